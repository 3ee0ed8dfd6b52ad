use extendr_api::prelude::*;
use kinstat_core::heritability::multivariate::Response;
use kinstat_core::heritability::{
    check_distinct, check_unconfounded, fit_liability, fit_onset, fit_quantity,
    fit_selected_quantity, HeritabilityFit, RelativeCorrelation, Request, RELATIVES,
};
use kinstat_core::liability::components::{Component, Relatedness};
use kinstat_core::pedigree::Kind;
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::fit::{fit_for_r, mean_model, pair_correlations_for_r};
use crate::onset::{diagnostics_for_r, onset_data};
use crate::values::{r_strings, record, with_na, Fields};

pub fn response(input: &Fields) -> Result<Response<'_>> {
    Ok(match input.text("response")? {
        "onset" => Response::Onset(onset_data(input)?),
        "quantity" => Response::Quantity(mean_model(input)?),
        _ => Response::Categories(mean_model(input)?),
    })
}

/// Those that the element `components` names. Any other name is that of one of the `nests`.
pub fn components<'a>(input: &Fields, nests: &'a Fields) -> Result<Vec<Component<'a>>> {
    let component = |name: &str| match name {
        "additive" => Ok(Component::Additive),
        "dominance" => Ok(Component::Dominance),
        "sibship" => Ok(Component::Sibship),
        "family" => Ok(Component::Family),
        "maternal" => Ok(Component::Maternal),
        _ => nests.integers(name).map(Component::Nest),
    };
    let names = input.texts("components")?;
    names.into_iter().map(component).collect()
}

pub fn nests(input: &Fields) -> Result<Fields> {
    Ok(input.maybe("nests", Fields::list)?.unwrap_or_default())
}

fn request(input: &Fields) -> Result<Request> {
    let tests = input.maybe("tests", Fields::lists)?.unwrap_or_default();
    Ok(Request {
        settings: input.settings()?,
        likelihood: input.likelihood()?,
        shares: input.maybe("shares", Fields::doubles)?.map(<[f64]>::to_vec),
        level: input.maybe("level", Fields::number)?,
        tests: tests
            .iter()
            .map(|test| test.indices("components"))
            .collect::<Result<_>>()?,
        with_correlations: input.maybe("correlations", Fields::flag)? == Some(true),
        with_residual: input.maybe("residual", Fields::flag)? == Some(true),
    })
}

/// For a place in [`RELATIVES`].
pub fn relative_name(place: usize) -> &'static str {
    let named = Kind::NAMED
        .iter()
        .find(|(_, kind)| RELATIVES.get(place) == Some(kind));
    named.map_or("other", |(name, _)| name)
}

fn correlations_for_r(rows: &[RelativeCorrelation]) -> List {
    let each = |field: fn(&RelativeCorrelation) -> f64| with_na(rows.iter().map(field));
    record!(
        pairs = r_strings(rows.iter().map(|row| relative_name(row.kind))),
        n_pairs = each(|row| row.pairs),
        implied = each(|row| row.implied),
        free = pair_correlations_for_r(&Vec::from_iter(rows.iter().map(|row| row.free)))
    )
}

fn heritability_for_r(found: HeritabilityFit) -> List {
    let unconstrained = found.fit.unconstrained_variance.clone().unwrap_or_default();
    record!(
        fit = fit_for_r(&found.fit),
        unconstrained_variance = unconstrained.as_slice(),
        log_likelihood = found.log_likelihood,
        total_variance = found.total_variance,
        predictors = found.predictors,
        diagnostics = found.diagnostics.map_or(List::new(0), diagnostics_for_r),
        intervals = found.intervals.concat(),
        statistics = Vec::from_iter(found.tests.iter().map(|test| test.statistic)),
        p_values = Vec::from_iter(found.tests.iter().map(|test| test.p_value)),
        share_families = Vec::from_iter(found.samples.iter().map(|own| own.families)),
        standardised_residuals = with_na(found.standardised_residuals.into_iter()),
        correlations = correlations_for_r(&found.correlations)
    )
}

fn rs_heritability(input: &Fields) -> Result<List> {
    let (pedigree, people) = (input.pedigree()?, input.indices("people")?);
    let (request, nests) = (request(input)?, nests(input)?);
    let components = components(input, &nests)?;
    let families = (input.families()?, input.ascertainment()?);
    let response = response(input)?;
    let is_restricted = input.maybe("method", Fields::text)? == Some("REML");
    let covariates = input.maybe("covariates", Fields::matrix)?;
    // A value of a quantity, or how many of a grade's thresholds lie below a patient's first.
    let above = input.maybe("above", Fields::number)?;
    let found = input.run(|job| {
        let related = Relatedness::new(job, &pedigree, &people, families, &components)?;
        check_distinct(&related)?;
        if let Some(x) = &covariates {
            check_unconfounded(&related, x)?;
        }
        match response {
            Response::Quantity(mean) if above.is_some() || related.ascertainment.has_copies() => {
                fit_selected_quantity(job, &related, &mean, above.unwrap_or(f64::NAN), &request)
            }
            Response::Quantity(mean) => fit_quantity(job, &related, &mean, is_restricted, &request),
            Response::Categories(mean) => fit_liability(
                job,
                &related,
                &mean,
                above.unwrap_or(0.0) as usize,
                &request,
            ),
            Response::Onset(data) => fit_onset(job, &related, data, &request),
        }
    })?;
    Ok(heritability_for_r(found))
}

pub const BINDINGS: &[Binding] = bindings![rs_heritability];

//! Models of several traits, or by group or moderator.

use extendr_api::prelude::*;
use kinstat_core::estimation::fit::{Failure, Fit};
use kinstat_core::heritability::multivariate::{
    familial_correlations, fit_components, fit_saturated, group_scales, prepare, test_components,
    ComponentsFit, ComponentsRequest, CorrelationRequest, CorrelationRow, Estimand, Estimate,
    Sample, Trait,
};
use kinstat_core::liability::components::Relatedness;
use kinstat_core::liability::trait_covariance::By;
use kinstat_core::pedigree::Kind;
use kinstat_core::{Error, Result};

use crate::call::{bindings, Binding};
use crate::fit::fit_for_r;
use crate::heritability::{components, nests, response};
use crate::mortality::deaths;
use crate::values::{integers, r_strings, record, with_na, Fields};

type Fallible<T> = std::result::Result<T, Failure>;

/// Runs `work` on the sample that the input describes. Without `by_groups`, its `levels` are a
/// moderator's.
fn with_sample<T: Send>(
    input: &Fields,
    work: impl FnOnce(Sample) -> Result<Fallible<T>> + Send,
) -> Result<Fallible<T>> {
    let (pedigree, people, nests) = (input.pedigree()?, input.indices("people")?, nests(input)?);
    let (components, listed) = (components(input, &nests)?, input.lists("traits")?);
    let families = (input.families()?, input.ascertainment()?);
    let mut traits = Vec::new();
    for own in &listed {
        traits.push(Trait {
            response: response(own)?,
            people: own.indices("members")?,
            above: own.maybe("above", Fields::number)?,
        });
    }
    let by = input
        .maybe("by_groups", Fields::count)?
        .map_or(By::Moderator, By::Groups);
    let (levels, likelihood) = (input.doubles("levels")?, input.likelihood()?);
    let is_restricted = input.maybe("method", Fields::text)? == Some("REML");
    let settings = input.settings()?;
    let profile = input.list("control")?.maybe("profile", Fields::flag)?;
    input.run(|job| {
        let related = &Relatedness::new(job, &pedigree, &people, families, &components)?;
        match prepare(job, traits)? {
            Ok(prepared) => work(Sample {
                job,
                related,
                prepared: &prepared,
                by,
                levels,
                scales: &group_scales(&prepared, by, levels),
                likelihood,
                pairs_scores: false,
                is_restricted,
                settings,
                profile,
            }),
            Err(failure) => Ok(Err(failure)),
        }
    })
}

fn additive(input: &Fields) -> Result<Option<usize>> {
    Ok(input
        .texts("components")?
        .iter()
        .position(|&own| own == "additive"))
}

fn failure_for_r(failure: Failure) -> List {
    record!(fit = fit_for_r(&Fit::at(Vec::new().into(), 0, Some(failure))))
}

/// The `first` and `second` of an estimand are two traits, or two groups.
fn estimates_for_r(rows: &[Estimate]) -> List {
    let described = Vec::from_iter(rows.iter().map(|row| match row.estimand {
        Estimand::Share {
            component,
            of_trait,
            point,
        } => ("share", component, [of_trait; 2], Some(point)),
        Estimand::Correlation {
            component,
            traits,
            point,
        } => ("correlation", component, traits, point),
        Estimand::Between { component, groups } => ("between", component, groups, None),
        Estimand::Slope {
            component,
            of_trait,
        } => ("slope", component, [of_trait; 2], None),
    }));
    let each = |field: fn(&Estimate) -> f64| with_na(rows.iter().map(field));
    record!(
        kind = r_strings(described.iter().map(|own| own.0)),
        component = integers(described.iter().map(|own| own.1 + 1)),
        first = integers(described.iter().map(|own| own.2[0] + 1)),
        second = integers(described.iter().map(|own| own.2[1] + 1)),
        point = with_na(
            described
                .iter()
                .map(|own| own.3.map_or(f64::NAN, |point| point as f64 + 1.0))
        ),
        estimate = each(|row| row.value),
        error = each(|row| row.standard_error),
        lower = each(|row| row.limits[0]),
        upper = each(|row| row.limits[1]),
        p_value = each(|row| row.p_value),
        covariance = each(|row| row.covariance),
        part = each(|row| row.part)
    )
}

fn rs_multivariate(input: &Fields) -> Result<List> {
    let request = ComponentsRequest {
        additive: additive(input)?,
        points: input.doubles("points")?.to_vec(),
        level: input.maybe("level", Fields::number)?,
        paths: input.maybe("paths", Fields::doubles)?.map(<[f64]>::to_vec),
        with_correlations: input.flag("correlations")?,
    };
    let found = with_sample(input, |sample| fit_components(sample, &request).map(Ok))?;
    let found = found.unwrap_or_else(ComponentsFit::failed);
    let unidentified = Vec::from_iter(found.unidentified.into_iter().map(Estimate::unknown));
    Ok(record!(
        fit = fit_for_r(&found.fit),
        paths = found.paths.as_slice(),
        log_likelihood = found.log_likelihood,
        df = found.df as i32,
        held = found.held as i32,
        estimates = estimates_for_r(&found.estimates),
        unidentified = estimates_for_r(&unidentified),
        is_profiled = found.is_profiled,
        predictors = List::from_values(found.predictors),
        deviations = List::from_values(found.deviations)
    ))
}

/// Of the fit with these `paths` against one without the `dropped` components.
fn rs_test_components(input: &Fields) -> Result<List> {
    let (fit, dropped) = (
        (additive(input)?, input.doubles("paths")?),
        input.indices("dropped")?,
    );
    let statistic = (input.number("statistic")?, input.count("df")?);
    let found = with_sample(input, |sample| {
        test_components(sample, fit, &dropped, statistic).map(Ok)
    })?;
    let found = found.map_err(|_| Error::internal("A fit's margins were not found again."))?;
    Ok(record!(
        statistic = found.statistic,
        p_value = found.p_value
    ))
}

fn rs_saturated(input: &Fields) -> Result<List> {
    let apart = input.flags("apart")?;
    let found = with_sample(input, |sample| fit_saturated(sample, &apart))?;
    Ok(found.map_or_else(failure_for_r, |(log_likelihood, df)| {
        record!(log_likelihood = log_likelihood, df = df as i32)
    }))
}

/// A `kind` of 0 is two traits of one person. `casewise` runs through the rows, each `ages` times.
fn correlations_for_r((rows, is_profiled): (Vec<CorrelationRow>, bool)) -> List {
    let each = |field: fn(&CorrelationRow) -> usize| integers(rows.iter().map(field));
    let concordant = rows
        .iter()
        .map(|row| row.concordant.map_or(f64::NAN, |own| own as f64));
    record!(
        kind = each(|row| row.kind.map_or(0, |own| own + 1)),
        trait_1 = each(|row| row.sides[0].0 + 1),
        trait_2 = each(|row| row.sides[1].0 + 1),
        group_1 = each(|row| row.sides[0].1 + 1),
        group_2 = each(|row| row.sides[1].1 + 1),
        pairs = each(|row| row.pairs),
        concordant = with_na(concordant),
        correlations = with_na(rows.iter().flat_map(|row| row.correlation)),
        ages = each(|row| row.casewise.len()),
        casewise = with_na(rows.iter().flat_map(|row| row.casewise.concat())),
        is_profiled = is_profiled
    )
}

fn rs_familial_correlations(input: &Fields) -> Result<List> {
    let kind = |name| Kind::from_name(name).ok_or_else(|| Error::internal("Unknown kind of pair."));
    let request = CorrelationRequest {
        kinds: input
            .texts("kinds")?
            .into_iter()
            .map(kind)
            .collect::<Result<_>>()?,
        ages: input.doubles("ages")?.to_vec(),
        deaths: input
            .lists("traits")?
            .iter()
            .map(deaths)
            .collect::<Result<_>>()?,
        level: input.number("level")?,
    };
    let found = with_sample(input, |sample| familial_correlations(sample, &request))?;
    Ok(found.map_or_else(failure_for_r, correlations_for_r))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_multivariate,
    rs_test_components,
    rs_saturated,
    rs_familial_correlations
];

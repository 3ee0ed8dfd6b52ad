//! Fitting a binary trait, an ordered one or an age at onset, by pairwise likelihood.

use nalgebra::DVector;

use super::correlations::correlations_by_likelihood;
use super::fit::{share_control, HeritabilityFit, Request};
use crate::error::Result;
use crate::estimation::effective_sample::effective_samples;
use crate::estimation::fit::{Failure, Fit};
use crate::estimation::glm::fit_independent;
use crate::estimation::maximum::Maximum;
use crate::estimation::mean::MeanModel;
use crate::liability::components::Relatedness;
use crate::liability::covariance::{Covariance, Dependence};
use crate::liability::grouped::Grouped;
use crate::liability::margin::Margin;
use crate::liability::model::Model;
use crate::liability::onset::start::{centre, restore_means, starting_point, units, ROUGH};
use crate::liability::onset::{Diagnostics, OnsetData};
use crate::liability::pairwise::Pairwise;
use crate::liability::thresholds::Thresholds;
use crate::runtime::Job;

/// `start` and `units` are those of the margin's parameters.
fn fit_pairwise<M: Margin>(
    job: &Job,
    related: &Relatedness,
    model: Model<M>,
    [start, units]: [&[f64]; 2],
    request: &Request,
) -> Result<HeritabilityFit> {
    let (k, cases) = (related.components, model.margin.cases());
    let control = share_control(request.settings, units, k);
    let likelihood = Grouped::new(Pairwise(model));
    let mut maximum = Maximum::find(job, &likelihood, request.start(start, k), &control)?;
    let lost = model.margin.run_off(maximum.fit.estimate.as_slice());
    maximum.fit.failure = maximum.fit.failure.take().or(lost.map(Failure::Singular));
    let weight = |family, size| {
        model.ascertainment.pair_weight(family, size) * model.ascertainment.copies(family) as f64
    };
    maximum.samples = effective_samples(&related.families, (&related.pairs, k), weight, &cases);
    let mut found = HeritabilityFit::new(&mut maximum, related, request, true)?;
    if request.with_correlations && found.fit.failure.is_none() {
        let theta = &found.fit.estimate;
        found.correlations = correlations_by_likelihood(job, related, model, theta, &cases)?;
    }
    Ok(found)
}

/// A binary or ordered trait. `mean` has the probit link.
pub fn fit_liability(
    job: &Job,
    related: &Relatedness,
    mean: &MeanModel,
    request: &Request,
) -> Result<HeritabilityFit> {
    let (plain, units) = (fit_independent(job, mean)?.fit, mean.x.units());
    let (start, k) = (plain.estimate.as_slice(), related.components);
    let mut found = if plain.failure.is_some() {
        let failed = Fit::at(request.start(start, k), plain.iterations, plain.failure);
        HeritabilityFit::bare(failed, f64::NAN)
    } else {
        let model = Model {
            margin: &Thresholds(mean),
            covariance: Covariance {
                dependence: Dependence::Shares,
                families: &related.families,
                z: &related.standardised(),
                terms: k,
            },
            ascertainment: &related.ascertainment,
            free_term: None,
        };
        fit_pairwise(job, related, model, [start, units.as_slice()], request)?
    };
    found.report_mean(mean);
    Ok(found)
}

/// An age at onset. The pairs of `data` are given their coefficients here.
pub fn fit_onset(
    job: &Job,
    related: &Relatedness,
    mut data: OnsetData,
    request: &Request,
) -> Result<HeritabilityFit> {
    let (m, k) = (data.marginal_parameters(), related.components);
    (data.dependence, data.z, data.terms) = (Dependence::Shares, related.standardised(), k);
    let (means, units) = (centre(&mut data), units(&data));
    let start = starting_point(job, &data, &units, true)?;
    let margin = [&start, &units].map(|all| &all.as_slice()[..m]);
    let mut found = fit_pairwise(job, related, data.model(), margin, request)?;
    let rough = share_control(ROUGH, margin[1], k);
    let refit = |data: &OnsetData, psi: DVector<f64>| {
        Ok(Maximum::find(job, &Grouped::new(Pairwise(data.model())), psi, &rough)?.fit)
    };
    found.diagnostics = Some(Diagnostics::new(job, &data, &found.fit, &refit)?);
    restore_means(&mut found.fit, &data.baseline, &means);
    Ok(found)
}

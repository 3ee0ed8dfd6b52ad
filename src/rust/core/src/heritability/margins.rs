//! Fitting the shares together with a margin, by either likelihood.

use nalgebra::{DMatrix, DVector};

use super::correlations::correlations_by_pairs;
use super::fit::{share_control, HeritabilityFit, Request};
use super::joint_correlations::joint_correlations;
use crate::error::Result;
use crate::estimation::effective_sample::effective_samples;
use crate::estimation::fit::{Failure, Fit};
use crate::estimation::glm::fit_independent;
use crate::estimation::maximum::Maximum;
use crate::estimation::mean::MeanModel;
use crate::liability::components::Relatedness;
use crate::liability::covariance::Dependence;
use crate::liability::linear::Linear;
use crate::liability::margin::Margin;
use crate::liability::model::Model;
use crate::liability::onset::start::{centre, restore_means, starting_point, units, ROUGH};
use crate::liability::onset::{Diagnostics, OnsetData};
use crate::liability::thresholds::Thresholds;
use crate::runtime::Job;

/// `start` and `units` are those of the margin's parameters.
fn fit_model<M: Margin>(
    job: &Job,
    related: &Relatedness,
    model: Model<M>,
    [start, units]: [&[f64]; 2],
    request: &Request,
) -> Result<HeritabilityFit> {
    let (k, cases) = (related.components, model.margin.cases());
    let control = share_control(request.settings, units, k);
    let likelihood = request.likelihood.of(job, model);
    let mut maximum = Maximum::find(job, &*likelihood, request.start(start, k), &control)?;
    maximum.fit.check(|theta| model.margin.failure(theta));
    if likelihood.is_composite() {
        let weight = |family, size| request.likelihood.pair_weight(model, family, size);
        maximum.samples = effective_samples(&related.families, (&related.pairs, k), weight, &cases);
    }
    let mut found = HeritabilityFit::new(&mut maximum, related, request, true)?;
    if request.with_correlations && found.fit.failure.is_none() {
        // Pairs serve neither a rule nor a quantity, whose variances may have inbreeding in them.
        let needs_full = model.ascertainment.multiplex.is_some() || !model.inbreeding.is_empty();
        let theta = &found.fit.estimate;
        found.correlations = match needs_full {
            true => joint_correlations(job, related, model, [theta.as_slice(), units], &cases)?,
            false => correlations_by_pairs(job, related, model, theta, &cases)?,
        };
    }
    Ok(found)
}

/// A binary or ordered trait. `mean` has the probit link, and a patient has passed threshold `cut`.
pub fn fit_liability(
    job: &Job,
    related: &Relatedness,
    mean: &MeanModel,
    cut: usize,
    request: &Request,
) -> Result<HeritabilityFit> {
    let (plain, units) = (fit_independent(job, mean)?.fit, mean.x.units());
    let (start, k) = (plain.estimate.as_slice(), related.components);
    let mut found = if plain.failure.is_some() {
        let failed = Fit::at(request.start(start, k), plain.iterations, plain.failure);
        HeritabilityFit::bare(failed, f64::NAN)
    } else {
        let (margin, z) = (Thresholds { mean, cut }, related.standardised());
        fit_model(
            job,
            related,
            related.model(&margin, &z),
            [start, units.as_slice()],
            request,
        )?
    };
    found.report_mean(mean);
    Ok(found)
}

/// A quantitative trait whose families have several probands, or were chosen for several values
/// `above` some limit. Its mean and variance then have no closed form.
pub fn fit_selected_quantity(
    job: &Job,
    related: &Relatedness,
    mean: &MeanModel,
    above: f64,
    request: &Request,
) -> Result<HeritabilityFit> {
    let (plain, margin) = (fit_independent(job, mean)?, Linear { mean, above });
    let (p, deviation) = (mean.coefficients(), plain.pearson_scale.sqrt());
    let start = plain.fit.estimate.push(deviation.ln());
    let units = (mean.x.units() * deviation).push(1.0);
    let model = Model {
        inbreeding: &related.own,
        ..related.model(&margin, &related.pairs)
    };
    let mut found = fit_model(
        job,
        related,
        model,
        [start.as_slice(), units.as_slice()],
        request,
    )?;
    // The variance is reported apart from the coefficients.
    let fit = &mut found.fit;
    found.total_variance = (2.0 * fit.estimate[p]).exp();
    let others = DMatrix::identity(fit.estimate.len(), fit.estimate.len()).remove_row(p);
    fit.reparametrise(&others * &fit.estimate, &others);
    if let Some(Failure::Unsettled(moving) | Failure::Singular(moving)) = &mut fit.failure {
        moving.retain(|&parameter| parameter != p);
        moving
            .iter_mut()
            .for_each(|own| *own -= usize::from(*own > p));
    }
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
    let mut found = fit_model(job, related, data.model(), margin, request)?;
    let rough = share_control(ROUGH, margin[1], k);
    let refit = |data: &OnsetData, psi: DVector<f64>| {
        let likelihood = request.likelihood.of(job, data.model());
        Ok(Maximum::find(job, &*likelihood, psi, &rough)?.fit)
    };
    found.diagnostics = Some(Diagnostics::new(job, &data, &found.fit, &refit)?);
    restore_means(&mut found.fit, &data.baseline, &means);
    Ok(found)
}

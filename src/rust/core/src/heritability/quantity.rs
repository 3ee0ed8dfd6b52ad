//! Fitting a quantitative trait.

use nalgebra::{DMatrix, DVector};

use super::correlations::correlations_by_moments;
use super::fit::{share_control, HeritabilityFit, Request};
use super::gaussian::Gaussian;
use crate::error::Result;
use crate::estimation::fit::{Failure, Fit};
use crate::estimation::glm::fit_independent;
use crate::estimation::maximum::Maximum;
use crate::estimation::mean::MeanModel;
use crate::liability::components::Relatedness;
use crate::numeric::cholesky::dot;
use crate::runtime::Job;

/// With a family above this size, each point of the likelihood takes seconds. The search then
/// stops at six digits, and intervals are Wald's, which so many relatives bear out.
const LARGE_FAMILY: usize = 1000;

/// Residuals of total variance 1, less what inbreeding adds and what any proband's predicts.
fn given_probands(related: &Relatedness, shares: &[f64], residuals: &[f64]) -> Vec<f64> {
    let layout = &related.families;
    let variance = |person: usize| 1.0 + dot(related.own(person), shares);
    let mut found = Vec::with_capacity(residuals.len());
    for family in 0..layout.count() {
        let proband = layout.members(family).start;
        for (place, person) in layout.members(family).enumerate() {
            let covariance = match (related.ascertainment.is_selective(), place) {
                (false, _) => 0.0,
                (true, 0) => f64::NAN,
                (true, _) => dot(related.pair(layout.pairs(family).start + place - 1), shares),
            };
            let slope = covariance / variance(proband);
            let spread = (variance(person) - slope * covariance).sqrt();
            found.push((residuals[person] - slope * residuals[proband]) / spread);
        }
    }
    found
}

/// By REML if `is_restricted`, and otherwise by maximum likelihood.
pub fn fit_quantity(
    job: &Job,
    related: &Relatedness,
    mean: &MeanModel,
    is_restricted: bool,
    request: &Request,
) -> Result<HeritabilityFit> {
    let p = mean.coefficients();
    let k = related.components;
    let families = related.families.count();
    // Least squares takes out the level and the scale, which would cost the sums their digits.
    let plain = fit_independent(job, mean)?;
    let (rough, unit) = (plain.fit.estimate, plain.pearson_scale.sqrt());
    let residuals = |beta: &DVector<f64>, unit: f64| -> Vec<f64> {
        let residual = |row: usize| (mean.y[row] - mean.predictor(beta.as_slice(), row)) / unit;
        (0..mean.y.len()).map(residual).collect()
    };
    let likelihood = Gaussian::new(related, mean, &residuals(&rough, unit), is_restricted);
    let is_large = !related.families.larger_than(LARGE_FAMILY).is_empty();
    let mut settings = request.settings;
    settings.tolerance = settings.tolerance.max(if is_large { 1e-6 } else { 0.0 });
    let control = share_control(settings, &[], k);
    let mut maximum = Maximum::find(job, &likelihood, request.start(&[], k), &control)?;
    let mut found = HeritabilityFit::new(&mut maximum, related, request, !is_large)?;
    let shares = maximum.fit.estimate.as_slice();
    let joined = |beta: &DVector<f64>| DVector::from_vec([beta.as_slice(), shares].concat());
    let (iterations, failure) = (found.fit.iterations, found.fit.failure.take());
    found.fit = Fit::at(joined(&rough), iterations, failure);
    if let Some(Failure::Unsettled(moving) | Failure::Singular(moving)) = &mut found.fit.failure {
        moving.iter_mut().for_each(|share| *share += p);
    }
    let gls = likelihood.least_squares(job, shares, families)?;
    if let (None, Ok(gls)) = (&found.fit.failure, gls) {
        let (beta, variance) = (rough + gls.beta * unit, gls.variance * unit * unit);
        let fit = &mut found.fit;
        // In a sample of the population, β is orthogonal to the shares. Given selected probands, it
        // moves with them: the higher the shares, the more of the relatives' level is the
        // probands'.
        let (mut own, mut slopes) = (&gls.unscaled * variance, DMatrix::zeros(p, k));
        let unconstrained = maximum.unconstrained_variance();
        if related.ascertainment.is_selective() {
            slopes = gls.slopes * unit;
            own += &slopes * &unconstrained * slopes.transpose();
        }
        let with_margin = |of_shares: &DMatrix<f64>| {
            let cross = &slopes * of_shares;
            DMatrix::from_fn(p + k, p + k, |i, j| match (i.min(j), i.max(j)) {
                (first, second) if second < p => own[(first, second)],
                (first, second) if first < p => cross[(first, second - p)],
                (first, second) => of_shares[(first - p, second - p)],
            })
        };
        fit.estimate = joined(&beta);
        fit.variance = with_margin(&maximum.fit.variance);
        fit.unconstrained_variance = Some(with_margin(&unconstrained));
        fit.bread = fit.variance.clone();
        fit.influence = (gls.unscaled * gls.scores * unit).resize_vertically(p + k, 0.0);
        let volume = f64::from(is_restricted) * mean.x.log_volume();
        found.log_likelihood -= likelihood.degrees_of_freedom() * unit.ln() + 0.5 * volume;
        found.total_variance = variance;
        let standardised = residuals(&beta, variance.sqrt());
        found.standardised_residuals = given_probands(related, shares, &standardised);
        if request.with_correlations {
            found.correlations = correlations_by_moments(job, related, shares, &standardised)?;
        }
    }
    found.report_mean(mean);
    Ok(found)
}

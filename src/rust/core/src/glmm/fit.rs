//! Fitting the random intercept, with the profile interval and the test of its variance.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use statrs::function::gamma::ln_gamma;

use super::likelihood::{Likelihood, Scratch};
use crate::error::Result;
use crate::estimation::families::{evaluate, FamilyEquations, Sample, Terms};
use crate::estimation::fit::{Failure, Fit, Settings};
use crate::estimation::glm::fit_independent;
use crate::estimation::likelihood::{maximise, observed_information, LogLikelihood, SumOver};
use crate::estimation::maximum::NO_GAIN;
use crate::estimation::mean::{MeanModel, Variance};
use crate::estimation::profile::{boundary_p_value, Limit, Profile};
use crate::estimation::solver::Control;
use crate::numeric::linear::inverse;
use crate::numeric::normal;
use crate::numeric::quadrature::Quadrature;
use crate::runtime::Job;

const PROFILE_TOLERANCE: f64 = 1e-5;

#[derive(Debug, Clone)]
pub struct GlmmFit {
    /// β and then the family variance.
    pub fit: Fit,
    pub log_likelihood: f64,
    /// On the latent scale, so that the intraclass correlation is the family's share of the two.
    pub residual_variance: f64,
    pub variance_interval: [f64; 2],
    /// The likelihood ratio for no aggregation, and its p-value under the boundary law.
    pub statistic: f64,
    pub p_value: f64,
    /// With each family's conditional mode, and those modes.
    pub predictors: Vec<f64>,
    pub intercepts: Vec<f64>,
    /// How far a finer rule would move any estimate, in its standard errors.
    pub quadrature_error: f64,
}

/// The limits of σ², given the likelihood ratio for σ = 0. σ is the last parameter.
fn variance_limits(profile: &Profile, statistic: f64, level: f64) -> Result<[f64; 2]> {
    let last = profile.estimate.len() - 1;
    let critical = normal::quantile(0.5 + 0.5 * level);
    let (sigma, unit) = (profile.estimate[last], profile.control.units[last]);
    let error = inverse(profile.information).map_or(f64::NAN, |own| own[(last, last)].sqrt());
    let reach = if error > 0.0 { critical * error } else { unit }.min(unit + sigma);
    let mut limits = [0.0; 2];
    let ends = [[sigma - reach, 0.0], [sigma + reach, f64::INFINITY]];
    for side in usize::from(statistic <= critical * critical)..2 {
        let Limit { value, converged } = profile.limit(last, ends[side], critical, 1.0)?;
        limits[side] = if converged { value * value } else { f64::NAN };
    }
    Ok(limits)
}

/// The terms of the log-likelihood that hold no parameter.
fn constant(mean: &MeanModel) -> f64 {
    let ln_factorial = |count: f64| {
        if count < 1.5 {
            0.0
        } else {
            ln_gamma(count + 1.0)
        }
    };
    let term = |(&y, &trials): (&f64, &f64)| match mean.variance {
        Variance::Binomial => {
            ln_factorial(trials) - ln_factorial(y * trials) - ln_factorial((1.0 - y) * trials)
        }
        Variance::Poisson => -ln_factorial(y),
        _ => 0.0,
    };
    mean.y.iter().zip(mean.weights).map(term).sum()
}

pub fn fit_glmm(
    job: &Job,
    mean: &MeanModel,
    nodes: usize,
    level: f64,
    settings: Settings,
) -> Result<GlmmFit> {
    let (p, gaussian) = (mean.coefficients(), mean.variance == Variance::Gaussian);
    let independent = fit_independent(job, mean)?;
    let (plain, last) = (independent.fit, p + usize::from(gaussian));
    let mut null = plain.estimate.resize_vertically(last + 1, 0.0);
    let (mut unit, mut beta_units) = (1.0, mean.x.units());
    if gaussian {
        unit = independent.pearson_scale.sqrt();
        (null[p], beta_units) = (unit.ln(), DVector::repeat(p, unit));
    }
    let units = beta_units.resize_vertically(last, 1.0).push(unit);
    let control = settings.control(2.0, units);
    let rule = Quadrature::hermite(nodes);
    let by_family = Likelihood { mean, rule };
    let likelihood = SumOver(&by_family, Sample::All);
    let at = &mut |theta: &DVector<f64>| likelihood.at(job, theta);

    let families = 0.5 * mean.families.count() as f64;
    let mut steering = DMatrix::from_diagonal(&control.units.map(|unit| families / (unit * unit)));
    let of_beta = independent.information * (0.6 / (unit * unit));
    steering.view_mut((0, 0), (p, p)).copy_from(&of_beta);
    let mut start = null.clone();
    start[last] = 0.7 * unit;
    let mut fit = match plain.failure {
        Some(failure) => Fit::at(null.clone(), plain.iterations, Some(failure)),
        None => Fit::new(maximise(job, start, steering, &control, at)?),
    };
    fit.estimate[last] = fit.estimate[last].abs();
    let floor = likelihood.value(job, &null)?;
    let mut top = likelihood.value(job, &fit.estimate)?;
    // Near a variance of 0 the likelihood is flat, and the search may stop short of it.
    if top < floor + NO_GAIN
        && fit.estimate != null
        && (fit.failure.is_none() || fit.estimate[last] < 0.01 * unit)
    {
        (fit.estimate, fit.failure, top) = (null, None, floor);
    }
    let (theta, statistic) = (fit.estimate.clone(), 2.0 * (top - floor));
    let mut variance_interval = [f64::NAN; 2];
    if fit.failure.is_none() {
        let information = observed_information(&theta, &control.units, at)?;
        let information = information.map(|matrix| (&matrix + matrix.transpose()) * 0.5);
        if let Ok(information) = &information {
            let profile = Profile {
                job,
                likelihood: &likelihood,
                control: Control {
                    tolerance: PROFILE_TOLERANCE,
                    ..control
                },
                estimate: &theta,
                maximum: top,
                information,
            };
            variance_interval = variance_limits(&profile, statistic, level)?;
        }
        let expected = if gaussian { at(&theta)?.ok() } else { None };
        fit.set_variance(information.map(|observed| {
            // With a gaussian response β is orthogonal to the variances, and at 0 every β is.
            let apart = gaussian || theta[last] == 0.0;
            let known = expected.as_ref().map_or(&observed, |own| &own.information);
            let cell = |i, j, value| match (i < p, j < p) {
                (true, true) => known[(i, j)],
                (false, false) if theta[last] == 0.0 => f64::from(i == j),
                (false, false) => value,
                _ => value * f64::from(!apart),
            };
            inverse(&observed.map_with_location(cell))
        }));
    }
    let mut quadrature_error = 0.0;
    if fit.failure.is_none() {
        if let Some(meat) = likelihood.scores(job, &theta)? {
            fit.set_influence(fit.variance.clone(), &meat);
        }
        if !gaussian && theta[last] > 0.0 {
            quadrature_error = shift_with_more_nodes(job, mean, nodes, &fit)?;
        }
    }
    let (predictors, intercepts) = conditional_modes(&by_family, &theta);
    let mut jacobian = mean.x.jacobian(last + 1).remove_rows(p, last - p);
    let mut estimate = &jacobian * &theta;
    estimate[p] = theta[last] * theta[last];
    jacobian[(p, last)] = 2.0 * theta[last];
    fit.reparametrise(estimate, &jacobian);
    if let Some(Failure::Unsettled(moving) | Failure::Singular(moving)) = &mut fit.failure {
        // Either variance running off is reported as the family's.
        moving.iter_mut().for_each(|index| *index = p.min(*index));
        moving.dedup();
    }
    let residual_variance = match mean.variance {
        Variance::Gaussian => (2.0 * theta[p]).exp(),
        Variance::Poisson => (mean.y.len() as f64 / mean.y.iter().sum::<f64>()).ln_1p(),
        _ => PI * PI / 3.0,
    };
    Ok(GlmmFit {
        fit,
        log_likelihood: top + constant(mean),
        residual_variance,
        variance_interval,
        statistic,
        p_value: boundary_p_value(statistic, 1, f64::INFINITY),
        predictors,
        intercepts,
        quadrature_error,
    })
}

/// The largest part of a Newton step on the likelihood with about three times the nodes.
fn shift_with_more_nodes(job: &Job, mean: &MeanModel, nodes: usize, fit: &Fit) -> Result<f64> {
    let finer = Likelihood {
        mean,
        rule: Quadrature::hermite((3 * nodes + 5).clamp(20, 200)),
    };
    let point = evaluate(job, &finer, &fit.estimate, Sample::All)?;
    let errors = fit.variance.diagonal().map(f64::sqrt);
    Ok(point.map_or(f64::INFINITY, |point| {
        (&fit.variance * point.score).component_div(&errors).amax()
    }))
}

fn conditional_modes(likelihood: &Likelihood, theta: &DVector<f64>) -> (Vec<f64>, Vec<f64>) {
    let (mut scratch, mut terms) = (Scratch::default(), Terms::new(theta.len()));
    let (mean, theta) = (likelihood.mean, theta.as_slice());
    let (mut predictors, mut intercepts) = (Vec::new(), Vec::new());
    for family in 0..likelihood.families() {
        let found = likelihood.add_family(theta, family, &mut scratch, &mut terms);
        intercepts.push(found.map_or(f64::NAN, |()| scratch.intercept));
        let predictor = |index| mean.predictor(theta, index) + intercepts[family];
        predictors.extend(mean.rows(family).map(predictor));
    }
    (predictors, intercepts)
}

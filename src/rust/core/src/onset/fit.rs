//! Fitting the model, by estimating equations or by composite likelihood.

use nalgebra::{DMatrix, DVector};

use super::conditional::Conditional;
use super::equations::{Equations, Method};
use super::likelihood::{Composite, Independence};
use super::{Baseline, OnsetData};
use crate::numeric::families::{bread_and_meat, evaluate, FamilyEquations};
use crate::numeric::fit::{Fit, Settings};
use crate::numeric::likelihood::{maximise, observed_information};
use crate::numeric::normal::cdf;
use crate::numeric::solver::{solve, Control, Status};
use crate::runtime::Job;
use crate::{Error, Result};

const MAX_RELATIVES: usize = 200;
/// G-W needs a four-dimensional probability for every four relatives.
const MAX_RELATIVES_FULL: usize = 15;
pub(super) const MAX_STEP: f64 = 0.5;
/// Enough for a point from which another search starts.
const ROUGH: Settings = Settings {
    tolerance: 1e-2,
    max_iterations: 100,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Estimator {
    Equations(Method),
    Likelihood,
}

#[derive(Debug, Clone)]
pub struct OnsetFit {
    pub fit: Fit,
    /// NaN for estimating equations.
    pub log_likelihood: f64,
    /// Each relative's chance of being affected at examination, given the proband's onset.
    pub fitted: Vec<f64>,
}

pub(super) fn check_sizes(data: &OnsetData, full_covariance: bool) -> Result<()> {
    let (most, message) = if full_covariance {
        (MAX_RELATIVES_FULL, format!("G-W is limited to {MAX_RELATIVES_FULL} examined relatives in a family. Use method = \"GI-WPI\"."))
    } else {
        (MAX_RELATIVES, format!("The model is limited to {MAX_RELATIVES} examined relatives in a family. Keep the closer ones with `subset`."))
    };
    let too_large = data.families.larger_than(most + 1);
    too_large
        .is_empty()
        .then_some(())
        .ok_or_else(|| Error::limit(message).blaming(too_large))
}

/// A change of one unit in a parameter moves no linear predictor by much more than 1.
pub(super) fn units(data: &OnsetData) -> DVector<f64> {
    let reciprocal_ranges = |values: &[f64], width: usize| -> Vec<f64> {
        let largest = |column: usize| {
            values
                .iter()
                .skip(column)
                .step_by(width)
                .fold(0.0, |most, v| v.abs().max(most))
        };
        (0..width).map(|column| largest(column).recip()).collect()
    };
    let baseline = vec![1.0; data.baseline.parameters()];
    DVector::from_vec(
        [
            baseline,
            reciprocal_ranges(&data.x, data.covariates),
            reciprocal_ranges(&data.z, data.terms),
        ]
        .concat(),
    )
}

/// A positive definite first guess at the information, from the scatter of the families' scores.
fn first_information(
    job: &Job,
    equations: &impl FamilyEquations,
    start: &DVector<f64>,
    units: &DVector<f64>,
) -> Result<DMatrix<f64>> {
    let ridge = DMatrix::from_diagonal(&units.map(|unit| (unit * unit).recip()));
    Ok(bread_and_meat(job, equations, start, |_, _| Ok(()))?
        .map_or(ridge.clone(), |(_, meat)| meat.matrix() + ridge))
}

/// The independence likelihood's maximum, with no association.
fn starting_point(
    job: &Job,
    data: &OnsetData,
    units: &DVector<f64>,
    exact_onsets: bool,
) -> Result<DVector<f64>> {
    let m = data.marginal_parameters();
    let relatives = || {
        (0..data.families.count())
            .flat_map(|family| &data.people[data.families.members(family)][1..])
    };
    let exposure: f64 = relatives().map(|person| person.age).sum::<f64>() + data.people[0].age;
    let log_rate =
        ((relatives().filter(|person| person.affected).count() as f64 + 0.5) / exposure).ln();
    let rates = if data.baseline == Baseline::Weibull {
        1
    } else {
        data.baseline.parameters()
    };
    let crude = DVector::from_fn(m, |index, _| if index < rates { log_rate } else { 0.0 });
    let (likelihood, units) = (
        Independence { data, exact_onsets },
        units.rows(0, m).into_owned(),
    );
    let information = first_information(job, &likelihood, &crude, &units)?;
    let control = ROUGH.control(1.0, units);
    let found = maximise(job, crude.clone(), information, &control, |psi| {
        evaluate(job, &likelihood, psi, None)
    })?;
    Ok(if found.status == Status::Converged {
        found.estimate
    } else {
        crude
    }
    .resize_vertically(m + data.terms, 0.0))
}

fn fit_equations(
    job: &Job,
    data: &OnsetData,
    method: Method,
    mut start: DVector<f64>,
    control: &Control,
) -> Result<Fit> {
    let root = |method, start, control: &Control| {
        solve(job, start, control, |psi| {
            evaluate(job, &Equations { data, method }, psi, None)
        })
    };
    if method != Method::GiWpi {
        let first = root(
            Method::GiWpi,
            start.clone(),
            &ROUGH.control(MAX_STEP, control.units.clone()),
        )?;
        if first.status == Status::Converged {
            start = first.estimate;
        }
    }
    let mut fit = Fit::new(root(method, start, control)?);
    if fit.failure.is_none() {
        let sums = bread_and_meat(job, &Equations { data, method }, &fit.estimate, |_, _| {
            Ok(())
        })?;
        fit.set_variance(sums.map(|(total, meat)| meat.sandwich(&total.information)));
    }
    Ok(fit)
}

fn fit_likelihood(
    job: &Job,
    data: &OnsetData,
    start: DVector<f64>,
    control: &Control,
) -> Result<(Fit, f64)> {
    let likelihood = Composite { data };
    let at = |psi: &DVector<f64>| evaluate(job, &likelihood, psi, None);
    let information = first_information(job, &likelihood, &start, &control.units)?;
    let mut fit = Fit::new(maximise(job, start, information, control, at)?);
    let mut height = f64::NAN;
    if fit.failure.is_none() {
        let sums = bread_and_meat(job, &likelihood, &fit.estimate, |_, _| Ok(()))?;
        let information = observed_information(&fit.estimate, &control.units, at)?;
        fit.set_variance(sums.and_then(|(total, meat)| {
            height = total.objective;
            information.map(|information| meat.sandwich(&information))
        }));
    }
    Ok((fit, height))
}

/// Fits with the covariates centred, which the baseline then takes back.
pub fn fit_onset(
    job: &Job,
    mut data: OnsetData,
    estimator: Estimator,
    settings: Settings,
) -> Result<OnsetFit> {
    check_sizes(&data, estimator == Estimator::Equations(Method::GW))?;
    let (p, people) = (data.covariates, data.people.len() as f64);
    let means: Vec<f64> = (0..p)
        .map(|column| data.x.iter().skip(column).step_by(p).sum::<f64>() / people)
        .collect();
    data.x
        .iter_mut()
        .zip(means.iter().cycle())
        .for_each(|(value, mean)| *value -= mean);
    let control = settings.control(MAX_STEP, units(&data));
    let start = starting_point(
        job,
        &data,
        &control.units,
        estimator == Estimator::Likelihood,
    )?;
    let (mut fit, log_likelihood) = match estimator {
        Estimator::Equations(method) => (
            fit_equations(job, &data, method, start, &control)?,
            f64::NAN,
        ),
        Estimator::Likelihood => fit_likelihood(job, &data, start, &control)?,
    };
    let mut fitted = vec![f64::NAN; data.people.len()];
    let mut given = Conditional::default();
    for family in (0..data.families.count()).filter(|_| fit.failure.is_none()) {
        if given
            .fill(&data, fit.estimate.as_slice(), family, false)
            .is_ok()
        {
            let relatives = &mut fitted[data.families.members(family)][1..];
            relatives
                .iter_mut()
                .zip(&given.relatives)
                .for_each(|(chance, relative)| *chance = cdf(relative.limit));
        }
    }
    restore_means(&mut fit, &data.baseline, &means);
    Ok(OnsetFit {
        fit,
        log_likelihood,
        fitted,
    })
}

fn restore_means(fit: &mut Fit, baseline: &Baseline, means: &[f64]) {
    let (first, weibull) = (baseline.parameters(), *baseline == Baseline::Weibull);
    let factor = if weibull {
        (-fit.estimate[1]).exp()
    } else {
        1.0
    };
    let shift: f64 = means
        .iter()
        .enumerate()
        .map(|(k, mean)| factor * mean * fit.estimate[first + k])
        .sum();
    let (mut estimate, mut jacobian) = (
        fit.estimate.clone(),
        DMatrix::identity(fit.estimate.len(), fit.estimate.len()),
    );
    for rate in 0..if weibull { 1 } else { first } {
        estimate[rate] -= shift;
        means
            .iter()
            .enumerate()
            .for_each(|(k, mean)| jacobian[(rate, first + k)] = -factor * mean);
    }
    if weibull {
        jacobian[(0, 1)] = shift;
    }
    fit.reparametrise(estimate, &jacobian);
}

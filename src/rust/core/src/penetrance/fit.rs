//! The maximum of the likelihood, and what shows that there is none.

use nalgebra::{DMatrix, DVector};

use super::likelihood::{Likelihood, Study};
use super::region::Region;
use super::variance::Information;
use crate::error::Result;
use crate::estimation::bootstrap::{Bootstrap, Intervals, REFIT};
use crate::estimation::families::Sample;
use crate::estimation::fit::{moving, Failure, Fit, Settings};
use crate::estimation::likelihood::{maximise, starting_information, LogLikelihood};
use crate::estimation::solver::Control;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

/// The log hazard ratio from which the search starts.
const START: f64 = 1.5;
/// A log hazard ratio beyond this has run off.
const FARTHEST: f64 = 25.0;
/// With less information than this in some direction, in units, the likelihood is flat along it.
const FLAT: f64 = 1e-3;
/// With a standard error below this, in units, the profile reaches its limits long before it can
/// level off.
const SHARP: f64 = 0.3;

pub struct PenetranceFit {
    /// Its influence has a column for each of the study's informative families.
    pub fit: Fit,
    pub log_likelihood: f64,
    pub effective_families: Vec<f64>,
    /// For each person, the chance of being a carrier; empty after a failure.
    pub carriers: Vec<f64>,
    /// For each column of the design, −1 or 1 if its ratio runs off to 0 or infinity, and else 0.
    pub runaway: Vec<i32>,
    /// For each parameter, whether the likelihood sets it no lower and no upper 95% limit.
    pub unbounded: Vec<[bool; 2]>,
    pub intervals: Option<Intervals>,
}

/// A change in each parameter that moves the log ratios by about 1.
fn units(design: &DMatrix<f64>) -> DVector<f64> {
    let unit = |index: usize| design.row(index).amax().recip();
    DVector::from_fn(design.nrows(), |index, _| unit(index))
}

/// The direction, in units, in which the likelihood is flat, if there is one.
fn flat_direction(information: &DMatrix<f64>, units: &DVector<f64>) -> Option<DVector<f64>> {
    let scale = DMatrix::from_diagonal(units);
    let eigen = (&scale * information * &scale).symmetric_eigen();
    let flat = (0..units.len()).filter(|&index| eigen.eigenvalues[index] < FLAT);
    flat.map(|index| eigen.eigenvectors.column(index).abs())
        .reduce(|sum, own| sum + own)
}

/// The fit, with the information at its estimate unless it failed.
fn search(
    job: &Job,
    likelihood: &Likelihood,
    start: DVector<f64>,
    control: &Control,
) -> Result<(Fit, Option<Information>)> {
    let design = &likelihood.0.model.design;
    let has_run_off = |theta: &DVector<f64>| design.tr_mul(theta).amax() > FARTHEST;
    let guess = starting_information(job, likelihood, &start, control)?;
    let solution = maximise(job, start.clone(), guess, control, &mut |theta| {
        let mut point = likelihood.at(job, theta)?;
        // A score of 0 ends the search, which would otherwise go on in rounding errors.
        if let Some(point) = point.as_mut().ok().filter(|_| has_run_off(theta)) {
            point.score.fill(0.0);
        }
        Ok(point)
    })?;
    let mut fit = Fit::new(solution);
    let travelled = (&fit.estimate - &start).component_div(&control.units);
    if has_run_off(&fit.estimate) {
        fit.failure = Some(Failure::Unsettled(moving(&travelled)));
    }
    if fit.failure.is_some() {
        return Ok((fit, None));
    }
    let Some(information) = Information::at(job, likelihood, &fit.estimate, &control.units)? else {
        fit.set_variance(Ok(None));
        return Ok((fit, None));
    };
    if let Some(direction) = flat_direction(&information.total, &control.units) {
        fit.failure = Some(match travelled.component_mul(&direction).amax() > 3.0 {
            true => Failure::Unsettled(moving(&direction)),
            false => Failure::Singular(moving(&direction)),
        });
        return Ok((fit, None));
    }
    if let Some(bread) = inverse(&information.total) {
        (fit.influence, fit.bread) = (&bread * &information.scores, bread);
    }
    fit.set_variance(Ok(information.variance()));
    let information = fit.failure.is_none().then_some(information);
    Ok((fit, information))
}

/// Whether the likelihood leaves each parameter without a lower and an upper 95% limit.
fn unbounded(job: &Job, study: &Study, fit: &Fit, units: &DVector<f64>) -> Result<Vec<[bool; 2]>> {
    let region = Region::new(job, study, &fit.estimate, [&fit.bread, &fit.variance])?;
    let of_parameter = |index: usize| {
        if fit.variance[(index, index)].sqrt() < SHARP * units[index] {
            return Ok([false; 2]);
        }
        let contrast = DVector::from_fn(units.len(), |other, _| f64::from(other == index));
        Ok(region.limits(&contrast, 0.95)?.map(f64::is_infinite))
    };
    (0..units.len()).map(of_parameter).collect()
}

/// The study's genotypes must have no Mendel error.
pub fn fit_penetrance(
    job: &Job,
    study: &Study,
    settings: Settings,
    bootstrap: Option<&Bootstrap>,
) -> Result<PenetranceFit> {
    let (design, likelihood) = (&study.model.design, Likelihood(study, Sample::All));
    let control = settings.control(1.5, units(design));
    let level =
        inverse(&(design * design.transpose())).map(|own| own * design.column_sum() * START);
    let start = level.unwrap_or_else(|| DVector::zeros(design.nrows()));
    let (fit, information) = search(job, &likelihood, start, &control)?;
    let has_run_off = matches!(fit.failure, Some(Failure::Unsettled(_)));
    let direction =
        |&log: &f64| i32::from(has_run_off && (log - START).abs() > 8.0) * log.signum() as i32;
    let mut found = PenetranceFit {
        runaway: design.tr_mul(&fit.estimate).iter().map(direction).collect(),
        log_likelihood: f64::NAN,
        effective_families: vec![f64::NAN; design.nrows()],
        carriers: Vec::new(),
        unbounded: Vec::new(),
        intervals: None,
        fit,
    };
    let (Some(information), fit) = (information, &found.fit) else {
        return Ok(found);
    };
    found.log_likelihood = likelihood.value(job, &fit.estimate)?;
    found.effective_families = information.effective_families(&fit.bread);
    found.carriers = study.carriers(job, &fit.estimate)?;
    let rough = REFIT.control(control.max_step, control.units.clone());
    found.unbounded = unbounded(job, study, fit, &control.units)?;
    let refit = |sample: Sample| {
        Ok(search(
            job,
            &Likelihood(study, sample),
            fit.estimate.clone(),
            &rough,
        )?
        .0)
    };
    found.intervals = bootstrap
        .map(|own| own.intervals(job, fit, &refit))
        .transpose()?;
    Ok(found)
}

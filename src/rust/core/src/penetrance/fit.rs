//! The maximum of the likelihood, and what shows that there is none.

use nalgebra::{DMatrix, DVector};

use super::ascertainment::Ascertainment;
use super::data::{Model, Person};
use super::likelihood::{Likelihood, Study};
use super::variance::Information;
use crate::error::Result;
use crate::estimation::bootstrap::{Bootstrap, Intervals, REFIT};
use crate::estimation::families::{Invalid, Sample};
use crate::estimation::fit::{moving, Failure, Fit, Settings};
use crate::estimation::likelihood::{maximise, starting_information, LogLikelihood};
use crate::estimation::profile::Profile;
use crate::estimation::solver::Control;
use crate::numeric::linear::inverse;
use crate::pedigree::Pedigree;
use crate::runtime::Job;

/// The log hazard ratio from which the search starts.
const START: f64 = 1.5;
/// A log hazard ratio beyond this has run off.
const FARTHEST: f64 = 25.0;
/// With less information than this in some direction, in units, the likelihood is flat along it.
const FLAT: f64 = 1e-3;
/// The profile is looked at this many units from the estimate, unless the standard error is below
/// [`SHARP`] of them: it has then fallen far enough within one.
const FAR: f64 = 10.0;
const SHARP: f64 = 0.4;
/// The 95% point of χ²₁.
const CRITICAL_DEVIANCE: f64 = 3.841_458_820_694_124;

pub struct PenetranceFit {
    /// Its influence has a column for each of the `informative` families.
    pub fit: Fit,
    pub informative: Vec<usize>,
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

/// Whether each parameter's profile is still within the 95% limit far below and far above.
fn unbounded(profile: &Profile, bread: &DMatrix<f64>) -> Result<Vec<[bool; 2]>> {
    let mut found = vec![[false; 2]; bread.nrows()];
    for (index, sides) in found.iter_mut().enumerate() {
        let unit = profile.control.units[index];
        if bread[(index, index)].sqrt() < SHARP * unit {
            continue;
        }
        for (is_open, side) in sides.iter_mut().zip([-1.0, 1.0]) {
            // In two legs, so that the other parameters can follow.
            let mut theta = profile.estimate.clone();
            for reach in [0.3 * FAR, FAR] {
                let value = profile.estimate[index] + side * reach * unit;
                *is_open = profile.at(&mut theta, &[index], value)?.deviance < CRITICAL_DEVIANCE;
                if !*is_open {
                    break;
                }
            }
        }
    }
    Ok(found)
}

/// `wanted` are the families with anyone to analyse. Their genotypes must have no Mendel error.
pub fn fit_penetrance(
    job: &Job,
    model: &Model,
    families: (&Pedigree, &[Person]),
    wanted: &[bool],
    ascertainment: Ascertainment,
    settings: Settings,
    bootstrap: Option<&Bootstrap>,
) -> Result<PenetranceFit> {
    let study = Study::new(job, model, families, wanted, ascertainment)?;
    let (design, likelihood) = (&model.design, Likelihood(&study, Sample::All));
    let control = settings.control(1.5, units(design));
    let level =
        inverse(&(design * design.transpose())).map(|own| own * design.column_sum() * START);
    let start = level.unwrap_or_else(|| DVector::zeros(design.nrows()));
    let (mut fit, information) = search(job, &likelihood, start, &control)?;
    if let Some(Failure::Boundary(Invalid::Mean(index))) = &mut fit.failure {
        *index = study.informative[*index];
    }
    let has_run_off = matches!(fit.failure, Some(Failure::Unsettled(_)));
    let direction =
        |&log: &f64| i32::from(has_run_off && (log - START).abs() > 8.0) * log.signum() as i32;
    let mut found = PenetranceFit {
        runaway: design.tr_mul(&fit.estimate).iter().map(direction).collect(),
        informative: study.informative.clone(),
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
    let profile = Profile {
        job,
        likelihood: &likelihood,
        control: rough.clone(),
        estimate: &fit.estimate,
        maximum: found.log_likelihood,
        information: &information.total,
    };
    found.unbounded = unbounded(&profile, &fit.bread)?;
    let refit = |sample: Sample| {
        Ok(search(
            job,
            &Likelihood(&study, sample),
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

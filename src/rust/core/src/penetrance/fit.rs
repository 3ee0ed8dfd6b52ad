//! The maximum of the likelihood, and what shows that there is none.

use nalgebra::{DMatrix, DVector};

use super::likelihood::{Likelihood, Study};
use super::region::Region;
use super::variance::Information;
use crate::error::{Error, Result};
use crate::estimation::bootstrap::{Bootstrap, Intervals, REFIT};
use crate::estimation::families::{Point, Sample};
use crate::estimation::fit::{moving, Failure, Fit, Settings};
use crate::estimation::likelihood::{maximise, starting_information, LogLikelihood};
use crate::estimation::sandwich::Meat;
use crate::numeric::eigen::symmetric_eigen;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

/// The log hazard ratio from which the search starts.
const START: f64 = 1.5;
/// A log hazard ratio beyond this has run off.
const FARTHEST: f64 = 25.0;
/// With less information than this in some direction of φ, the likelihood is flat along it.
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

/// The likelihood in parameters φ whose design is orthonormal: a step of length 1 moves the log
/// ratios by 1 in the root mean square. So no covariate's origin or unit matters to the search.
struct Standardised<'a> {
    likelihood: Likelihood<'a>,
    /// B, where θ = Bφ.
    basis: &'a DMatrix<f64>,
}

impl LogLikelihood for Standardised<'_> {
    fn at(&self, job: &Job, phi: &DVector<f64>) -> Result<Point> {
        let mut point = self.likelihood.at(job, &(self.basis * phi))?;
        if let Ok(point) = &mut point {
            point.score = self.basis.tr_mul(&point.score);
        }
        Ok(point)
    }

    fn scores(&self, job: &Job, phi: &DVector<f64>) -> Result<Option<Meat>> {
        let meat = self.likelihood.scores(job, &(self.basis * phi))?;
        Ok(meat.map(|meat| Meat::of_scores(&self.basis.tr_mul(&meat.scores()))))
    }
}

/// A change in each coefficient that moves no log ratio by more than 1.
fn units(design: &DMatrix<f64>) -> DVector<f64> {
    DVector::from_fn(design.nrows(), |index, _| design.row(index).amax().recip())
}

impl Standardised<'_> {
    /// The fit in θ, with its effective families unless it failed.
    fn fit(&self, job: &Job, start: &DVector<f64>, settings: Settings) -> Result<(Fit, Vec<f64>)> {
        let design = &self.likelihood.0.model.design;
        let control = settings.control(1.0, DVector::repeat(start.len(), 1.0));
        let has_run_off = |phi: &DVector<f64>| design.tr_mul(&(self.basis * phi)).amax() > FARTHEST;
        let guess = starting_information(job, self, start, &control)?;
        let mut solution = maximise(job, start.clone(), guess, &control, &mut |phi| {
            let mut point = self.at(job, phi)?;
            // A score of 0 ends the search, which would otherwise go on in rounding errors.
            if let Some(point) = point.as_mut().ok().filter(|_| has_run_off(phi)) {
                point.score.fill(0.0);
            }
            Ok(point)
        })?;
        let coefficients = |step: &DVector<f64>| (self.basis * step).component_div(&units(design));
        solution.direction = coefficients(&solution.direction);
        let (mut fit, mut effective) = (Fit::new(solution), vec![f64::NAN; start.len()]);
        let travelled = &fit.estimate - start;
        if has_run_off(&fit.estimate) {
            fit.failure = Some(Failure::Unsettled(moving(&coefficients(&travelled))));
        }
        let information = match fit.failure {
            None => Information::at(job, self, &fit.estimate)?,
            Some(_) => None,
        };
        if let Some(information) = information {
            let eigen = symmetric_eigen(information.total.clone());
            let (weakest, least) = eigen.eigenvalues.argmin();
            let direction = eigen.eigenvectors.column(weakest).into_owned();
            if least >= FLAT {
                fit.bread = inverse(&information.total).unwrap_or(fit.bread);
                fit.influence = &fit.bread * &information.scores;
                fit.set_variance(Ok(information.variance()));
                effective = information.effective_families(&(&fit.bread * self.basis.transpose()));
            } else if travelled.dot(&direction).abs() > 2.0 {
                fit.failure = Some(Failure::Unsettled(moving(&coefficients(&direction))));
            } else {
                fit.failure = Some(Failure::Singular(moving(&coefficients(&direction))));
            }
        } else if fit.failure.is_none() {
            fit.set_variance(Ok(None));
        }
        fit.reparametrise(self.basis * &fit.estimate, self.basis);
        Ok((fit, effective))
    }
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
    let (design, cells) = (&study.model.design, study.model.design.ncols() as f64);
    let root = (design.transpose() / cells.sqrt()).qr().r();
    let basis = root
        .clone()
        .try_inverse()
        .ok_or_else(|| Error::internal("The design is singular."))?;
    let standardised = |sample: Sample<'_>, start: &DVector<f64>, settings| {
        let likelihood = Likelihood(study, sample);
        Standardised {
            likelihood,
            basis: &basis,
        }
        .fit(job, start, settings)
    };
    let start = basis.tr_mul(&design.column_mean()) * START;
    let (fit, effective_families) = standardised(Sample::All, &start, settings)?;
    let has_run_off = matches!(fit.failure, Some(Failure::Unsettled(_)));
    let direction =
        |&log: &f64| i32::from(has_run_off && (log - START).abs() > 8.0) * log.signum() as i32;
    let mut found = PenetranceFit {
        runaway: design.tr_mul(&fit.estimate).iter().map(direction).collect(),
        log_likelihood: f64::NAN,
        effective_families,
        carriers: Vec::new(),
        unbounded: Vec::new(),
        intervals: None,
        fit,
    };
    let fit = &found.fit;
    if fit.failure.is_none() {
        found.log_likelihood = Likelihood(study, Sample::All).value(job, &fit.estimate)?;
        found.carriers = study.carriers(job, &fit.estimate)?;
        found.unbounded = unbounded(job, study, fit, &units(design))?;
        let start = root * &fit.estimate;
        let refit = |sample: Sample| Ok(standardised(sample, &start, REFIT)?.0);
        found.intervals = bootstrap
            .map(|own| own.intervals(job, fit, &refit))
            .transpose()?;
    }
    Ok(found)
}

//! Fitting the model, by estimating equations or by likelihood.

use super::equations::{Equations, Method};
use super::estimator::Estimator;
use crate::error::Result;
use crate::estimation::bootstrap::{Bootstrap, Intervals, REFIT};
use crate::estimation::effective_sample::{effective_samples, raise_to_floor};
use crate::estimation::families::{evaluate, Sample};
use crate::estimation::fit::{Fit, Settings};
use crate::estimation::solver::{solve, Status};
use crate::liability::likelihood::Likelihood;
use crate::liability::margin::Margin;
use crate::liability::onset::start::{
    centre, restore_means, starting_point, units, MAX_STEP, ROUGH,
};
use crate::liability::onset::{Diagnostics, OnsetData};
use crate::runtime::Job;

#[derive(Debug, Clone)]
pub struct OnsetFit {
    pub fit: Fit,
    /// NaN for estimating equations.
    pub log_likelihood: f64,
    pub diagnostics: Diagnostics,
    pub intervals: Option<Intervals>,
    /// The effective number of families behind each coefficient of association; empty without a
    /// sandwich.
    pub association_families: Vec<f64>,
}

/// Fits with the covariates centred, which the baseline then takes back.
pub fn fit_onset(
    job: &Job,
    mut data: OnsetData,
    estimator: Estimator,
    settings: Settings,
    bootstrap: Option<&Bootstrap>,
) -> Result<OnsetFit> {
    let means = centre(&mut data);
    let control = settings.control(MAX_STEP, units(&data));
    let rough = ROUGH.control(MAX_STEP, control.units.clone());
    let exact_onsets = matches!(estimator, Estimator::Likelihood(_));
    let mut start = starting_point(job, &data, &control.units, exact_onsets)?;
    if matches!(estimator, Estimator::Equations(method) if method != Method::GiWpi) {
        let equations = Equations {
            data: &data,
            method: Method::GiWpi,
        };
        let first = solve(job, start.clone(), &rough, &mut |psi| {
            evaluate(job, &equations, psi, Sample::All)
        })?;
        if first.status == Status::Converged {
            start = first.estimate;
        }
    }
    let (mut centred, log_likelihood) = estimator.fit(job, &data, Sample::All, start, &control)?;
    centred.check(|psi| data.failure(psi));
    let reported = |mut fit: Fit| {
        restore_means(&mut fit, &data.baseline, &means);
        fit
    };
    let fit = reported(centred.clone());
    let again = REFIT.control(MAX_STEP, control.units.clone());
    let refit = |sample: Sample| {
        let start = centred.estimate.clone();
        let (found, _) = estimator.fit(job, &data, sample, start, &again)?;
        Ok(reported(found))
    };
    let intervals = bootstrap
        .filter(|_| fit.failure.is_none())
        .map(|bootstrap| bootstrap.intervals(job, &fit, &refit))
        .transpose()?;
    let weight = |family, size| match estimator {
        Estimator::Likelihood(likelihood) => likelihood.pair_weight(data.model(), family, size),
        Estimator::Equations(_) => data.ascertainment.copies(family) as f64,
    };
    let mut samples = Vec::new();
    if estimator != Estimator::Likelihood(Likelihood::Full) || data.ascertainment.has_copies() {
        samples = effective_samples(&data.families, (&data.z, data.terms), weight, &data.cases());
    }
    raise_to_floor(&mut centred.variance, &centred.bread, &samples);
    let quickest = match estimator {
        Estimator::Equations(_) => Estimator::Equations(Method::GiWpi),
        Estimator::Likelihood(_) => estimator,
    };
    Ok(OnsetFit {
        diagnostics: Diagnostics::new(job, &data, &centred, &|data, start| {
            Ok(quickest.fit(job, data, Sample::All, start, &rough)?.0)
        })?,
        fit: reported(centred),
        log_likelihood,
        intervals,
        association_families: samples.iter().map(|own| own.families).collect(),
    })
}

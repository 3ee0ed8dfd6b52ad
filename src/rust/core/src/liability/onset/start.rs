//! The scale on which a search for ψ runs, and where it starts.

use nalgebra::{DMatrix, DVector};

use super::data::OnsetData;
use super::independence::Independence;
use crate::error::Result;
use crate::estimation::families::Sample;
use crate::estimation::fit::{Fit, Settings};
use crate::estimation::likelihood::{maximise, starting_information, LogLikelihood, SumOver};
use crate::estimation::solver::Status;
use crate::estimation::whitening::reciprocal_ranges;
use crate::liability::baseline::{Baseline, Shape};
use crate::numeric::cholesky::dot;
use crate::runtime::Job;

pub const MAX_STEP: f64 = 0.5;
/// Enough for a point from which another search starts.
pub const ROUGH: Settings = Settings {
    tolerance: 1e-2,
    max_iterations: 100,
};

/// A change of one unit in a parameter moves no linear predictor by much more than 1.
pub fn units(data: &OnsetData) -> DVector<f64> {
    let baseline = vec![1.0; data.baseline.parameters()];
    let x = reciprocal_ranges(&data.x, data.covariates);
    let z = reciprocal_ranges(&data.z, data.terms);
    DVector::from_vec([&baseline, x.as_slice(), z.as_slice()].concat())
}

/// The independence likelihood's maximum, with no association.
pub fn starting_point(
    job: &Job,
    data: &OnsetData,
    units: &DVector<f64>,
    exact_onsets: bool,
) -> Result<DVector<f64>> {
    let m = data.marginal_parameters();
    if m == 0 {
        return Ok(DVector::zeros(data.terms));
    }
    let relatives =
        || (0..data.families.count()).flat_map(|family| &data.people[data.relatives(family)]);
    let exposure: f64 = relatives()
        .map(|person| person.age - person.entry)
        .sum::<f64>()
        + data.people[0].age;
    let log_rate =
        ((relatives().filter(|person| person.affected).count() as f64 + 0.5) / exposure).ln();
    let mut crude = DVector::zeros(m);
    for (shape, places) in data.baseline.strata() {
        crude.rows_mut(places.start, shape.rates()).fill(log_rate);
    }
    let equations = Independence { data, exact_onsets };
    let likelihood = SumOver(&equations, Sample::All);
    let control = ROUGH.control(1.0, units.rows(0, m).into_owned());
    let guess = starting_information(job, &likelihood, &crude, &control)?;
    let at = &mut |psi: &DVector<f64>| likelihood.at(job, psi);
    let found = maximise(job, crude.clone(), guess, &control, at)?;
    let is_better = found.status == Status::Converged;
    let margin = if is_better { found.estimate } else { crude };
    Ok(margin.resize_vertically(m + data.terms, 0.0))
}

/// Subtracts each covariate's mean, which it returns, unless the baseline is known and so has no
/// parameter to take it back.
pub fn centre(data: &mut OnsetData) -> Vec<f64> {
    if matches!(data.baseline, Baseline::Known(_)) {
        return Vec::new();
    }
    let (p, people) = (data.covariates, data.people.len() as f64);
    let means: Vec<f64> = (0..p)
        .map(|column| data.x.iter().skip(column).step_by(p).sum::<f64>() / people)
        .collect();
    for (value, mean) in data.x.iter_mut().zip(means.iter().cycle()) {
        *value -= mean;
    }
    means
}

/// Undoes [`centre`] in a fit.
pub fn restore_means(fit: &mut Fit, baseline: &Baseline, means: &[f64]) {
    let (first, mut estimate) = (baseline.parameters(), fit.estimate.clone());
    let mut jacobian = DMatrix::identity(estimate.len(), estimate.len());
    for (shape, places) in baseline.strata() {
        // A spline's rate is raised to the power κ.
        let log_kappa = matches!(shape, Shape::Spline(_)).then_some(places.start + 1);
        let factor = log_kappa.map_or(1.0, |place| (-fit.estimate[place]).exp());
        let shift = factor * dot(means, &fit.estimate.as_slice()[first..][..means.len()]);
        for rate in places.clone().take(shape.rates()) {
            estimate[rate] -= shift;
            for (k, mean) in means.iter().enumerate() {
                jacobian[(rate, first + k)] = -factor * mean;
            }
        }
        if let Some(place) = log_kappa {
            jacobian[(places.start, place)] = shift;
        }
    }
    fit.reparametrise(estimate, &jacobian);
}

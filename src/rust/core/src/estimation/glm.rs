//! The ordinary generalised linear model, from which the regressions on relatives start.
//!
//! U = Σ w x (∂μ/∂η)(y − μ)/v and A = Σ w x x' (∂μ/∂η)²/v, at a scale of 1.

use nalgebra::DMatrix;

use super::families::{evaluate, FamilyEquations, Invalid, Sample, Terms, Validity};
use super::fit::{Failure, Fit, Settings};
use super::mean::{MeanModel, Variance};
use super::solver::{solve, Status};
use crate::error::{Error, Result};
use crate::runtime::Job;

const START: Settings = Settings {
    tolerance: 1e-4,
    max_iterations: 100,
};

#[derive(Debug, Clone)]
pub struct Independent {
    pub fit: Fit,
    /// At a scale of 1.
    pub information: DMatrix<f64>,
    pub pearson_scale: f64,
}

impl FamilyEquations for MeanModel<'_> {
    type Scratch = ();

    fn families(&self) -> usize {
        self.families.count()
    }

    fn add_family(&self, beta: &[f64], family: usize, (): &mut (), terms: &mut Terms) -> Validity {
        for index in self.rows(family) {
            let (mean, slope) = self.link.mean(self.predictor(beta, index));
            let variance = self.variance.at(mean).0;
            if !(variance > 0.0 && variance.is_finite()) {
                return Err(Invalid::Mean(family));
            }
            let (x, weight) = (self.covariates(index), self.weights[index] / variance);
            let residual = self.y[index] - mean;
            terms.add_score(0, weight * slope * residual, x);
            terms.add_product((0, 0), weight * slope * slope, x, x);
        }
        Ok(())
    }
}

fn pearson_scale(job: &Job, mean: &MeanModel, beta: &[f64]) -> Result<f64> {
    let squares = mean.weighted_sum(job, beta, |variance, y, fitted| {
        (y - fitted).powi(2) / variance.at(fitted).0
    })?;
    Ok(squares / mean.weights.iter().sum::<f64>())
}

/// Whether the residuals of a continuous response are mere rounding, beside its spread or its size.
fn is_exact(mean: &MeanModel, pearson_scale: f64) -> bool {
    let n = mean.y.len() as f64;
    let centre = mean.y.iter().sum::<f64>() / n;
    let spread = mean.y.iter().map(|y| (y - centre).powi(2)).sum::<f64>() / n;
    let noise = 1e-14 * spread + 1e-26 * centre * centre;
    let is_continuous = matches!(mean.variance, Variance::Gaussian | Variance::Gamma);
    (is_continuous || mean.link.has_units()) && pearson_scale * mean.variance.at(centre).0 <= noise
}

pub fn fit_independent(job: &Job, mean: &MeanModel) -> Result<Independent> {
    let max_step = if mean.link.has_units() {
        f64::INFINITY
    } else {
        10.0
    };
    let control = START.control(max_step, mean.x.units() * mean.predictor_unit());
    let attempt = |attempt| {
        solve(job, mean.start(attempt), &control, &mut |beta| {
            evaluate(job, mean, beta, Sample::All)
        })
    };
    let mut solution = attempt(0)?;
    if matches!(solution.status, Status::Blocked(_)) {
        solution = attempt(1)?;
    }
    let running_off = mean.x.moving(&solution.direction);
    let mut fit = Fit::new(solution);
    if let Some(Failure::Unsettled(_) | Failure::Singular(_)) = fit.failure {
        fit.failure = Some(Failure::Separation(running_off));
    }
    let p = mean.coefficients();
    let (information, pearson_scale) = match evaluate(job, mean, &fit.estimate, Sample::All)? {
        Ok(point) => (
            point.information,
            pearson_scale(job, mean, fit.estimate.as_slice())?,
        ),
        Err(_) => (DMatrix::zeros(p, p), f64::NAN),
    };
    if fit.failure.is_none() && is_exact(mean, pearson_scale) {
        return Err(Error::numerical(
            "The model fits the response exactly, so there is no variance to model.",
        ));
    }
    Ok(Independent {
        fit,
        information,
        pearson_scale,
    })
}

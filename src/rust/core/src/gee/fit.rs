//! Fitting the estimating equations.

use nalgebra::{DMatrix, DVector};

use super::correlation::{CorrelationEquations, CrossTerms, Structure};
use super::errors::{Root, StandardErrors};
use super::odds_ratio::OddsRatioEquations;
use super::MeanModel;
use crate::numeric::families::{evaluate, FamilyEquations, Obstacle};
use crate::numeric::fit::{Failure, Fit, Settings};
use crate::numeric::solver::{solve, Control, Point, Status};
use crate::numeric::whitening::reciprocal_ranges;
use crate::runtime::Job;
use crate::{Error, Result};

/// The most rows in a family whose working matrix is formed.
const MAX_FAMILY_ROWS: usize = 2000;
const START: Settings = Settings {
    tolerance: 1e-4,
    max_iterations: 100,
};

#[derive(Debug, Clone)]
pub enum Association {
    Correlation {
        structure: Structure,
        fixed_scale: Option<f64>,
        /// Use geepack's derivatives in the sandwich, to reproduce its standard errors.
        like_geepack: bool,
    },
    /// log ψ = z'α, with the transposed design of the pairs.
    OddsRatio(DMatrix<f64>),
}

#[derive(Debug, Clone)]
pub struct GeeFit {
    /// β, then the scale if it is estimated, then α.
    pub fit: Fit,
    pub predictors: Vec<f64>,
    pub quasi_likelihood: f64,
    /// The trace of the sandwich over the variance under independence (Pan 2001).
    pub cic: f64,
}

/// The ordinary generalised linear model, from which everything starts.
pub(super) struct Independent {
    pub fit: Fit,
    /// At a scale of 1.
    pub information: DMatrix<f64>,
    pub pearson_scale: f64,
}

fn independence(
    mean: &MeanModel,
    job: &Job,
    theta: &DVector<f64>,
    fixed_scale: Option<f64>,
) -> Result<Point<Obstacle>> {
    let equations = CorrelationEquations {
        mean,
        structure: &Structure::Independence,
        fixed_scale,
        cross_terms: CrossTerms::Omitted,
    };
    evaluate(job, &equations, theta, None)
}

pub(super) fn fit_independent(job: &Job, mean: &MeanModel) -> Result<Independent> {
    let p = mean.coefficients();
    let max_step = if mean.link.has_units() {
        f64::INFINITY
    } else {
        10.0
    };
    let control = START.control(max_step, mean.x.units() * mean.predictor_unit());
    let attempt = |attempt| {
        solve(job, mean.start(attempt), &control, |theta| {
            independence(mean, job, theta, Some(1.0))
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
    // So small a scale leaves its equation as the plain sum of squared residuals.
    let tiny = 1e-100;
    let (information, pearson_scale) =
        match independence(mean, job, &fit.estimate.push(tiny), None)? {
            Ok(point) => (
                point.information.view((0, 0), (p, p)) * tiny,
                point.score[p] / point.information[(p, p)],
            ),
            Err(_) => (DMatrix::zeros(p, p), f64::NAN),
        };
    if fit.failure.is_none() && mean.link.has_units() && pearson_scale <= 0.0 {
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

pub fn fit_gee(
    job: &Job,
    mean: &MeanModel,
    association: &Association,
    errors: StandardErrors,
    settings: Settings,
) -> Result<GeeFit> {
    let (alpha_units, scale, needs_matrix) = match association {
        Association::OddsRatio(z) => (reciprocal_ranges(z), Some(1.0), true),
        Association::Correlation {
            structure,
            fixed_scale,
            ..
        } => match structure {
            Structure::Linear(z) => (reciprocal_ranges(z), *fixed_scale, true),
            Structure::Independence | Structure::Exchangeable => (
                DVector::from_element(structure.parameters(), 1.0),
                *fixed_scale,
                false,
            ),
            _ => (
                DVector::from_element(structure.parameters(), 1.0),
                *fixed_scale,
                true,
            ),
        },
    };
    let too_large = mean.families.larger_than(MAX_FAMILY_ROWS / mean.thresholds);
    if needs_matrix && !too_large.is_empty() {
        let message = format!("This association is limited to families of {MAX_FAMILY_ROWS} observations; an exchangeable correlation is not.");
        return Err(Error::limit(message).blaming(too_large));
    }
    let Independent {
        mut fit,
        information,
        pearson_scale,
    } = fit_independent(job, mean)?;
    let p = mean.coefficients();
    let free_scale = Vec::from_iter(scale.is_none().then_some(pearson_scale));
    let joined = |parts: [&[f64]; 3]| DVector::from_vec(parts.concat());
    let start = joined([
        fit.estimate.as_slice(),
        &free_scale,
        &vec![0.0; alpha_units.len()],
    ]);
    let mut cic = f64::NAN;
    if let Some(failure) = fit.failure {
        fit = Fit {
            variance: DMatrix::from_element(start.len(), start.len(), f64::NAN),
            estimate: start,
            failure: Some(failure),
            ..fit
        };
    } else {
        let beta_units = if mean.link.has_units() {
            DVector::from_element(p, mean.predictor_unit())
        } else {
            mean.x.units()
        };
        let control = settings.control(
            1.0,
            joined([beta_units.as_slice(), &free_scale, alpha_units.as_slice()]),
        );
        let blocks = vec![
            0..p,
            p..p + free_scale.len(),
            p + free_scale.len()..start.len(),
        ];
        let problem = Problem {
            job,
            start,
            control,
            blocks,
            errors,
        };
        let sandwich;
        (fit, sandwich) = match association {
            Association::OddsRatio(z) => problem.solve(|cross_terms| OddsRatioEquations {
                mean,
                z,
                cross_terms,
            })?,
            Association::Correlation {
                structure,
                fixed_scale,
                like_geepack,
            } => problem.solve(|wanted| {
                let kind = if *like_geepack {
                    CrossTerms::Geepack
                } else {
                    CrossTerms::Exact
                };
                CorrelationEquations {
                    mean,
                    structure,
                    fixed_scale: *fixed_scale,
                    cross_terms: if wanted { kind } else { CrossTerms::Omitted },
                }
            })?,
        };
        cic =
            (information * sandwich.view((0, 0), (p, p))).trace() / scale.unwrap_or(pearson_scale);
    }
    let predictors: Vec<f64> = (0..mean.y.len())
        .map(|index| mean.predictor(fit.estimate.as_slice(), index))
        .collect();
    let term = |(index, &eta): (usize, &f64)| {
        mean.weights[index]
            * mean
                .variance
                .quasi_likelihood(mean.y[index], mean.link.mean(eta).0)
    };
    let quasi_likelihood = predictors.iter().enumerate().map(term).sum();
    let jacobian = mean.x.jacobian(fit.estimate.len());
    fit.reparametrise(&jacobian * &fit.estimate, &jacobian);
    Ok(GeeFit {
        fit,
        predictors,
        quasi_likelihood,
        cic,
    })
}

struct Problem<'a> {
    job: &'a Job,
    start: DVector<f64>,
    control: Control,
    blocks: Vec<std::ops::Range<usize>>,
    errors: StandardErrors,
}

impl Problem<'_> {
    /// The fit and its sandwich. `equations` is told whether A needs its cross terms.
    fn solve<E: FamilyEquations>(
        self,
        equations: impl Fn(bool) -> E,
    ) -> Result<(Fit, DMatrix<f64>)> {
        let Self {
            job,
            start,
            control,
            blocks,
            errors,
        } = self;
        let steering = equations(false);
        let mut fit = Fit::new(solve(job, start, &control, |theta| {
            evaluate(job, &steering, theta, None)
        })?);
        let mut sandwich = fit.variance.clone();
        if fit.failure.is_none() {
            let root = Root {
                equations: &equations(true),
                theta: &fit.estimate,
                blocks,
                control: &control,
            };
            let found = root.variances(job, errors)?;
            fit.set_variance(found.map(|both| {
                both.map(|[chosen, robust]| {
                    sandwich = robust;
                    chosen
                })
            }));
        }
        Ok((fit, sandwich))
    }
}

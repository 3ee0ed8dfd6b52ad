//! The maximum of one likelihood, and which of its coefficients are finite.
//!
//! A rare level of a covariate often separates the cases, which leaves the exposure's estimate
//! finite. So a ridge far below the printed digits gives every likelihood a maximum, and a
//! coefficient is infinite if the ridge is what holds it.

use nalgebra::{DMatrix, DVector};

use super::basis::Role;
use super::likelihood::{Likelihood, Model};
use crate::error::Result;
use crate::estimation::families::{Evaluation, Invalid};
use crate::estimation::fit::Settings;
use crate::estimation::solver::{solve, Status};
use crate::numeric::cholesky::dot;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

/// As a share of about the information that there is without any effect.
const RIDGE: f64 = 1e-10;
/// The ridge is a few hundredths of an infinite coefficient's information, and about [`RIDGE`] of
/// a finite one's.
const HELD_BY_RIDGE: f64 = 1e-5;
const SETTINGS: Settings = Settings {
    tolerance: 1e-5,
    max_iterations: 200,
};
/// On any one row's linear predictor.
const LONGEST_STEP: f64 = 1e3;
/// Residuals below this share of a quantity's sum of squares are rounding.
const EXACT: f64 = 1e-20;

/// Why a coefficient has no estimate.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    Constant,
    Collinear,
    Infinite,
    /// A quantity has no residual variance.
    ExactFit,
    Unsettled,
}

pub(super) struct Fit {
    pub likelihood: Likelihood,
    maximum: std::result::Result<Maximum, Obstacle>,
}

struct Maximum {
    gamma: DVector<f64>,
    bread: DMatrix<f64>,
    ridge: f64,
    /// A quantity's residual variance and its degrees of freedom; else 1 and infinity.
    scale: f64,
    df: f64,
}

pub(super) struct Coefficient {
    pub estimate: f64,
    /// By the model.
    pub variance: f64,
    pub df: f64,
}

fn least_squares(
    job: &Job,
    likelihood: &Likelihood,
) -> Result<std::result::Result<Maximum, Obstacle>> {
    let (width, y) = (likelihood.basis.width, &likelihood.y);
    let at_zero = likelihood.totals(job, &vec![0.0; width])?;
    let Some(bread) = inverse(&DMatrix::from_vec(width, width, at_zero.information)) else {
        return Ok(Err(Obstacle::Collinear));
    };
    let gamma = &bread * DVector::from_vec(at_zero.score);
    let squares = -2.0 * likelihood.totals(job, gamma.as_slice())?.log_likelihood;
    let df = y.len().saturating_sub(likelihood.blocks.count() + width) as f64;
    if df == 0.0 || squares <= EXACT * dot(y, y) {
        return Ok(Err(Obstacle::ExactFit));
    }
    Ok(Ok(Maximum {
        gamma,
        bread,
        ridge: 0.0,
        scale: squares / df,
        df,
    }))
}

fn maximise(job: &Job, likelihood: &Likelihood) -> Result<std::result::Result<Maximum, Obstacle>> {
    let (basis, size) = (&likelihood.basis, likelihood.y.len() as f64);
    let (width, share) = (basis.width, likelihood.y.iter().sum::<f64>() / size);
    let ridge = RIDGE
        * if likelihood.model == Model::Cox {
            share
        } else {
            share * (1.0 - share)
        };
    let mut start = DVector::zeros(width);
    if likelihood.model == Model::Logistic {
        start[width - 1] = (share / (1.0 - share)).ln() * size.sqrt();
    }
    let mut largest = DVector::<f64>::zeros(width);
    for x in basis.x.chunks_exact(width) {
        largest
            .iter_mut()
            .zip(x)
            .for_each(|(most, x)| *most = most.max(x.abs()));
    }
    let mut evaluate = |gamma: &DVector<f64>| {
        let totals = likelihood.totals(job, gamma.as_slice())?;
        let information = DMatrix::from_vec(width, width, totals.information);
        let point = Evaluation {
            score: DVector::from_vec(totals.score) - gamma * ridge,
            information: information + DMatrix::identity(width, width) * ridge,
            objective: Some(totals.log_likelihood - 0.5 * ridge * gamma.norm_squared()),
        };
        Ok(totals
            .log_likelihood
            .is_finite()
            .then_some(point)
            .ok_or(Invalid::Mean(0)))
    };
    let control = SETTINGS.control(LONGEST_STEP, largest.map(f64::recip));
    let solution = solve(job, start, &control, &mut evaluate)?;
    let point = evaluate(&solution.estimate)?.ok();
    Ok(match point.and_then(|point| inverse(&point.information)) {
        Some(bread) if solution.status == Status::Converged => Ok(Maximum {
            gamma: solution.estimate,
            bread,
            ridge,
            scale: 1.0,
            df: f64::INFINITY,
        }),
        _ => Err(Obstacle::Unsettled),
    })
}

impl Fit {
    pub fn new(job: &Job, likelihood: Likelihood) -> Result<Self> {
        let maximum = match likelihood.model {
            _ if !likelihood.basis.roles.contains(&Role::Identified) => Err(Obstacle::Collinear),
            Model::Linear => least_squares(job, &likelihood)?,
            _ => maximise(job, &likelihood)?,
        };
        Ok(Self {
            likelihood,
            maximum,
        })
    }

    pub fn is_infinite(&self, column: usize) -> bool {
        let contrast = self.likelihood.basis.contrast(column);
        self.maximum.as_ref().is_ok_and(|maximum| {
            let direction = &maximum.bread * &contrast;
            maximum.ridge * direction.norm_squared() > HELD_BY_RIDGE * contrast.dot(&direction)
        })
    }

    /// A column's coefficient. If it has one, `visit` gets the parts of its influence and of its
    /// model's variance, as in [`Likelihood::parts`].
    pub fn coefficient(
        &self,
        job: &Job,
        column: usize,
        mut visit: impl FnMut(u32, u32, [f64; 2]),
    ) -> Result<std::result::Result<Coefficient, Obstacle>> {
        let basis = &self.likelihood.basis;
        let maximum = match (basis.roles[column], &self.maximum) {
            (Role::Constant, _) => return Ok(Err(Obstacle::Constant)),
            (Role::Redundant | Role::Confounded, _) => return Ok(Err(Obstacle::Collinear)),
            (_, Err(obstacle)) => return Ok(Err(*obstacle)),
            (_, Ok(maximum)) => maximum,
        };
        if self.is_infinite(column) {
            return Ok(Err(Obstacle::Infinite));
        }
        let contrast = basis.contrast(column);
        let direction = &maximum.bread * &contrast;
        let variance = contrast.dot(&direction);
        let scaled = |set, row, [score, information]: [f64; 2]| {
            visit(set, row, [score, information * maximum.scale])
        };
        self.likelihood
            .parts(job, maximum.gamma.as_slice(), direction.as_slice(), scaled)?;
        Ok(Ok(Coefficient {
            estimate: contrast.dot(&maximum.gamma),
            variance: variance * maximum.scale,
            df: maximum.df,
        }))
    }
}

//! What the logistic and the Poisson regression share: their data, and the search for a maximum.

use nalgebra::{DMatrix, DVector};

use crate::error::{Error, Result};
use crate::estimation::fit::Settings;
use crate::estimation::solver::{solve, Evaluator};
use crate::numeric::linear::inverse;
use crate::runtime::Job;

const SEARCH: Settings = Settings {
    tolerance: 1e-9,
    max_iterations: 60,
};
/// A group without cases has a rate of 0, which its coefficient only approaches. This share of the
/// information's diagonal is added, so that it stays invertible on the way.
const RIDGE: f64 = 1e-11;

/// One entry for each row of the table. Patterns count from 1.
#[derive(Debug, Clone, Copy)]
pub struct Outcomes<'a> {
    /// 1 or 0; anything else for a row that is not used.
    pub status: &'a [i32],
    pub pattern: &'a [i32],
    /// The ages at entry and at exit; empty for a binary trait.
    pub follow_up: [&'a [f64]; 2],
}

impl Outcomes<'_> {
    /// From 0.
    #[inline(always)]
    pub fn pattern_of(&self, row: usize) -> usize {
        self.pattern[row] as usize - 1
    }
}

/// Centres each row of `x`, and scales it to within ±1. Returns the centres and the scales.
pub fn standardise(x: &mut DMatrix<f64>) -> (Vec<f64>, Vec<f64>) {
    let rows = x.row_iter_mut().map(|mut covariate| {
        let centre = covariate.mean();
        covariate.add_scalar_mut(-centre);
        let scale = covariate.amax();
        covariate /= scale;
        (centre, scale)
    });
    rows.unzip()
}

/// The maximum of a regression's likelihood, and the inverse of its information.
pub fn maximise_rates(
    job: &Job,
    start: DVector<f64>,
    cases: f64,
    evaluate: &mut Evaluator,
) -> Result<(DVector<f64>, DMatrix<f64>)> {
    let size = start.len();
    let at = &mut |theta: &DVector<f64>| {
        Ok(evaluate(theta)?.map(|mut point| {
            for k in 0..size {
                point.information[(k, k)] += RIDGE * (1.0 + point.information[(k, k)]);
            }
            point
        }))
    };
    let control = SEARCH.control(5.0, DVector::from_element(size, 1.0));
    let theta = solve(job, start, &control, at)?.estimate;
    let solved = at(&theta)?
        .ok()
        .filter(|point| point.score.amax() < 1e-7 * cases);
    let inverse = solved
        .and_then(|point| inverse(&point.information))
        .ok_or_else(|| {
            Error::numerical(
                "The population's risk cannot be fitted to these covariates. Use fewer, or \
                 poly() for powers.",
            )
        })?;
    Ok((theta, inverse))
}

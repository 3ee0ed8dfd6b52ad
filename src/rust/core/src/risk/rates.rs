//! What is expected of each person: by logistic regression, by Poisson regression on bands of age,
//! or from known rates. People with the same covariates share a *pattern*.

use nalgebra::{DMatrix, DVector};

use super::logistic::Logistic;
use super::poisson::Poisson;
use crate::estimation::fit::Settings;
use crate::estimation::solver::{solve, Evaluator};
use crate::liability::hazard::KnownHazard;
use crate::numeric::linear::inverse;
use crate::runtime::Job;
use crate::{Error, Result};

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
    pub(super) fn pattern_of(&self, row: usize) -> usize {
        self.pattern[row] as usize - 1
    }
}

#[derive(Debug, Clone)]
pub enum Model<'a> {
    /// A column of covariates for each pattern, and the ages between the bands.
    Regression { x: DMatrix<f64>, cuts: &'a [f64] },
    /// One risk for everyone, or one for each row.
    Risks(&'a [f64]),
    /// One for each pattern.
    Hazards(Vec<KnownHazard>),
}

pub(super) enum Regression<'a> {
    Logistic(Logistic<'a>),
    Poisson(Poisson<'a>),
}

/// The maximum of a regression's likelihood, and the inverse of its information.
pub(super) fn maximise_rates(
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
                "The population's risk cannot be fitted to these covariates. Use fewer.",
            )
        })?;
    Ok((theta, inverse))
}

impl<'a> Regression<'a> {
    /// `rows` are those used, in an order that does not depend on the table's.
    pub fn fit(
        job: &Job,
        outcomes: Outcomes<'a>,
        mut x: DMatrix<f64>,
        cuts: &'a [f64],
        rows: impl Iterator<Item = usize> + Clone,
    ) -> Result<Self> {
        for mut covariate in x.row_iter_mut() {
            covariate.add_scalar_mut(-covariate.mean());
            covariate /= covariate.amax();
        }
        Ok(if outcomes.follow_up[1].is_empty() {
            Self::Logistic(Logistic::fit(job, outcomes, x, rows)?)
        } else {
            Self::Poisson(Poisson::fit(job, outcomes, x, cuts, rows)?)
        })
    }

    #[inline(always)]
    pub fn expected(&self, row: usize) -> f64 {
        match self {
            Self::Logistic(fitted) => fitted.expected(row),
            Self::Poisson(fitted) => fitted.expected(row),
        }
    }

    /// For the sum of e over the `weighted` rows, hands `add` the cluster of each of the `rows` and
    /// how far that row moves the sum through the fit: (∂sum/∂θ)' (information)⁻¹ (its score).
    #[inline(always)]
    pub fn influences(
        &self,
        weighted: impl Iterator<Item = (usize, f64)>,
        rows: impl Iterator<Item = (usize, usize)>,
        mut add: impl FnMut(usize, f64),
    ) {
        match self {
            Self::Logistic(fitted) => {
                let influence = fitted.influence(weighted);
                rows.for_each(|(row, cluster)| add(cluster, influence(row)));
            }
            Self::Poisson(fitted) => {
                let influence = fitted.influence(weighted);
                rows.for_each(|(row, cluster)| add(cluster, influence(row)));
            }
        }
    }
}

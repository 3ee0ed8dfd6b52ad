//! A *cell* is all the pairs that share one correlation: of one relation, or of each person with
//! themselves, and of two traits, which may be the same.

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::estimation::families::{Evaluation, Invalid};
use crate::estimation::fit::Settings;
use crate::estimation::solver::{solve, Status};
use crate::liability::margin::Observation;
use crate::liability::probability::{log_probability, LogProbability};
use crate::runtime::{map_chunks, Job};

const SEARCH: Settings = Settings {
    tolerance: 1e-7,
    max_iterations: 30,
};
/// With fewer telling pairs, a cell has no correlation of its own.
const FEWEST_TELLING: f64 = 3.0;

/// So many pairs of two classes. Under delayed entry, a negative count divides by their chance of
/// having entered.
#[derive(Debug, Clone, Copy)]
pub struct Term {
    pub observations: [Observation; 2],
    pub count: f64,
}

#[derive(Debug, Clone)]
pub struct Cell {
    pub traits: [usize; 2],
    pub terms: Vec<Term>,
    pub pairs: f64,
    /// The pairs of two patients, or more widely of two outside the most common category.
    pub telling: f64,
    /// The effective number of clusters, by their shares of the pairs.
    pub clusters: f64,
}

/// The step of a central difference in the correlation.
pub fn step_at(rho: f64) -> f64 {
    1e-4 * (1.0 - rho.abs())
}

pub fn pair_probability(observations: [Observation; 2], rho: f64) -> Option<LogProbability> {
    log_probability(&observations, [rho, 0.0, 0.0], 0).ok()
}

impl Cell {
    /// The pairwise log-likelihood and its score; `None` where some pair has no chance.
    pub fn at(&self, job: &Job, rho: f64) -> Result<Option<[f64; 2]>> {
        let add = |[value, score]: [f64; 2], term: &Term| {
            let own = pair_probability(term.observations, rho)?;
            Some([
                value + term.count * own.value,
                score + term.count * own.by_correlations[0],
            ])
        };
        let parts = map_chunks(job, 0..self.terms.len(), 1024, |range| {
            Ok(self.terms[range].iter().try_fold([0.0; 2], add))
        })?;
        let sum = |[a, b]: [f64; 2], own: Option<[f64; 2]>| own.map(|own| [a + own[0], b + own[1]]);
        Ok(parts.into_iter().try_fold([0.0; 2], sum))
    }

    /// The observed information; NaN where it is not defined.
    pub fn information(&self, job: &Job, rho: f64) -> Result<f64> {
        let step = step_at(rho);
        let ends = self.at(job, rho - step)?.zip(self.at(job, rho + step)?);
        Ok(ends.map_or(f64::NAN, |(below, above)| {
            (below[1] - above[1]) / (2.0 * step)
        }))
    }

    /// The cell's own correlation, if it has one.
    pub fn free_correlation(&self, job: &Job) -> Result<Option<f64>> {
        if self.telling < FEWEST_TELLING {
            return Ok(None);
        }
        let design = DMatrix::from_element(1, 1, 1.0);
        Ok(fit_linear(job, &[self], &design)?.map(|estimate| estimate[0]))
    }
}

/// The maximum over ψ, without bounds, where the `cells` have the correlations `design` × ψ.
pub fn fit_linear(
    job: &Job,
    cells: &[&Cell],
    design: &DMatrix<f64>,
) -> Result<Option<DVector<f64>>> {
    let evaluate = &mut |psi: &DVector<f64>| {
        let [mut scores, mut curvatures] = [(); 2].map(|()| DVector::zeros(cells.len()));
        let mut objective = 0.0;
        for (k, (cell, &rho)) in cells.iter().zip(&(design * psi)).enumerate() {
            let step = step_at(rho);
            let Some((at, beside)) = cell.at(job, rho)?.zip(cell.at(job, rho + step)?) else {
                return Ok(Err(Invalid::Association(0)));
            };
            objective += at[0];
            // Far from its maximum a cell need not be concave, but the step must still go uphill.
            (scores[k], curvatures[k]) = (at[1], ((at[1] - beside[1]) / step).abs());
        }
        Ok(Ok(Evaluation {
            score: design.tr_mul(&scores),
            information: design.transpose() * DMatrix::from_diagonal(&curvatures) * design,
            objective: Some(objective),
        }))
    };
    let control = SEARCH.control(0.5, DVector::from_element(design.ncols(), 1.0));
    let found = solve(job, DVector::zeros(design.ncols()), &control, evaluate)?;
    Ok((found.status == Status::Converged).then_some(found.estimate))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_at_the_median_has_sheppards_correlation() {
        // P(both) = 1/4 + asin(ρ)/2π, which is 1/3 at ρ = 1/2.
        let [ill, well] =
            [[f64::NEG_INFINITY, 0.0], [0.0, f64::INFINITY]].map(Observation::Interval);
        let term = |observations| Term {
            observations,
            count: 20.0,
        };
        let cell = Cell {
            traits: [0; 2],
            terms: [[ill, ill], [ill, well], [well, well]].map(term).to_vec(),
            pairs: 60.0,
            telling: 20.0,
            clusters: 60.0,
        };
        let found = cell.free_correlation(&Job::default()).unwrap().unwrap();
        assert!((found - 0.5).abs() < 1e-8);
    }
}

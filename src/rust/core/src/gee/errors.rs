//! The standard errors of a fit by estimating equations.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use crate::error::{Error, Result};
use crate::estimation::families::{bread_and_meat, evaluate, FamilyEquations, Sample, Terms};
use crate::estimation::solver::{solve, Control, Status};
use crate::numeric::eigen::symmetric_eigen;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StandardErrors {
    Sandwich,
    /// For the mean. The scale and the association have no such model, and keep the sandwich.
    ModelBased,
    ApproximateJackknife,
    OneStepJackknife,
    IteratedJackknife,
    ManclDeRouen,
    KauermannCarroll,
}

/// A root of the equations, whose parameters fall into the blocks that have an equation each.
pub(super) struct Root<'a, E> {
    pub equations: &'a E,
    pub theta: &'a DVector<f64>,
    pub blocks: &'a [Range<usize>],
    pub control: &'a Control,
}

fn indispensable(family: usize) -> Error {
    Error::numerical(
        "These standard errors leave out one family at a time, but without one of them the model \
         cannot be fitted. Use std.err = \"san.se\", or a simpler model.",
    )
    .blaming([family])
}

fn block_of(matrix: &DMatrix<f64>, block: &Range<usize>) -> DMatrix<f64> {
    matrix
        .view((block.start, block.start), (block.len(), block.len()))
        .into_owned()
}

impl<E: FamilyEquations> Root<'_, E> {
    /// The variance of the chosen kind; `None` if it is singular.
    pub fn variance(
        &self,
        job: &Job,
        kind: StandardErrors,
        sandwich: &DMatrix<f64>,
    ) -> Result<Option<DMatrix<f64>>> {
        if kind == StandardErrors::Sandwich {
            return Ok(Some(sandwich.clone()));
        }
        let Ok(total) = evaluate(job, self.equations, self.theta, Sample::All)? else {
            return Ok(None);
        };
        if kind != StandardErrors::ModelBased {
            return self.leaving_one_out(job, kind, &total.information);
        }
        let mean = inverse(&block_of(&total.information, &self.blocks[0]));
        Ok(mean.map(|mean| {
            let p = mean.nrows();
            sandwich.map_with_location(|i, j, value| match (i < p, j < p) {
                (true, true) => mean[(i, j)],
                (false, false) => value,
                _ => 0.0,
            })
        }))
    }

    fn leaving_one_out(
        &self,
        job: &Job,
        kind: StandardErrors,
        information: &DMatrix<f64>,
    ) -> Result<Option<DMatrix<f64>>> {
        let families = self.equations.families();
        let is_jackknife = !matches!(
            kind,
            StandardErrors::ManclDeRouen | StandardErrors::KauermannCarroll
        );
        // geepack's factor, which counts the scale even when it is fixed.
        let counted = self.blocks[0].len() + 1 + self.blocks[2].len();
        if is_jackknife && families <= counted {
            return Err(Error::input(format!(
                "A jackknife of {counted} parameters needs more families than that."
            )));
        }
        job.expect(families);
        let adjust = |family: usize, own: &mut Terms| {
            let adjusted = match kind {
                StandardErrors::ManclDeRouen => self.inflate(information, own, -1.0),
                StandardErrors::KauermannCarroll => self.inflate(information, own, -0.5),
                StandardErrors::OneStepJackknife => self.step_without(job, family)?,
                StandardErrors::IteratedJackknife => self.refit_without(job, family)?,
                _ => inverse(&(information - &own.information)).map(|rest| rest * &own.score),
            };
            own.score = adjusted.ok_or_else(|| indispensable(family))?;
            job.advance(1)
        };
        let Ok((_, meat)) = bread_and_meat(job, (self.equations, Sample::All), self.theta, adjust)?
        else {
            return Ok(None);
        };
        Ok(if is_jackknife {
            Some(meat.matrix() * ((families - counted) as f64 / families as f64))
        } else {
            meat.sandwich(information)
        })
    }

    /// Multiplies each block of a family's score by a power of 1 minus its leverage.
    fn inflate(&self, information: &DMatrix<f64>, own: &Terms, power: f64) -> Option<DVector<f64>> {
        let mut score = own.score.clone();
        for block in self.blocks.iter().filter(|block| !block.is_empty()) {
            let root = block_of(information, block).cholesky()?.l();
            let half = root.solve_lower_triangular(&block_of(&own.information, block))?;
            let leverage = symmetric_eigen(root.solve_lower_triangular(&half.transpose())?);
            if leverage.eigenvalues.max() > 1.0 - 1e-8 {
                return None;
            }
            let whitened = root.solve_lower_triangular(&own.score.rows_range(block.clone()))?;
            let factors = leverage.eigenvalues.map(|share| (1.0 - share).powf(power));
            let inflated = leverage
                .eigenvectors
                .tr_mul(&whitened)
                .component_mul(&factors);
            score
                .rows_range_mut(block.clone())
                .copy_from(&(root * leverage.eigenvectors * inflated));
        }
        Some(score)
    }

    /// The change from one scoring step for each block in turn.
    fn step_without(&self, job: &Job, family: usize) -> Result<Option<DVector<f64>>> {
        let mut theta = self.theta.clone();
        for block in self.blocks.iter().filter(|block| !block.is_empty()) {
            let Ok(point) = evaluate(job, self.equations, &theta, Sample::Without(family))? else {
                return Ok(None);
            };
            let Some(inverse) = inverse(&block_of(&point.information, block)) else {
                return Ok(None);
            };
            let mut part = theta.rows_range_mut(block.clone());
            part += inverse * point.score.rows_range(block.clone());
        }
        Ok(Some(theta - self.theta))
    }

    fn refit_without(&self, job: &Job, family: usize) -> Result<Option<DVector<f64>>> {
        let refit = solve(job, self.theta.clone(), self.control, &mut |theta| {
            evaluate(job, self.equations, theta, Sample::Without(family))
        })?;
        Ok((refit.status == Status::Converged).then(|| refit.estimate - self.theta))
    }
}

//! The sandwich on families, made fit for few of them.
//!
//! With few typed non-carrier patients, the families' scores Uᵢ are so skewed that their squares
//! often fall far short of their variance. So each family's influence is (A − Aᵢ)⁻¹Uᵢ, the step to
//! the estimate without it (Mancl and DeRouen's correction), and in no direction is the variance
//! less than A⁻¹, which holds if the locus is all that relatives share.

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::estimation::clusters::effective_number;
use crate::estimation::likelihood::LogLikelihood;
use crate::numeric::eigen::symmetric_eigen;
use crate::runtime::Job;

/// The step of a central difference, in parameters that are standardised.
const DIFFERENCE: f64 = 1e-4;

pub struct Information {
    /// A, and each family's Aᵢ.
    pub total: DMatrix<f64>,
    families: Vec<DMatrix<f64>>,
    /// A column for each family.
    pub scores: DMatrix<f64>,
}

/// The matrix with the same eigenvectors, and no eigenvalue below `least`.
fn with_floor(matrix: DMatrix<f64>, least: f64) -> DMatrix<f64> {
    let mut eigen = symmetric_eigen(matrix);
    eigen.eigenvalues.apply(|value| *value = value.max(least));
    eigen.recompose()
}

impl Information {
    /// By differences of the scores; `None` where they are not defined.
    pub fn at(
        job: &Job,
        likelihood: &dyn LogLikelihood,
        theta: &DVector<f64>,
    ) -> Result<Option<Self>> {
        let size = theta.len();
        let Some(scores) = likelihood.scores(job, theta)?.map(|meat| meat.scores()) else {
            return Ok(None);
        };
        let mut families = vec![DMatrix::zeros(size, size); scores.ncols()];
        for (index, side) in (0..size).flat_map(|index| [(index, -1.0), (index, 1.0)]) {
            let (mut moved, step) = (theta.clone(), side * DIFFERENCE);
            moved[index] += step;
            let Some(meat) = likelihood.scores(job, &moved)? else {
                return Ok(None);
            };
            for (own, score) in families.iter_mut().zip(meat.scores().column_iter()) {
                for (other, value) in score.iter().enumerate() {
                    own[(other, index)] -= value / (4.0 * step);
                    own[(index, other)] -= value / (4.0 * step);
                }
            }
        }
        let total: DMatrix<f64> = families
            .iter()
            .fold(DMatrix::zeros(size, size), |sum, own| sum + own);
        let is_finite = total.iter().all(|value| value.is_finite());
        Ok(is_finite.then_some(Self {
            total,
            families,
            scores,
        }))
    }

    /// `None` unless A is positive definite.
    pub fn variance(&self) -> Option<DMatrix<f64>> {
        // Where A is the identity, its inverse is too, and so is the floor.
        let root = self.total.clone().cholesky()?.l().try_inverse()?;
        let identity = DMatrix::identity(root.nrows(), root.nrows());
        let mut sandwich = &identity * 0.0;
        for (own, score) in self.families.iter().zip(self.scores.column_iter()) {
            // One family may hold all the information on something. Its score for that is 0.
            let rest = with_floor(&identity - &root * own * root.transpose(), 0.25);
            let influence = rest.try_inverse()? * (&root * score);
            sandwich.ger(1.0, &influence, &influence, 1.0);
        }
        Some(root.transpose() * with_floor(sandwich, 1.0) * root)
    }

    /// For each column A⁻¹c of `bread`, by the families' shares of the information on c'θ.
    pub fn effective_families(&self, bread: &DMatrix<f64>) -> Vec<f64> {
        let of_parameter = |index: usize| {
            let column = bread.column(index);
            effective_number(
                self.families
                    .iter()
                    .map(|own| column.dot(&(own * column)).max(0.0)),
            )
        };
        (0..bread.ncols()).map(of_parameter).collect()
    }
}

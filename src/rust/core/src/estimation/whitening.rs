//! Design matrices made orthogonal, so that a covariate such as a year of birth cannot slow a fit.

use nalgebra::{DMatrix, DVector};

use super::fit::moving;
use crate::error::{Error, Result};

#[derive(Debug, Clone)]
pub struct Whitened {
    /// Transposed; its variables are orthogonal with mean square 1.
    pub design: DMatrix<f64>,
    /// Takes its coefficients to those of the original design.
    back: DMatrix<f64>,
    /// The root mean square of each original column.
    sizes: DVector<f64>,
}

impl Whitened {
    pub fn new(original: &DMatrix<f64>) -> Result<Self> {
        let squares = original.tr_mul(original) / original.nrows() as f64;
        let sizes = squares.diagonal().map(f64::sqrt);
        let identity = DMatrix::identity(original.ncols(), original.ncols());
        let inverse = squares
            .cholesky()
            .and_then(|factor| factor.l().solve_lower_triangular(&identity));
        let inverse = inverse.ok_or_else(|| {
            Error::numerical("The covariates are collinear. Centre them, or drop one.")
        })?;
        let back = inverse.transpose();
        Ok(Self {
            design: (original * &back).transpose(),
            back,
            sizes,
        })
    }

    /// For each coefficient, the change that moves some linear predictor by 1.
    pub fn units(&self) -> DVector<f64> {
        reciprocal_ranges(self.design.as_slice(), self.design.nrows())
    }

    /// The coefficients whose linear predictor is nearest to `target`.
    pub fn project(&self, target: impl Fn(usize) -> f64) -> DVector<f64> {
        let rows = self.design.ncols();
        &self.design * DVector::from_fn(rows, |row, _| target(row)) / rows as f64
    }

    /// The map back to the original coefficients, for a vector in which they come first.
    pub fn jacobian(&self, parameters: usize) -> DMatrix<f64> {
        let mut jacobian = DMatrix::identity(parameters, parameters);
        jacobian
            .view_mut((0, 0), self.back.shape())
            .copy_from(&self.back);
        jacobian
    }

    /// log |X'AX| for the original design less that for this one, whatever A.
    pub fn log_volume(&self) -> f64 {
        -2.0 * self.back.diagonal().map(f64::ln).sum()
    }

    /// The original coefficients that a step, given in [`Whitened::units`], moves most.
    pub fn moving(&self, direction: &DVector<f64>) -> Vec<usize> {
        let step = direction
            .rows(0, self.sizes.len())
            .component_mul(&self.units());
        moving(&(&self.back * step).component_mul(&self.sizes))
    }
}

/// 1 over the largest size of each of `width` variables, which are given row by row.
pub fn reciprocal_ranges(rows: &[f64], width: usize) -> DVector<f64> {
    let mut largest = vec![0.0; width];
    for values in rows.chunks_exact(width.max(1)) {
        for (most, value) in largest.iter_mut().zip(values) {
            *most = value.abs().max(*most);
        }
    }
    DVector::from_vec(largest).map(f64::recip)
}

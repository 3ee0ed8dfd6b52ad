//! Linear algebra that does not depend on the units of the variables.

use nalgebra::{DMatrix, DVector};

use super::cholesky::add_scaled;
use super::eigen::symmetric_eigen;

/// A variable with less than this share of its variance unexplained adds nothing to the rank.
const RANK_TOLERANCE: f64 = 1e-9;
const SMALLEST_PIVOT: f64 = 1e-13;

/// 1/√|diagonal|, or 0 where the diagonal is 0.
fn unit_scale(matrix: &DMatrix<f64>) -> DVector<f64> {
    matrix.diagonal().map(|d| {
        if d == 0.0 {
            0.0
        } else {
            d.abs().sqrt().recip()
        }
    })
}

fn rescaled(matrix: &DMatrix<f64>, scale: &DVector<f64>) -> DMatrix<f64> {
    matrix.map_with_location(|i, j, value| value * scale[i] * scale[j])
}

/// The inverse of an information matrix, which need not be symmetric; `None` if it is singular.
pub fn inverse(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    if !matrix.iter().all(|value| value.is_finite()) {
        return None;
    } else if matrix.is_empty() {
        return Some(matrix.clone());
    }
    let scale = unit_scale(matrix);
    let factors = rescaled(matrix, &scale).lu();
    if factors
        .u()
        .diagonal()
        .iter()
        .any(|pivot| pivot.abs() < SMALLEST_PIVOT)
    {
        return None;
    }
    factors
        .try_inverse()
        .map(|inverse| rescaled(&inverse, &scale))
}

/// The variables that take part in a direction along which a symmetric matrix is flat: one whose
/// eigenvalue is within `tolerance` of 0, once the diagonal is scaled by `sizes`.
pub fn flat_variables(matrix: &DMatrix<f64>, sizes: &DVector<f64>, tolerance: f64) -> Vec<usize> {
    if matrix.is_empty() || !matrix.iter().all(|value| value.is_finite()) {
        return Vec::new();
    }
    let scale = unit_scale(&DMatrix::from_diagonal(sizes));
    let eigen = symmetric_eigen(rescaled(matrix, &scale));
    let is_moved = |&variable: &usize| {
        let mut flat = (0..sizes.len()).filter(|&k| eigen.eigenvalues[k].abs() < tolerance);
        flat.any(|k| eigen.eigenvectors[(variable, k)].abs() > 1e-3)
    };
    (0..sizes.len()).filter(is_moved).collect()
}

/// u'V⁻u and the rank of the positive semi-definite V, by Cholesky's method with pivoting on the
/// correlation scale. Both arguments are overwritten, so that a scan need not allocate.
pub fn quadratic_form(vector: &mut [f64], variance: &mut [f64]) -> (f64, usize) {
    let n = vector.len();
    if let ([u], [v]) = (&*vector, &*variance) {
        return if *v > 0.0 { (u * u / v, 1) } else { (0.0, 0) };
    }
    // Only the lower triangle is used. Each pivot is swapped to the `last` place that is left.
    for i in 0..n {
        let diagonal = variance[i * n + i];
        let scale = if diagonal > 0.0 {
            diagonal.sqrt().recip()
        } else {
            0.0
        };
        vector[i] *= scale;
        variance[i * n..][..=i]
            .iter_mut()
            .for_each(|own| *own *= scale);
        (i..n).for_each(|j| variance[j * n + i] *= scale);
    }
    let mut form = 0.0;
    for last in (0..n).rev() {
        let (mut best, mut pivot) = (last, 0.0);
        for (i, &diagonal) in variance.iter().step_by(n + 1).take(last + 1).enumerate() {
            if diagonal >= pivot {
                (best, pivot) = (i, diagonal);
            }
        }
        if pivot <= RANK_TOLERANCE {
            return (form, n - 1 - last);
        }
        vector.swap(best, last);
        variance.swap(best * (n + 1), last * (n + 1));
        for j in (0..last).filter(|&j| j != best) {
            variance.swap(best.max(j) * n + best.min(j), last * n + j);
        }
        let (others, pivots) = variance.split_at_mut(last * n);
        let inverse = pivot.recip();
        form += vector[last] * vector[last] * inverse;
        for (i, row) in others.chunks_exact_mut(n).enumerate() {
            let factor = pivots[i] * inverse;
            vector[i] -= factor * vector[last];
            add_scaled(row, -factor, &pivots[..=i]);
        }
    }
    (form, n)
}

/// Least-squares residuals on an intercept and covariates, which may be collinear.
#[derive(Debug, Clone)]
pub struct Projection {
    basis: Vec<DVector<f64>>,
}

impl Projection {
    pub fn new(covariates: &DMatrix<f64>) -> Self {
        let rows = covariates.nrows();
        let mut projection = Self {
            basis: vec![DVector::from_element(rows, 1.0).normalize()],
        };
        for column in covariates.column_iter() {
            let residual = projection.residual(column.into_owned());
            projection.basis.extend(residual.try_normalize(0.0));
        }
        projection
    }

    /// Orthonormal, and without the covariates that the others span.
    pub fn basis(&self) -> &[DVector<f64>] {
        &self.basis
    }

    /// Exactly zero where the fit is perfect but for rounding.
    pub fn residual(&self, mut values: DVector<f64>) -> DVector<f64> {
        let size = values.norm();
        // A second pass removes what rounding left of the first.
        for direction in self.basis.iter().chain(&self.basis) {
            values.axpy(-direction.dot(&values), direction, 1.0);
        }
        if values.norm() <= 1e-12 * size {
            values.fill(0.0);
        }
        values
    }

    /// The residual of each column.
    pub fn residuals(&self, mut matrix: DMatrix<f64>) -> DMatrix<f64> {
        for mut column in matrix.column_iter_mut() {
            let residual = self.residual(DVector::from_column_slice(column.as_slice()));
            column.copy_from(&residual);
        }
        matrix
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_do_not_make_a_matrix_singular() {
        let matrix = DMatrix::from_row_slice(2, 2, &[2e20, 1.0, 1.0, 1e-20]);
        let inverse = inverse(&matrix).unwrap();
        assert!((inverse[(0, 0)] * 1e20 - 1.0).abs() < 1e-12);
        assert!((inverse[(0, 1)] + 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_repeated_variable_counts_once() {
        let variance = DMatrix::from_element(2, 2, 4.0);
        let (form, rank) = quadratic_form(&mut [6.0; 2], &mut [4.0; 4]);
        assert!((form - 9.0).abs() < 1e-12 && rank == 1);
        assert!(inverse(&variance).is_none());
    }
}

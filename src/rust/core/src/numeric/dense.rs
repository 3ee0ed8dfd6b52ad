//! The inverse of a large positive definite matrix, by halves, so that nearly all the work is in
//! matrix products.
//!
//! For A = [P Q; Q' R], with T = P⁻¹Q and S = R − Q'T: A⁻¹ = [P⁻¹ + TS⁻¹T', −TS⁻¹; ·, S⁻¹], and
//! |A| = |P||S|.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};
use rayon::prelude::*;

use super::cholesky::Cholesky;
use crate::error::Result;
use crate::runtime::Job;

/// Up to this size, Cholesky's method is quicker.
const SMALL: usize = 32;
/// The columns of a product that one thread makes at a time.
const PANEL: usize = 256;

/// AB. If it is known to be symmetric, only its lower half is computed, and then mirrored.
fn product(
    job: &Job,
    a: DMatrixView<f64>,
    b: DMatrixView<f64>,
    is_symmetric: bool,
) -> Result<DMatrix<f64>> {
    let rows = a.nrows();
    let mut result = DMatrix::zeros(rows, b.ncols());
    let panels = result.as_mut_slice().par_chunks_mut(rows * PANEL);
    panels.enumerate().try_for_each(|(panel, cells)| {
        let (first, width) = (panel * PANEL, cells.len() / rows);
        let top = if is_symmetric { first } else { 0 };
        DMatrixViewMut::from_slice(cells, rows, width)
            .rows_mut(top, rows - top)
            .gemm(1.0, &a.rows(top, rows - top), &b.columns(first, width), 0.0);
        job.check()
    })?;
    if is_symmetric {
        result.fill_upper_triangle_with_lower_triangle();
    }
    Ok(result)
}

/// Replaces the matrix by its inverse, and returns its log determinant; `None` unless it is
/// positive definite.
pub fn invert(job: &Job, matrix: &mut DMatrix<f64>) -> Result<Option<f64>> {
    let n = matrix.nrows();
    if n <= SMALL {
        let mut factor = Cholesky::default();
        factor.reset(n);
        (0..n).for_each(|j| (j..n).for_each(|i| factor.set(i, j, matrix[(i, j)])));
        return Ok(factor.factor().then(|| {
            matrix.fill_with_identity();
            factor.solve(matrix.as_mut_slice());
            factor.log_determinant()
        }));
    }
    let (head, tail) = (n / 2, n - n / 2);
    let mut first = matrix.view((0, 0), (head, head)).into_owned();
    let Some(first_log) = invert(job, &mut first)? else {
        return Ok(None);
    };
    let slopes = product(
        job,
        first.as_view(),
        matrix.view((0, head), (head, tail)),
        false,
    )?;
    let mut rest = -product(
        job,
        matrix.view((head, 0), (tail, head)),
        slopes.as_view(),
        true,
    )?;
    rest += matrix.view((head, head), (tail, tail));
    let Some(rest_log) = invert(job, &mut rest)? else {
        return Ok(None);
    };
    let corner = product(job, slopes.as_view(), rest.as_view(), false)?;
    first += product(job, corner.as_view(), slopes.transpose().as_view(), true)?;
    let corner = -corner;
    let mirrored = corner.transpose();
    for (at, block) in [
        ((0, 0), first),
        ((0, head), corner),
        ((head, 0), mirrored),
        ((head, head), rest),
    ] {
        matrix.view_mut(at, block.shape()).copy_from(&block);
    }
    Ok(Some(first_log + rest_log))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_autoregression_has_its_known_inverse_and_determinant() {
        let (n, rho) = (601, 0.6f64);
        let mut matrix = DMatrix::from_fn(n, n, |i, j| rho.powi(i.abs_diff(j) as i32));
        let log_determinant = invert(&Job::default(), &mut matrix).unwrap().unwrap();
        let known = DMatrix::from_fn(n, n, |i, j| match i.abs_diff(j) {
            0 if i == 0 || i == n - 1 => 1.0,
            0 => 1.0 + rho * rho,
            1 => -rho,
            _ => 0.0,
        });
        assert!((matrix * (1.0 - rho * rho) - known).amax() < 1e-12);
        assert!((log_determinant - 600.0 * (1.0 - rho * rho).ln()).abs() < 1e-9);
        assert_eq!(
            invert(&Job::default(), &mut DMatrix::from_element(70, 70, 1.0)),
            Ok(None)
        );
    }
}

//! The eigenvectors of a symmetric matrix. nalgebra's can lose half their digits, where its
//! last two-by-two block is nearly diagonal. Jacobi's rotations mend that, and are seldom needed.

use nalgebra::{DMatrix, Dyn, SymmetricEigen};

/// Beside the largest eigenvalue, a cell off the diagonal of this size is rounding.
const ROUNDING: f64 = 1e-14;
const MOST_SWEEPS: usize = 10;

/// Reads only the lower triangle.
pub fn symmetric_eigen(mut matrix: DMatrix<f64>) -> SymmetricEigen<f64, Dyn> {
    matrix.fill_upper_triangle_with_lower_triangle();
    let mut eigen = matrix.clone().symmetric_eigen();
    let (vectors, least) = (&mut eigen.eigenvectors, ROUNDING * eigen.eigenvalues.amax());
    let mut rotated = vectors.transpose() * matrix * &*vectors;
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (j, k) in (0..vectors.ncols()).flat_map(|k| (0..k).map(move |j| (j, k))) {
            if rotated[(j, k)].abs() > least {
                let angle =
                    0.5 * (2.0 * rotated[(j, k)] / (rotated[(j, j)] - rotated[(k, k)])).atan();
                rotate_columns(vectors, [j, k], angle);
                rotate_columns(&mut rotated, [j, k], angle);
                rotated.transpose_mut();
                rotate_columns(&mut rotated, [j, k], angle);
                is_diagonal = false;
            }
        }
        if is_diagonal {
            break;
        }
    }
    eigen.eigenvalues = rotated.diagonal();
    eigen
}

/// Applies `change` to the eigenvalues of an information, in its parameters' `units`. The result
/// has those units to this `power`: −1 for an information, and 1 for a variance.
pub fn map_spectrum(
    matrix: &DMatrix<f64>,
    units: &[f64],
    change: impl Fn(f64) -> f64,
    power: i32,
) -> DMatrix<f64> {
    if matrix.is_empty() {
        return matrix.clone();
    }
    let cell = |i, j, own: f64| 0.5 * (own + matrix[(j, i)]) * units[i] * units[j];
    let mut eigen = symmetric_eigen(matrix.map_with_location(cell));
    eigen.eigenvalues.apply(|own| *own = change(*own));
    let changed = eigen.recompose();
    changed.map_with_location(|i, j, own| own * (units[i] * units[j]).powi(power))
}

fn rotate_columns(matrix: &mut DMatrix<f64>, [j, k]: [usize; 2], angle: f64) {
    let (sine, cosine) = angle.sin_cos();
    for mut row in matrix.row_iter_mut() {
        (row[j], row[k]) = (
            cosine * row[j] + sine * row[k],
            cosine * row[k] - sine * row[j],
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nearly_diagonal_matrix_is_recomposed_to_its_last_digits() {
        let mut theirs = 0f64;
        for power in 0..400 {
            let cell = 0.9f64.powi(power);
            let matrix = DMatrix::from_row_slice(2, 2, &[0.7, cell, cell, 1.9]);
            let error = |eigen: SymmetricEigen<f64, Dyn>| (eigen.recompose() - &matrix).amax();
            assert!(error(symmetric_eigen(matrix.clone())) < 1e-13);
            theirs = theirs.max(error(matrix.clone().symmetric_eigen()));
        }
        assert!(theirs > 1e-9, "nalgebra no longer needs mending: {theirs}");
    }
}

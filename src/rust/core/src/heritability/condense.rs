//! A normal likelihood is linear in G = Σ dd', where d is all of one family's data as a column. So
//! the columns of any root of G can stand for all the families of one shape, and the likelihood's
//! cost no longer follows their number.

use nalgebra::DMatrix;

use crate::numeric::cholesky::add_outer;
use crate::numeric::eigen::symmetric_eigen;

/// With more cells than this in a family, a root costs more than it saves.
const MOST_CELLS: usize = 100;

/// Fewer families, made up to have the same sums of products. `data` has each family's in turn.
pub(super) fn condense(data: &[f64], families: usize) -> Option<Vec<f64>> {
    let cells = data.len() / families;
    if families < 2 * cells || cells > MOST_CELLS {
        return None;
    }
    let mut gram = DMatrix::zeros(cells, cells);
    for family in data.chunks_exact(cells) {
        add_outer(gram.as_mut_slice(), 1.0, family);
    }
    let eigen = symmetric_eigen(gram);
    let columns = eigen.eigenvectors.as_slice().chunks_exact(cells);
    let root = columns
        .zip(eigen.eigenvalues.as_slice())
        .flat_map(|(vector, value)| vector.iter().map(|cell| cell * value.max(0.0).sqrt()));
    Some(root.collect())
}

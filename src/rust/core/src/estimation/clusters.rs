//! How many clusters a sandwich really rests on. Every sandwich is judged here.
//!
//! A cluster's residuals are fitted away in proportion to its share h of the information, so the
//! sandwich needs many clusters of small shares. Their *effective number* is 1 / Σ h².

use nalgebra::DMatrix;

use crate::numeric::cholesky::{add_outer, dot};
use crate::numeric::linear::inverse;

/// From this effective number on, a sandwich is referred to the normal law.
pub const MANY_CLUSTERS: f64 = 30.0;
/// Below this one, a sandwich says too little to be reported without a word.
pub const FEWEST_CLUSTERS: f64 = 10.0;

/// Kish's (Σ w)² / Σ w²: how many equal clusters these weights are worth.
pub fn effective_number(weights: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, squares) = weights
        .into_iter()
        .fold((0.0, 0.0), |(sum, squares), w| (sum + w, squares + w * w));
    if squares > 0.0 {
        sum * sum / squares
    } else {
        0.0
    }
}

/// What a sandwich on this many effective clusters is multiplied by, for the residuals that were
/// fitted away, and its degrees of freedom.
pub fn small_sample_correction(effective: f64) -> (f64, f64) {
    if effective >= MANY_CLUSTERS {
        return (1.0, f64::INFINITY);
    }
    let df = (effective - 1.0).max(0.5);
    ((df + 1.0) / df, df)
}

/// Each cluster's information about each coefficient of a design, given the others, where rows are
/// independent: Σ w (x'b)² over its rows, with b that coefficient's column of (X'WX)⁻¹.
///
/// `design` has `width` values for each row in turn. A cluster is a run of rows with one weight.
/// The result has a row for each cluster, and is `None` if the design is singular.
pub fn information_by_cluster(
    design: &[f64],
    width: usize,
    clusters: &[(usize, f64)],
) -> Option<DMatrix<f64>> {
    let mut information = DMatrix::zeros(clusters.len(), width);
    if width == 0 {
        return Some(information);
    }
    let rows = || {
        let owners = clusters.iter().enumerate();
        let owners = owners.flat_map(|(index, &(rows, w))| std::iter::repeat_n((index, w), rows));
        owners.zip(design.chunks_exact(width))
    };
    let mut gram = DMatrix::zeros(width, width);
    for ((_, weight), x) in rows() {
        add_outer(gram.as_mut_slice(), weight, x);
    }
    let bread = inverse(&gram)?;
    for ((cluster, weight), x) in rows() {
        for (term, column) in bread.as_slice().chunks_exact(width).enumerate() {
            information[(cluster, term)] += weight * dot(x, column).powi(2);
        }
    }
    Some(information)
}

/// The effective number of clusters for each column of [`information_by_cluster`].
pub fn effective_numbers(information: &DMatrix<f64>) -> Vec<f64> {
    let columns = information.column_iter();
    Vec::from_iter(columns.map(|own| effective_number(own.iter().copied())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_cluster_counts_as_few() {
        assert_eq!(effective_number([2.0; 7]), 7.0);
        let clusters = [(90, 1.0), (5, 1.0), (5, 1.0)];
        let information = information_by_cluster(&[1.0; 100], 1, &clusters).unwrap();
        assert!((effective_numbers(&information)[0] - 1.0 / 0.815).abs() < 1e-12);
    }

    #[test]
    fn a_contrast_rests_on_its_smaller_side() {
        // One of 100 single rows has the flag. It holds 1 of the variance 1 + 1/99.
        let design = Vec::from_iter((0..100).flat_map(|row| [1.0, f64::from(row == 0)]));
        let information = information_by_cluster(&design, 2, &[(1, 1.0); 100]).unwrap();
        let expected = (100.0f64 / 99.0).powi(2) / (1.0 + 99f64.powi(-3));
        let found = effective_numbers(&information);
        assert!((found[0] - 99.0).abs() < 1e-9 && (found[1] - expected).abs() < 1e-9);
    }
}

//! What the relatives at hand can tell.
//!
//! The data know the entries only through the covariances of the scores that were seen. With G the
//! sum over those of the cross-product of their slopes in the entries, a function of θ is
//! identified unless it moves along a direction in which J'GJ is 0 at a generic point. The rank of
//! J'GJ is the number of free parameters.

use nalgebra::{DMatrix, DVector, Dyn, SymmetricEigen};

use crate::estimation::structure::Structure;
use crate::liability::trait_covariance::TraitCovariance;
use crate::numeric::eigen::symmetric_eigen;

/// Relative to the largest eigenvalue.
const FLAT: f64 = 1e-11;
/// The same at an estimate, whose paths are 0 only to the digits of the search.
const HELD: f64 = 1e-9;

pub(super) struct Identification {
    /// Where gradients are to be taken.
    pub point: DVector<f64>,
    pub rank: usize,
    /// A column for each direction that the data do not see.
    flat: DMatrix<f64>,
}

/// G. An entry's diagonal cell counts the pairs of scores that have it, if their coefficients are
/// 1.
pub(super) fn gram(covariance: &TraitCovariance) -> DMatrix<f64> {
    let (count, scales) = (
        covariance.entries.count(),
        &vec![1.0; covariance.scales.len()],
    );
    let covariance = TraitCovariance {
        scales,
        ..*covariance
    };
    let (mut gram, mut slopes) = (DMatrix::zeros(count, count), Vec::<(usize, f64)>::new());
    for family in 0..covariance.related.families.count() {
        let (first, mut current) = (covariance.scores(family).start, None);
        covariance.for_each(family, |[i, j], entry, slope| {
            if i == j && covariance.traits.margin_of(first + i).is_standardised() {
                return;
            } else if current.replace([i, j]) != Some([i, j]) {
                slopes.clear();
            }
            for &(other, its_slope) in &slopes {
                gram[(entry, other)] += slope * its_slope;
                gram[(other, entry)] += slope * its_slope;
            }
            gram[(entry, entry)] += slope * slope;
            slopes.push((entry, slope));
        });
    }
    gram
}

/// J'GJ at θ. The entries are the last of the structure's natural parameters.
fn spectrum(
    structure: &Structure,
    gram: &DMatrix<f64>,
    theta: &DVector<f64>,
) -> SymmetricEigen<f64, Dyn> {
    let slopes = structure
        .slopes(theta)
        .remove_columns(0, structure.natural.len() - gram.nrows());
    symmetric_eigen(&slopes * gram * slopes.transpose())
}

/// The number of parameters that no bound holds at this estimate.
pub(super) fn rank_at(structure: &Structure, gram: &DMatrix<f64>, theta: &DVector<f64>) -> usize {
    let values = spectrum(structure, gram, theta).eigenvalues;
    values
        .iter()
        .filter(|&&own| own > HELD * values.max())
        .count()
}

impl Identification {
    pub fn new(structure: &Structure, gram: &DMatrix<f64>) -> Self {
        let point = structure.generic_near(&DVector::from_column_slice(&structure.start), 0.1);
        let eigen = spectrum(structure, gram, &point);
        let least = FLAT * eigen.eigenvalues.max().max(1.0);
        let flat = Vec::from_iter((0..point.len()).filter(|&k| eigen.eigenvalues[k] < least));
        Self {
            rank: point.len() - flat.len(),
            flat: eigen.eigenvectors.select_columns(&flat),
            point,
        }
    }

    pub fn identifies(&self, gradient: &[f64]) -> bool {
        self.flat
            .tr_mul(&DVector::from_column_slice(gradient))
            .norm()
            < 1e-5
    }
}

//! What the sandwich of a disease's association rests on, term by term.
//!
//! A pair of two cases has by far the largest score, and a rare disease may show few or none. The
//! sandwich then misses most of the variance. But were pairs independent, its ratio to the
//! model-based variance would be their mean weight, so that is taken as a floor.

use nalgebra::DMatrix;

use super::clusters::{effective_numbers, information_by_cluster};
use super::families::Families;

/// With this many related pairs of two cases, the sandwich needs no floor.
const AMPLE_CONCORDANT: usize = 50;

#[derive(Debug, Clone, Copy)]
pub struct EffectiveSample {
    /// The effective number of families.
    pub families: f64,
    /// Of the pairs, by their information on this term.
    pub mean_weight: f64,
    /// Whether pairs of two cases are few.
    pub is_rare: bool,
}

/// `z` has `terms` values for each pair in turn, and a pair's `weight` goes by its family and its
/// size.
pub fn effective_samples(
    layout: &Families,
    (z, terms): (&[f64], usize),
    weight: impl Fn(usize, usize) -> f64,
    is_case: &[bool],
) -> Vec<EffectiveSample> {
    let of_family = |own| {
        (
            layout.pairs(own).len(),
            weight(own, layout.members(own).len()),
        )
    };
    let clusters = Vec::from_iter((0..layout.count()).map(of_family));
    let pairs = layout.all_pairs().zip(z.chunks_exact(terms.max(1)));
    let concordant =
        pairs.filter(|&((j, k), z)| is_case[j] && is_case[k] && z.iter().any(|&own| own != 0.0));
    let is_rare = concordant.take(AMPLE_CONCORDANT).count() < AMPLE_CONCORDANT;
    let Some(information) = information_by_cluster(z, terms, &clusters) else {
        return Vec::new();
    };
    let of_term = |(term, families): (usize, f64)| {
        let own = information.column(term);
        let weighted = own.iter().zip(&clusters).map(|(part, own)| part * own.1);
        EffectiveSample {
            families,
            mean_weight: weighted.sum::<f64>() / own.sum(),
            is_rare,
        }
    };
    let families = effective_numbers(&information).into_iter();
    families.enumerate().map(of_term).collect()
}

/// Raises the variances of the last parameters to their floors, where pairs of two cases are few.
/// What is added moves the other parameters as the model-based variance, `bread`, says.
pub fn raise_to_floor(
    variance: &mut DMatrix<f64>,
    bread: &DMatrix<f64>,
    samples: &[EffectiveSample],
) {
    let terms = (bread.nrows() - samples.len()..).zip(samples);
    for (term, samples) in terms.filter(|(_, samples)| samples.is_rare) {
        let (column, own) = (bread.column(term), bread[(term, term)]);
        let lacking = samples.mean_weight * own - variance[(term, term)];
        if lacking > 0.0 {
            *variance += column * column.transpose() * (lacking / (own * own));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn without_concordant_pairs_the_variance_is_the_unweighted_likelihoods() {
        let samples = effective_samples(
            &Families::new([5; 40]),
            (&[0.5; 400], 1),
            |_, _| 0.25,
            &[false; 200],
        );
        assert!((samples[0].families - 40.0).abs() < 1e-9);
        let mut variance = DMatrix::zeros(1, 1);
        raise_to_floor(&mut variance, &DMatrix::from_element(1, 1, 2.0), &samples);
        assert!((variance[(0, 0)] - 0.5).abs() < 1e-12);
    }
}

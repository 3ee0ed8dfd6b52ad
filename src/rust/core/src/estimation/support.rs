//! What the sandwich of a disease's association rests on, term by term.
//!
//! A pair of two cases has by far the largest score, and a rare disease may show few or none. The
//! sandwich then misses most of the variance. But were pairs independent, its ratio to the
//! model-based variance would be their mean weight, so that is taken as a floor.

use nalgebra::DMatrix;

use super::clusters::{effective_numbers, information_by_cluster};
use super::families::{member_pairs, Families};

/// With this many related pairs of two cases, the sandwich needs no floor.
const AMPLE_CONCORDANT: usize = 50;

#[derive(Debug, Clone, Copy)]
pub struct Support {
    /// The effective number of families.
    pub families: f64,
    /// Of the pairs, by their information on this term.
    pub mean_weight: f64,
    /// Whether pairs of two cases are few.
    pub is_rare: bool,
}

/// `z` has `terms` values for each pair in turn, and a pair's `weight` goes by its family's size.
pub fn association_support(
    layout: &Families,
    (z, terms): (&[f64], usize),
    weight: impl Fn(usize) -> f64,
    is_case: &[bool],
) -> Vec<Support> {
    let (mut clusters, mut concordant) = (Vec::new(), 0);
    for family in 0..layout.count() {
        let members = layout.members(family);
        clusters.push((layout.pairs(family).len(), weight(members.len())));
        let pairs = layout.pairs(family).zip(member_pairs(members.len()));
        for (pair, (j, k)) in pairs {
            if concordant == AMPLE_CONCORDANT {
                break;
            }
            let is_related = || z[pair * terms..][..terms].iter().any(|&value| value != 0.0);
            concordant += usize::from(
                is_case[members.start + j] && is_case[members.start + k] && is_related(),
            );
        }
    }
    let Some(information) = information_by_cluster(z, terms, &clusters) else {
        return Vec::new();
    };
    let support = |(term, families): (usize, f64)| {
        let own = information.column(term);
        let weighted: f64 = own
            .iter()
            .zip(&clusters)
            .map(|(part, own)| part * own.1)
            .sum();
        Support {
            families,
            mean_weight: weighted / own.sum(),
            is_rare: concordant < AMPLE_CONCORDANT,
        }
    };
    let families = effective_numbers(&information).into_iter();
    families.enumerate().map(support).collect()
}

/// Raises the variances of the last parameters to their floors, where pairs of two cases are few.
/// What is added moves the other parameters as the model-based variance, `bread`, says.
pub fn raise_to_floor(variance: &mut DMatrix<f64>, bread: &DMatrix<f64>, support: &[Support]) {
    let terms = (bread.nrows() - support.len()..).zip(support);
    for (term, support) in terms.filter(|(_, support)| support.is_rare) {
        let (column, own) = (bread.column(term), bread[(term, term)]);
        let lacking = support.mean_weight * own - variance[(term, term)];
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
        let support = association_support(
            &Families::new([5; 40]),
            (&[0.5; 400], 1),
            |_| 0.25,
            &[false; 200],
        );
        assert!((support[0].families - 40.0).abs() < 1e-9);
        let mut variance = DMatrix::zeros(1, 1);
        raise_to_floor(&mut variance, &DMatrix::from_element(1, 1, 2.0), &support);
        assert!((variance[(0, 0)] - 0.5).abs() < 1e-12);
    }
}

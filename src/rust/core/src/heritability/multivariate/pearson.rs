//! Pearson's correlation of some pairs of residuals, with its sandwich on families.
//!
//! The people on the two sides fall into classes by trait, group and generation, and each class is
//! standardised by its own moments among these pairs. Two sides of one class give the double-entry
//! correlation, which does not depend on who is listed first.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::cells::Cell;
use super::study::Sample;
use crate::estimation::families::pair_index;
use crate::estimation::moments::PairCorrelation;
use crate::liability::trait_covariance::TraitCovariance;

/// A trait, a group, and −1, 0 or 1 for the elder, a peer or the younger.
type Class = (usize, usize, i8);

/// Each pair comes with its family, in order.
fn pearson(pairs: &[(usize, [(Class, f64); 2])]) -> PairCorrelation {
    let mut moments = BTreeMap::<Class, [f64; 3]>::new();
    for &(class, value) in pairs.iter().flat_map(|pair| &pair.1) {
        let sums = moments.entry(class).or_default();
        *sums = [sums[0] + 1.0, sums[1] + value, sums[2] + value * value];
    }
    let standardise = |(class, value): (Class, f64)| {
        let [count, sum, squares] = moments[&class];
        let variance = (squares - sum * sum / count) / count;
        match variance > 1e-14 {
            true => (value - sum / count) / variance.sqrt(),
            false => 0.0,
        }
    };
    let families = pairs.chunk_by(|a, b| a.0 == b.0).map(|family| {
        family
            .iter()
            .fold([0.0; 3], |[count, products, squares], pair| {
                let [u, v] = pair.1.map(standardise);
                [
                    count + 1.0,
                    products + u * v,
                    squares + 0.5 * (u * u + v * v),
                ]
            })
    });
    PairCorrelation::of_moments(Vec::from_iter(families).into_iter())
}

/// `generations` say of each pair whether its first member is the elder.
pub(super) fn by_moments(
    sample: &Sample,
    covariance: &TraitCovariance,
    generations: &[Ordering],
    cell: &Cell,
) -> PairCorrelation {
    let layout = &sample.related.families;
    let of_pair = |&(family, scores): &(usize, [usize; 2])| {
        let (scores, people) = (
            scores.map(|own| covariance.traits.scores[own]),
            layout.members(family),
        );
        let [j, k] = scores.map(|own| own.person - people.start);
        let generation = match j == k {
            true => 0,
            false => generations[layout.pairs(family).start + pair_index(people.len(), j, k)] as i8,
        };
        let side = |own: usize, generation: i8| {
            let (of_trait, group) = (scores[own].of_trait, sample.levels[scores[own].person]);
            let residual = sample.prepared[of_trait].residual(scores[own].row);
            ((of_trait, group as usize, generation), residual)
        };
        (family, [side(0, generation), side(1, -generation)])
    };
    pearson(&Vec::from_iter(cell.pairs.iter().map(of_pair)))
}

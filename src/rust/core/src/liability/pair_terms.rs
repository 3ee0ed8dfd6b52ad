//! The terms of one copy of a family in a pairwise likelihood.
//!
//! A family of n relatives adds Σ over pairs of log P(both)/(n − 1), and a lone relative their own
//! term; given a proband, each is P(·, proband)/P(proband). Pairs that are independent at any
//! parameters go into their members' own terms, which is far quicker. Delayed entry has other
//! weights, and divides each term by the chance that its members had no onset before their entries.

use super::ascertainment::{member_of_copy, Ascertainment};
use crate::estimation::families::{member_pairs, pair_index, Families, Validity};
use crate::numeric::cholesky::zeroed;

pub struct PairTerms<'a> {
    pub ascertainment: &'a Ascertainment,
    pub layout: &'a Families,
    pub family: usize,
    /// The member who leads this copy, if any does.
    pub proband: usize,
}

impl PairTerms<'_> {
    /// Calls `add` with the members and the weight of each term, but for those whose pairs are all
    /// left out. `alone` is a buffer.
    #[inline(always)]
    pub fn for_each(
        &self,
        is_independent: impl Fn(usize) -> bool,
        is_left_out: impl Fn(usize) -> bool,
        alone: &mut Vec<f64>,
        mut add: impl FnMut(&[usize], f64) -> Validity,
    ) -> Validity {
        let (family, proband) = (self.family, self.proband);
        let (size, first) = (
            self.layout.members(family).len(),
            self.ascertainment.leaders(family),
        );
        let (n, weights) = (size - first, self.ascertainment.weights(family, size));
        let weight = weights.pair;
        let first_pair = self.layout.pairs(family).start;
        let pair_of = |j, k| first_pair + pair_index(size, j, k);
        zeroed(alone, size).fill(weights.own);
        let mut conditioned = 0.0;
        for (j, k) in member_pairs(n) {
            let [j, k] = [j, k].map(|place| member_of_copy(proband, place + first));
            let with_proband = || [j, k].map(|own| pair_of(proband, own)).into_iter();
            let pair = pair_of(j, k);
            if is_left_out(pair) && (first == 0 || with_proband().all(&is_left_out)) {
                continue;
            }
            if is_independent(pair) && (first == 0 || with_proband().any(&is_independent)) {
                alone[j] += weight;
                alone[k] += weight;
            } else {
                add(&[proband, j, k][1 - first..], weight)?;
                conditioned += weight;
            }
        }
        for j in (first..size).map(|place| member_of_copy(proband, place)) {
            if alone[j] > 0.0 {
                add(&[proband, j][1 - first..], alone[j])?;
                conditioned += alone[j];
            }
        }
        let proband_counts = f64::from(self.ascertainment.models_proband_onset());
        match first {
            0 => Ok(()),
            _ => add(&[proband], proband_counts - conditioned),
        }
    }
}

//! The counts and the odds ratio of the transmission disequilibrium test.

use super::totals::Totals;
use crate::estimation::proportion::{lower_limit, upper_limit};

/// Transmitted and untransmitted: each heterozygous parent adds ±½ to the score and ¼ to its
/// variance.
pub(crate) fn transmissions(totals: &Totals, column: usize) -> [f64; 2] {
    let half = 2.0 * totals.variance[column * (totals.score.len() + 1)];
    [half + totals.score[column], half - totals.score[column]]
}

/// The odds ratio and its exact interval.
pub fn transmission_ratio(transmitted: f64, untransmitted: f64, level: f64) -> [f64; 3] {
    let tail = 0.5 * (1.0 - level);
    let odds = |chance: f64| chance / (1.0 - chance);
    [
        transmitted / untransmitted,
        odds(lower_limit(transmitted, untransmitted, tail)),
        odds(upper_limit(transmitted, untransmitted, tail)),
    ]
}

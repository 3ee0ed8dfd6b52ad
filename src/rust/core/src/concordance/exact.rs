//! The law of the count given the number of carriers, which permutation approximates.
//!
//! After each group, `by_placed[c]` holds P(c carriers placed so far, count = x) for every x. The
//! next group takes h of the rest with a hypergeometric chance, and adds h(h − 1)/2 to x.

use statrs::function::factorial::ln_factorial;

use super::unconditional::{GroupCount, Law};
use crate::error::{Error, Result};
use crate::runtime::{map_chunks, Job};

/// People times carriers times the largest count, past which the work takes many seconds.
const MAX_WORK: f64 = 5e10;
/// Carriers times the largest count: the size of the table.
const MAX_STATES: f64 = 1e8;
/// Smaller masses are dropped, before they become slow subnormal numbers.
const NEGLIGIBLE: f64 = 1e-305;

/// Masses of consecutive counts, starting at `first`.
#[derive(Debug, Clone, Default)]
struct Span {
    first: usize,
    masses: Vec<f64>,
}

impl Span {
    /// The sum of spans, each moved up and weighted.
    fn mixture(parts: &[(&Span, usize, f64)]) -> Self {
        let Some(first) = parts
            .iter()
            .map(|(span, shift, _)| span.first + shift)
            .min()
        else {
            return Self::default();
        };
        let end = parts
            .iter()
            .map(|(span, shift, _)| span.first + shift + span.masses.len())
            .max();
        let mut masses = vec![0.0; end.unwrap_or(first) - first];
        for &(span, shift, weight) in parts {
            let target = &mut masses[span.first + shift - first..];
            for (sum, mass) in target.iter_mut().zip(&span.masses) {
                *sum += weight * mass;
            }
        }
        masses.truncate(
            masses
                .iter()
                .rposition(|&mass| mass > NEGLIGIBLE)
                .map_or(0, |last| last + 1),
        );
        let leading = masses
            .iter()
            .take_while(|&&mass| mass <= NEGLIGIBLE)
            .count();
        masses.drain(..leading);
        Self {
            first: first + leading,
            masses,
        }
    }
}

/// Places `carriers` at random among `people`, of whom the groups are a part, one group at a time.
/// Every term is a product of hypergeometric probabilities, so nothing cancels in the tail.
pub fn exact_law(job: &Job, count: GroupCount, people: usize, carriers: usize) -> Result<Law> {
    let mut sizes = count.sizes.to_vec();
    sizes.sort_unstable();
    let mut spare = carriers;
    let mut most = 0;
    for &size in sizes.iter().rev() {
        most += if count.unanimous {
            1
        } else {
            count.score(size, size.min(spare))
        };
        spare = spare.saturating_sub(size);
    }
    let states = carriers as f64 * most as f64;
    if states > MAX_STATES || states * sizes.iter().sum::<usize>() as f64 > MAX_WORK {
        return Err(Error::limit(
            "This study is too large for method = \"exact\", whose limit is 5e10 for people times \
             carriers times the largest possible count. Use method = \"permutation\".",
        ));
    }
    let factorials: Vec<f64> = (0..=people as u64).map(ln_factorial).collect();
    let ln_choose = |n: usize, k: usize| factorials[n] - factorials[k] - factorials[n - k];
    job.expect(sizes.len());
    let mut by_placed = vec![Span {
        first: 0,
        masses: vec![1.0],
    }];
    let mut unplaced = people;
    for size in sizes {
        let rest = unplaced - size;
        let reachable = carriers.min(by_placed.len() - 1 + size);
        let row = |placed: usize| {
            let left = carriers - placed;
            let from = |here: usize| {
                let span = by_placed
                    .get(placed - here)
                    .filter(|span| !span.masses.is_empty() && left <= rest)?;
                let chance = ln_choose(size, here) + ln_choose(rest, left)
                    - ln_choose(unplaced, left + here);
                Some((span, count.score(size, here), chance.exp()))
            };
            Span::mixture(&(0..=size.min(placed)).filter_map(from).collect::<Vec<_>>())
        };
        let rows = map_chunks(job, 0..reachable + 1, 32, |range| {
            Ok(range.map(row).collect::<Vec<_>>())
        })?;
        by_placed = rows.into_iter().flatten().collect();
        unplaced = rest;
        job.advance(1)?;
    }
    let parts = by_placed
        .iter()
        .filter(|span| !span.masses.is_empty())
        .map(|span| (span, 0, 1.0));
    let total = Span::mixture(&parts.collect::<Vec<_>>());
    Ok(Law {
        masses: [vec![0.0; total.first], total.masses].concat(),
        log_scale: false,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_law_equals_an_enumeration_of_carriers() {
        let count = GroupCount {
            sizes: &[4, 2, 3],
            unanimous: false,
        };
        let mut expected = [0.0; 11];
        for mask in (0u32..1 << 11).filter(|mask| mask.count_ones() == 5) {
            let pairs = |bits: u32| count.score(0, (mask & bits).count_ones() as usize);
            expected[pairs(0b1111) + pairs(0b11_0000) + pairs(0b1_1100_0000)] += 1.0 / 462.0;
        }
        let law = exact_law(&Job::default(), count, 11, 5).unwrap();
        for (x, mass) in expected.into_iter().enumerate() {
            assert!(
                (law.masses.get(x).unwrap_or(&0.0) - mass).abs() < 1e-13,
                "{x}"
            );
        }
    }

    #[test]
    fn the_far_tail_keeps_its_digits() {
        // All 200 carriers fill 100 of 300 pairs.
        let law = exact_law(
            &Job::default(),
            GroupCount {
                sizes: &[2; 300],
                unanimous: false,
            },
            600,
            200,
        );
        let choose = statrs::function::factorial::ln_binomial;
        let expected = (choose(300, 100) - choose(600, 200)).exp();
        assert!((law.unwrap().at_least(100) / expected - 1.0).abs() < 1e-9);
    }
}

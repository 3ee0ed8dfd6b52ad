//! The score of several permutations at once, one in each vector lane.
//!
//! `rows[slot][lane]` is the label that permutation `lane` gives to the person at `slot`. A score
//! is the sum over the layout's pairs of the rule's value; a group of m carriers adds m(m − 1)/2.

use super::layout::Layout;
use super::multiset::Multiset;
use super::rule::Rule;

pub(super) const LANES: usize = 8;

/// One person's label in each of the permutations.
pub(super) type Row<T> = [T; LANES];

#[inline(always)]
fn sum_over_pairs<T, S: Copy + Default + std::ops::AddAssign>(
    layout: &Layout,
    rows: &[Row<T>],
    score: impl Fn(&T, &T) -> S,
) -> Row<S> {
    let mut totals = [S::default(); LANES];
    for &[a, b] in &layout.pairs {
        let (a, b) = (&rows[a as usize], &rows[b as usize]);
        for lane in 0..LANES {
            totals[lane] += score(&a[lane], &b[lane]);
        }
    }
    totals
}

/// Sets `counts[bit]` to the number of items whose word has that bit. Every fourth bit is counted
/// at once, each in a nibble of its own, which has room for 15.
#[inline(always)]
fn count_bits<T>(items: &[T], word: impl Fn(&T) -> Row<u32>, counts: &mut [Row<u32>]) {
    counts.fill([0; LANES]);
    for items in items.chunks(15) {
        let mut words = [[0; LANES]; 15];
        for (own, item) in words.iter_mut().zip(items) {
            *own = word(item);
        }
        for first in 0..counts.len().min(4) {
            let mut nibbles = [0; LANES];
            for own in &words[..items.len()] {
                (0..LANES).for_each(|lane| nibbles[lane] += own[lane] >> first & 0x1111_1111);
            }
            for own in counts[first..].iter_mut().step_by(4) {
                for lane in 0..LANES {
                    (own[lane], nibbles[lane]) =
                        (own[lane] + (nibbles[lane] & 15), nibbles[lane] >> 4);
                }
            }
        }
    }
}

/// `Rule::Both`, for the trait in each bit of the words; `totals` has a row for each.
pub(super) fn count_both(layout: &Layout, rows: &[Row<u32>], totals: &mut [Row<f64>]) {
    let counts = &mut [[0; LANES]; u32::BITS as usize][..totals.len()];
    let both = |&[a, b]: &[u32; 2]| {
        let (a, b) = (&rows[a as usize], &rows[b as usize]);
        std::array::from_fn(|lane| a[lane] & b[lane])
    };
    count_bits(&layout.pairs, both, counts);
    for (own, count) in totals.iter_mut().zip(&*counts) {
        *own = count.map(f64::from);
    }
    for group in &layout.groups {
        count_bits(group, |&person| rows[person as usize], counts);
        for (own, carriers) in totals.iter_mut().zip(&*counts) {
            for (total, count) in own.iter_mut().zip(carriers.map(f64::from)) {
                *total += if layout.unanimous {
                    f64::from(count == group.len() as f64)
                } else {
                    0.5 * count * (count - 1.0)
                };
            }
        }
    }
}

/// `Rule::Match`, where 0 matches nothing. `seen` has a zero for each category, and is left so.
pub(super) fn count_matches(layout: &Layout, rows: &[Row<u32>], seen: &mut [Row<u32>]) -> Row<f64> {
    let mut totals =
        sum_over_pairs(layout, rows, |a, b| u32::from((a == b) & (*a != 0))).map(f64::from);
    for group in &layout.groups {
        let mut matches = [0u64; LANES];
        for &person in group {
            for (lane, &category) in rows[person as usize].iter().enumerate() {
                matches[lane] += u64::from(seen[category as usize][lane]);
                seen[category as usize][lane] += u32::from(category != 0);
            }
        }
        for &person in group {
            for (lane, &category) in rows[person as usize].iter().enumerate() {
                seen[category as usize][lane] = 0;
            }
        }
        for (total, count) in totals.iter_mut().zip(matches) {
            *total += group_score(layout, group.len(), count as f64);
        }
    }
    totals
}

/// `Rule::Within` and `Rule::Distance`.
pub(super) fn count_values(layout: &Layout, rows: &[Row<f64>], rule: Rule) -> Row<f64> {
    /// Past this size, sorting a group beats walking its pairs.
    const LARGE_GROUP: usize = 150;
    let reach = rule.reach();
    let near = |a: &f64, b: &f64| if (a - b).abs() <= reach { 1.0 } else { 0.0 };
    let mut totals = match rule {
        Rule::Distance => sum_over_pairs(layout, rows, |a, b| (a - b) * (a - b)),
        _ => sum_over_pairs(layout, rows, near),
    };
    for group in &layout.groups {
        let members = || group.iter().map(|&person| &rows[person as usize]);
        let mut scores = [0.0; LANES];
        if rule == Rule::Distance {
            for (lane, score) in scores.iter_mut().enumerate() {
                let mean = members().map(|row| row[lane]).sum::<f64>() / group.len() as f64;
                *score = group.len() as f64
                    * members().map(|row| (row[lane] - mean).powi(2)).sum::<f64>();
            }
        } else if group.len() > LARGE_GROUP {
            scores = std::array::from_fn(|lane| {
                Multiset::new(members().map(|row| row[lane])).within(rule)
            });
        } else {
            for (index, a) in members().enumerate() {
                for b in members().take(index) {
                    (0..LANES).for_each(|lane| scores[lane] += near(&a[lane], &b[lane]));
                }
            }
        }
        for (total, score) in totals.iter_mut().zip(scores) {
            *total += group_score(layout, group.len(), score);
        }
    }
    totals
}

fn group_score(layout: &Layout, size: usize, concordant: f64) -> f64 {
    if layout.unanimous {
        f64::from(concordant == (size * (size - 1) / 2) as f64)
    } else {
        concordant
    }
}

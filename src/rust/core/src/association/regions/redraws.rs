//! A region's three statistics under many arrangements of its units, one in each lane, and their
//! p-values.
//!
//! Draws come in rounds that double their number. A test stops after the first round that brings
//! `ENOUGH` draws as extreme as the data, with p = (those + 1) / (draws + 1). That is a valid
//! p-value: any that stops earlier is above ENOUGH / (draws + 1) of every later round. Where it is
//! no more work, every arrangement is counted instead.

use std::ops::Range;

use rand::RngCore;

use super::region::{Region, Term};
use crate::runtime::{fold_chunks, Job, Stream, Streams};
use crate::Result;

const LANES: usize = u32::BITS as usize;
/// This gives a p-value a standard error of at most a tenth of itself.
const ENOUGH: usize = 100;
const FIRST_ROUND: usize = 1 << 10;
const DRAWS_PER_STREAM: usize = 1 << 14;
/// No more arrangements than this are always counted.
const FEW_ARRANGEMENTS: usize = 1 << 14;
/// A statistic within this share of its null mean, or of itself, is tied.
const TIE: f64 = 1e-11;

type Lanes = [f64; LANES];

pub(super) struct Redraws<'a> {
    job: &'a Job,
    most: usize,
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    portable: bool,
    /// For each byte, 1 where a bit is clear and −1 where it is set.
    signs: Vec<[f64; 8]>,
}

pub(super) struct PValues {
    pub p_values: [f64; 3],
    pub draws: usize,
    pub exact: bool,
    pub unresolved: bool,
}

/// One arrangement in each lane.
struct Arrangements<'a> {
    region: &'a Region<'a>,
    /// For each sign, a bit for each lane in which it is flipped. A random word fills two.
    flips: Vec<[u8; LANES / 8]>,
    /// The slot and the d s of the signs' terms, within dimensions.
    sizes: Vec<(usize, f64)>,
    /// The score that each permuted slot holds: dimensions within slots.
    permuted: Vec<Lanes>,
    /// Scratch: one allele's U, and then the burden, a dimension at a time.
    sums: Vec<Lanes>,
}

/// Uniform whole numbers below small limits, several from each random word.
struct Digits {
    stream: Stream,
    fraction: u64,
    /// The product of the limits that this word has served.
    used: u64,
}

impl Digits {
    #[inline(always)]
    fn below(&mut self, limit: u64) -> u64 {
        // Half the bits stay unused, so that no digit's chance is off by more than 2⁻³².
        self.used *= limit;
        if self.used > 1 << 32 {
            (self.fraction, self.used) = (self.stream.next_u64(), limit);
        }
        let product = u128::from(self.fraction) * u128::from(limit);
        self.fraction = product as u64;
        (product >> 64) as u64
    }
}

/// The number of arrangements, if it can be counted.
fn count_arrangements(region: &Region) -> Option<usize> {
    let [signs, permuted] = &region.slots;
    let (mut count, mut first) = (
        1usize.checked_shl(u32::try_from(signs.units.len()).ok()?)?,
        0,
    );
    while let Some(unit) = permuted.units.get(first) {
        count = (2..=unit.children.len()).try_fold(count, usize::checked_mul)?;
        first += unit.children.len();
    }
    Some(count)
}

impl<'a> Arrangements<'a> {
    /// The data's own in every lane.
    fn new(region: &'a Region) -> Self {
        let (signs, mut sizes) = (&region.slots[0], Vec::new());
        for k in 0..region.rank {
            let size = |term: &Term| term.deviation * signs.scores[term.slot * region.rank + k];
            sizes.extend(signs.terms.iter().map(|term| (term.slot, size(term))));
        }
        Self {
            region,
            flips: vec![[0; LANES / 8]; signs.units.len().next_multiple_of(2)],
            sizes,
            permuted: region.slots[1]
                .scores
                .iter()
                .map(|&score| [score; LANES])
                .collect(),
            sums: vec![[0.0; LANES]; 2 * region.rank],
        }
    }

    /// Fisher and Yates' shuffle of each unit. `digit` gets a lane and a limit, and 0 moves
    /// nothing.
    #[inline(always)]
    fn shuffle(&mut self, mut digit: impl FnMut(usize, u64) -> u64) {
        let (rank, mut first) = (self.region.rank, 0);
        while let Some(unit) = self.region.slots[1].units.get(first) {
            let own = &mut self.permuted[first * rank..][..unit.scores.len()];
            for child in 1..unit.children.len() {
                let others = (0..LANES).map(|lane| child - digit(lane, child as u64 + 1) as usize);
                for (lane, other) in others.enumerate() {
                    for (a, b) in (child * rank..).zip(other * rank..).take(rank) {
                        (own[a][lane], own[b][lane]) = (own[b][lane], own[a][lane]);
                    }
                }
            }
            first += unit.children.len();
        }
    }

    /// The arrangements numbered from `first`, a multiple of the lanes. The low bits of a number
    /// are its signs, and the rest has the digits of its shuffles.
    fn enumerate(&mut self, first: usize) {
        const LOW_BITS: [u32; 5] = [
            0xaaaa_aaaa,
            0xcccc_cccc,
            0xf0f0_f0f0,
            0xff00_ff00,
            0xffff_0000,
        ];
        for (bit, flips) in self.flips.iter_mut().enumerate() {
            let high = ((first >> bit & 1) as u32).wrapping_neg();
            *flips = LOW_BITS.get(bit).copied().unwrap_or(high).to_le_bytes();
        }
        for (lanes, &score) in self.permuted.iter_mut().zip(&self.region.slots[1].scores) {
            lanes.fill(score);
        }
        let signs = self.region.slots[0].units.len();
        let mut rest: [u64; LANES] = std::array::from_fn(|lane| (first + lane) as u64 >> signs);
        self.shuffle(|lane, limit| {
            let digit = rest[lane] % limit;
            rest[lane] /= limit;
            digit
        });
    }

    fn redraw(&mut self, digits: &mut Digits) {
        for two in self.flips.chunks_exact_mut(2) {
            let word = digits.stream.next_u64();
            (two[0], two[1]) = (
                (word as u32).to_le_bytes(),
                ((word >> 32) as u32).to_le_bytes(),
            );
        }
        self.shuffle(|_, limit| digits.below(limit));
    }

    /// Burden, dispersion and max. A product with ±1 is exact, so fusing it changes no digit.
    #[inline(always)]
    fn statistics<const FUSED: bool>(&mut self, table: &[[f64; 8]]) -> [Lanes; 3] {
        let (
            Region {
                slots: [signs, permuted],
                alleles,
                ..
            },
            rank,
        ) = (self.region, self.region.rank);
        let (table, (scores, burdens)) = (&table[..256], self.sums.split_at_mut(rank));
        let [mut burden, mut dispersion, mut max] = [[0.0; LANES]; 3];
        burdens.fill([0.0; LANES]);
        for allele in alleles.iter().filter(|allele| !allele.whitening.is_empty()) {
            for k in 0..rank {
                let mut sum = [0.0; LANES];
                for &(slot, size) in &self.sizes[k * signs.terms.len()..][allele.terms[0].clone()] {
                    for (eight, &byte) in sum.chunks_exact_mut(8).zip(&self.flips[slot]) {
                        for (sum, sign) in eight.iter_mut().zip(&table[usize::from(byte)]) {
                            *sum = if FUSED {
                                sign.mul_add(size, *sum)
                            } else {
                                sign * size + *sum
                            };
                        }
                    }
                }
                for term in &permuted.terms[allele.terms[1].clone()] {
                    add_multiple(
                        &mut sum,
                        term.deviation,
                        &self.permuted[term.slot * rank + k],
                    );
                }
                add_multiple(&mut burdens[k], allele.weight, &sum);
                add_squares(&mut dispersion, allele.weight.powi(2), &sum);
                scores[k] = sum;
            }
            let mut statistic = [0.0; LANES];
            for row in &allele.whitening {
                let mut sum = [0.0; LANES];
                row.iter()
                    .zip(&*scores)
                    .for_each(|(&factor, own)| add_multiple(&mut sum, factor, own));
                add_squares(&mut statistic, 1.0, &sum);
            }
            for (highest, own) in max.iter_mut().zip(statistic) {
                *highest = if own > *highest { own } else { *highest };
            }
        }
        burdens
            .iter()
            .for_each(|own| add_squares(&mut burden, 1.0, own));
        [burden, dispersion, max]
    }
}

#[inline(always)]
fn add_multiple(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += factor * value);
}

#[inline(always)]
fn add_squares(sums: &mut Lanes, factor: f64, values: &Lanes) {
    sums.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += factor * value * value);
}

impl<'a> Redraws<'a> {
    pub fn new(job: &'a Job, most: usize, portable: bool) -> Self {
        let signs = |byte: u32| std::array::from_fn(|bit| 1.0 - 2.0 * f64::from(byte >> bit & 1));
        Self {
            job,
            most,
            portable,
            signs: (0..256).map(signs).collect(),
        }
    }

    #[inline(never)]
    fn statistics(&self, arrangements: &mut Arrangements) -> [Lanes; 3] {
        #[cfg(target_arch = "x86_64")]
        if !self.portable && is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            #[target_feature(enable = "avx2,fma")]
            unsafe fn with_avx2(arrangements: &mut Arrangements, table: &[[f64; 8]]) -> [Lanes; 3] {
                arrangements.statistics::<true>(table)
            }
            // SAFETY: the processor has the features that this function is compiled for.
            return unsafe { with_avx2(arrangements, &self.signs) };
        }
        arrangements.statistics::<false>(&self.signs)
    }

    /// How many of the arrangements with these numbers reach each limit; with `streams`, of as many
    /// random ones.
    fn count(
        &self,
        region: &Region,
        limits: [f64; 3],
        numbers: Range<usize>,
        streams: Option<Streams>,
    ) -> Result<[usize; 3]> {
        let work = |range: Range<usize>| {
            let (mut arrangements, mut counts) = (Arrangements::new(region), [0; 3]);
            let stream = streams.map(|streams| streams.stream(numbers.start + range.start));
            let mut digits = stream.map(|stream| Digits {
                stream,
                fraction: 0,
                used: 1 << 32,
            });
            for first in range.clone().step_by(LANES) {
                self.job.check()?;
                match &mut digits {
                    Some(digits) => arrangements.redraw(digits),
                    None => arrangements.enumerate(first),
                }
                let statistics = self.statistics(&mut arrangements);
                for ((count, own), limit) in counts.iter_mut().zip(&statistics).zip(limits) {
                    *count += own
                        .iter()
                        .take(range.end - first)
                        .filter(|&&value| value >= limit)
                        .count();
                }
            }
            Ok(counts)
        };
        let add = |sums: &mut [usize; 3], part: [usize; 3]| {
            (0..3).for_each(|test| sums[test] += part[test])
        };
        fold_chunks(self.job, numbers.len(), DRAWS_PER_STREAM, [0; 3], work, add)
    }

    pub fn p_values(&self, region: &Region, streams: Streams) -> Result<PValues> {
        let mut found = PValues {
            p_values: [f64::NAN; 3],
            draws: 0,
            exact: false,
            unresolved: false,
        };
        let arrangements = count_arrangements(region);
        if arrangements == Some(1) {
            return Ok(found);
        }
        let observed = self.statistics(&mut Arrangements::new(region));
        let scales = [region.dispersion_mean(), region.dispersion_mean(), 1.0];
        let limits =
            [0, 1, 2].map(|test| observed[test][0] - TIE * (observed[test][0] + scales[test]));
        let mut reached = [0; 3];
        while found.draws < self.most && reached.iter().any(|&count| count < ENOUGH) {
            let goal = (2 * found.draws).max(FIRST_ROUND).min(self.most);
            if let Some(all) =
                arrangements.filter(|&all| all <= goal.max(FEW_ARRANGEMENTS).min(self.most))
            {
                let p_values = self
                    .count(region, limits, 0..all, None)?
                    .map(|count| count as f64 / all as f64);
                return Ok(PValues {
                    p_values,
                    draws: all,
                    exact: true,
                    unresolved: false,
                });
            }
            let counts = self.count(region, limits, found.draws..goal, Some(streams))?;
            for test in 0..3 {
                if reached[test] < ENOUGH {
                    reached[test] += counts[test];
                    found.p_values[test] = (reached[test] + 1) as f64 / (goal + 1) as f64;
                }
            }
            found.draws = goal;
        }
        found.unresolved = reached.contains(&0);
        Ok(found)
    }
}

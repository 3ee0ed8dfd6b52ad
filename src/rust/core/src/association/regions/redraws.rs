//! A region's three statistics under many arrangements of its units, one in each lane, and their
//! p-values.
//!
//! Draws come in [rounds](crate::numeric::sequential). Where it is no more work, every
//! arrangement is counted instead.

use std::ops::Range;

use rand::RngCore;

use super::region::{Region, Term};
use crate::error::Result;
use crate::numeric::lanes::{dispatch, Instructions, Lanes, Work, LANES};
use crate::numeric::sequential::{next_round, Exceedances};
use crate::numeric::signs::{SignedSums, Signs};
use crate::runtime::{fold_chunks, Job, Stream, Streams};

const DRAWS_PER_STREAM: usize = 1 << 14;
/// No more arrangements than this are always counted.
const FEW_ARRANGEMENTS: usize = 1 << 14;
/// A statistic within this share of its null mean, or of itself, is tied.
const TIE: f64 = 1e-11;

type Numbers = Lanes<f64>;

pub(super) struct Redraws<'a> {
    job: &'a Job,
    most: usize,
    portable: bool,
    signs: Signs,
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
    /// For each sign, a bit for each lane in which it is flipped; then the adders' words.
    flips: Vec<u64>,
    signed: &'a SignedSums,
    /// The score that each permuted slot holds: dimensions within slots.
    permuted: Vec<Numbers>,
    /// Scratch: one allele's U, and then the burden, a dimension at a time.
    sums: Vec<Numbers>,
}

/// Uniform whole numbers below small limits, several from each random word.
struct UniformIntegers {
    stream: Stream,
    fraction: u64,
    /// The product of the limits that this word has served.
    used: u64,
}

impl UniformIntegers {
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
    let mut count = 1usize.checked_shl(u32::try_from(signs.units.len()).ok()?)?;
    let mut first = 0;
    while let Some(unit) = permuted.units.get(first) {
        count = (2..=unit.children.len()).try_fold(count, usize::checked_mul)?;
        first += unit.children.len();
    }
    Some(count)
}

/// The signs' part of U: dimensions within alleles.
fn signed_sums(region: &Region) -> SignedSums {
    let signs = &region.slots[0];
    let mut sums = SignedSums::new(signs.units.len());
    for allele in &region.alleles {
        for k in 0..region.rank {
            let size = |term: &Term| term.deviation * signs.scores[term.slot * region.rank + k];
            let terms = signs.terms[allele.terms[0].clone()].iter();
            sums.push(terms.map(|term| (term.slot, size(term))));
        }
    }
    sums
}

impl<'a> Arrangements<'a> {
    /// The data's own in every lane.
    fn new(region: &'a Region, signed: &'a SignedSums) -> Self {
        Self {
            region,
            flips: vec![0; signed.words()],
            signed,
            permuted: region.slots[1]
                .scores
                .iter()
                .map(|&score| Lanes::splat(score))
                .collect(),
            sums: vec![Lanes::default(); 2 * region.rank],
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
                        (own[a].0[lane], own[b].0[lane]) = (own[b][lane], own[a][lane]);
                    }
                }
            }
            first += unit.children.len();
        }
    }

    /// The arrangements numbered from `first`, a multiple of the lanes. The low bits of a number
    /// are its signs, and the rest has the digits of its shuffles.
    fn enumerate(&mut self, first: usize) {
        let signs = self.region.slots[0].units.len();
        for (bit, flips) in self.flips[..signs].iter_mut().enumerate() {
            // Runs of 2^bit lanes alternate, until a run is longer than the lanes.
            *flips = match bit {
                0..=5 => !(u64::MAX / ((1 << (1 << bit)) + 1)),
                _ => ((first >> bit & 1) as u64).wrapping_neg(),
            };
        }
        for (lanes, &score) in self.permuted.iter_mut().zip(&self.region.slots[1].scores) {
            *lanes = Lanes::splat(score);
        }
        let mut rest: [u64; LANES] = std::array::from_fn(|lane| (first + lane) as u64 >> signs);
        self.shuffle(|lane, limit| {
            let digit = rest[lane] % limit;
            rest[lane] /= limit;
            digit
        });
    }

    fn redraw(&mut self, integers: &mut UniformIntegers) {
        for flips in &mut self.flips[..self.region.slots[0].units.len()] {
            *flips = integers.stream.next_u64();
        }
        self.shuffle(|_, limit| integers.below(limit));
    }
}

struct Statistics<'a, 'b>(&'a mut Arrangements<'b>, &'a Signs);

impl Work for Statistics<'_, '_> {
    /// Burden, dispersion and max.
    type Output = [Numbers; 3];

    #[inline(always)]
    fn run(self, cpu: impl Instructions) -> [Numbers; 3] {
        let Self(
            Arrangements {
                region,
                flips,
                signed,
                permuted,
                sums,
            },
            signs,
        ) = self;
        let (rank, shuffled) = (region.rank, &region.slots[1]);
        signed.add_words(flips);
        let (scores, burdens) = sums.split_at_mut(rank);
        let [mut burden, mut dispersion, mut max] = [Lanes::default(); 3];
        burdens.fill(Lanes::default());
        for (j, allele) in region
            .alleles
            .iter()
            .enumerate()
            .filter(|own| !own.1.whitening.is_empty())
        {
            for (k, score) in scores.iter_mut().enumerate() {
                signed.sum(cpu, signs, j * rank + k, flips, score);
                for term in &shuffled.terms[allele.terms[1].clone()] {
                    add_multiple(score, term.deviation, &permuted[term.slot * rank + k]);
                }
                add_multiple(&mut burdens[k], allele.weight, score);
                add_squares(&mut dispersion, allele.weight.powi(2), score);
            }
            let mut statistic = Lanes::default();
            if let ([row], [score]) = (&allele.whitening[..], &*scores) {
                add_squares(&mut statistic, row[0] * row[0], score);
            } else {
                for row in &allele.whitening {
                    let mut sum = Lanes::default();
                    row.iter()
                        .zip(&*scores)
                        .for_each(|(&factor, own)| add_multiple(&mut sum, factor, own));
                    add_squares(&mut statistic, 1.0, &sum);
                }
            }
            max.update(|lane, most| {
                if statistic[lane] > most {
                    statistic[lane]
                } else {
                    most
                }
            });
        }
        burdens
            .iter()
            .for_each(|own| add_squares(&mut burden, 1.0, own));
        [burden, dispersion, max]
    }
}

#[inline(always)]
fn add_multiple(sums: &mut Numbers, factor: f64, values: &Numbers) {
    sums.update(|lane, sum| sum + factor * values[lane]);
}

#[inline(always)]
fn add_squares(sums: &mut Numbers, factor: f64, values: &Numbers) {
    sums.update(|lane, sum| sum + factor * values[lane] * values[lane]);
}

impl<'a> Redraws<'a> {
    pub fn new(job: &'a Job, most: usize, portable: bool) -> Self {
        Self {
            job,
            most,
            portable,
            signs: Signs::new(),
        }
    }

    fn statistics(&self, arrangements: &mut Arrangements) -> [Numbers; 3] {
        dispatch(self.portable, Statistics(arrangements, &self.signs))
    }

    /// How many of the arrangements with these numbers reach each limit; with `streams`, of as many
    /// random ones.
    fn count(
        &self,
        (region, signed): (&Region, &SignedSums),
        limits: [f64; 3],
        numbers: Range<usize>,
        streams: Option<Streams>,
    ) -> Result<[usize; 3]> {
        let work = |range: Range<usize>| {
            let (mut arrangements, mut counts) = (Arrangements::new(region, signed), [0; 3]);
            let stream = streams.map(|streams| streams.stream(numbers.start + range.start));
            let mut integers = stream.map(|stream| UniformIntegers {
                stream,
                fraction: 0,
                used: 1 << 32,
            });
            for first in range.clone().step_by(LANES) {
                self.job.check()?;
                match &mut integers {
                    Some(integers) => arrangements.redraw(integers),
                    None => arrangements.enumerate(first),
                }
                let statistics = self.statistics(&mut arrangements);
                for ((count, own), limit) in counts.iter_mut().zip(&statistics).zip(limits) {
                    *count += own.0[..LANES.min(range.end - first)]
                        .iter()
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
        let signed = &signed_sums(region);
        let observed = self.statistics(&mut Arrangements::new(region, signed));
        let scales = [region.dispersion_mean(), region.dispersion_mean(), 1.0];
        let limits =
            [0, 1, 2].map(|test| observed[test][0] - TIE * (observed[test][0] + scales[test]));
        let mut tests = [Exceedances::default(); 3];
        while found.draws < self.most && !tests.iter().all(Exceedances::is_settled) {
            let goal = next_round(found.draws, self.most);
            if let Some(all) =
                arrangements.filter(|&all| all <= goal.max(FEW_ARRANGEMENTS).min(self.most))
            {
                let p_values = self
                    .count((region, signed), limits, 0..all, None)?
                    .map(|count| count as f64 / all as f64);
                return Ok(PValues {
                    p_values,
                    draws: all,
                    exact: true,
                    unresolved: false,
                });
            }
            let counts = self.count((region, signed), limits, found.draws..goal, Some(streams))?;
            for (test, reached) in tests.iter_mut().zip(counts) {
                test.add(goal - found.draws, reached);
            }
            found.draws = goal;
        }
        found.p_values = tests.map(|test| test.p_value());
        found.unresolved = tests.iter().any(|test| test.reached == 0);
        Ok(found)
    }
}

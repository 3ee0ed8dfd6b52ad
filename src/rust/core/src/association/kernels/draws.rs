//! Monte Carlo p-values, from genotypes redrawn under the null hypothesis:
//! (1 + draws whose statistic is at least the observed one) / (1 + draws).
//!
//! A child of typed parents is one of four equally likely transmissions, and so two signs σ₁ and
//! σ₂. Any code is then C − E₀C = aσ₁ + bσ₂ + cσ₁σ₂, and 64 draws of it take two random words.
//! Under the additive model c is 0. A sibship with an untyped parent is drawn lane by lane.

use std::ops::Range;

use rand::RngCore;

use super::population::Residuals;
use super::sibship::Sibship;
use crate::association::options::Options;
use crate::association::scores::Totals;
use crate::error::Result;
use crate::numeric::lanes::{dispatch, Instructions, Lanes, Work, LANES};
use crate::numeric::sequential::{next_round, Exceedances};
use crate::numeric::signs::{SignedSums, Signs};
use crate::runtime::{fold_chunks, Job, Stream, Streams};

const DRAWS_PER_STREAM: usize = 4 * LANES;
/// Statistics that differ by this much, relatively or absolutely, are tied.
const TIE: f64 = 1e-9;

/// Sibships whose scores are summed together: all of them or, for the empirical variance, a
/// pedigree's.
struct Group<'a> {
    /// The entries of U that its signs move, each of which has the next of the signed sums.
    entries: Vec<usize>,
    dependent: Vec<&'a Sibship<'a>>,
}

pub(crate) struct FamilyDraws<'a> {
    groups: Vec<Group<'a>>,
    /// Each independent child has three words, for σ₁, σ₂ and their product.
    children: usize,
    sums: SignedSums,
    signs: Signs,
    options: &'a Options,
    floors: &'a [f64],
}

pub(crate) enum NullLaw<'a> {
    Family(FamilyDraws<'a>),
    Population(&'a Residuals),
}

impl<'a> FamilyDraws<'a> {
    pub fn new(sibships: &'a [Sibship<'a>], options: &'a Options, floors: &'a [f64]) -> Self {
        let is_independent = |sibship: &&Sibship| sibship.law.has_independent_children();
        let children = sibships
            .iter()
            .filter(is_independent)
            .map(|own| own.categories.len())
            .sum();
        let (mut groups, mut sums) = (Vec::new(), SignedSums::new(3 * children));
        let mut word = 0;
        for own in sibships.chunk_by(|a, b| !options.empirical || a.shares_pedigree(b)) {
            // For each term: its entry of U, its word and its size.
            let mut terms = Vec::new();
            for sibship in own.iter().filter(is_independent) {
                sibship.for_each_transmission(|child, entry, [a, b, c, d]| {
                    let sizes = [a - b + (c - d), a + b - (c + d), a - b - (c - d)];
                    let own = (word + 3 * child..).zip(sizes).filter(|term| term.1 != 0.0);
                    terms.extend(own.map(|(word, size)| (entry, word, size / 4.0)));
                });
                word += 3 * sibship.categories.len();
            }
            terms.sort_by_key(|term| term.0);
            let mut entries = Vec::new();
            for of_entry in terms.chunk_by(|a, b| a.0 == b.0) {
                sums.push(of_entry.iter().map(|&(_, word, size)| (word, size)));
                entries.push(of_entry[0].0);
            }
            let dependent = own.iter().filter(|own| !is_independent(own)).collect();
            groups.push(Group { entries, dependent });
        }
        Self {
            groups,
            children,
            sums,
            signs: Signs::new(),
            options,
            floors,
        }
    }

    /// Hands `visit` the totals of 64 draws.
    fn redraw(&self, stream: &mut Stream, totals: &mut Totals, mut visit: impl FnMut(&Totals)) {
        let mut words = vec![0; self.sums.words()];
        for own in words[..3 * self.children].chunks_exact_mut(3) {
            let (first, second) = (stream.next_u64(), stream.next_u64());
            own.copy_from_slice(&[first, second, first ^ second]);
        }
        let size = totals.score.len();
        let redraw = Redraw {
            draws: self,
            stream,
            words,
            size,
        };
        let (score, variance) = dispatch(self.options.portable, redraw);
        for lane in 0..LANES {
            for (own, lanes) in totals.score.iter_mut().zip(&score) {
                *own = lanes[lane];
            }
            for (own, lanes) in totals.variance.iter_mut().zip(&variance) {
                *own = lanes[lane];
            }
            totals.drop_noise(self.floors);
            visit(totals);
        }
    }
}

struct Redraw<'a> {
    draws: &'a FamilyDraws<'a>,
    stream: &'a mut Stream,
    words: Vec<u64>,
    size: usize,
}

impl Work for Redraw<'_> {
    /// U and, if it is empirical, V.
    type Output = (Vec<Lanes<f64>>, Vec<Lanes<f64>>);

    #[inline(always)]
    fn run(self, cpu: impl Instructions) -> Self::Output {
        let Self {
            draws,
            stream,
            mut words,
            size,
        } = self;
        draws.sums.add_words(&mut words);
        let cells = if draws.options.empirical {
            size * size
        } else {
            0
        };
        let [mut score, mut part, mut variance] =
            [size, size, cells].map(|n| vec![Lanes::default(); n]);
        let (mut number, mut categories, mut one) = (0, Vec::new(), vec![0.0; size]);
        for group in &draws.groups {
            part.fill(Lanes::default());
            for &entry in &group.entries {
                draws
                    .sums
                    .sum(cpu, &draws.signs, number, &words, &mut part[entry]);
                number += 1;
            }
            for lane in (0..LANES).filter(|_| !group.dependent.is_empty()) {
                one.fill(0.0);
                for sibship in &group.dependent {
                    categories.clone_from(&sibship.categories);
                    sibship.law.redraw(stream, &mut categories);
                    sibship.add_score(&categories, &mut one);
                }
                part.iter_mut()
                    .zip(&one)
                    .for_each(|(sums, own)| sums.0[lane] += own);
            }
            for (sums, own) in score.iter_mut().zip(&part) {
                sums.update(|lane, sum| sum + own[lane]);
            }
            for (row, first) in variance.chunks_exact_mut(size).zip(&part) {
                for (sums, second) in row.iter_mut().zip(&part) {
                    sums.update(|lane, sum| sum + first[lane] * second[lane]);
                }
            }
        }
        (score, variance)
    }
}

impl NullLaw<'_> {
    /// With `stop_early`, the draws come in [rounds](crate::numeric::sequential).
    pub fn p_value(
        &self,
        job: &Job,
        streams: Streams,
        observed: &Totals,
        most: usize,
        stop_early: bool,
    ) -> Result<f64> {
        let statistic = observed.statistic(&mut Vec::new()).0;
        let count = |first: usize, range: Range<usize>| {
            let (mut stream, mut totals) = (streams.stream(first + range.start), observed.clone());
            let (mut scratch, mut found) = (Vec::new(), Vec::new());
            while found.len() < range.len() {
                job.check()?;
                let mut visit = |totals: &Totals| found.push(totals.statistic(&mut scratch).0);
                match self {
                    Self::Family(draws) => draws.redraw(&mut stream, &mut totals, visit),
                    Self::Population(residuals) => {
                        residuals.redraw(&mut stream, &mut totals);
                        visit(&totals);
                    }
                }
            }
            job.advance(range.len())?;
            let reaches = |&&own: &&f64| own >= statistic - TIE * (1.0 + statistic);
            Ok(found[..range.len()].iter().filter(reaches).count())
        };
        let mut test = Exceedances::default();
        while test.draws < most && !test.is_settled() {
            let goal = if stop_early {
                next_round(test.draws, most)
            } else {
                most
            };
            let (draws, work) = (goal - test.draws, |range| count(test.draws, range));
            let reached = fold_chunks(job, draws, DRAWS_PER_STREAM, 0, work, |sum, part| {
                *sum += part
            })?;
            test.add(draws, reached);
        }
        job.advance(most - test.draws).map(|()| test.p_value())
    }
}

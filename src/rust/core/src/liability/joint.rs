//! The full and the pairwise likelihood of several traits. Its parameters are the margins' and then
//! the entries of the covariance.
//!
//! Families were chosen by the first trait. All of a proband's traits are given, which holds
//! whichever of them played a part.

use std::mem::take;

use super::ascertainment::Condition;
use super::family::FamilyProbability;
use super::full::Part;
use super::grouped::Comparable;
use super::likelihood::Likelihood;
use super::margin::{Margin, Observation};
use super::members::Members;
use super::pair_terms::PairTerms;
use super::trait_covariance::TraitCovariance;
use super::traits::TraitMargin;
use crate::estimation::families::{FamilyEquations, Invalid, Terms, Validity};
use crate::numeric::boxes::{count_boxes, AtLeast};
use crate::numeric::cholesky::{add_scaled, zeroed};
use crate::runtime::Job;

/// Families with more scores are seldom alike, so no copies of them are looked for.
const SMALL_FAMILY: usize = 40;

#[derive(Clone, Copy)]
pub struct Joint<'a> {
    pub job: &'a Job,
    pub covariance: TraitCovariance<'a>,
    pub likelihood: Likelihood,
    pub part: Part,
    /// Whether the pairwise likelihood, of families that were not chosen, has an unweighted term
    /// for each two scores. Each correlation is then free of the others.
    pub pairs_scores: bool,
}

/// Scores are named by their places in the family. Matrices are lower triangles, row by row.
#[derive(Debug, Default)]
pub struct Scratch {
    /// Each score's outcome, and then any entries and limits.
    members: Members,
    /// Where among those each score's entry is, if it has one.
    entries: Vec<Option<usize>>,
    covariance: Vec<f64>,
    by_covariance: Vec<f64>,
    /// What each score was multiplied by, if to make its variance 1.
    scales: Vec<Option<f64>>,
    /// Each score of the term at hand, with its place in `members`.
    chosen: Vec<(usize, usize)>,
    observed: Vec<Observation>,
    probability: FamilyProbability,
    condition: Condition,
    alone: Vec<f64>,
    pairs: Vec<[usize; 2]>,
}

#[inline(always)]
fn lower(n: usize, i: usize, j: usize) -> usize {
    i.max(j) * n + i.min(j)
}

impl Joint<'_> {
    /// Chooses all the scores of these members.
    fn choose(&self, family: usize, members: impl Iterator<Item = usize>, scratch: &mut Scratch) {
        let first = self.covariance.related.families.members(family).start;
        let (traits, start) = (self.covariance.traits, self.covariance.scores(family).start);
        let scores = members.flat_map(|own| traits.scores_of(first + own..first + own + 1));
        scratch.chosen.clear();
        scratch
            .chosen
            .extend(scores.map(|own| (own - start, own - start)));
    }

    /// Adds `weight` × the log probability of the chosen scores' event.
    fn add_term(
        &self,
        (family, weight): (usize, f64),
        mut count: AtLeast,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (chosen, members) = (&scratch.chosen, &mut scratch.members);
        if chosen.is_empty() {
            return Ok(());
        }
        let (start, n) = (self.covariance.scores(family).start, scratch.scales.len());
        scratch.observed.clear();
        for &(score, place) in chosen {
            let margin = self.covariance.traits.margin_of(start + score);
            // An exact onset is a patient's, and so in the tail.
            count.has_one_already |= matches!(
                (margin, members.observed[place]),
                (TraitMargin::Onset(_), Observation::Value { .. })
            );
            scratch.observed.push(members.observed[place]);
        }
        let covariance =
            |i: usize, j: usize| scratch.covariance[lower(n, chosen[i].0, chosen[j].0)];
        let (probability, event) = (&mut scratch.probability, (&scratch.observed[..], count));
        terms.objective +=
            weight * probability.log_probability(self.job, event, covariance, family)?;
        let rows = probability.slopes.by_covariance.chunks_exact(chosen.len());
        for (i, (&(score, place), row)) in chosen.iter().zip(rows).enumerate() {
            add_scaled(
                &mut members.slopes[place],
                weight,
                &probability.slopes.by_ends[i],
            );
            terms.objective += members.log_density(place, weight);
            for (other, slope) in chosen[..=i].iter().zip(row) {
                scratch.by_covariance[lower(n, score, other.0)] += weight * slope;
            }
        }
        Ok(())
    }

    /// As `add_term`, given that the chosen scores had no onset before their entries. The first
    /// `given` are a proband's, and are given whole.
    fn add_truncated(
        &self,
        (family, weight): (usize, f64),
        given: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        self.add_term((family, weight), AtLeast::default(), scratch, terms)?;
        let mut place = 0;
        scratch.chosen.retain_mut(|own| {
            place += 1;
            place <= given
                || scratch.entries[own.0]
                    .inspect(|&entry| own.1 = entry)
                    .is_some()
        });
        if scratch.chosen.len() > given {
            self.add_term((family, -weight), AtLeast::default(), scratch, terms)?;
            scratch.chosen.truncate(given);
            self.add_term((family, weight), AtLeast::default(), scratch, terms)?;
        }
        Ok(())
    }

    /// Takes off the log probability of what brought one copy of the family in.
    fn add_condition(
        &self,
        theta: &[f64],
        (family, copy): (usize, usize),
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (related, traits) = (self.covariance.related, self.covariance.traits);
        let (people, mut condition) = (
            related.families.members(family),
            take(&mut scratch.condition),
        );
        related
            .ascertainment
            .condition((family, copy), people.clone(), &mut condition);
        let (given, candidates) = condition.members.split_at(condition.given());
        self.choose(family, given.iter().copied(), scratch);
        // Pairs have their entries in their own terms.
        for (score, entry) in scratch
            .entries
            .iter()
            .enumerate()
            .filter(|_| self.likelihood == Likelihood::Full)
        {
            if let Some(entry) = entry.filter(|_| !scratch.chosen.contains(&(score, score))) {
                scratch.chosen.push((score, entry));
            }
        }
        for person in candidates.iter().map(|own| people.start + own) {
            let score = traits.scores_of(person..person).start;
            let place = scratch.members.observed.len();
            scratch
                .chosen
                .push((score - self.covariance.scores(family).start, place));
            let limit = scratch
                .members
                .add_limits(traits, theta, [score].into_iter());
            limit.ok_or(Invalid::Mean(family))?;
        }
        let count = condition.count;
        scratch.condition = condition;
        self.add_term((family, -1.0), count, scratch, terms)
    }

    fn add_pairs(
        &self,
        (family, proband): (usize, usize),
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (related, mut alone) = (self.covariance.related, take(&mut scratch.alone));
        let copy = PairTerms {
            ascertainment: &related.ascertainment,
            layout: &related.families,
            family,
            proband,
        };
        let is_independent = |pair| related.pair(pair).iter().all(|&own| own == 0.0);
        let leader = related.families.members(family).start + proband;
        let given = self
            .covariance
            .traits
            .scores_of(leader..leader + related.ascertainment.leaders(family))
            .len();
        let outcome = copy.for_each(
            is_independent,
            |_| false,
            &mut alone,
            |members, weight| {
                self.choose(family, members.iter().copied(), scratch);
                self.add_truncated((family, weight), given, scratch, terms)
            },
        );
        scratch.alone = alone;
        outcome
    }

    /// A score that is in no dependent pair has its own term; under fixed weights, every score has.
    fn add_score_pairs(&self, family: usize, scratch: &mut Scratch, terms: &mut Terms) -> Validity {
        let (mut pairs, n) = (take(&mut scratch.pairs), scratch.scales.len());
        self.covariance.for_each(family, |pair, _, _| {
            pairs.extend((pair[0] != pair[1] && pairs.last() != Some(&pair)).then_some(pair));
        });
        let fixed = self.covariance.related.ascertainment.fixed_weights;
        zeroed(&mut scratch.alone, n).fill(fixed.map_or(1.0, |weights| weights.own));
        for pair in pairs.drain(..) {
            scratch.chosen.clear();
            scratch.chosen.extend(pair.map(|own| (own, own)));
            self.add_truncated((family, 1.0), 0, scratch, terms)?;
            if fixed.is_none() {
                pair.iter().for_each(|&own| scratch.alone[own] = 0.0);
            }
        }
        scratch.pairs = pairs;
        for score in 0..n {
            if scratch.alone[score] > 0.0 {
                scratch.chosen.clear();
                scratch.chosen.push((score, score));
                self.add_truncated((family, scratch.alone[score]), 0, scratch, terms)?;
            }
        }
        Ok(())
    }

    fn fill_covariance(&self, entries: &[f64], family: usize, scratch: &mut Scratch) {
        let (scores, scales) = (self.covariance.scores(family), &mut scratch.scales);
        let n = scores.len();
        let matrix = zeroed(&mut scratch.covariance, n * n);
        self.covariance.fill(family, entries, matrix);
        scales.clear();
        for (i, (score, row)) in scores.zip(matrix.chunks_exact_mut(n)).enumerate() {
            let is_standardised = self.covariance.traits.margin_of(score).is_standardised();
            scales.push(is_standardised.then(|| row[i].sqrt().recip()));
            for (cell, scale) in row.iter_mut().zip(scales.iter()) {
                *cell *= scale.unwrap_or(1.0) * scales[i].unwrap_or(1.0);
            }
        }
        zeroed(&mut scratch.by_covariance, n * n);
    }

    /// For C = DVD with Dᵢᵢ = 1/√Vᵢᵢ, the slope in Vᵢᵢ loses Σⱼ ΓᵢⱼCᵢⱼ / Vᵢᵢ.
    fn add_covariance_score(&self, family: usize, scratch: &mut Scratch, score: &mut [f64]) {
        let (slopes, scales, n) = (
            &mut scratch.by_covariance,
            &scratch.scales,
            scratch.scales.len(),
        );
        for i in (0..n).filter(|&i| scales[i].is_some()) {
            let others = (0..n).filter(|&j| j != i).map(|j| lower(n, i, j));
            let lost: f64 = others
                .map(|cell| slopes[cell] * scratch.covariance[cell])
                .sum();
            slopes[i * n + i] = -lost;
        }
        for (i, row) in slopes.chunks_exact_mut(n).enumerate() {
            for (cell, scale) in row[..=i].iter_mut().zip(scales) {
                *cell *= scale.unwrap_or(1.0) * scales[i].unwrap_or(1.0);
            }
        }
        self.covariance.add_score(family, slopes, score);
    }

    /// About the nanoseconds that a family takes.
    pub fn work(&self, family: usize) -> f64 {
        let (related, scores) = (self.covariance.related, self.covariance.scores(family));
        let (people, n) = (related.families.members(family), scores.len() as f64);
        let is_liability = |&score: &usize| self.covariance.traits.margin_of(score).is_liability();
        let intervals = scores.filter(is_liability).count() as f64;
        let of_event = |scores: f64, intervals: f64| {
            let of_box = match intervals.round() as usize {
                0..=2 => 300.0,
                3 => 2000.0,
                _ => 0.3 * intervals * (intervals + 15.0).powi(3),
            };
            of_box + 100.0 * scores + scores.powi(3)
        };
        if self.part == Part::Condition {
            let mut condition = Condition::default();
            related
                .ascertainment
                .condition((family, 0), people, &mut condition);
            let size = condition.members.len() as f64;
            return count_boxes(condition.count) * of_event(size, size);
        } else if self.likelihood == Likelihood::Full {
            return of_event(n, intervals);
        }
        let part = (2 + related.ascertainment.leaders(family)) as f64 / people.len() as f64;
        let is_dependent = |&pair: &usize| related.pair(pair).iter().any(|&own| own != 0.0);
        let terms = people.len() + related.families.pairs(family).filter(is_dependent).count();
        let of_term = match self.pairs_scores {
            true => (0.5 * n * part).powi(2) * of_event(2.0, 2.0),
            false => of_event(n * part, intervals * part),
        };
        10.0 * n * n + terms as f64 * of_term
    }
}

impl FamilyEquations for Joint<'_> {
    type Scratch = Scratch;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.covariance.related.families.count()
    }

    fn is_composite(&self) -> bool {
        let related = self.covariance.related;
        let most = 2 + usize::from(related.ascertainment.is_selective());
        let has_several_pairs = |family| self.covariance.scores(family).len() > 2;
        related.ascertainment.has_copies()
            || self.pairs_scores && (0..self.families()).any(has_several_pairs)
            || self.likelihood == Likelihood::Pairwise
                && (related.ascertainment.counts_twice()
                    || !related.families.larger_than(most).is_empty())
    }

    fn add_family(
        &self,
        theta: &[f64],
        family: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (related, traits) = (self.covariance.related, self.covariance.traits);
        let (m, copies) = (traits.parameters(), related.ascertainment.copies(family));
        let observed = scratch
            .members
            .observe(traits, theta, self.covariance.scores(family));
        observed.ok_or(Invalid::Mean(family))?;
        scratch.entries.clear();
        scratch.entries.extend(
            self.covariance
                .scores(family)
                .map(|score| scratch.members.add_entry(traits, theta, score)),
        );
        self.fill_covariance(&theta[m..], family, scratch);
        let is_conditioned = match (self.likelihood, self.part) {
            (Likelihood::Pairwise, _) if self.pairs_scores => {
                self.add_score_pairs(family, scratch, terms)?;
                false
            }
            (Likelihood::Pairwise, _) => {
                (0..copies).try_for_each(|own| self.add_pairs((family, own), scratch, terms))?;
                related.ascertainment.models_proband_onset()
            }
            (Likelihood::Full, Part::Condition) => true,
            (Likelihood::Full, part) => {
                self.choose(family, 0..related.families.members(family).len(), scratch);
                self.add_term((family, copies as f64), AtLeast::default(), scratch, terms)?;
                part == Part::Both
            }
        };
        for copy in (0..copies).filter(|_| is_conditioned) {
            self.add_condition(theta, (family, copy), scratch, terms)?;
        }
        let (of_margins, of_entries) = terms.score.as_mut_slice().split_at_mut(m);
        scratch.members.add_score(of_margins);
        self.add_covariance_score(family, scratch, of_entries);
        terms.check_finite(family)
    }
}

impl Comparable for Joint<'_> {
    fn key(&self, family: usize) -> Option<impl Iterator<Item = f64>> {
        let (related, traits) = (self.covariance.related, self.covariance.traits);
        let (people, scores) = (
            related.families.members(family),
            self.covariance.scores(family),
        );
        let probands = related.ascertainment.probands(family);
        let outcomes = match self.part {
            Part::Condition => traits.scores_of(people.start..people.start + probands),
            _ => scores.clone(),
        };
        let eligible = people.map(|person| f64::from(related.ascertainment.is_eligible(person)));
        (scores.len() <= SMALL_FAMILY).then(|| {
            let exposures = scores.flat_map(|score| traits.exposure(score));
            let design = self.covariance.key(family).chain(eligible).chain(exposures);
            let outcomes = outcomes.flat_map(|score| traits.outcome(score));
            design.chain([probands as f64]).chain(outcomes)
        })
    }
}

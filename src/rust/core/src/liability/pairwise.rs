//! The pairwise likelihood, for any margin (for an onset, Zhong and Cook 2017, section 6).

use std::mem::take;

use super::ascertainment::member_of_copy;
use super::covariance::Correlations;
use super::grouped::Comparable;
use super::margin::Margin;
use super::members::Members;
use super::model::Model;
use super::pair_terms::PairTerms;
use super::probability::log_probability;
use crate::estimation::families::{pair_index, FamilyEquations, Invalid, Terms, Validity};
use crate::numeric::cholesky::{add_scaled, zeroed};
use crate::numeric::normal::{cdf, density};

/// Larger families are seldom alike, so no copies of them are looked for.
const SMALL_FAMILY: usize = 5;

pub struct Pairwise<'a, M> {
    pub model: Model<'a, M>,
    /// Where only this term of γ is free to move, whatever does not depend on it is left out.
    pub free_term: Option<usize>,
}

#[derive(Debug, Default)]
pub struct Scratch {
    members: Members,
    correlations: Correlations,
    /// The weight of each member's own term.
    alone: Vec<f64>,
    by_risk: Vec<f64>,
    /// Where among the `members` each one's entry is, if they have one.
    entries: Vec<Option<usize>>,
}

impl<'a, M: Margin> Pairwise<'a, M> {
    pub fn new(model: Model<'a, M>) -> Self {
        let free_term = None;
        Self { model, free_term }
    }

    #[inline(always)]
    fn is_constant(&self, pair: usize) -> bool {
        self.free_term
            .is_some_and(|term| self.model.covariance.z(pair)[term] == 0.0)
    }

    /// Adds `weight` × log P(these members | no onset before their entries). A proband, who comes
    /// first, is given their onset instead.
    fn add_term(
        &self,
        family: usize,
        (members, weight): (&[usize], f64),
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        self.add_event(family, [members; 2], weight, scratch, terms)?;
        let given = self.model.ascertainment.leaders(family);
        let (mut entrants, mut events, mut n) = ([members[0]; 3], [members[0]; 3], given);
        for &member in &members[given..] {
            if let Some(entry) = scratch.entries[member] {
                (entrants[n], events[n], n) = (member, entry, n + 1);
            }
        }
        match n > given {
            true => self.add_event(
                family,
                [&entrants[..n], &events[..n]],
                -weight,
                scratch,
                terms,
            ),
            false => Ok(()),
        }
    }

    /// Adds `weight` × the log probability that the `members` have the observations at `events`.
    fn add_event(
        &self,
        family: usize,
        [members, events]: [&[usize]; 2],
        weight: f64,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (covariance, all) = (&self.model.covariance, &scratch.members.observed);
        let (n, first_pair) = (members.len(), covariance.families.pairs(family).start);
        let (mut observed, mut correlations) = ([all[events[0]]; 3], [0.0; 3]);
        let (mut places, count) = ([0; 3], n * (n - 1) / 2);
        for (index, (a, b)) in [(0, 1), (0, 2), (1, 2)].into_iter().enumerate().take(count) {
            observed[b] = all[events[b]];
            places[index] = pair_index(scratch.entries.len(), members[a], members[b]);
            correlations[index] = scratch.correlations.pairs[places[index]].value;
        }
        let found = log_probability(&observed[..n], correlations, family)?;
        terms.objective += weight * found.value;
        for (&event, by_ends) in events.iter().zip(&found.by_ends) {
            add_scaled(&mut scratch.members.slopes[event], weight, by_ends);
        }
        let score = &mut terms.score.as_mut_slice()[self.model.margin.parameters()..];
        for (&place, slope) in places[..count].iter().zip(found.by_correlations) {
            let factor = weight * slope * scratch.correlations.pairs[place].slope;
            add_scaled(score, factor, covariance.z(first_pair + place));
        }
        Ok(())
    }

    /// Adds the copy of the family that this `proband` leads, or the family itself if it has none.
    fn add_copy(
        &self,
        theta: &[f64],
        (family, proband): (usize, usize),
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (model, layout) = (&self.model, self.model.covariance.families);
        let (size, first) = (
            layout.members(family).len(),
            model.ascertainment.leaders(family),
        );
        let relatives = || (first..size).map(|place| member_of_copy(proband, place));
        let copy = PairTerms {
            ascertainment: model.ascertainment,
            layout,
            family,
            proband,
        };
        let is_independent = |pair| model.covariance.z(pair).iter().all(|&value| value == 0.0);
        let (is_constant, mut alone) = (|pair| self.is_constant(pair), take(&mut scratch.alone));
        copy.for_each(
            is_independent,
            is_constant,
            &mut alone,
            |members, weight| self.add_term(family, (members, weight), scratch, terms),
        )?;
        scratch.alone = alone;
        let proband_counts = model.ascertainment.models_proband_onset();
        // A relative's own density is in each of their terms.
        let weights = model.ascertainment.weights(family, size);
        let total = weights.own + weights.pair * (size - first).saturating_sub(1) as f64;
        for j in relatives() {
            terms.objective += scratch.members.log_density(j, total);
        }
        if proband_counts {
            terms.objective += scratch.members.log_density(proband, 1.0);
            let gradient = zeroed(&mut scratch.by_risk, model.margin.parameters());
            let person = layout.members(family).start + proband;
            let limit = model.margin.limit(theta, person, gradient);
            terms.objective -= cdf(limit).ln();
            terms.add_score(0, -density(limit) / cdf(limit), gradient);
        }
        Ok(())
    }
}

impl<M: Margin> FamilyEquations for Pairwise<'_, M> {
    type Scratch = Scratch;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.model.covariance.families.count()
    }

    fn add_family(
        &self,
        theta: &[f64],
        family: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (model, m) = (&self.model, self.model.margin.parameters());
        let mut pairs = model.covariance.families.pairs(family);
        if self.free_term.is_some() && pairs.all(|pair| self.is_constant(pair)) {
            return Ok(());
        }
        let people = model.covariance.families.members(family);
        let observed = scratch.members.observe(model.margin, theta, people.clone());
        observed.ok_or(Invalid::Mean(family))?;
        scratch.entries.clear();
        scratch
            .entries
            .extend(people.map(|person| scratch.members.add_entry(model.margin, theta, person)));
        scratch
            .correlations
            .fill(&model.covariance, &theta[m..], family)?;
        for proband in 0..model.ascertainment.copies(family) {
            self.add_copy(theta, (family, proband), scratch, terms)?;
        }
        scratch
            .members
            .add_score(&mut terms.score.as_mut_slice()[..m]);
        terms.check_finite(family)
    }
}

impl<M: Margin> Comparable for Pairwise<'_, M> {
    fn key(&self, family: usize) -> Option<impl Iterator<Item = f64>> {
        let layout = self.model.covariance.families;
        (layout.members(family).len() <= SMALL_FAMILY).then(|| self.model.key(family, usize::MAX))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::*;
    use crate::estimation::families::Sample;
    use crate::estimation::likelihood::{LogLikelihood, SumOver};
    use crate::liability::ascertainment::Given::{Affected, Nothing, Outcome};
    use crate::liability::ascertainment::Weights;
    use crate::liability::onset::examples::{family, PSI};
    use crate::runtime::Job;

    #[test]
    fn the_gradient_equals_a_difference_for_every_kind_of_pair() {
        for (given, probands) in [(Nothing, 0), (Outcome, 1), (Affected, 1), (Affected, 2)] {
            let (mut data, job) = (family(0b0111), &Job::default());
            (data.ascertainment.given, data.ascertainment.probands) = (given, vec![probands]);
            (data.people[1].onset, data.people[3].onset) = (Some(58.0), Some(25.0));
            if given != Affected {
                (data.people[1].entry, data.people[2].entry) = (40.0, 20.0);
                data.ascertainment.fixed_weights = Some(Weights {
                    own: 0.2,
                    pair: 0.3,
                });
            }
            let pairwise = Pairwise::new(data.model());
            let likelihood = SumOver(&pairwise, Sample::All);
            let psi = DVector::from_row_slice(&PSI);
            let score = likelihood.at(job, &psi).unwrap().unwrap().score;
            for index in 0..PSI.len() {
                let step = DVector::from_fn(5, |i, _| if i == index { 1e-5 } else { 0.0 });
                let [below, above] =
                    [&psi - &step, &psi + &step].map(|psi| likelihood.value(job, &psi).unwrap());
                assert!(
                    ((above - below) / 2e-5 - score[index]).abs() < 1e-7,
                    "{index}"
                );
            }
        }
    }
}

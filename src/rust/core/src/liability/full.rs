//! The full likelihood, for any margin: log P(the family's data) − log P(what brought it in).

use super::ascertainment::Condition;
use super::covariance::Correlations;
use super::family::FamilyProbability;
use super::grouped::Comparable;
use super::margin::{Margin, Observation::Value};
use super::members::Members;
use super::model::Model;
use crate::estimation::families::{
    member_pairs, pair_index, FamilyEquations, Invalid, Terms, Validity,
};
use crate::numeric::boxes::AtLeast;
use crate::numeric::cholesky::{add_scaled, dot};
use crate::runtime::Job;

/// Larger families are seldom alike, so no copies of them are looked for.
const SMALL_FAMILY: usize = 40;

/// The two terms can be summed apart, since far more families are alike in the second.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Both,
    Data,
    Condition,
}

pub struct Full<'a, M> {
    pub job: &'a Job,
    pub model: Model<'a, M>,
    pub part: Part,
}

#[derive(Debug, Default)]
pub struct Scratch {
    members: Members,
    correlations: Correlations,
    probability: FamilyProbability,
    /// Whom the term at hand is about.
    chosen: Condition,
}

impl<M: Margin> Full<'_, M> {
    /// Adds `weight` × the log probability of the chosen members' event, and that anyone else had
    /// no onset before their entry.
    fn add_term(
        &self,
        theta: &[f64],
        (family, weight): (usize, f64),
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (model, chosen, members) = (&self.model, &mut scratch.chosen, &mut scratch.members);
        let (layout, m) = (model.covariance.families, model.margin.parameters());
        let (people, first_pair) = (layout.members(family), layout.pairs(family).start);
        let person = |&member: &usize| people.start + member;
        let given = chosen.given();
        let observed = members.observe(
            model.margin,
            theta,
            chosen.members[..given].iter().map(person),
        );
        observed.ok_or(Invalid::Mean(family))?;
        for member in (0..people.len()).filter(|_| given < people.len()) {
            if !chosen.members[..given].contains(&member) {
                if let Some(place) = members.add_entry(model.margin, theta, person(&member)) {
                    chosen.members.insert(place, member);
                }
            }
        }
        let candidates = chosen.members[chosen.given()..].iter().map(person);
        let limits = members.add_limits(model.margin, theta, candidates);
        limits.ok_or(Invalid::Mean(family))?;
        let place =
            |i: usize, j: usize| pair_index(people.len(), chosen.members[i], chosen.members[j]);
        let inbreeding = |i: usize| model.inbreeding(person(&chosen.members[i]));
        let covariance = |i: usize, j: usize| match i == j {
            true => 1.0 + dot(inbreeding(i), &theta[m..]),
            false => scratch.correlations.pairs[place(i, j)].value,
        };
        // An exact outcome beside intervals is a patient's.
        let mut count = chosen.count;
        count.has_one_already |= members
            .observed
            .iter()
            .any(|own| matches!(own, Value { .. }));
        let (event, n) = ((&members.observed[..], count), chosen.members.len());
        let value = scratch
            .probability
            .log_probability(self.job, event, covariance, family)?;
        terms.objective += weight * value;
        let slopes = &scratch.probability.slopes;
        let (of_margin, of_covariance) = terms.score.as_mut_slice().split_at_mut(m);
        for i in 0..n {
            add_scaled(&mut members.slopes[i], weight, &slopes.by_ends[i]);
            add_scaled(
                of_covariance,
                weight * slopes.by_covariance[i * n + i],
                inbreeding(i),
            );
            terms.objective += members.log_density(i, weight);
        }
        for (i, j) in member_pairs(n) {
            let by_predictor = scratch.correlations.pairs[place(i, j)].slope;
            let factor = 2.0 * weight * slopes.by_covariance[i * n + j] * by_predictor;
            add_scaled(
                of_covariance,
                factor,
                model.covariance.z(first_pair + place(i, j)),
            );
        }
        members.add_score(of_margin);
        Ok(())
    }
}

impl<M: Margin> FamilyEquations for Full<'_, M> {
    type Scratch = Scratch;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.model.covariance.families.count()
    }

    fn is_composite(&self) -> bool {
        self.model.ascertainment.has_copies()
    }

    fn add_family(
        &self,
        theta: &[f64],
        family: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (model, m) = (&self.model, self.model.margin.parameters());
        let (people, copies) = (
            model.covariance.families.members(family),
            model.ascertainment.copies(family),
        );
        scratch
            .correlations
            .fill(&model.covariance, &theta[m..], family)?;
        if self.part != Part::Condition {
            scratch.chosen.members.clear();
            scratch.chosen.members.extend(0..people.len());
            scratch.chosen.count = AtLeast::default();
            self.add_term(theta, (family, copies as f64), scratch, terms)?;
        }
        for copy in (0..copies).filter(|_| self.part != Part::Data) {
            model
                .ascertainment
                .condition((family, copy), people.clone(), &mut scratch.chosen);
            self.add_term(theta, (family, -1.0), scratch, terms)?;
        }
        terms.check_finite(family)
    }
}

impl<M: Margin> Comparable for Full<'_, M> {
    fn key(&self, family: usize) -> Option<impl Iterator<Item = f64>> {
        let outcomes = match self.part {
            Part::Condition => self.model.ascertainment.probands(family),
            _ => usize::MAX,
        };
        let size = self.model.covariance.families.members(family).len();
        (size <= SMALL_FAMILY).then(|| self.model.key(family, outcomes))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::*;
    use crate::estimation::families::Sample;
    use crate::estimation::likelihood::{LogLikelihood, SumOver};
    use crate::liability::ascertainment::{Ascertainment, Given, Multiplex};
    use crate::liability::onset::examples::{family, PSI};
    use crate::liability::onset::OnsetData;

    fn rule(patients: usize, probands: usize, are_independent: bool) -> Ascertainment {
        Ascertainment {
            given: Given::Outcome,
            probands: vec![probands],
            multiplex: Some(Multiplex {
                patients,
                eligible: vec![true, true, false, true, true],
                are_independent,
            }),
            fixed_weights: None,
        }
    }

    fn value_and_score(data: &OnsetData, psi: &DVector<f64>) -> (f64, DVector<f64>) {
        let (job, model, part) = (&Job::default(), data.model(), Part::Both);
        let found = SumOver(&Full { job, model, part }, Sample::All).at(job, psi);
        let found = found.unwrap().unwrap();
        (found.objective.unwrap(), found.score)
    }

    #[test]
    fn the_outcomes_that_meet_a_rule_have_chances_that_sum_to_one() {
        for (patients, probands) in [
            (1, 0),
            (2, 0),
            (3, 0),
            (1, 1),
            (2, 1),
            (3, 1),
            (2, 2),
            (4, 2),
        ] {
            let mut total = 0.0;
            for outcome in 0..32usize {
                let mut data = family(0);
                for (j, person) in data.people.iter_mut().enumerate() {
                    (person.affected, person.onset) = (outcome >> j & 1 == 1, None);
                }
                data.ascertainment = rule(patients, probands, false);
                let is_chosen = (outcome & 0b11011).count_ones() as usize >= patients;
                if is_chosen && outcome.trailing_ones() as usize >= probands {
                    total += value_and_score(&data, &DVector::from_row_slice(&PSI))
                        .0
                        .exp();
                }
            }
            assert!((total - 1.0).abs() < 1e-3, "{patients} {probands}: {total}");
        }
    }

    #[test]
    fn the_gradient_equals_a_difference_under_every_rule() {
        let plain = [Given::Nothing, Given::Outcome, Given::Affected].map(Ascertainment::from);
        let rules = [
            rule(2, 0, false),
            rule(3, 1, false),
            rule(3, 2, false),
            rule(2, 2, true),
        ];
        for ascertainment in plain.into_iter().chain(rules) {
            for second_onset in [None, Some(58.0)] {
                let (mut data, psi) = (family(0b0111), DVector::from_row_slice(&PSI));
                (data.ascertainment, data.people[1].onset) = (ascertainment.clone(), second_onset);
                if ascertainment.multiplex.is_none() && second_onset.is_some() {
                    (data.people[1].entry, data.people[3].entry) = (40.0, 20.0);
                }
                let score = value_and_score(&data, &psi).1;
                for index in 0..PSI.len() {
                    let step = DVector::from_fn(5, |i, _| if i == index { 1e-5 } else { 0.0 });
                    let [below, above] =
                        [&psi - &step, &psi + &step].map(|psi| value_and_score(&data, &psi).0);
                    let error = (above - below) / 2e-5 - score[index];
                    assert!(error.abs() < 1e-6, "{ascertainment:?} {index}: {error}");
                }
            }
        }
    }
}

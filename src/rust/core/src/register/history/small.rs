//! A small family, from the probability P of all its outcomes.
//!
//! Let γ and Γ be the slopes of log P in the scores' means and covariance, and c their covariance
//! with someone's g. Then g has the mean c'γ, and its variance changes by c'(2Γ − γγ')c. Their risk
//! is P with them as a patient, over P without them.

use super::model::{Answers, Question};
use crate::error::{Error, Result};
use crate::estimation::families::{pair_index, Families};
use crate::liability::ascertainment::Given;
use crate::liability::components::{Component, Relatedness};
use crate::liability::family::FamilyProbability;
use crate::liability::margin::Observation::{self, Interval, Value};
use crate::numeric::boxes::AtLeast;
use crate::numeric::cholesky::dot;
use crate::numeric::normal::{cdf, density};
use crate::register::margins::FARTHEST;
use crate::runtime::Job;

const COMPONENTS: [Component; 3] = [Component::Additive, Component::Sibship, Component::Maternal];
/// What close inbreeding must leave of the residual variance.
const LEAST_RESIDUAL: f64 = 1e-3;

/// Some members' outcomes, by their places in the family.
#[derive(Default)]
struct Outcomes {
    members: Vec<usize>,
    observed: Vec<Observation>,
}

struct Family<'a> {
    job: &'a Job,
    question: &'a Question<'a>,
    related: Relatedness<'a>,
}

/// log P, γ and Γ.
struct Slopes(f64, Vec<f64>, Vec<f64>);

/// A box cannot divide by the chance of entering, so someone who stayed well only says that their
/// score is not between `entry` and `exit`. This is the lower limit that would move its mean as
/// much; `None` if that does not move.
fn limit_since_entry(entry: f64, exit: f64) -> Option<f64> {
    let shift = (density(exit) - density(entry)) / (cdf(-exit) + cdf(entry));
    let mut limit = Some(exit).filter(|_| shift > density(FARTHEST))?;
    // Newton's method on the logarithm of the inverse Mills ratio, which is concave.
    for _ in 0..50 {
        let mills = density(limit) / cdf(-limit);
        let step = (shift / mills).ln() / (mills - limit);
        limit += step;
        if step.abs() < 1e-4 {
            break;
        }
    }
    Some(limit)
}

impl Family<'_> {
    fn observation(&self, person: usize) -> Option<Observation> {
        match (
            self.question.observation(person)?,
            self.question.entry(person),
        ) {
            (Interval([exit, f64::INFINITY]), Some(entry)) => {
                Some(Interval([limit_since_entry(entry, exit)?, f64::INFINITY]))
            }
            (own, _) => Some(own),
        }
    }

    /// Twice the kinship.
    fn additive(&self, a: usize, b: usize) -> f64 {
        match a == b {
            true => 1.0 + self.related.own(a)[0],
            false => self
                .related
                .pair(pair_index(self.related.people.len(), a, b))[0],
        }
    }

    /// A score keeps its variance of 1, as in a fit.
    fn covariance(&self, a: usize, b: usize) -> f64 {
        let shares = self.question.shares;
        let weights = [shares.additive, shares.sibship, shares.maternal];
        if a != b {
            return dot(
                &weights,
                self.related
                    .pair(pair_index(self.related.people.len(), a, b)),
            );
        }
        (dot(&weights, &[self.additive(a, a), 1.0, 1.0]) + LEAST_RESIDUAL).max(1.0)
    }

    fn log_chance(&self, probability: &mut FamilyProbability, outcomes: &Outcomes) -> Option<f64> {
        let covariance =
            |i: usize, j: usize| self.covariance(outcomes.members[i], outcomes.members[j]);
        let event = (outcomes.observed.as_slice(), AtLeast::default());
        probability
            .log_probability(self.job, event, covariance, 0)
            .ok()
    }

    fn slopes(&self, probability: &mut FamilyProbability, outcomes: &Outcomes) -> Option<Slopes> {
        if outcomes.members.is_empty() {
            return Some(Slopes(0.0, Vec::new(), Vec::new()));
        }
        let log_chance = self.log_chance(probability, outcomes)?;
        let by_mean = |(own, ends): (&Observation, &[f64; 2])| match own {
            Value { score, .. } => score - ends[0],
            Interval(_) => -ends[0] - ends[1],
        };
        let by_means = outcomes
            .observed
            .iter()
            .zip(&probability.slopes.by_ends)
            .map(by_mean);
        Some(Slopes(
            log_chance,
            by_means.collect(),
            probability.slopes.by_covariance.clone(),
        ))
    }

    fn moments(&self, member: usize, outcomes: &Outcomes, slopes: &Slopes) -> [f64; 2] {
        let h = self.question.shares.additive.sqrt();
        let c = Vec::from_iter(
            outcomes
                .members
                .iter()
                .map(|&other| h * self.additive(member, other)),
        );
        let rows = slopes.2.chunks_exact(c.len().max(1)).zip(&c);
        let (mean, curvature) = (
            dot(&c, &slopes.1),
            rows.map(|(row, own)| own * dot(row, &c)).sum::<f64>(),
        );
        [
            mean,
            self.additive(member, member) + 2.0 * curvature - mean * mean,
        ]
    }

    fn outcomes(&self, without: Option<usize>) -> Outcomes {
        let known = self
            .related
            .people
            .iter()
            .enumerate()
            .filter_map(|(member, &person)| {
                Some((
                    member,
                    self.observation(person)
                        .filter(|_| without != Some(member))?,
                ))
            });
        let (members, observed) = known.unzip();
        Outcomes { members, observed }
    }

    fn answer(&self, probability: &mut FamilyProbability, answers: &mut Answers) -> Option<()> {
        let (question, all) = (self.question, self.outcomes(None));
        let is_needed = question.risks.counts_own || all.members.len() < self.related.people.len();
        let of_all = if is_needed {
            Some(self.slopes(probability, &all)?)
        } else {
            None
        };
        for (member, &person) in self.related.people.iter().enumerate() {
            let (own, mut others) = (self.observation(person), self.outcomes(Some(member)));
            let of_others = match own {
                Some(_) => Some(self.slopes(probability, &others)?),
                None => None,
            };
            let of_others = of_others.as_ref().or(of_all.as_ref())?;
            let moments = match question.risks.counts_own {
                true => self.moments(member, &all, of_all.as_ref()?),
                false => self.moments(member, &others, of_others),
            };
            others.members.push(member);
            let below = |limit: f64| {
                others.observed.push(Interval([f64::NEG_INFINITY, limit]));
                // A chance too small to be found is 0.
                let with = self
                    .log_chance(probability, &others)
                    .unwrap_or(f64::NEG_INFINITY);
                others.observed.pop();
                (with - of_others.0).exp().min(1.0)
            };
            question.answer(answers, question.register.row(person)?, moments, below);
        }
        Some(())
    }
}

/// For everyone of these `families` who has a row. An error blames a family.
pub fn answer_families(job: &Job, question: &Question, families: &[usize]) -> Result<Answers> {
    let (register, mut answers) = (question.register, Answers::default());
    let mut probability = FamilyProbability::default();
    for &family in families {
        let members = register.pedigree.members(family);
        let people = Vec::from_iter(members.filter(|&person| register.row(person).is_some()));
        let layout = (Families::new([people.len()]), Given::Nothing.into());
        let related = Relatedness::new(job, register.pedigree, &people, layout, &COMPONENTS)?;
        let found = Family {
            job,
            question,
            related,
        }
        .answer(&mut probability, &mut answers);
        job.check()?;
        let message = "Some outcomes are all but impossible at this heritability and these risks.";
        found.ok_or_else(|| Error::numerical(message).blaming([family]))?;
    }
    Ok(answers)
}

//! The likelihood of partly typed families, and its exact score.
//!
//! Given their genotypes, relatives' onsets are independent. The gradient of the log chance of an
//! event is then the sum over people of the gradients of their own log contributions, as a
//! non-carrier and as a carrier, weighted by their chances of being each given the event (Fisher's
//! identity).

use nalgebra::DVector;

use super::ascertainment::{Ascertainment, Phenotypes, Term};
use super::curve::{Contribution, Curve};
use super::data::{Model, Outcome, Person};
use crate::error::Result;
use crate::estimation::families::{
    bread_and_meat, evaluate, FamilyEquations, Point, Sample, Terms, Validity,
};
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::sandwich::Meat;
use crate::numeric::cholesky::add_scaled;
use crate::pedigree::{Pedigree, Peeling, Workspace};
use crate::runtime::{map_chunks, Job};

pub struct Study<'a> {
    pub model: &'a Model,
    pedigree: &'a Pedigree,
    people: &'a [Person],
    peeling: Peeling,
    /// The families that have a likelihood, and the terms of each.
    pub informative: Vec<usize>,
    terms: Vec<Vec<Term>>,
}

/// A member's contribution to an event, with its two chances over the larger.
#[derive(Clone, Copy)]
struct Evidence {
    pattern: usize,
    contribution: Contribution,
    relative: [f64; 2],
}

#[derive(Default)]
pub struct Scratch {
    work: Workspace,
    /// For each member: of their phenotype, and of reaching their entry unaffected.
    evidence: Vec<[Option<Evidence>; 2]>,
    weights: Vec<[f64; 2]>,
    gradient: Vec<f64>,
}

fn chosen(evidence: &[Option<Evidence>; 2], has_phenotype: bool) -> Option<&Evidence> {
    evidence[usize::from(!has_phenotype)].as_ref()
}

impl<'a> Study<'a> {
    /// Families that are not `wanted` have no data, and are never peeled.
    pub fn new(
        job: &Job,
        model: &'a Model,
        (pedigree, people): (&'a Pedigree, &'a [Person]),
        wanted: &[bool],
        ascertainment: Ascertainment,
    ) -> Result<Self> {
        let of_family = |family| {
            (
                family,
                ascertainment.terms(&people[pedigree.members(family)]),
            )
        };
        let all = (0..pedigree.families()).map(of_family);
        let (informative, terms) = all.filter(|(_, terms)| !terms.is_empty()).unzip();
        let peeling = Peeling::new(job, pedigree, wanted, model.frequency)?;
        Ok(Self {
            model,
            pedigree,
            people,
            peeling,
            informative,
            terms,
        })
    }

    fn at(&self, theta: &DVector<f64>) -> Evaluated<'_> {
        let curve = |pattern| Curve::new(self.model, pattern, theta.as_slice());
        Evaluated {
            study: self,
            curves: (0..self.model.groups.len()).map(curve).collect(),
        }
    }

    /// Each person's chance of being a carrier, given all that was seen of their family. It is NaN
    /// in a family that is not wanted.
    pub fn carriers(&self, job: &Job, theta: &DVector<f64>) -> Result<Vec<f64>> {
        let evaluated = self.at(theta);
        let chunks = map_chunks(job, 0..self.pedigree.families(), 64, |families| {
            let (mut scratch, mut found) = (Scratch::default(), Vec::new());
            for family in families {
                let members = &self.people[self.pedigree.members(family)];
                let (all, end) = (Term::observed(members, 1.0), found.len() + members.len());
                evaluated.weigh_members(members, &mut scratch);
                if evaluated
                    .log_chance(family, all.phenotypes, &all.genotypes[0], &mut scratch)
                    .is_finite()
                {
                    found.extend(
                        self.peeling
                            .chances(family, &mut scratch.work)
                            .map(|own| own[1]),
                    );
                }
                found.resize(end, f64::NAN);
            }
            Ok(found)
        })?;
        Ok(chunks.concat())
    }
}

/// A study with its curves at given parameters.
struct Evaluated<'a> {
    study: &'a Study<'a>,
    curves: Vec<Curve<'a>>,
}

impl Evaluated<'_> {
    fn weigh_members(&self, members: &[Person], scratch: &mut Scratch) {
        let evidence = |pattern: usize, age: f64, outcome: Outcome| {
            let contribution = self.curves[pattern].contribution(age, outcome);
            let gap = contribution.logs[1] - contribution.logs[0];
            let relative = if gap > 0.0 {
                [(-gap).exp(), 1.0]
            } else {
                [1.0, gap.exp()]
            };
            Evidence {
                pattern,
                contribution,
                relative,
            }
        };
        let of_member = |member: &Person| {
            member.phenotype.map_or([None; 2], |own| {
                let entered = || evidence(own.pattern, own.entry, Outcome::Unaffected);
                [
                    Some(evidence(own.pattern, own.age, own.outcome)),
                    (own.entry > 0.0).then(entered),
                ]
            })
        };
        scratch.evidence.clear();
        scratch.evidence.extend(members.iter().map(of_member));
    }

    fn log_chance(
        &self,
        family: usize,
        phenotypes: Phenotypes,
        genotypes: &[Option<bool>],
        scratch: &mut Scratch,
    ) -> f64 {
        let mut log = 0.0;
        scratch.weights.clear();
        for (member, (evidence, status)) in scratch.evidence.iter().zip(genotypes).enumerate() {
            let own = chosen(evidence, phenotypes.has(member));
            let (logs, relative) = own.map_or(([0.0; 2], [1.0; 2]), |own| {
                (own.contribution.logs, own.relative)
            });
            let (scale, weights) = match status {
                Some(false) => (logs[0], [1.0, 0.0]),
                Some(true) => (logs[1], [0.0, 1.0]),
                None => (logs[0].max(logs[1]), relative),
            };
            log += scale;
            scratch.weights.push(weights);
        }
        log + self
            .study
            .peeling
            .log_sum(family, &scratch.weights, &mut scratch.work)
    }

    /// The log chance of a term's event, whose gradient is left in `scratch`.
    fn log_term(&self, family: usize, term: &Term, scratch: &mut Scratch) -> f64 {
        let mut total = f64::NEG_INFINITY;
        for genotypes in &term.genotypes {
            let log = self.log_chance(family, term.phenotypes, genotypes, scratch);
            if log == f64::NEG_INFINITY {
                continue;
            }
            // The gradient stays the mean of those of the events so far, weighted by their chances.
            total = total.max(log) + (-(total - log).abs()).exp().ln_1p();
            let share = (log - total).exp();
            scratch
                .gradient
                .iter_mut()
                .for_each(|own| *own *= 1.0 - share);
            let chances = self.study.peeling.chances(family, &mut scratch.work);
            for (member, (evidence, chances)) in scratch.evidence.iter().zip(chances).enumerate() {
                if let Some(own) = chosen(evidence, term.phenotypes.has(member)) {
                    let weights = chances.map(|chance| share * chance);
                    self.curves[own.pattern].add_gradient(
                        &own.contribution,
                        weights,
                        &mut scratch.gradient,
                    );
                }
            }
        }
        total
    }
}

impl FamilyEquations for Evaluated<'_> {
    type Scratch = Scratch;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.study.informative.len()
    }

    fn add_family(
        &self,
        theta: &[f64],
        index: usize,
        scratch: &mut Scratch,
        sums: &mut Terms,
    ) -> Validity {
        let (study, family) = (self.study, self.study.informative[index]);
        self.weigh_members(&study.people[study.pedigree.members(family)], scratch);
        let mut log_likelihood = 0.0;
        for term in &study.terms[index] {
            scratch.gradient.clear();
            scratch.gradient.resize(theta.len(), 0.0);
            log_likelihood += term.weight * self.log_term(family, term, scratch);
            add_scaled(sums.score.as_mut_slice(), term.weight, &scratch.gradient);
        }
        sums.objective += log_likelihood;
        sums.check_finite(index)
    }
}

/// The likelihood of a sample of a study's informative families.
pub struct Likelihood<'a>(pub &'a Study<'a>, pub Sample<'a>);

impl LogLikelihood for Likelihood<'_> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point> {
        evaluate(job, &self.0.at(theta), theta, self.1)
    }

    fn scores(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<Meat>> {
        let sums = bread_and_meat(job, (&self.0.at(theta), self.1), theta, |_, _| Ok(()))?;
        Ok(sums.ok().map(|(_, meat)| meat))
    }
}

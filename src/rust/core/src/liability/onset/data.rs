//! Examined people, family by family, each family's proband first if it has one.

use std::ops::Range;

use super::hazard::{Baseline, Covariates, Margin};
use crate::estimation::families::Families;
use crate::liability::ascertainment::Ascertainment;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Person {
    /// At examination.
    pub age: f64,
    pub affected: bool,
    /// Known for every proband.
    pub onset: Option<f64>,
}

/// How a pair's z'γ gives the correlation of their normal scores.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dependence {
    /// z'γ = log((1 + τ)/(1 − τ)), and the correlation is sin(πτ/2).
    Tau,
    /// z'γ is the correlation. Bounds on γ, not a check here, keep a whole family's matrix valid.
    Shares,
}

#[derive(Debug, Clone)]
pub struct OnsetData {
    pub dependence: Dependence,
    pub ascertainment: Ascertainment,
    pub baseline: Baseline,
    pub families: Families,
    pub people: Vec<Person>,
    /// The covariates of each person in turn.
    pub x: Vec<f64>,
    pub covariates: usize,
    /// Each person's group, for a known baseline; empty if all are in the first.
    pub groups: Vec<usize>,
    /// The association's variables for each pair in turn.
    pub z: Vec<f64>,
    pub terms: usize,
}

impl OnsetData {
    pub fn empty(baseline: Baseline, covariates: usize, terms: usize) -> Self {
        Self {
            dependence: Dependence::Tau,
            ascertainment: Ascertainment::ProbandAffected,
            baseline,
            families: Families::new([]),
            people: Vec::new(),
            x: Vec::new(),
            covariates,
            groups: Vec::new(),
            z: Vec::new(),
            terms,
        }
    }

    pub fn marginal_parameters(&self) -> usize {
        self.baseline.parameters() + self.covariates
    }

    pub fn margin<'a>(&'a self, psi: &'a [f64]) -> Margin<'a> {
        Margin::new(&self.baseline, psi, self.covariates)
    }

    #[inline(always)]
    pub fn x(&self, person: usize) -> Covariates<'_> {
        Covariates {
            x: &self.x[person * self.covariates..][..self.covariates],
            group: self.groups.get(person).copied().unwrap_or(0),
        }
    }

    #[inline(always)]
    pub fn z(&self, pair: usize) -> &[f64] {
        &self.z[pair * self.terms..][..self.terms]
    }

    /// The family's members but for its proband.
    #[inline(always)]
    pub fn relatives(&self, family: usize) -> Range<usize> {
        let members = self.families.members(family);
        members.start + self.ascertainment.probands()..members.end
    }

    /// The pairs of those relatives, which come after the proband's own.
    #[inline(always)]
    pub fn pairs_of_relatives(&self, family: usize) -> Range<usize> {
        let pairs = self.families.pairs(family);
        pairs.start + self.ascertainment.probands() * self.relatives(family).len()..pairs.end
    }

    /// The association's variables for the proband and a relative; empty without a proband.
    #[inline(always)]
    pub fn z_with_proband(&self, family: usize, relative: usize) -> &[f64] {
        if self.ascertainment.has_proband() {
            self.z(self.families.pairs(family).start + relative)
        } else {
            &[]
        }
    }

    /// The proband's index, age at onset and age at examination.
    pub fn proband(&self, family: usize) -> (usize, f64, f64) {
        let index = self.families.members(family).start;
        (
            index,
            self.people[index].onset.unwrap_or(f64::NAN),
            self.people[index].age,
        )
    }
}

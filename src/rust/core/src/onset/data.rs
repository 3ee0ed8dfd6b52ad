//! Examined people, family by family, each family's proband first.

use super::margin::{Baseline, Margin};
use crate::numeric::families::Families;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Person {
    /// At examination.
    pub age: f64,
    pub affected: bool,
    /// Known for every proband.
    pub onset: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct OnsetData {
    pub baseline: Baseline,
    pub families: Families,
    pub people: Vec<Person>,
    /// The covariates of each person in turn.
    pub x: Vec<f64>,
    pub covariates: usize,
    /// The association's variables for each pair in turn.
    pub z: Vec<f64>,
    pub terms: usize,
}

impl OnsetData {
    pub(super) fn empty(baseline: Baseline, covariates: usize, terms: usize) -> Self {
        Self {
            baseline,
            families: Families::new([]),
            people: Vec::new(),
            x: Vec::new(),
            covariates,
            z: Vec::new(),
            terms,
        }
    }

    pub(super) fn marginal_parameters(&self) -> usize {
        self.baseline.parameters() + self.covariates
    }

    pub(super) fn margin<'a>(&'a self, psi: &'a [f64]) -> Margin<'a> {
        Margin::new(&self.baseline, psi, self.covariates)
    }

    #[inline(always)]
    pub(super) fn x(&self, person: usize) -> &[f64] {
        &self.x[person * self.covariates..][..self.covariates]
    }

    #[inline(always)]
    pub(super) fn z(&self, pair: usize) -> &[f64] {
        &self.z[pair * self.terms..][..self.terms]
    }

    /// The proband's index, age at onset and age at examination.
    pub(super) fn proband(&self, family: usize) -> (usize, f64, f64) {
        let index = self.families.members(family).start;
        (
            index,
            self.people[index].onset.unwrap_or(f64::NAN),
            self.people[index].age,
        )
    }
}

//! Examined people, family by family, each family's proband first if it has one.

use std::ops::Range;

use crate::estimation::families::Families;
use crate::liability::ascertainment::Ascertainment;
use crate::liability::covariance::{Covariance, Dependence};
use crate::liability::hazard::{Baseline, Covariates, Hazard};
use crate::liability::margin::{Margin, Observation};
use crate::liability::pairwise::Pairwise;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Person {
    /// At examination.
    pub age: f64,
    pub affected: bool,
    /// Known for every proband.
    pub onset: Option<f64>,
}

impl Person {
    /// Affected if they have an onset.
    pub fn new(age: f64, onset: Option<f64>) -> Self {
        let affected = onset.is_some();
        Self {
            age,
            affected,
            onset,
        }
    }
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

    pub fn hazard<'a>(&'a self, psi: &'a [f64]) -> Hazard<'a> {
        Hazard::new(&self.baseline, psi, self.covariates)
    }

    #[inline(always)]
    pub fn x(&self, person: usize) -> Covariates<'_> {
        Covariates {
            x: &self.x[person * self.covariates..][..self.covariates],
            group: self.groups.get(person).copied().unwrap_or(0),
        }
    }

    pub fn covariance(&self) -> Covariance<'_> {
        Covariance {
            dependence: self.dependence,
            families: &self.families,
            z: &self.z,
            terms: self.terms,
        }
    }

    pub fn pairwise(&self) -> Pairwise<'_, Self> {
        Pairwise {
            margin: self,
            covariance: self.covariance(),
            ascertainment: self.ascertainment,
            free_term: None,
        }
    }

    /// The family's members but for its proband.
    #[inline(always)]
    pub fn relatives(&self, family: usize) -> Range<usize> {
        let members = self.families.members(family);
        members.start + self.ascertainment.probands()..members.end
    }

    /// The proband's index, age at onset and age at examination.
    pub fn proband(&self, family: usize) -> (usize, f64, f64) {
        let index = self.families.members(family).start;
        let proband = self.people[index];
        (index, proband.onset.unwrap_or(f64::NAN), proband.age)
    }
}

impl Margin for OnsetData {
    fn parameters(&self) -> usize {
        self.marginal_parameters()
    }

    fn observe(
        &self,
        psi: &[f64],
        person: usize,
        [first, second]: [&mut [f64]; 2],
    ) -> Option<Observation> {
        let (hazard, own, x) = (self.hazard(psi), self.people[person], self.x(person));
        let mut ends = [f64::NEG_INFINITY, f64::INFINITY];
        let Some(onset) = own.onset else {
            let (end, gradient) = if own.affected {
                (1, second)
            } else {
                (0, first)
            };
            ends[end] = hazard.normal_score(own.age, x, gradient);
            return ends[end].is_finite().then_some(Observation::Interval(ends));
        };
        let log_density = hazard.log_density(onset, x, second, first);
        let score = hazard.normal_score(onset, x, first);
        score
            .is_finite()
            .then_some(Observation::Value { score, log_density })
    }

    fn log_risk(&self, psi: &[f64], person: usize, gradient: &mut [f64]) -> f64 {
        self.hazard(psi)
            .log_risk(self.people[person].age, self.x(person), gradient)
    }

    fn data(&self, person: usize) -> impl Iterator<Item = f64> {
        let (own, Covariates { x, group }) = (self.people[person], self.x(person));
        let onset = own.onset.unwrap_or(f64::NAN);
        let values = [own.age, f64::from(own.affected), onset, group as f64];
        values.into_iter().chain(x.iter().copied())
    }

    fn cases(&self) -> Vec<bool> {
        self.people.iter().map(|person| person.affected).collect()
    }
}

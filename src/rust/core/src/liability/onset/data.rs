//! Examined people, family by family, each family's probands first.

use std::ops::Range;

use crate::estimation::families::{member_pairs, pair_index, Families};
use crate::estimation::fit::Failure;
use crate::liability::ascertainment::{member_of_copy, Ascertainment, Given};
use crate::liability::baseline::Baseline;
use crate::liability::covariance::{Covariance, Dependence};
use crate::liability::hazard::{Covariates, Hazard};
use crate::liability::margin::{Margin, Observation};
use crate::liability::model::Model;
use crate::numeric::normal::cdf;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Person {
    /// At examination.
    pub age: f64,
    pub affected: bool,
    /// Known for every proband.
    pub onset: Option<f64>,
    /// With an onset before this age, they would not be in the data.
    pub entry: f64,
}

/// The chance of a standard normal score below the second limit, given that it is above the first.
pub fn risk_between([entry, limit]: [f64; 2]) -> f64 {
    (cdf(limit) - cdf(entry)) / cdf(-entry)
}

impl Person {
    /// Affected if they have an onset.
    pub fn new(age: f64, onset: Option<f64>) -> Self {
        let affected = onset.is_some();
        Self {
            age,
            affected,
            onset,
            entry: 0.0,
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
    /// Each person's stratum, or group of a known baseline; empty if all are in the first.
    pub groups: Vec<usize>,
    /// The association's variables for each pair in turn.
    pub z: Vec<f64>,
    pub terms: usize,
}

impl OnsetData {
    pub fn empty(baseline: Baseline, covariates: usize, terms: usize) -> Self {
        Self {
            dependence: Dependence::Tau,
            ascertainment: Given::Affected.into(),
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

    pub fn model(&self) -> Model<'_, Self> {
        Model {
            margin: self,
            covariance: self.covariance(),
            ascertainment: &self.ascertainment,
            inbreeding: &[],
        }
    }

    /// The family's members but for the proband who leads it.
    #[inline(always)]
    pub fn relatives(&self, family: usize) -> Range<usize> {
        let members = self.families.members(family);
        members.start + self.ascertainment.leaders(family)..members.end
    }

    pub fn probands(&self, family: usize) -> Range<usize> {
        let first = self.families.members(family).start;
        first..first + self.ascertainment.probands(family)
    }

    /// One family alone, led by another of its probands.
    pub fn copy(&self, family: usize, proband: usize) -> Self {
        let (members, first_pair) = (
            self.families.members(family),
            self.families.pairs(family).start,
        );
        let (size, member) = (members.len(), |place| member_of_copy(proband, place));
        let people = || (0..size).map(|place| members.start + member(place));
        let pairs = member_pairs(size).map(|(j, k)| pair_index(size, member(j), member(k)));
        let z = pairs.flat_map(|pair| &self.z[(first_pair + pair) * self.terms..][..self.terms]);
        Self {
            dependence: self.dependence,
            ascertainment: self.ascertainment.given.into(),
            families: Families::new([size]),
            people: people().map(|person| self.people[person]).collect(),
            x: people()
                .flat_map(|person| self.x(person).x)
                .copied()
                .collect(),
            groups: people().map(|person| self.x(person).group).collect(),
            z: z.copied().collect(),
            ..Self::empty(self.baseline.clone(), self.covariates, self.terms)
        }
    }

    /// The leading proband's index, age at onset and age at examination.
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

    fn limit(&self, psi: &[f64], person: usize, gradient: &mut [f64]) -> f64 {
        self.hazard(psi)
            .normal_score(self.people[person].age, self.x(person), gradient)
    }

    #[inline(always)]
    fn entry(&self, psi: &[f64], person: usize, gradient: &mut [f64]) -> f64 {
        match self.people[person].entry {
            0.0 => f64::NEG_INFINITY,
            age => self.hazard(psi).normal_score(age, self.x(person), gradient),
        }
    }

    fn failure(&self, psi: &[f64]) -> Option<Failure> {
        self.baseline
            .decreasing_spline(psi)
            .map(Failure::Decreasing)
    }

    fn exposure(&self, person: usize) -> impl Iterator<Item = f64> {
        let Covariates { x, group } = self.x(person);
        x.iter().copied().chain([
            self.people[person].age,
            self.people[person].entry,
            group as f64,
        ])
    }

    fn outcome(&self, person: usize) -> impl Iterator<Item = f64> {
        let own = self.people[person];
        [f64::from(own.affected), own.onset.unwrap_or(f64::NAN)].into_iter()
    }

    fn cases(&self) -> Vec<bool> {
        self.people.iter().map(|person| person.affected).collect()
    }
}

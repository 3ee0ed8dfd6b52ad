//! What each person, and each unit of the walk, gives to the pairs that it is in.

use crate::pedigree::{Members, Pedigree, Units};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Totals {
    /// Σ e and Σ y over those whose risk is in question, and their number.
    pub expected: f64,
    pub cases: u32,
    pub people: u32,
    /// Those who count as their relatives, and Σ r over them.
    pub sources: u32,
    pub patients: u32,
}

impl Totals {
    pub fn is_empty(&self) -> bool {
        self.people + self.sources == 0
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            expected: self.expected + other.expected,
            cases: self.cases + other.cases,
            people: self.people + other.people,
            sources: self.sources + other.sources,
            patients: self.patients + other.patients,
        }
    }

    pub fn minus(self, other: Self) -> Self {
        Self {
            expected: self.expected - other.expected,
            cases: self.cases - other.cases,
            people: self.people - other.people,
            sources: self.sources - other.sources,
            patients: self.patients - other.patients,
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Person {
    pub expected: f64,
    pub is_used: bool,
    pub is_case: bool,
    pub is_source: bool,
    pub is_patient: bool,
}

impl Person {
    pub fn totals(&self) -> Totals {
        Totals {
            expected: self.expected,
            cases: u32::from(self.is_case),
            people: u32::from(self.is_used),
            sources: u32::from(self.is_source),
            patients: u32::from(self.is_patient),
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Unit {
    pub totals: Totals,
    pub family: u32,
}

/// Who is at risk and who counts as a relative: in the whole study, or in one row of the table.
#[derive(Debug, Clone)]
pub(super) struct Sample {
    pub people: Vec<Person>,
    pub units: Vec<Unit>,
    /// Those who are either.
    pub used: usize,
    /// Whether exactly those whose risk is in question count as relatives too.
    pub is_mutual: bool,
}

impl Sample {
    pub fn new(pedigree: &Pedigree, walk: &Units, people: Vec<Person>) -> Self {
        let (mut units, mut used, mut both) = (vec![Unit::default(); walk.count()], 0, 0);
        for (index, person) in people.iter().enumerate() {
            used += usize::from(person.is_used | person.is_source);
            both += usize::from(person.is_used & person.is_source);
            let unit = &mut units[walk.unit[index] as usize];
            unit.totals = unit.totals.plus(person.totals());
            unit.family = pedigree.family(index) as u32;
        }
        Self {
            people,
            units,
            used,
            is_mutual: used == both,
        }
    }
}

/// Some people of one unit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Block<'a> {
    pub unit: u32,
    pub members: Members<'a>,
    pub totals: Totals,
}

/// Observed and expected.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sum {
    pub observed: f64,
    pub expected: f64,
}

impl Sum {
    #[inline(always)]
    pub fn add(&mut self, other: Self) {
        self.observed += other.observed;
        self.expected += other.expected;
    }

    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        Self {
            observed: factor * self.observed,
            expected: factor * self.expected,
        }
    }

    #[inline(always)]
    pub fn residual(self, ratio: f64) -> f64 {
        self.observed - ratio * self.expected
    }
}

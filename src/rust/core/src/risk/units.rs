//! The study as units: full sibships, and people who are alone in theirs.

use crate::pedigree::{Links, NOBODY};
use crate::runtime::{fetch, BATCH};

/// What a set of people gives to the pairs that it is in.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C)]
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
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.people + self.sources == 0
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self {
            expected: self.expected + other.expected,
            cases: self.cases + other.cases,
            people: self.people + other.people,
            sources: self.sources + other.sources,
            patients: self.patients + other.patients,
        }
    }

    #[inline(always)]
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
    pub unit: u32,
    pub is_used: bool,
    pub is_case: bool,
    pub is_source: bool,
    pub is_patient: bool,
}

impl Person {
    #[inline(always)]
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

#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub(super) struct Unit {
    pub totals: Totals,
    /// The father and the mother, and their units; [`NOBODY`] if unknown.
    pub parents: [u32; 2],
    pub parent_units: [u32; 2],
    pub family: u32,
}

/// Gives each person their unit. Units are in the order of their first members, and so by family.
pub(super) fn form_units(links: &Links, people: &mut [Person]) -> Vec<Unit> {
    let mut units: Vec<Unit> = Vec::with_capacity(people.len());
    // Each mother's latest sibship. Until all are known, `parent_units[0]` leads to her earlier one.
    let mut latest = vec![NOBODY; people.len()];
    for (index, person) in people.iter_mut().enumerate() {
        if index % BATCH == 0 {
            let coming = (index..latest.len()).take(BATCH);
            let homes = coming.filter_map(|next| latest.get(links.parents(next)[1] as usize));
            let last = units.len().saturating_sub(1);
            let homes = homes.filter_map(|&home| units.get(last.min(home as usize)));
            fetch(homes.map(|unit| unit.totals.cases ^ unit.parents[1]));
        }
        let parents = links.parents(index);
        let (mut found, mut earlier) = (NOBODY, NOBODY);
        if !parents.contains(&NOBODY) {
            earlier = latest[parents[1] as usize];
            found = earlier;
            while found != NOBODY && units[found as usize].parents != parents {
                found = units[found as usize].parent_units[0];
            }
            if found == NOBODY {
                latest[parents[1] as usize] = units.len() as u32;
            }
        }
        if found == NOBODY {
            found = units.len() as u32;
            let family = links.family[index] as u32 - 1;
            units.push(Unit {
                totals: person.totals(),
                parents,
                parent_units: [earlier; 2],
                family,
            });
        } else {
            let totals = &mut units[found as usize].totals;
            *totals = totals.plus(person.totals());
        }
        person.unit = found;
    }
    latest
        .iter_mut()
        .zip(&*people)
        .for_each(|(unit, person)| *unit = person.unit);
    for unit in &mut units {
        unit.parent_units = unit
            .parents
            .map(|parent| latest.get(parent as usize).copied().unwrap_or(NOBODY));
    }
    units
}

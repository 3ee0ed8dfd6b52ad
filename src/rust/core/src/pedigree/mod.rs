//! Links between people, and the relationships and kinship that follow from them.

mod descent;
mod drawing;
mod generations;
mod index;
mod kinship;
mod lineage;
mod linking;
mod pairs;
mod relationship;
mod table;

use std::ops::Range;

pub use descent::{connected_groups, people_in_cycles};
pub use drawing::{Descent, Drawing, Person, Symbol};
pub use index::index_ids;
pub use linking::{link_table, Linked, Links, Table, NOBODY};
pub use pairs::{Pair, MAX_PAIRS};
pub use relationship::{Kind, Kinds};
pub use table::{table_records, Record};

use crate::numeric::sorting::sort_indices;
use crate::{Error, Result};

/// People numbered so that each family is a run of consecutive indices. Every named parent is a
/// person here, whether or not the user's table has a row for them.
#[derive(Debug, Clone)]
pub struct Pedigree {
    family: Vec<usize>,
    family_starts: Vec<usize>,
    father: Vec<Option<usize>>,
    mother: Vec<Option<usize>>,
    twin_set: Vec<Option<usize>>,
    children: descent::Children,
    depth: Vec<usize>,
}

/// The children of one couple. Each unknown parent is a different person, so a child with one
/// is alone in their sibship.
#[derive(Debug, Clone, PartialEq)]
pub struct Sibship {
    pub father: Option<usize>,
    pub mother: Option<usize>,
    pub children: Vec<usize>,
}

impl Pedigree {
    /// `family` counts up from 0 without gaps; identical siblings share a `twin_set`.
    pub fn new(
        family: Vec<usize>,
        father: Vec<Option<usize>>,
        mother: Vec<Option<usize>>,
        twin_set: Vec<Option<usize>>,
    ) -> Result<Self> {
        let people = family.len();
        if [father.len(), mother.len(), twin_set.len()] != [people; 3] {
            return Err(Error::internal("The pedigree's columns differ in length."));
        }
        let mut family_starts = Vec::new();
        for (person, &index) in family.iter().enumerate() {
            if index == family_starts.len() {
                family_starts.push(person);
            }
            let mut parents = [father[person], mother[person]].into_iter().flatten();
            if index + 1 != family_starts.len() || parents.any(|p| family.get(p) != Some(&index)) {
                return Err(Error::internal("The pedigree is not grouped by family."));
            }
        }
        family_starts.push(people);
        let children = descent::Children::new(&father, &mother);
        let depth = descent::depths(&father, &mother, &children);
        let depth = depth.into_iter().collect::<Option<_>>().ok_or_else(|| {
            Error::input("Someone is their own ancestor.")
                .blaming(people_in_cycles(&father, &mother))
        })?;
        Ok(Self {
            family,
            family_starts,
            father,
            mother,
            twin_set,
            children,
            depth,
        })
    }

    pub fn people(&self) -> usize {
        self.family.len()
    }

    pub fn families(&self) -> usize {
        self.family_starts.len() - 1
    }

    pub fn family(&self, person: usize) -> usize {
        self.family[person]
    }

    pub fn members(&self, family: usize) -> Range<usize> {
        self.family_starts[family]..self.family_starts[family + 1]
    }

    pub fn twin_set(&self, person: usize) -> Option<usize> {
        self.twin_set[person]
    }

    pub fn parents(&self, person: usize) -> impl Iterator<Item = usize> {
        [self.father[person], self.mother[person]]
            .into_iter()
            .flatten()
    }

    pub fn children(&self, person: usize) -> &[usize] {
        self.children.of(person)
    }

    /// The sibships of everyone with a known parent, family by family.
    pub fn sibships(&self) -> Vec<Sibship> {
        let mut offspring: Vec<usize> = (0..self.people()).filter(|&p| self.depth[p] > 0).collect();
        sort_indices(&mut offspring, |p| {
            (self.family[p], self.father[p], self.mother[p])
        });
        let mut sibships: Vec<Sibship> = Vec::new();
        for child in offspring {
            match sibships.last_mut() {
                Some(last) if self.are_siblings(last.children[0], child) => {
                    last.children.push(child);
                }
                _ => sibships.push(Sibship {
                    father: self.father[child],
                    mother: self.mother[child],
                    children: vec![child],
                }),
            }
        }
        sibships
    }
}

#[cfg(test)]
pub(crate) mod examples {
    use super::Pedigree;

    /// One family from (father, mother) numbered from 1, with 0 for unknown.
    pub fn family(parents: &[(usize, usize)], twins: &[usize]) -> Pedigree {
        let father = parents.iter().map(|p| p.0.checked_sub(1)).collect();
        let mother = parents.iter().map(|p| p.1.checked_sub(1)).collect();
        let twin_set = (1..=parents.len())
            .map(|p| twins.contains(&p).then_some(0))
            .collect();
        Pedigree::new(vec![0; parents.len()], father, mother, twin_set).unwrap()
    }

    /// Grandparents 1 and 2, their children 3 and 4, in-laws 5 and 6, first cousins 7 and 8,
    /// and the cousins' child 9.
    pub const COUSIN_MARRIAGE: [(usize, usize); 9] = [
        (0, 0),
        (0, 0),
        (1, 2),
        (1, 2),
        (0, 0),
        (0, 0),
        (3, 5),
        (6, 4),
        (7, 8),
    ];
}

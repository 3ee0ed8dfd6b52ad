//! The pedigree: who is whose parent, checked once.

use std::ops::Range;
use std::sync::OnceLock;

use super::descent::{children, depths, known, people_in_cycles, NOBODY};
use crate::error::{Error, Result};
use crate::numeric::buckets::Buckets;

/// People numbered so that each family is a run of consecutive indices. Every named parent is a
/// person here, whether or not the user's table has a row for them.
#[derive(Debug, Clone)]
pub struct Pedigree {
    family: Vec<u32>,
    family_starts: Vec<usize>,
    /// The father and the mother, or [`NOBODY`].
    pub(super) couples: Vec<[u32; 2]>,
    twin_set: Vec<u32>,
    // Found when first asked for, since a register's walk needs neither.
    children: OnceLock<Buckets<usize>>,
    depths: OnceLock<Vec<u32>>,
}

impl Pedigree {
    /// `family` counts up from 0 without gaps; identical siblings share a `twin_set`.
    pub fn new(
        family: impl IntoIterator<Item = usize>,
        father: impl IntoIterator<Item = Option<usize>>,
        mother: impl IntoIterator<Item = Option<usize>>,
        twin_set: impl IntoIterator<Item = Option<usize>>,
    ) -> Result<Self> {
        let packed = |index: Option<usize>| index.map_or(NOBODY, |index| index as u32);
        let family = Vec::from_iter(family.into_iter().map(|index| index as u32));
        let couples = father.into_iter().zip(mother);
        let couples = Vec::from_iter(couples.map(|(f, m)| [packed(f), packed(m)]));
        let twin_set = Vec::from_iter(twin_set.into_iter().map(packed));
        if [couples.len(), twin_set.len()] != [family.len(); 2] {
            return Err(Error::internal("The pedigree's columns differ in length."));
        }
        let mut family_starts = vec![0];
        for (index, run) in family.chunk_by(u32::eq).enumerate() {
            let members = family_starts[index]..family_starts[index] + run.len();
            let mut parents = couples[members.clone()].as_flattened().iter();
            let is_within = |&parent: &u32| known(parent).is_none_or(|p| members.contains(&p));
            if run[0] as usize != index || !parents.all(is_within) {
                return Err(Error::internal("The pedigree is not grouped by family."));
            }
            family_starts.push(members.end);
        }
        let in_cycles = people_in_cycles(&couples);
        if !in_cycles.is_empty() {
            return Err(Error::input("Someone is their own ancestor.").blaming(in_cycles));
        }
        Ok(Self {
            family,
            family_starts,
            couples,
            twin_set,
            children: OnceLock::new(),
            depths: OnceLock::new(),
        })
    }

    pub fn people(&self) -> usize {
        self.family.len()
    }

    pub fn families(&self) -> usize {
        self.family_starts.len() - 1
    }

    pub fn family(&self, person: usize) -> usize {
        self.family[person] as usize
    }

    pub fn members(&self, family: usize) -> Range<usize> {
        self.family_starts[family]..self.family_starts[family + 1]
    }

    pub fn twin_set(&self, person: usize) -> Option<usize> {
        known(self.twin_set[person])
    }

    /// The father and the mother.
    pub fn couple(&self, child: usize) -> [Option<usize>; 2] {
        self.couples[child].map(known)
    }

    pub fn parents(&self, person: usize) -> impl Iterator<Item = usize> {
        self.couple(person).into_iter().flatten()
    }

    pub fn children(&self, person: usize) -> &[usize] {
        let all = self.children.get_or_init(|| children(&self.couples));
        all.get(person)
    }

    /// The length of the longest line of ancestors.
    pub fn depth(&self, person: usize) -> usize {
        self.depths.get_or_init(|| depths(&self.couples))[person] as usize
    }
}

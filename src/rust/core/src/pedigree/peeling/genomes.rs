//! A family as its distinct genomes: identical twins are one.

use crate::pedigree::links::Pedigree;

/// Members are numbered from 0 within the family, and a genome has the number of its first member.
pub struct Genomes {
    /// For each member.
    pub of_member: Vec<usize>,
    /// The genomes of a genome's father and mother.
    pub parents: Vec<[Option<usize>; 2]>,
}

impl Genomes {
    pub fn new(pedigree: &Pedigree, family: usize) -> Self {
        let members = pedigree.members(family);
        let first = members.start;
        let genome = |person: usize| {
            let is_cotwin = |&other: &usize| pedigree.twin_set(other) == pedigree.twin_set(person);
            let twin = pedigree.twin_set(person);
            twin.and_then(|_| (first..person).find(is_cotwin))
                .unwrap_or(person)
                - first
        };
        let of_member = Vec::from_iter(members.clone().map(genome));
        let mut parents = vec![[None; 2]; members.len()];
        for (person, &own) in members.zip(&of_member) {
            for (known, parent) in parents[own].iter_mut().zip(pedigree.couple(person)) {
                *known = known.or(parent.map(|parent| of_member[parent - first]));
            }
        }
        Self { of_member, parents }
    }

    pub fn all(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.of_member.len()).filter(|&member| self.of_member[member] == member)
    }

    /// A genome and those of its known parents.
    pub fn with_parents(&self, genome: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::once(genome).chain(self.parents[genome].into_iter().flatten())
    }
}

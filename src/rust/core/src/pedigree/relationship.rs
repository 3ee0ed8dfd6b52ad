//! What two people are to each other.

use super::Pedigree;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Sibling,
    HalfSibling,
    ParentChild,
    FatherChild,
    MotherChild,
    Spouse,
    Grandparent,
    Avuncular,
    Cousin,
    MzTwin,
    MaternalHalfSibling,
    PaternalHalfSibling,
}

impl Kind {
    pub const NAMED: [(&'static str, Kind); 12] = [
        ("sibling", Kind::Sibling),
        ("half_sibling", Kind::HalfSibling),
        ("parent_child", Kind::ParentChild),
        ("father_child", Kind::FatherChild),
        ("mother_child", Kind::MotherChild),
        ("spouse", Kind::Spouse),
        ("grandparent", Kind::Grandparent),
        ("avuncular", Kind::Avuncular),
        ("cousin", Kind::Cousin),
        ("mz_twin", Kind::MzTwin),
        ("maternal_half_sibling", Kind::MaternalHalfSibling),
        ("paternal_half_sibling", Kind::PaternalHalfSibling),
    ];

    pub fn from_name(name: &str) -> Option<Self> {
        Self::NAMED
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(_, kind)| kind)
    }
}

/// A set of kinds, since a pair can be two things at once.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Kinds(u16);

impl Kinds {
    pub fn contains(self, kind: Kind) -> bool {
        self.0 & (1 << kind as u16) != 0
    }

    /// Bit `k` stands for `Kind::NAMED[k]`.
    pub fn bits(self) -> u16 {
        self.0
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn with(self, kind: Kind, present: bool) -> Self {
        Self(self.0 | u16::from(present) << kind as u16)
    }
}

impl Pedigree {
    fn shared_parents(&self, a: usize, b: usize) -> usize {
        let shares = |parent: &[Option<usize>]| parent[a].is_some() && parent[a] == parent[b];
        usize::from(shares(&self.father)) + usize::from(shares(&self.mother))
    }

    pub(super) fn are_siblings(&self, a: usize, b: usize) -> bool {
        a != b && self.shared_parents(a, b) == 2
    }

    /// The kinds in which `elder` stands above `younger`.
    pub(super) fn kinds_downward(&self, elder: usize, younger: usize) -> Kinds {
        let is_father = self.father[younger] == Some(elder);
        let is_mother = self.mother[younger] == Some(elder);
        let mut grandparents = self
            .parents(younger)
            .flat_map(|parent| self.parents(parent));
        Kinds::default()
            .with(Kind::FatherChild, is_father)
            .with(Kind::MotherChild, is_mother)
            .with(Kind::ParentChild, is_father || is_mother)
            .with(
                Kind::Grandparent,
                grandparents.any(|person| person == elder),
            )
            .with(
                Kind::Avuncular,
                self.parents(younger).any(|p| self.are_siblings(p, elder)),
            )
    }

    /// The kinds that read the same from both sides.
    pub(super) fn kinds_level(&self, a: usize, b: usize) -> Kinds {
        let (fewer, more) = if self.children(a).len() < self.children(b).len() {
            (a, b)
        } else {
            (b, a)
        };
        let share_child = self
            .children(fewer)
            .iter()
            .any(|&c| self.parents(c).any(|p| p == more));
        let cousins = self
            .parents(a)
            .any(|p| self.parents(b).any(|q| self.are_siblings(p, q)));
        let are_half = self.shared_parents(a, b) == 1;
        let share_mother = self.mother[a].is_some() && self.mother[a] == self.mother[b];
        Kinds::default()
            .with(Kind::Sibling, self.shared_parents(a, b) == 2)
            .with(Kind::HalfSibling, are_half)
            .with(Kind::MaternalHalfSibling, are_half && share_mother)
            .with(Kind::PaternalHalfSibling, are_half && !share_mother)
            .with(Kind::Spouse, share_child)
            .with(Kind::Cousin, cousins)
            .with(
                Kind::MzTwin,
                self.twin_set[a].is_some() && self.twin_set[a] == self.twin_set[b],
            )
    }

    /// A list that holds everyone who is of this kind to `person` and is not the younger of the
    /// two. It may hold others, and repeats.
    pub(super) fn candidates(&self, person: usize, kind: Kind) -> Vec<usize> {
        let brood = |of: usize| self.parents(of).flat_map(|p| self.children(p)).copied();
        let parents = self.parents(person);
        let aunts_and_uncles = self.parents(person).flat_map(brood);
        match kind {
            Kind::Sibling
            | Kind::HalfSibling
            | Kind::MaternalHalfSibling
            | Kind::PaternalHalfSibling
            | Kind::MzTwin => brood(person).collect(),
            Kind::ParentChild | Kind::FatherChild | Kind::MotherChild => parents.collect(),
            Kind::Spouse => self
                .children(person)
                .iter()
                .flat_map(|&c| self.parents(c))
                .collect(),
            Kind::Grandparent => parents.flat_map(|p| self.parents(p)).collect(),
            Kind::Avuncular => aunts_and_uncles.collect(),
            Kind::Cousin => aunts_and_uncles
                .flat_map(|p| self.children(p))
                .copied()
                .collect(),
        }
    }
}

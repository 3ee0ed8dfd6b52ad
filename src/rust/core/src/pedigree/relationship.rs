//! What two people are to each other.

use super::links::Pedigree;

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

/// The children of one couple. Each unknown parent is a different person, so a child with one
/// is alone in their sibship.
#[derive(Debug, Clone, PartialEq)]
pub struct Sibship {
    pub father: Option<usize>,
    pub mother: Option<usize>,
    pub children: Vec<usize>,
}

impl Pedigree {
    /// The sibships of everyone with a known parent, family by family.
    pub fn sibships(&self) -> Vec<Sibship> {
        let is_child = |&person: &usize| self.couple(person) != [None; 2];
        let mut offspring: Vec<usize> = (0..self.people()).filter(is_child).collect();
        offspring.sort_by_key(|&child| (self.family(child), self.couple(child)));
        let sibship = |children: &[usize]| Sibship {
            father: self.couple(children[0])[0],
            mother: self.couple(children[0])[1],
            children: children.to_vec(),
        };
        let runs = offspring.chunk_by(|&a, &b| self.are_siblings(a, b));
        runs.map(sibship).collect()
    }

    /// Whether they have the same father, and whether the same mother.
    fn shared_parents(&self, a: usize, b: usize) -> [bool; 2] {
        let (own, other) = (self.couple(a), self.couple(b));
        [0, 1].map(|side| own[side].is_some() && own[side] == other[side])
    }

    fn are_siblings(&self, a: usize, b: usize) -> bool {
        a != b && self.shared_parents(a, b) == [true; 2]
    }

    /// The kinds in which `elder` stands above `younger`.
    pub(super) fn kinds_downward(&self, elder: usize, younger: usize) -> Kinds {
        let [is_father, is_mother] = self.couple(younger).map(|parent| parent == Some(elder));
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
        let [share_father, share_mother] = self.shared_parents(a, b);
        let are_half = share_father != share_mother;
        Kinds::default()
            .with(Kind::Sibling, share_father && share_mother)
            .with(Kind::HalfSibling, are_half)
            .with(Kind::MaternalHalfSibling, are_half && share_mother)
            .with(Kind::PaternalHalfSibling, are_half && !share_mother)
            .with(Kind::Spouse, share_child)
            .with(Kind::Cousin, cousins)
            .with(
                Kind::MzTwin,
                self.twin_set(a).is_some() && self.twin_set(a) == self.twin_set(b),
            )
    }
}

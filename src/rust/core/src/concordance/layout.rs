//! Which people are compared with which.

use crate::error::Result;
use crate::pedigree::{Kind, Pedigree};
use crate::runtime::Job;

/// Groups up to this size are cheaper to walk as pairs.
const SMALL_GROUP: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum PairSet {
    All,
    Of(Kind),
    /// Whole families, concordant if all their members agree.
    Unanimous,
}

/// Single pairs, and groups in which everyone is paired with everyone.
#[derive(Debug, Clone, Default)]
pub struct Layout {
    pub(super) pairs: Vec<[u32; 2]>,
    pub(super) groups: Vec<Vec<u32>>,
    pub(super) unanimous: bool,
    pub(super) of_one_kind: bool,
}

impl Layout {
    pub fn new(job: &Job, pedigree: &Pedigree, set: PairSet) -> Result<Self> {
        let mut layout = Self {
            unanimous: set == PairSet::Unanimous,
            of_one_kind: matches!(set, PairSet::Of(_)),
            ..Self::default()
        };
        match set {
            PairSet::All | PairSet::Unanimous => {
                let members = |family| {
                    pedigree
                        .members(family)
                        .map(|person| person as u32)
                        .collect()
                };
                layout.groups = (0..pedigree.families()).map(members).collect();
            }
            PairSet::Of(Kind::Sibling) => {
                let sibships = pedigree.sibships().into_iter();
                layout.groups = sibships
                    .map(|s| s.children.iter().map(|&c| c as u32).collect())
                    .collect();
            }
            PairSet::Of(kind) => {
                let pairs = pedigree.pairs(job, &vec![true; pedigree.people()], Some(kind))?;
                layout.pairs = pairs.iter().map(|pair| [pair.first, pair.second]).collect();
            }
        }
        Ok(layout)
    }

    /// What remains among the included people.
    pub fn among(&self, included: &[bool]) -> Self {
        let keep = |person: &u32| included[*person as usize];
        let kept = |group: &Vec<u32>| Vec::from_iter(group.iter().copied().filter(keep));
        let groups = self.groups.iter().map(kept);
        let pairs = self.pairs.iter().filter(|pair| pair.iter().all(keep));
        Self {
            pairs: pairs.copied().collect(),
            groups: groups.filter(|group| group.len() > 1).collect(),
            ..*self
        }
    }

    /// For each of `people`, whether they are in any comparison.
    pub(super) fn members(&self, people: usize) -> Vec<bool> {
        let mut compared = vec![false; people];
        let members = self
            .pairs
            .iter()
            .flatten()
            .chain(self.groups.iter().flatten());
        members.for_each(|&person| compared[person as usize] = true);
        compared
    }

    /// The same comparisons between renumbered people, with small groups spelt out as pairs.
    pub(super) fn for_counting(&self, slot: &[u32]) -> Self {
        let moved = |person: &u32| slot[*person as usize];
        let mut pairs: Vec<_> = self
            .pairs
            .iter()
            .map(|pair| pair.each_ref().map(moved))
            .collect();
        let mut groups = Vec::new();
        for group in &self.groups {
            if self.unanimous || group.len() > SMALL_GROUP {
                groups.push(group.iter().map(moved).collect());
                continue;
            }
            for (index, first) in group.iter().enumerate() {
                pairs.extend(
                    group[index + 1..]
                        .iter()
                        .map(|second| [moved(first), moved(second)]),
                );
            }
        }
        Self {
            pairs,
            groups,
            ..*self
        }
    }

    /// The number of pairs or, if unanimous, of families.
    pub fn comparisons(&self) -> f64 {
        if self.unanimous {
            return self.groups.len() as f64;
        }
        let in_groups: usize = self
            .groups
            .iter()
            .map(|group| group.len() * (group.len() - 1) / 2)
            .sum();
        (self.pairs.len() + in_groups) as f64
    }

    pub fn group_sizes(&self) -> Vec<usize> {
        self.groups.iter().map(Vec::len).collect()
    }

    /// The part in each family.
    pub(super) fn by_family(&self, pedigree: &Pedigree) -> Vec<Self> {
        let mut parts = vec![
            Self {
                unanimous: self.unanimous,
                ..Self::default()
            };
            pedigree.families()
        ];
        for pair in &self.pairs {
            parts[pedigree.family(pair[0] as usize)].pairs.push(*pair);
        }
        for group in &self.groups {
            parts[pedigree.family(group[0] as usize)]
                .groups
                .push(group.clone());
        }
        parts
    }
}

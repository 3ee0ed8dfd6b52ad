//! Lists of the pairs within families.

use std::cmp::Ordering;

use super::generations::Place;
use super::links::Pedigree;
use super::relationship::{Kind, Kinds};
use super::walk::{Members, Units, Visitor};
use crate::error::{Error, Result};
use crate::numeric::buckets::Buckets;
use crate::runtime::{map_chunks, Job};

/// The most pairs that one call lists.
pub const MAX_PAIRS: usize = 50_000_000;

/// Two members of a family, `first < second`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pair {
    pub first: u32,
    pub second: u32,
    pub kinds: Kinds,
    /// `Less` if `first` is of the elder generation, `Equal` if neither is.
    pub generation: Ordering,
}

fn check_count(pairs: usize) -> Result<()> {
    if pairs <= MAX_PAIRS {
        return Ok(());
    }
    Err(Error::limit(format!(
        "There are more than {} million pairs of relatives, which is the limit. \
         Check the family ids, or use one kind of pair or a subset.",
        MAX_PAIRS / 1_000_000
    )))
}

/// Refuses groups of these sizes before their pairs take any memory.
fn check_sizes(sizes: impl Iterator<Item = usize>) -> Result<()> {
    check_count(sizes.map(|n| n * n.saturating_sub(1) / 2).sum())
}

/// Writes out the blocks of a walk, until there are too many pairs.
struct Listing<'a> {
    included: &'a [bool],
    units: usize,
    /// Those of each unit who are included.
    members: &'a Buckets<u32>,
    pairs: Vec<[u32; 2]>,
}

impl Visitor for Listing<'_> {
    fn is_used(&self, unit: u32) -> bool {
        !self.members.get(unit as usize).is_empty() && self.pairs.len() <= MAX_PAIRS
    }

    fn within(&mut self, chosen: impl Fn(u32) -> bool) {
        for unit in (0..self.units).filter(|&unit| chosen(unit as u32)) {
            let all = self.members.get(unit);
            self.singly((0..all.len()).flat_map(|k| all[..k].iter().map(move |&a| [a, all[k]])));
        }
    }

    fn between(&mut self, whole: u32, other: u32, members: Members) {
        let [own, all] = [whole, other].map(|unit| self.members.get(unit as usize));
        let (others, except) = match members {
            Members::All => (all, None),
            Members::Only(people) => (people, None),
            Members::AllBut(person) => (all, Some(person)),
        };
        let others = others.iter().filter(|&&person| Some(person) != except);
        self.singly(others.flat_map(|&b| own.iter().map(move |&a| [a, b])));
    }

    fn singly(&mut self, pairs: impl Iterator<Item = [u32; 2]>) {
        let wanted = pairs.filter(|pair| pair.iter().all(|&own| self.included[own as usize]));
        let room = MAX_PAIRS + 1 - self.pairs.len();
        self.pairs
            .extend(wanted.take(room).map(|[a, b]| [a.min(b), a.max(b)]));
    }
}

impl Pedigree {
    /// The pairs of `included` people that are of one kind, or all of them, in lexicographic order.
    pub fn pairs(&self, job: &Job, included: &[bool], kind: Option<Kind>) -> Result<Vec<Pair>> {
        let places = self.places();
        match kind {
            None => self.all_pairs(job, included, &places),
            Some(kind) => self.pairs_of_kind(job, included, kind, &places),
        }
    }

    fn all_pairs(&self, job: &Job, included: &[bool], places: &[Place]) -> Result<Vec<Pair>> {
        let size = |family| self.members(family).filter(|&own| included[own]).count();
        check_sizes((0..self.families()).map(size))?;
        let people = Vec::from_iter((0..self.people()).filter(|&own| included[own]));
        let parts = map_chunks(job, 0..people.len(), 256, |positions| {
            let mut pairs = Vec::new();
            for position in positions {
                let first = people[position];
                let later = people[position + 1..].iter();
                let relatives =
                    later.take_while(|&&other| self.family(other) == self.family(first));
                pairs.extend(relatives.map(|&second| self.pair(first, second, places)));
            }
            Ok(pairs)
        })?;
        Ok(parts.concat())
    }

    fn pairs_of_kind(
        &self,
        job: &Job,
        included: &[bool],
        kind: Kind,
        places: &[Place],
    ) -> Result<Vec<Pair>> {
        let units = Units::new(self);
        let people = units.unit.iter().copied().zip(0..);
        let mut listing = Listing {
            included,
            units: units.count(),
            members: &Buckets::new(units.count(), people.filter(|own| included[own.1 as usize])),
            pairs: Vec::new(),
        };
        if kind == Kind::Sibling {
            check_sizes((0..listing.units).map(|unit| listing.members.get(unit).len()))?;
        }
        units.walk(job, kind, &mut listing)?;
        let mut pairs = listing.pairs;
        check_count(pairs.len())?;
        pairs.sort_unstable();
        // In a tangled pedigree, each of two people can be the other's uncle.
        pairs.dedup();
        let pair = |[a, b]: [u32; 2]| {
            job.check()
                .map(|()| self.pair(a as usize, b as usize, places))
        };
        pairs.into_iter().map(pair).collect()
    }

    fn pair(&self, first: usize, second: usize, places: &[Place]) -> Pair {
        let down = self.kinds_downward(first, second);
        let up = self.kinds_downward(second, first);
        let generation = match (down != Kinds::default(), up != Kinds::default()) {
            (true, false) => Ordering::Less,
            (false, true) => Ordering::Greater,
            _ if places[first].group != places[second].group => Ordering::Equal,
            _ => places[first].generation.cmp(&places[second].generation),
        };
        let kinds = self.kinds_level(first, second).union(down).union(up);
        Pair {
            first: first as u32,
            second: second as u32,
            kinds,
            generation,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pedigree::examples::{family, inbred, COUSIN_MARRIAGE};

    #[test]
    fn each_kind_has_the_pairs_counted_by_hand() {
        let pedigree = family(&COUSIN_MARRIAGE, &[]);
        let job = Job::default();
        let all = pedigree.pairs(&job, &[true; 9], None).unwrap();
        assert_eq!(all.len(), 36);
        let count = |kind| all.iter().filter(|pair| pair.kinds.contains(kind)).count();
        let counts = Kind::NAMED.map(|(_, kind)| count(kind));
        assert_eq!(counts, [1, 0, 10, 5, 5, 4, 8, 2, 1, 0, 0, 0]);
    }

    #[test]
    fn the_walk_finds_the_pairs_that_each_definition_does() {
        let (pedigree, job) = (inbred(), Job::default());
        let included: Vec<bool> = (0..60).map(|person| person % 9 != 0).collect();
        for (name, kind) in Kind::NAMED {
            let mut defined = pedigree.pairs(&job, &included, None).unwrap();
            defined.retain(|pair| pair.kinds.contains(kind));
            assert!(!defined.is_empty(), "{name}");
            assert_eq!(pedigree.pairs(&job, &included, Some(kind)), Ok(defined));
        }
    }

    #[test]
    fn an_in_law_takes_the_generation_of_their_spouse() {
        let pairs = family(&COUSIN_MARRIAGE, &[])
            .pairs(&Job::default(), &[true; 9], None)
            .unwrap();
        let order = |a, b| {
            pairs
                .iter()
                .find(|p| (p.first, p.second) == (a, b))
                .unwrap()
                .generation
        };
        assert_eq!(order(0, 4), Ordering::Less);
        assert_eq!(order(3, 4), Ordering::Equal);
    }
}

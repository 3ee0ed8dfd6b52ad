//! Lists of the pairs within families.

use std::cmp::Ordering;

use super::descent::Place;
use super::{Kind, Kinds, Pedigree, Sibship};
use crate::runtime::{map_chunks, Job};
use crate::{Error, Result};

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

fn too_many_pairs() -> Error {
    Error::limit(format!(
        "There are more than {} million pairs of relatives, which is the limit. \
         Check the family ids, or use one kind of pair or a subset.",
        MAX_PAIRS / 1_000_000
    ))
}

/// Refuses groups of these sizes before their pairs take any memory.
fn check_count(sizes: impl Iterator<Item = usize>) -> Result<()> {
    let total: usize = sizes.map(|n| n * n.saturating_sub(1) / 2).sum();
    (total <= MAX_PAIRS)
        .then_some(())
        .ok_or_else(too_many_pairs)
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
        let size = |family| {
            self.members(family)
                .filter(|&person| included[person])
                .count()
        };
        check_count((0..self.families()).map(size))?;
        let people: Vec<usize> = (0..self.people())
            .filter(|&person| included[person])
            .collect();
        let parts = map_chunks(job, 0..people.len(), 256, |positions| {
            let mut pairs = Vec::new();
            for position in positions {
                let first = people[position];
                let later = people[position + 1..].iter();
                let relatives =
                    later.take_while(|&&other| self.family[other] == self.family[first]);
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
        let directed = matches!(
            kind,
            Kind::ParentChild
                | Kind::FatherChild
                | Kind::MotherChild
                | Kind::Grandparent
                | Kind::Avuncular
        );
        if kind == Kind::Sibling {
            let size = |sibship: &Sibship| {
                sibship
                    .children
                    .iter()
                    .filter(|&&child| included[child])
                    .count()
            };
            check_count(self.sibships().iter().map(size))?;
        }
        let mut pairs = Vec::new();
        for person in (0..self.people()).filter(|&person| included[person]) {
            job.check()?;
            let mut others = self.candidates(person, kind);
            others.retain(|&other| {
                included[other] && other != person && (directed || other > person)
            });
            others.sort_unstable();
            others.dedup();
            let found = others
                .iter()
                .map(|&o| self.pair(person.min(o), person.max(o), places));
            pairs.extend(found.filter(|pair| pair.kinds.contains(kind)));
            if pairs.len() > MAX_PAIRS {
                return Err(too_many_pairs());
            }
        }
        pairs.sort_unstable_by_key(|pair| (pair.first, pair.second));
        pairs.dedup();
        Ok(pairs)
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
    use super::super::examples::{family, COUSIN_MARRIAGE};
    use super::*;

    #[test]
    fn each_kind_has_the_pairs_counted_by_hand() {
        let pedigree = family(&COUSIN_MARRIAGE, &[]);
        let job = Job::default();
        let all = pedigree.pairs(&job, &[true; 9], None).unwrap();
        assert_eq!(all.len(), 36);
        for ((name, kind), count) in Kind::NAMED
            .into_iter()
            .zip([1, 0, 10, 5, 5, 4, 8, 2, 1, 0, 0, 0])
        {
            let listed = pedigree.pairs(&job, &[true; 9], Some(kind)).unwrap();
            let filtered: Vec<Pair> = all
                .iter()
                .copied()
                .filter(|p| p.kinds.contains(kind))
                .collect();
            assert_eq!(listed.len(), count, "{name}");
            assert_eq!(listed, filtered, "{name}");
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

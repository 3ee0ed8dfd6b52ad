//! The walk over the pairs of one kind, in whole blocks, so that they need never be listed.
//!
//! A *unit* is a full sibship, or someone who is alone in theirs. Each kind is walked in a way that
//! meets any two units once.

use super::descent::NOBODY;
use super::links::Pedigree;
use super::relationship::Kind;
use crate::error::Result;
use crate::numeric::buckets::Buckets;
use crate::runtime::Job;

/// Some of a unit's people.
#[derive(Debug, Clone, Copy)]
pub enum Members<'a> {
    All,
    Only(&'a [u32]),
    AllBut(u32),
}

/// Is told of each pair once, in one of three ways.
pub trait Visitor {
    /// Whether anyone in the unit matters. The walk may pass over the others.
    fn is_used(&self, unit: u32) -> bool;
    /// All pairs within each unit that is `chosen`.
    fn within(&mut self, chosen: impl Fn(u32) -> bool);
    /// All pairs between the whole of one unit and these `members` of another, who are the elder
    /// generation if the kind has one.
    fn between(&mut self, whole: u32, other: u32, members: Members);
    /// Pairs of single people, of whom several may lie between the same two units.
    fn singly(&mut self, pairs: impl Iterator<Item = [u32; 2]>);
}

#[derive(Debug, Clone, Copy)]
struct Unit {
    /// The father and the mother, and their units; [`NOBODY`] if unknown.
    parents: [u32; 2],
    parent_units: [u32; 2],
}

/// A pedigree's units, in the order of their first members, and so by family.
pub struct Units<'a> {
    pedigree: &'a Pedigree,
    units: Vec<Unit>,
    /// Each person's.
    pub unit: Vec<u32>,
}

impl<'a> Units<'a> {
    pub fn new(pedigree: &'a Pedigree) -> Self {
        let mut units: Vec<Unit> = Vec::with_capacity(pedigree.people());
        // Each mother's latest sibship. Until all are known, `parent_units` leads to her earlier
        // one.
        let mut latest = vec![NOBODY; pedigree.people()];
        let find_or_add = |&parents: &[u32; 2]| {
            let mut earlier = NOBODY;
            if !parents.contains(&NOBODY) {
                earlier = latest[parents[1] as usize];
                let mut found = earlier;
                while let Some(unit) = units.get(found as usize) {
                    if unit.parents == parents {
                        return found;
                    }
                    found = unit.parent_units[0];
                }
                latest[parents[1] as usize] = units.len() as u32;
            }
            units.push(Unit {
                parents,
                parent_units: [earlier; 2],
            });
            units.len() as u32 - 1
        };
        let unit: Vec<u32> = pedigree.couples.iter().map(find_or_add).collect();
        for own in &mut units {
            own.parent_units = own
                .parents
                .map(|p| *unit.get(p as usize).unwrap_or(&NOBODY));
        }
        Self {
            pedigree,
            units,
            unit,
        }
    }

    pub fn count(&self) -> usize {
        self.units.len()
    }

    /// Each unit with the few `elders` that it has, who are merged by their own units.
    fn lineal<const N: usize>(
        &self,
        visitor: &mut impl Visitor,
        elders: impl Fn(&Unit) -> [(u32, u32); N],
    ) {
        for (index, unit) in (0..).zip(&self.units) {
            if !visitor.is_used(index) {
                continue;
            }
            let mut elders = elders(unit);
            for first in 0..N {
                let (home, mut together, mut count) = (elders[first].1, [NOBODY; N], 0);
                if home == NOBODY {
                    continue;
                }
                for elder in elders[first..].iter_mut().filter(|elder| elder.1 == home) {
                    if !together.contains(&elder.0) {
                        (together[count], count) = (elder.0, count + 1);
                    }
                    elder.1 = NOBODY;
                }
                visitor.between(index, home, Members::Only(&together[..count]));
            }
        }
    }

    fn uncles_and_aunts(&self, visitor: &mut impl Visitor) {
        for (index, unit) in (0..).zip(&self.units) {
            let (parents, homes) = (unit.parents, unit.parent_units);
            for side in (0..2).filter(|&side| homes[side] != NOBODY) {
                if homes[0] != homes[1] {
                    visitor.between(index, homes[side], Members::AllBut(parents[side]));
                } else if side == 1 {
                    // Parents who are siblings are each an uncle or aunt through the other.
                    visitor.between(index, homes[side], Members::All);
                }
            }
        }
    }

    /// Every two units that share one of their `keys`, if `meet` says so. It is told which key of
    /// each it is.
    fn collateral(
        &self,
        job: &Job,
        visitor: &mut impl Visitor,
        keys: impl Fn(&Unit) -> [u32; 2],
        meet: impl Fn([&Unit; 2], [usize; 2]) -> bool,
    ) -> Result<()> {
        // An entry is 2 × unit + side.
        let used = (0..).zip(&self.units).filter(|own| visitor.is_used(own.0));
        let entries = used.flat_map(|(index, unit)| keys(unit).into_iter().zip(2 * index..));
        let sharing = Buckets::new(self.unit.len(), entries.filter(|entry| entry.0 != NOBODY));
        for group in (0..self.unit.len()).map(|key| sharing.get(key)) {
            for (place, &first) in group.iter().enumerate().skip(1) {
                job.check()?;
                for &second in group[..place].iter().filter(|&own| own / 2 != first / 2) {
                    let both = [first as usize, second as usize];
                    if meet(
                        both.map(|own| &self.units[own / 2]),
                        both.map(|own| own % 2),
                    ) {
                        visitor.between(first / 2, second / 2, Members::All);
                    }
                }
            }
        }
        Ok(())
    }

    fn half_siblings(&self, job: &Job, visitor: &mut impl Visitor, sides: [bool; 2]) -> Result<()> {
        let keys = |unit: &Unit| [0, 1].map(|k| if sides[k] { unit.parents[k] } else { NOBODY });
        self.collateral(job, visitor, keys, |_, _| true)
    }

    fn cousins(&self, job: &Job, visitor: &mut impl Visitor) -> Result<()> {
        visitor.within(|unit| {
            let [paternal, maternal] = self.units[unit as usize].parent_units;
            paternal == maternal && paternal != NOBODY
        });
        // Double cousins meet at the first of their ties.
        let meet = |[a, b]: [&Unit; 2], sides| {
            let is_tie = |&[i, j]: &[usize; 2]| {
                a.parent_units[i] == b.parent_units[j] && a.parents[i] != b.parents[j]
            };
            [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().find(is_tie) == Some(sides)
        };
        self.collateral(job, visitor, |unit| unit.parent_units, meet)
    }

    fn identical_twins(&self, visitor: &mut impl Visitor) {
        let set = |person: u32| Some((self.pedigree.twin_set(person as usize)? as u32, person));
        let twins = (0..self.unit.len() as u32).filter_map(set);
        let sets = Buckets::new(self.unit.len(), twins.clone());
        visitor.singly(twins.flat_map(|(set, person)| {
            let earlier = sets.get(set as usize).iter().rev();
            earlier.filter_map(move |&twin| (twin < person).then_some([twin, person]))
        }));
    }

    pub fn walk(&self, job: &Job, kind: Kind, visitor: &mut impl Visitor) -> Result<()> {
        let parent = |unit: &Unit, side: usize| (unit.parents[side], unit.parent_units[side]);
        let grandparents = |unit: &Unit| {
            [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(first, second)| {
                let home = self.units.get(unit.parent_units[first] as usize);
                home.map_or((NOBODY, NOBODY), |home| parent(home, second))
            })
        };
        let couples = self.units.iter().map(|unit| unit.parents);
        match kind {
            Kind::Sibling => visitor.within(|_| true),
            Kind::MzTwin => self.identical_twins(visitor),
            Kind::HalfSibling => self.half_siblings(job, visitor, [true, true])?,
            Kind::PaternalHalfSibling => self.half_siblings(job, visitor, [true, false])?,
            Kind::MaternalHalfSibling => self.half_siblings(job, visitor, [false, true])?,
            Kind::ParentChild => self.lineal(visitor, |unit| [parent(unit, 0), parent(unit, 1)]),
            Kind::FatherChild => self.lineal(visitor, |unit| [parent(unit, 0)]),
            Kind::MotherChild => self.lineal(visitor, |unit| [parent(unit, 1)]),
            Kind::Grandparent => self.lineal(visitor, grandparents),
            Kind::Avuncular => self.uncles_and_aunts(visitor),
            Kind::Cousin => self.cousins(job, visitor)?,
            Kind::Spouse => visitor.singly(couples.filter(|couple| !couple.contains(&NOBODY))),
        }
        job.check()
    }
}

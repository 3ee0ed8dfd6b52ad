//! The sums over one kind of pair. The variance needs the total of all pairs between two units,
//! which the walk meets at once. Only those with a patient on either side are written down.

use std::collections::BTreeMap;

use super::history::History;
use super::study::Direction;
use super::totals::{Block, Sample, Sum, Totals};
use crate::error::Result;
use crate::pedigree::{Kind, Members, Units, Visitor};
use crate::runtime::Job;

const LARGEST_FAMILY_SHARE: f64 = 0.05;

#[derive(Debug, Default)]
pub(super) struct Tally {
    /// For each unit: the sums over the pairs that touch it.
    pub units: Vec<Sum>,
    /// For each unit, the patients related to all its members; and those related to a person,
    /// beyond their unit's count.
    patients: Vec<u32>,
    exceptions: Vec<(u32, i32)>,
    /// For each family: its sums, and its ordered pairs of a person and a source.
    pub families: Vec<(Sum, u64)>,
    /// Over every two units: Σ O², Σ OE and Σ E².
    pub squares: [f64; 3],
    /// The sums between every two units, which only a covariance of two rows needs.
    pub dyads: Option<Vec<([u32; 2], Sum)>>,
    /// The ordered pairs of a person and a patient.
    pub exposed: u64,
}

/// One kind of pair in a pedigree.
#[derive(Clone, Copy)]
pub(super) struct Pairs<'a> {
    pub job: &'a Job,
    pub walk: &'a Units<'a>,
    pub families: usize,
    pub kind: Kind,
    pub direction: Direction,
}

impl Tally {
    /// Starts anew, but keeps the memory of the units, which is large.
    pub fn count(
        &mut self,
        pairs: Pairs,
        sample: &Sample,
        history: &mut impl History,
    ) -> Result<()> {
        self.units.clear();
        self.units.resize(sample.units.len(), Sum::default());
        self.patients.clear();
        self.patients.resize(sample.units.len(), 0);
        (self.exceptions, self.squares, self.exposed) = (Vec::new(), [0.0; 3], 0);
        self.families = vec![Default::default(); pairs.families];
        self.dyads.iter_mut().for_each(Vec::clear);
        let mut counter = Counter {
            sample,
            unit: &pairs.walk.unit,
            at_risk: [Direction::Up, Direction::Down].map(|other| pairs.direction != other),
            history,
            tally: self,
        };
        pairs.walk.walk(pairs.job, pairs.kind, &mut counter)
    }

    /// The sums, and the ordered pairs of a person and a source.
    pub fn total(&self) -> (Sum, u64) {
        let (mut total, mut ordered) = (Sum::default(), 0);
        for &(sum, pairs) in &self.families {
            total.add(sum);
            ordered += pairs;
        }
        (total, ordered)
    }

    /// Whether no family holds so many of the pairs that the clusters must be units.
    pub fn has_small_families(&self) -> bool {
        let largest = self.families.iter().map(|own| own.1).max().unwrap_or(0);
        largest as f64 <= LARGEST_FAMILY_SHARE * self.total().1 as f64
    }

    /// The sums of each family, or of the pairs that touch each unit.
    pub fn clusters(&self, by_family: bool) -> impl Iterator<Item = Sum> + Clone + '_ {
        let (families, units) = match by_family {
            true => (&self.families[..], &[][..]),
            false => (&[][..], &self.units[..]),
        };
        let families = families.iter().map(|own| own.0);
        families.chain(units.iter().copied())
    }

    /// People and numbers of patients among their relatives, which add up to each person's own.
    pub fn exposures<'a>(&'a self, walk: &'a Units) -> impl Iterator<Item = (usize, i32)> + 'a {
        let patients = |&unit: &u32| self.patients[unit as usize] as i32;
        let by_unit = walk.unit.iter().map(patients).enumerate();
        let extra = |&(person, extra): &(u32, i32)| (person as usize, extra);
        let exceptions = self.exceptions.iter().map(extra);
        by_unit.filter(|own| own.1 > 0).chain(exceptions)
    }
}

/// Fills a tally from the walk.
struct Counter<'a, H> {
    sample: &'a Sample,
    /// Each person's unit.
    unit: &'a [u32],
    /// Whether the younger generation is, and the elder.
    at_risk: [bool; 2],
    history: &'a mut H,
    tally: &'a mut Tally,
}

#[inline(always)]
fn ordered(at_risk: Totals, relatives: Totals) -> u64 {
    u64::from(at_risk.people) * u64::from(relatives.sources)
}

impl<H: History> Counter<'_, H> {
    #[inline(always)]
    fn block<'b>(&self, unit: u32, members: Members<'b>) -> Block<'b> {
        let of = |person: &u32| self.sample.people[*person as usize].totals();
        let all = || self.sample.units[unit as usize].totals;
        let totals = match members {
            Members::All => all(),
            Members::Only(people) => people.iter().map(of).fold(Totals::default(), Totals::plus),
            Members::AllBut(person) => all().minus(of(&person)),
        };
        Block {
            unit,
            members,
            totals,
        }
    }

    /// The sums of one direction, whose patients are noted for each person at risk.
    #[inline(always)]
    fn expose(&mut self, at_risk: Block, relatives: Block) -> Sum {
        let patients = relatives.totals.patients;
        if patients == 0 || at_risk.totals.people == 0 {
            return Sum::default();
        }
        let tally = &mut *self.tally;
        match at_risk.members {
            Members::Only(people) => {
                let extra = people.iter().map(|&person| (person, patients as i32));
                tally.exceptions.extend(extra);
            }
            Members::All => tally.patients[at_risk.unit as usize] += patients,
            Members::AllBut(person) => {
                tally.patients[at_risk.unit as usize] += patients;
                tally.exceptions.push((person, -(patients as i32)));
            }
        }
        let (sum, pairs) = self.history.sum(at_risk, relatives);
        tally.exposed += pairs;
        sum
    }

    /// The pairs between two blocks, the younger first; `None` if neither has a patient.
    #[inline(always)]
    fn meet(&mut self, first: Block, second: Block) -> Option<Sum> {
        let family = self.sample.units[first.unit as usize].family;
        let ([down, up], a, b) = (self.at_risk, first.totals, second.totals);
        self.tally.families[family as usize].1 +=
            u64::from(down) * ordered(a, b) + u64::from(up) * ordered(b, a);
        if a.patients + b.patients == 0 {
            return None;
        }
        let mut sum = Sum::default();
        if down {
            sum.add(self.expose(first, second));
        }
        if up {
            sum.add(self.expose(second, first));
        }
        self.add(family, [first.unit, second.unit], sum);
        Some(sum)
    }

    #[inline(always)]
    fn add(&mut self, family: u32, [a, b]: [u32; 2], sum: Sum) {
        self.tally.families[family as usize].0.add(sum);
        for unit in [a, b].into_iter().take(1 + usize::from(a != b)) {
            self.tally.units[unit as usize].add(sum);
        }
    }

    #[inline(always)]
    fn add_dyad(&mut self, [a, b]: [u32; 2], sum: Sum) {
        let Sum { observed, expected } = sum;
        let products = [
            observed * observed,
            observed * expected,
            expected * expected,
        ];
        (0..3).for_each(|k| self.tally.squares[k] += products[k]);
        if let Some(dyads) = &mut self.tally.dyads {
            if observed != 0.0 || expected != 0.0 {
                dyads.push(([a.min(b), a.max(b)], sum));
            }
        }
    }
}

impl<H: History> Visitor for Counter<'_, H> {
    fn is_used(&self, unit: u32) -> bool {
        !self.sample.units[unit as usize].totals.is_empty()
    }

    #[inline(always)]
    fn between(&mut self, whole: u32, other: u32, members: Members) {
        let blocks = (self.block(whole, Members::All), self.block(other, members));
        if let Some(sum) = self.meet(blocks.0, blocks.1) {
            self.add_dyad([whole, other], sum);
        }
    }

    /// The pairs of everyone with everyone, less those with themselves.
    fn within(&mut self, chosen: impl Fn(u32) -> bool) {
        let sample = self.sample;
        let (is_mutual, units) = (sample.is_mutual, &sample.units);
        let has_pairs =
            |unit: u32| units[unit as usize].totals.people > u32::from(is_mutual) && chosen(unit);
        for (index, unit) in (0..).zip(units).filter(|own| has_pairs(own.0)) {
            let own = if is_mutual { unit.totals.people } else { 0 };
            self.tally.families[unit.family as usize].1 +=
                ordered(unit.totals, unit.totals) - u64::from(own);
            if unit.totals.patients > 0 {
                let all = self.block(index, Members::All);
                let sum = self.expose(all, all);
                self.add(unit.family, [index; 2], sum);
            }
        }
        for ((index, person), &unit) in (0..).zip(&sample.people).zip(self.unit) {
            let is_own_relative = person.is_patient || !is_mutual && person.is_source;
            if !(person.is_used && is_own_relative && has_pairs(unit)) {
                continue;
            }
            let family = units[unit as usize].family;
            self.tally.families[family as usize].1 -= u64::from(!is_mutual);
            if person.is_patient {
                let alone = self.block(unit, Members::Only(std::slice::from_ref(&index)));
                let (sum, pairs) = self.history.sum(alone, alone);
                self.add(family, [unit; 2], sum.times(-1.0));
                self.tally.exceptions.push((index, -1));
                self.tally.exposed -= pairs;
            }
        }
    }

    fn singly(&mut self, pairs: impl Iterator<Item = [u32; 2]>) {
        let mut apart = BTreeMap::<_, Sum>::new();
        for pair in pairs {
            let [a, b] = [&pair[..1], &pair[1..]]
                .map(|one| self.block(self.unit[one[0] as usize], Members::Only(one)));
            if let Some(sum) = self.meet(a, b).filter(|_| a.unit != b.unit) {
                let units = [a.unit.min(b.unit), a.unit.max(b.unit)];
                apart.entry(units).or_default().add(sum);
            }
        }
        for (units, sum) in apart {
            self.add_dyad(units, sum);
        }
    }
}

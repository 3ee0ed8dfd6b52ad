//! The sums over one kind of pair.
//!
//! The variance needs the total of all pairs between two units, so each kind is walked in a way
//! that meets any two units once. Only those with a patient on either side are written down.

use super::units::{Person, Totals, Unit};
use crate::pedigree::{Kind, Links, NOBODY};
use crate::runtime::{fetch, Job, BATCH};
use crate::Result;

/// Observed and expected, over both directions.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sum {
    pub observed: f64,
    pub expected: f64,
}

/// For one unit: the sums over the pairs that touch it, and the patients related to all its members.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Touch {
    pub expected: f64,
    pub observed: u32,
    pub patients: u32,
}

#[derive(Debug, Default)]
pub(super) struct Tally {
    pub units: Vec<Touch>,
    /// The patients related to a person, beyond their unit's count.
    pub exceptions: Vec<(u32, i32)>,
    /// For each family: its sums, and its ordered pairs of a person and a source.
    pub families: Vec<(Sum, u64)>,
    /// Over every two units: Σ O², Σ OE and Σ E².
    pub squares: [f64; 3],
    /// The ordered pairs of a person and a patient.
    pub exposed: u64,
}

impl Tally {
    /// Observed and expected, for each family or for the pairs that touch each unit.
    pub fn clusters(&self, by_family: bool) -> impl Iterator<Item = [f64; 2]> + Clone + '_ {
        let (families, units) = match by_family {
            true => (&self.families[..], &[][..]),
            false => (&[][..], &self.units[..]),
        };
        let families = families.iter().map(|(sum, _)| [sum.observed, sum.expected]);
        families.chain(
            units
                .iter()
                .map(|own| [f64::from(own.observed), own.expected]),
        )
    }
}

/// One end of a set of pairs, which lies within one unit.
#[derive(Debug, Clone, Copy)]
enum End<'a> {
    Whole,
    Only(&'a [u32]),
    AllBut(u32),
}

pub(super) struct Walk<'a> {
    pub job: &'a Job,
    pub links: &'a Links<'a>,
    pub people: &'a [Person],
    pub units: &'a [Unit],
    /// Whether exactly those whose risk is in question count as relatives too.
    pub is_mutual: bool,
    pub tally: &'a mut Tally,
}

#[inline(always)]
fn between(a: Totals, b: Totals) -> (Sum, u64) {
    let count = |own: u32, other: u32| u64::from(own) * u64::from(other);
    let sum = Sum {
        observed: (count(a.cases, b.patients) + count(b.cases, a.patients)) as f64,
        expected: a.expected * f64::from(b.patients) + b.expected * f64::from(a.patients),
    };
    (sum, count(a.people, b.sources) + count(b.people, a.sources))
}

#[inline(always)]
fn exposed(own: Totals, other: Totals) -> u64 {
    u64::from(own.people) * u64::from(other.patients)
}

impl Walk<'_> {
    #[inline(always)]
    fn add(&mut self, family: u32, [a, b]: [u32; 2], sum: Sum) {
        let total = &mut self.tally.families[family as usize].0;
        (total.observed, total.expected) =
            (total.observed + sum.observed, total.expected + sum.expected);
        for unit in [a, b].into_iter().take(1 + usize::from(a != b)) {
            let touch = &mut self.tally.units[unit as usize];
            touch.observed += sum.observed as u32;
            touch.expected += sum.expected;
        }
    }

    fn add_square(&mut self, sum: Sum) {
        let products = [
            sum.observed * sum.observed,
            sum.observed * sum.expected,
            sum.expected * sum.expected,
        ];
        (0..3).for_each(|k| self.tally.squares[k] += products[k]);
    }

    /// All pairs between the whole of unit `own` and the people of an end in another unit.
    #[inline(always)]
    fn link(&mut self, own: (u32, &Unit), other: u32, totals: Totals, end: End) {
        let (sum, pairs) = between(own.1.totals, totals);
        self.tally.families[own.1.family as usize].1 += pairs;
        if own.1.totals.patients + totals.patients == 0 {
            return;
        }
        self.tally.exposed += exposed(own.1.totals, totals) + exposed(totals, own.1.totals);
        self.add(own.1.family, [own.0, other], sum);
        self.add_square(sum);
        self.tally.units[own.0 as usize].patients += totals.patients;
        let patients = own.1.totals.patients;
        match end {
            _ if patients == 0 => {}
            End::Only(people) => self
                .tally
                .exceptions
                .extend(people.iter().map(|&person| (person, patients as i32))),
            End::Whole => self.tally.units[other as usize].patients += patients,
            End::AllBut(person) => {
                self.tally.units[other as usize].patients += patients;
                self.tally.exceptions.push((person, -(patients as i32)));
            }
        }
    }

    /// All pairs within each unit that is `chosen`: those of everyone with everyone, less themselves.
    fn within(&mut self, chosen: impl Fn(&Unit) -> bool) {
        let is_mutual = self.is_mutual;
        let has_pairs = |unit: &Unit| unit.totals.people > u32::from(is_mutual) && chosen(unit);
        for (index, unit) in (0..).zip(self.units).filter(|(_, unit)| has_pairs(unit)) {
            let (sum, pairs) = between(unit.totals, unit.totals);
            let own = if is_mutual { unit.totals.people } else { 0 };
            self.tally.families[unit.family as usize].1 += pairs / 2 - u64::from(own);
            self.tally.units[index as usize].patients += unit.totals.patients;
            self.tally.exposed += exposed(unit.totals, unit.totals);
            self.add(
                unit.family,
                [index; 2],
                Sum {
                    observed: 0.5 * sum.observed,
                    expected: 0.5 * sum.expected,
                },
            );
        }
        let is_own_relative = |person: &Person| {
            person.is_used && (person.is_patient || !is_mutual && person.is_source)
        };
        for (index, person) in (0..)
            .zip(self.people)
            .filter(|(_, person)| is_own_relative(person))
        {
            let unit = &self.units[person.unit as usize];
            if !has_pairs(unit) {
                continue;
            }
            self.tally.families[unit.family as usize].1 -= u64::from(!is_mutual);
            if person.is_patient {
                self.add(
                    unit.family,
                    [person.unit; 2],
                    Sum {
                        observed: 0.0,
                        expected: -person.expected,
                    },
                );
                let case = u32::from(person.is_case);
                self.tally.families[unit.family as usize].0.observed -= f64::from(case);
                self.tally.units[person.unit as usize].observed -= case;
                self.tally.exceptions.push((index, -1));
                self.tally.exposed -= 1;
            }
        }
    }

    /// Each unit with the few `elders` that it has, who are merged by their own units.
    fn upwards<const N: usize>(&mut self, elders: impl Fn(&Unit) -> [u32; N]) {
        for (index, unit) in (0..).zip(self.units) {
            if index as usize % BATCH == 0 {
                let coming = self.units[index as usize..]
                    .iter()
                    .take(BATCH)
                    .flat_map(&elders);
                fetch(
                    coming
                        .map(|elder| self.people[(elder as usize).min(self.people.len() - 1)].unit),
                );
            }
            if unit.totals.is_empty() {
                continue;
            }
            let mut elders = elders(unit);
            for first in 0..N {
                let Some(home) = self
                    .people
                    .get(elders[first] as usize)
                    .map(|person| person.unit)
                else {
                    continue;
                };
                let (mut together, mut count, mut totals) = ([NOBODY; N], 0, Totals::default());
                for elder in &mut elders[first..] {
                    let Some(person) = self
                        .people
                        .get(*elder as usize)
                        .filter(|person| person.unit == home)
                    else {
                        continue;
                    };
                    if !together.contains(elder) {
                        (together[count], totals) = (*elder, totals.plus(person.totals()));
                        count += 1;
                    }
                    *elder = NOBODY;
                }
                self.link((index, unit), home, totals, End::Only(&together[..count]));
            }
        }
    }

    fn uncles_and_aunts(&mut self) {
        for (index, unit) in (0..)
            .zip(self.units)
            .filter(|(_, unit)| !unit.totals.is_empty())
        {
            // Parents who are siblings are each an uncle or aunt through the other.
            let is_shared = unit.parent_units[0] == unit.parent_units[1];
            for (parent, home) in unit
                .parents
                .into_iter()
                .zip(unit.parent_units)
                .skip(usize::from(is_shared))
            {
                let Some(all) = self.units.get(home as usize).map(|home| home.totals) else {
                    continue;
                };
                let (totals, end) = match is_shared {
                    true => (all, End::Whole),
                    false => (
                        all.minus(self.people[parent as usize].totals()),
                        End::AllBut(parent),
                    ),
                };
                if !totals.is_empty() {
                    self.link((index, unit), home, totals, end);
                }
            }
        }
    }

    /// Every two units that share one of their `keys`, below `bound`, if `meet` says so. It is told
    /// which key of each it is.
    fn sideways(
        &mut self,
        bound: usize,
        keys: impl Fn(&Unit) -> [u32; 2],
        meet: impl Fn([&Unit; 2], [usize; 2]) -> bool,
    ) -> Result<()> {
        let units = self.units;
        // Entries 2 × unit + side, sorted by key by counting.
        let entries = || {
            let used = (0..).zip(units).filter(|(_, unit)| !unit.totals.is_empty());
            let both =
                used.flat_map(|(index, unit): (u32, _)| keys(unit).into_iter().zip(2 * index..));
            both.filter(|&(key, _)| key != NOBODY)
        };
        let mut ends = vec![0u32; bound + 1];
        entries().for_each(|(key, _)| ends[key as usize + 1] += 1);
        (0..bound).for_each(|key| ends[key + 1] += ends[key]);
        let mut sorted = vec![0u32; ends[bound] as usize];
        entries().for_each(|(key, entry)| {
            sorted[ends[key as usize] as usize] = entry;
            ends[key as usize] += 1;
        });
        let (mut start, mut fetched) = (0, 0);
        for &end in &ends[..bound] {
            if fetched < end as usize {
                let coming = sorted[fetched..]
                    .iter()
                    .take(BATCH)
                    .map(|&entry| &units[entry as usize / 2]);
                // A unit may lie across two lines of the cache.
                fetch(coming.map(|unit| unit.totals.expected.to_bits() as u32 ^ unit.family));
                fetched += BATCH;
            }
            let group = &sorted[std::mem::replace(&mut start, end as usize)..end as usize];
            for (place, &first) in group.iter().enumerate().skip(1) {
                self.job.check()?;
                let own = &units[first as usize / 2];
                for &second in group[..place]
                    .iter()
                    .filter(|&&second| second / 2 != first / 2)
                {
                    let other = &units[second as usize / 2];
                    if meet([own, other], [first as usize % 2, second as usize % 2]) {
                        self.link((first / 2, own), second / 2, other.totals, End::Whole);
                    }
                }
            }
        }
        Ok(())
    }

    fn half_siblings(&mut self, sides: [bool; 2]) -> Result<()> {
        let keys = |unit: &Unit| {
            [0, 1].map(|side| {
                if sides[side] {
                    unit.parents[side]
                } else {
                    NOBODY
                }
            })
        };
        self.sideways(self.people.len(), keys, |_, _| true)
    }

    fn cousins(&mut self) -> Result<()> {
        self.within(|unit| {
            unit.parent_units[0] == unit.parent_units[1] && unit.parents[0] != NOBODY
        });
        // Double cousins meet at the first of their ties.
        self.sideways(
            self.units.len(),
            |unit| unit.parent_units,
            |[a, b], sides| {
                let is_tie = |&[i, j]: &[usize; 2]| {
                    a.parent_units[i] == b.parent_units[j] && a.parents[i] != b.parents[j]
                };
                [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().find(is_tie) == Some(sides)
            },
        )
    }

    /// Pairs of single people, of whom several may lie between the same two units.
    fn singly(&mut self, pairs: impl Iterator<Item = [u32; 2]>) {
        let mut apart = std::collections::BTreeMap::new();
        for pair in pairs {
            let [a, b] = pair.map(|person| self.people[person as usize]);
            let (family, (sum, count)) = (
                self.units[a.unit as usize].family,
                between(a.totals(), b.totals()),
            );
            self.tally.families[family as usize].1 += count;
            if !(a.is_patient || b.is_patient) {
                continue;
            }
            self.tally.exposed += exposed(a.totals(), b.totals()) + exposed(b.totals(), a.totals());
            self.add(family, [a.unit, b.unit], sum);
            self.tally.exceptions.extend([
                (pair[0], i32::from(b.is_patient)),
                (pair[1], i32::from(a.is_patient)),
            ]);
            if a.unit != b.unit {
                let total: &mut Sum = apart
                    .entry((a.unit.min(b.unit), a.unit.max(b.unit)))
                    .or_default();
                (total.observed, total.expected) =
                    (total.observed + sum.observed, total.expected + sum.expected);
            }
        }
        apart.into_values().for_each(|sum| self.add_square(sum));
    }

    fn identical_twins(&mut self) {
        let (mut latest, mut earlier) = (
            vec![NOBODY; self.people.len() + 1],
            vec![NOBODY; self.people.len()],
        );
        for (person, &set) in (0..).zip(self.links.twin_set).filter(|(_, &set)| set > 0) {
            earlier[person as usize] = std::mem::replace(&mut latest[set as usize], person);
        }
        let before = |person: &u32| Some(earlier[*person as usize]).filter(|&twin| twin != NOBODY);
        let twins = |person: u32| {
            std::iter::successors(before(&person), before).map(move |twin| [twin, person])
        };
        self.singly((0..earlier.len() as u32).flat_map(twins));
    }

    pub fn run(mut self, kind: Kind, families: usize) -> Result<()> {
        let (tally, units) = (&mut *self.tally, self.units);
        tally.units.clear();
        tally.units.resize(units.len(), Touch::default());
        (tally.exceptions, tally.squares, tally.exposed) = (Vec::new(), [0.0; 3], 0);
        tally.families = vec![Default::default(); families];
        match kind {
            Kind::Sibling => self.within(|_| true),
            Kind::MzTwin => self.identical_twins(),
            Kind::HalfSibling => self.half_siblings([true, true])?,
            Kind::PaternalHalfSibling => self.half_siblings([true, false])?,
            Kind::MaternalHalfSibling => self.half_siblings([false, true])?,
            Kind::ParentChild => self.upwards(|unit| unit.parents),
            Kind::FatherChild => self.upwards(|unit| [unit.parents[0], NOBODY]),
            Kind::MotherChild => self.upwards(|unit| [unit.parents[1], NOBODY]),
            Kind::Grandparent => self.upwards(|unit| {
                let of = |home: u32| {
                    units
                        .get(home as usize)
                        .map_or([NOBODY; 2], |home| home.parents)
                };
                let [[a, b], [c, d]] = unit.parent_units.map(of);
                [a, b, c, d]
            }),
            Kind::Avuncular => self.uncles_and_aunts(),
            Kind::Cousin => self.cousins()?,
            Kind::Spouse => self.singly(
                units
                    .iter()
                    .map(|unit| unit.parents)
                    .filter(|couple| !couple.contains(&NOBODY)),
            ),
        }
        self.job.check()
    }
}

//! The sums over one kind of pair. The variance needs the total of all pairs between two units,
//! which the walk meets at once. Only those with a patient on either side are written down.

use std::collections::BTreeMap;

use super::totals::{Person, Totals, Unit};
use crate::pedigree::{Members, Visitor};

/// Observed and expected, over both directions.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sum {
    pub observed: f64,
    pub expected: f64,
}

impl Sum {
    fn add(&mut self, other: Self) {
        self.observed += other.observed;
        self.expected += other.expected;
    }
}

/// For one unit: the sums over the pairs that touch it, and the patients related to all its members.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct UnitSums {
    pub expected: f64,
    pub observed: u32,
    pub patients: u32,
}

#[derive(Debug, Default)]
pub(super) struct Tally {
    pub units: Vec<UnitSums>,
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
    /// Keeps the memory of the units, which is large.
    pub fn reset(&mut self, units: usize, families: usize) {
        self.units.clear();
        self.units.resize(units, UnitSums::default());
        (self.exceptions, self.squares, self.exposed) = (Vec::new(), [0.0; 3], 0);
        self.families = vec![Default::default(); families];
    }

    /// Observed and expected, for each family or for the pairs that touch each unit.
    pub fn clusters(&self, by_family: bool) -> impl Iterator<Item = [f64; 2]> + Clone + '_ {
        let (families, units) = match by_family {
            true => (&self.families[..], &[][..]),
            false => (&[][..], &self.units[..]),
        };
        let families = families.iter().map(|(sum, _)| [sum.observed, sum.expected]);
        let of_unit = |own: &UnitSums| [f64::from(own.observed), own.expected];
        families.chain(units.iter().map(of_unit))
    }
}

/// Fills a tally from the walk.
pub(super) struct Counter<'a> {
    pub people: &'a [Person],
    /// Each person's unit.
    pub unit: &'a [u32],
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

impl Counter<'_> {
    #[inline(always)]
    fn add(&mut self, family: u32, [a, b]: [u32; 2], sum: Sum) {
        self.tally.families[family as usize].0.add(sum);
        for unit in [a, b].into_iter().take(1 + usize::from(a != b)) {
            let touch = &mut self.tally.units[unit as usize];
            touch.observed += sum.observed as u32;
            touch.expected += sum.expected;
        }
    }

    fn add_square(&mut self, Sum { observed, expected }: Sum) {
        let products = [
            observed * observed,
            observed * expected,
            expected * expected,
        ];
        (0..3).for_each(|k| self.tally.squares[k] += products[k]);
    }
}

impl Visitor for Counter<'_> {
    fn is_used(&self, unit: u32) -> bool {
        !self.units[unit as usize].totals.is_empty()
    }

    #[inline(always)]
    fn between(&mut self, whole: u32, other: u32, members: Members) {
        let (own, family) = (
            self.units[whole as usize].totals,
            self.units[whole as usize].family,
        );
        let of = |person: &u32| self.people[*person as usize].totals();
        let totals = match members {
            Members::All => self.units[other as usize].totals,
            Members::Only(people) => people.iter().map(of).fold(Totals::default(), Totals::plus),
            Members::AllBut(person) => self.units[other as usize].totals.minus(of(&person)),
        };
        let (sum, pairs) = between(own, totals);
        self.tally.families[family as usize].1 += pairs;
        if own.patients + totals.patients == 0 || own.is_empty() || totals.is_empty() {
            return;
        }
        self.tally.exposed += exposed(own, totals) + exposed(totals, own);
        self.add(family, [whole, other], sum);
        self.add_square(sum);
        let (units, exceptions) = (&mut self.tally.units, &mut self.tally.exceptions);
        units[whole as usize].patients += totals.patients;
        match members {
            _ if own.patients == 0 => {}
            Members::Only(people) => {
                exceptions.extend(people.iter().map(|&p| (p, own.patients as i32)))
            }
            Members::All => units[other as usize].patients += own.patients,
            Members::AllBut(person) => {
                units[other as usize].patients += own.patients;
                exceptions.push((person, -(own.patients as i32)));
            }
        }
    }

    /// The pairs of everyone with everyone, less those with themselves.
    fn within(&mut self, chosen: impl Fn(u32) -> bool) {
        let (is_mutual, units) = (self.is_mutual, self.units);
        let has_pairs =
            |unit: u32| units[unit as usize].totals.people > u32::from(is_mutual) && chosen(unit);
        for (index, unit) in (0..).zip(units).filter(|own| has_pairs(own.0)) {
            let (mut sum, pairs) = between(unit.totals, unit.totals);
            let own = if is_mutual { unit.totals.people } else { 0 };
            self.tally.families[unit.family as usize].1 += pairs / 2 - u64::from(own);
            self.tally.units[index as usize].patients += unit.totals.patients;
            self.tally.exposed += exposed(unit.totals, unit.totals);
            (sum.observed, sum.expected) = (0.5 * sum.observed, 0.5 * sum.expected);
            self.add(unit.family, [index; 2], sum);
        }
        for ((index, person), &unit) in (0..).zip(self.people).zip(self.unit) {
            let is_own_relative = person.is_patient || !is_mutual && person.is_source;
            if !(person.is_used && is_own_relative && has_pairs(unit)) {
                continue;
            }
            let family = &mut self.tally.families[units[unit as usize].family as usize];
            family.1 -= u64::from(!is_mutual);
            if person.is_patient {
                family.0.observed -= f64::from(person.is_case);
                family.0.expected -= person.expected;
                self.tally.units[unit as usize].observed -= u32::from(person.is_case);
                self.tally.units[unit as usize].expected -= person.expected;
                self.tally.exceptions.push((index, -1));
                self.tally.exposed -= 1;
            }
        }
    }

    fn singly(&mut self, pairs: impl Iterator<Item = [u32; 2]>) {
        let mut apart = BTreeMap::<_, Sum>::new();
        for pair in pairs {
            let [a, b] = pair.map(|person| self.people[person as usize]);
            let [own, other] = pair.map(|person| self.unit[person as usize]);
            let family = self.units[own as usize].family;
            let (sum, count) = between(a.totals(), b.totals());
            self.tally.families[family as usize].1 += count;
            if !(a.is_patient || b.is_patient) {
                continue;
            }
            self.tally.exposed += exposed(a.totals(), b.totals()) + exposed(b.totals(), a.totals());
            self.add(family, [own, other], sum);
            self.tally.exceptions.extend([
                (pair[0], i32::from(b.is_patient)),
                (pair[1], i32::from(a.is_patient)),
            ]);
            if own != other {
                apart
                    .entry((own.min(other), own.max(other)))
                    .or_default()
                    .add(sum);
            }
        }
        apart.into_values().for_each(|sum| self.add_square(sum));
    }
}

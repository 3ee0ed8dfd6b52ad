//! What people add to observed and expected for the patients among a block of their relatives.

use super::rates::{Expectation, Rates};
use super::totals::{Block, Person, Sum};
use crate::numeric::buckets::Buckets;
use crate::pedigree::{Members, Units};
use crate::runtime::Job;

/// The sums over the ordered pairs of a person at risk and a patient, and the number of those
/// pairs. Within one block, people are paired with themselves too, which the tally takes out again.
pub(super) trait History {
    fn sum(&mut self, at_risk: Block, relatives: Block) -> (Sum, u64);
}

/// A patient counts throughout a relative's follow-up.
pub(super) struct Ever;

impl History for Ever {
    #[inline(always)]
    fn sum(&mut self, at_risk: Block, relatives: Block) -> (Sum, u64) {
        let (own, patients) = (at_risk.totals, relatives.totals.patients);
        let sum = Sum {
            observed: f64::from(own.cases),
            expected: own.expected,
        };
        let pairs = u64::from(own.people) * u64::from(patients);
        (sum.times(f64::from(patients)), pairs)
    }
}

/// A sum for each person, and their total in each unit.
pub(super) struct Values {
    people: Vec<Sum>,
    units: Vec<Sum>,
}

impl Values {
    pub fn new(walk: &Units, people: Vec<Sum>) -> Self {
        let mut units = vec![Sum::default(); walk.count()];
        for (&own, &unit) in people.iter().zip(&walk.unit) {
            units[unit as usize].add(own);
        }
        Self { people, units }
    }

    fn of(&self, block: Block) -> Sum {
        let mut sum = match block.members {
            Members::Only(_) => Sum::default(),
            _ => self.units[block.unit as usize],
        };
        match block.members {
            Members::All => {}
            Members::Only(people) => people
                .iter()
                .for_each(|&p| sum.add(self.people[p as usize])),
            Members::AllBut(person) => sum.add(self.people[person as usize].times(-1.0)),
        }
        sum
    }
}

/// A person adds their own values for each patient.
pub(super) struct Shares(pub Values);

impl History for Shares {
    fn sum(&mut self, at_risk: Block, relatives: Block) -> (Sum, u64) {
        let patients = f64::from(relatives.totals.patients);
        (self.0.of(at_risk).times(patients), 0)
    }
}

/// A patient adds their own values, weighted by what the people at risk expect.
pub(super) struct OfPatients(pub Values);

impl History for OfPatients {
    fn sum(&mut self, at_risk: Block, relatives: Block) -> (Sum, u64) {
        (self.0.of(relatives).times(at_risk.totals.expected), 0)
    }
}

/// The people of each unit. Dates differ from pair to pair, so their sums do not factor, and each
/// pair with a patient is visited.
#[derive(Clone, Copy)]
pub(super) struct Roster<'a> {
    pub job: &'a Job,
    pub members: &'a Buckets<u32>,
    pub people: &'a [Person],
}

impl<'a> Roster<'a> {
    fn each<'b>(self, block: Block<'b>) -> impl Iterator<Item = usize> + 'b
    where
        'a: 'b,
    {
        let (people, but) = match block.members {
            Members::All => (self.members.get(block.unit as usize), None),
            Members::Only(people) => (people, None),
            Members::AllBut(person) => (self.members.get(block.unit as usize), Some(person)),
        };
        let kept = people.iter().filter(move |&&person| Some(person) != but);
        kept.map(|&person| person as usize)
    }

    /// Hands `visit` each person at risk with each patient other than themselves. The walk reports
    /// a cancelled job.
    pub fn pairs(self, at_risk: Block, relatives: Block, mut visit: impl FnMut(usize, usize)) {
        if relatives.totals.patients == 0 {
            return;
        }
        let patients = self.each(relatives).filter(|&j| self.people[j].is_patient);
        for patient in patients.take_while(|_| self.job.check().is_ok()) {
            let others = self.each(at_risk).filter(|&person| person != patient);
            for person in others.filter(|&person| self.people[person].is_used) {
                visit(person, patient);
            }
        }
    }
}

/// A patient counts from their diagnosis on.
pub(super) struct After<'a> {
    pub roster: Roster<'a>,
    pub rates: &'a Rates<'a>,
    pub expectation: Expectation<'a>,
}

impl History for After<'_> {
    fn sum(&mut self, at_risk: Block, relatives: Block) -> (Sum, u64) {
        let (study, mut sum, mut pairs) = (self.rates.study, Sum::default(), 0);
        self.roster.pairs(at_risk, relatives, |person, patient| {
            let (row, date) = (study.rows[person] as usize - 1, study.diagnosis(patient));
            let exit = study.follow_up(row)[1];
            if study.is_followed_after(row, date) {
                let ages = Some([study.age_on(row, date), exit]);
                sum.observed += f64::from(study.outcomes.status[row]);
                sum.expected += self.rates.expected(row, ages);
                self.expectation.add(row, ages, 1.0);
                pairs += 1;
            }
        });
        (sum, pairs)
    }
}

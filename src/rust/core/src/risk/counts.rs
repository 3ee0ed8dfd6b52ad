//! Rows by the number of affected relatives, in which each person counts once.
//!
//! A person's term is f(n) (y − ratio × e), where f says whether their number n belongs to the row.
//! It depends on those relatives' outcomes, so for the dyadic sandwich it is written as f(0), which
//! is the person's alone, and (f(n) − f(0)) / n for the pair with each of the n.

use super::history::{History, Roster};
use super::rates::{Expectation, Rates};
use super::study::SAME_DATE;
use super::tally::{Pairs, Tally};
use super::totals::{Block, Sample, Sum};
use crate::error::{Error, Result};
use crate::numeric::buckets::Buckets;

/// Each person's affected relatives of one kind.
pub(super) struct Counts<'a> {
    rates: &'a Rates<'a>,
    /// The level of each number.
    levels: &'a [i32],
    ever: Vec<i32>,
    /// The dates of their diagnoses in order, if the number changes with time.
    dates: Option<Buckets<f64>>,
}

/// Lists the dates of each person's relatives' diagnoses.
struct Diagnoses<'a> {
    roster: Roster<'a>,
    rates: &'a Rates<'a>,
    found: Vec<(u32, f64)>,
}

impl History for Diagnoses<'_> {
    fn sum(&mut self, at_risk: Block, relatives: Block) -> (Sum, u64) {
        self.roster.pairs(at_risk, relatives, |person, patient| {
            let date = self.rates.study.diagnosis(patient);
            self.found.push((person as u32, date));
        });
        (Sum::default(), 0)
    }
}

/// What a person adds to one row.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Term {
    pub sum: Sum,
    /// The largest number of affected relatives that they have in it, if they are in it.
    pub relatives: Option<usize>,
}

impl<'a> Counts<'a> {
    /// `tally` holds the `pairs` of `everyone`. With a `roster`, the number changes with time.
    pub fn new(
        pairs: Pairs,
        rates: &'a Rates<'a>,
        levels: &'a [i32],
        (everyone, roster): (&Sample, Option<Roster>),
        tally: &mut Tally,
    ) -> Result<Self> {
        let mut ever = vec![0; everyone.people.len()];
        for (person, patients) in tally.exposures(pairs.walk) {
            ever[person] += patients * i32::from(everyone.people[person].is_used);
        }
        let most = ever.iter().max().map_or(0, |&most| most as usize);
        if most >= levels.len() {
            return Err(Error::limit(format!(
                "Someone has {most} affected relatives of one kind, and `affected_relatives` \
                 counts up to {}.",
                levels.len() - 1
            )));
        }
        let mut dates = None;
        if let Some(roster) = roster {
            let mut listed = Diagnoses {
                roster,
                rates,
                found: Vec::new(),
            };
            tally.count(pairs, everyone, &mut listed)?;
            let sorted = dates.insert(Buckets::new(ever.len(), listed.found.into_iter()));
            for ends in sorted.starts.windows(2) {
                sorted.values[ends[0] as usize..ends[1] as usize].sort_by(f64::total_cmp);
            }
        }
        Ok(Self {
            rates,
            levels: &levels[..=most],
            ever,
            dates,
        })
    }

    /// The levels of the numbers up to the largest that anyone has.
    pub fn levels(&self) -> Vec<i32> {
        let mut levels = Vec::from_iter(self.levels.iter().copied().filter(|&own| own > 0));
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    pub fn has_none(&self, level: i32) -> bool {
        self.levels[0] == level
    }

    /// Hands `visit` each number of affected relatives that a person has while at risk, the ages
    /// between which they have it unless that is throughout, and whether their exit is then.
    fn periods(&self, person: usize, mut visit: impl FnMut(usize, Option<[f64; 2]>, bool)) {
        let dates = self.dates.as_ref().map(|all| all.get(person));
        let Some(dates) = dates.filter(|own| !own.is_empty()) else {
            return visit(self.ever[person] as usize, None, true);
        };
        let study = self.rates.study;
        let row = study.rows[person] as usize - 1;
        let ([mut from, exit], mut count) = (study.follow_up(row), 0);
        for &date in dates
            .iter()
            .filter(|&&own| study.is_followed_after(row, own))
        {
            let age = study.age_on(row, date);
            if age > from + SAME_DATE {
                visit(count, Some([from, age]), false);
                from = age;
            }
            count += 1;
        }
        visit(count, Some([from, exit]), true);
    }

    /// A used person's term in the row of this `level`, which is added to its `expectation`.
    pub fn term(&self, person: usize, level: i32, expectation: &mut Expectation) -> Term {
        let study = self.rates.study;
        let (row, mut term) = (study.rows[person] as usize - 1, Term::default());
        self.periods(person, |count, ages, is_last| {
            if self.levels[count] == level {
                term.sum.observed += f64::from(is_last && study.outcomes.status[row] == 1);
                term.sum.expected += self.rates.expected(row, ages);
                term.relatives = Some(count);
                expectation.add(row, ages, 1.0);
            }
        });
        term
    }

    /// The part of a person's term that goes to the pair with each affected relative, given what
    /// is theirs `alone`.
    pub fn share(&self, person: usize, mut term: Sum, alone: Sum) -> Sum {
        term.add(alone.times(-1.0));
        term.times(1.0 / f64::from(self.ever[person].max(1)))
    }

    /// Whether a used person has, at some time, a number that is in no row.
    pub fn is_left_out(&self, person: usize) -> bool {
        let mut is_left_out = false;
        self.periods(person, |count, _, _| is_left_out |= self.levels[count] < 1);
        is_left_out
    }
}

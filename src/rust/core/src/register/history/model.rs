//! The model of a family history, and what is asked of it.
//!
//! A person's score is h·g + c + e. The additive value g has variance 1, c is what their sibship
//! and their mother's children share, and e is their own. As patients have low scores, so have they
//! a low g, and the sign is turned only in the result.

use super::death::Lifespans;
use crate::liability::margin::Observation::{self, Interval, Value};
use crate::liability::mortality::QUANTILE_ENDS;
use crate::register::margins::{Register, RowMargin};

/// Shares of the variance, whose sum is below 1.
#[derive(Debug, Clone, Copy)]
pub struct Shares {
    pub additive: f64,
    pub sibship: f64,
    pub maternal: f64,
}

impl Shares {
    pub fn residual(self) -> f64 {
        1.0 - self.additive - self.sibship - self.maternal
    }
}

/// Which risks are wanted.
#[derive(Debug, Clone, Copy)]
pub struct Risks<'a> {
    /// Whether a person's own outcome counts, in their score too.
    pub counts_own: bool,
    /// There is a risk by each; a binary trait has any one.
    pub ages: &'a [f64],
    /// For each row, 1 if its follow-up ended in death; empty if that is not recorded.
    pub died: &'a [i32],
    /// Without these, the risks ignore death.
    pub lifespans: Option<Lifespans<'a>>,
}

impl Risks<'_> {
    /// How many net risks of each person they take.
    pub fn net_risks(&self) -> usize {
        self.ages.len() * self.lifespans.map_or(1, |_| QUANTILE_ENDS)
    }
}

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub register: Register<'a>,
    pub margin: &'a dyn RowMargin,
    pub shares: Shares,
    pub risks: Risks<'a>,
}

/// For some rows in turn: the score, its standard deviation, and each risk.
#[derive(Debug, Default)]
pub struct Answers {
    pub rows: Vec<u32>,
    pub values: Vec<f64>,
}

impl Question<'_> {
    fn recorded(&self, row: usize) -> Option<Observation> {
        Some(self.margin.observation(self.margin.place(row)?))
    }

    pub fn observation(&self, person: usize) -> Option<Observation> {
        self.recorded(self.register.row(person)?)
    }

    /// Under delayed entry, the score below which a person with an outcome would have been missed.
    /// To count the others as well since birth would lower every score.
    pub fn entry(&self, person: usize) -> Option<f64> {
        self.margin.entry(self.register.row(person)?)
    }

    /// `moments` are the mean and the variance of g. `below` is the chance of a score below a
    /// limit, given the relatives alone.
    pub fn answer(
        &self,
        answers: &mut Answers,
        row: usize,
        moments: [f64; 2],
        mut below: impl FnMut(f64) -> f64,
    ) {
        answers.rows.push(row as u32);
        // Adding 0 leaves no negative zero.
        answers
            .values
            .extend([0.0 - moments[0], moments[1].max(0.0).sqrt()]);
        let own = self.recorded(row).filter(|_| self.risks.counts_own);
        let mut chances_of_ends = None;
        let mut net = |age: f64| {
            let limit = self.margin.limit(row, age);
            match own {
                _ if limit.is_nan() => limit,
                None => below(limit),
                Some(Value { score, .. }) => f64::from(score <= limit),
                Some(Interval([lower, upper])) if limit <= lower || upper <= limit => {
                    f64::from(upper <= limit)
                }
                Some(Interval(ends)) => {
                    let [before, by_end] = *chances_of_ends.get_or_insert_with(|| {
                        ends.map(|end| {
                            if end.is_finite() {
                                below(end)
                            } else {
                                f64::from(end > 0.0)
                            }
                        })
                    });
                    ((below(limit) - before) / (by_end - before)).clamp(0.0, 1.0)
                }
            }
        };
        // A patient lived until their onset.
        let may_die = matches!(own, None | Some(Interval([_, f64::INFINITY])));
        let is_dead = own.is_some() && self.risks.died.get(row) == Some(&1);
        for &age in self.risks.ages {
            answers
                .values
                .push(match self.risks.lifespans.filter(|_| may_die) {
                    _ if is_dead => 0.0,
                    Some(lifespans) => lifespans.risk(row, age, own.is_some(), &mut net),
                    None => net(age),
                });
        }
    }
}

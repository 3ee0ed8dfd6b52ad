//! The model of a family history, and what is asked of it.
//!
//! A person's score is h·g + c + e. The additive value g has variance 1, c is what their sibship
//! and their mother's children share, and e is their own. As patients have low scores, so have they
//! a low g, and the sign is turned only in the result.

use crate::liability::margin::Observation::{self, Interval, Value};
use crate::numeric::normal::{cdf, density};
use crate::register::margins::{Register, RowMargin, FARTHEST};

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

#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub register: Register<'a>,
    pub margin: &'a dyn RowMargin,
    pub shares: Shares,
    /// Whether a person's own outcome counts in their score and their risk.
    pub counts_own: bool,
    /// There is a risk by each; a binary trait has any one.
    pub ages: &'a [f64],
}

/// For some rows in turn: the score, its standard deviation, and each risk.
#[derive(Debug, Default)]
pub struct Answers {
    pub rows: Vec<u32>,
    pub values: Vec<f64>,
}

/// A register misses those who fell ill before they could enter. To count the others as well since
/// birth would lower every score, so they only say that their score is not between `entry` and
/// `exit`. This is the lower limit that would move its mean as much; `None` if that does not move.
fn limit_since_entry(entry: f64, exit: f64) -> Option<f64> {
    let shift = (density(exit) - density(entry)) / (cdf(-exit) + cdf(entry));
    let mut limit = Some(exit).filter(|_| shift > density(FARTHEST))?;
    // Newton's method on the logarithm of the inverse Mills ratio, which is concave.
    for _ in 0..50 {
        let mills = density(limit) / cdf(-limit);
        let step = (shift / mills).ln() / (mills - limit);
        limit += step;
        if step.abs() < 1e-4 {
            break;
        }
    }
    Some(limit)
}

impl Question<'_> {
    fn recorded(&self, row: usize) -> Option<Observation> {
        Some(self.margin.observation(self.margin.place(row)?))
    }

    /// What a person's outcome tells their relatives.
    pub fn observation(&self, person: usize) -> Option<Observation> {
        let row = self.register.row(person)?;
        match (self.recorded(row)?, self.margin.entry(row)) {
            (Interval([exit, f64::INFINITY]), Some(entry)) => {
                Some(Interval([limit_since_entry(entry, exit)?, f64::INFINITY]))
            }
            (own, _) => Some(own),
        }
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
        let own = self.recorded(row).filter(|_| self.counts_own);
        for &age in self.ages {
            let limit = self.margin.limit(row, age);
            answers.values.push(match own {
                _ if limit.is_nan() => limit,
                None => below(limit),
                Some(Value { score, .. }) => f64::from(score <= limit),
                Some(Interval([lower, upper])) if limit <= lower || upper <= limit => {
                    f64::from(upper <= limit)
                }
                Some(Interval(ends)) => {
                    let [before, by_end] = ends.map(|end| {
                        if end.is_finite() {
                            below(end)
                        } else {
                            f64::from(end > 0.0)
                        }
                    });
                    ((below(limit) - before) / (by_end - before)).clamp(0.0, 1.0)
                }
            });
        }
    }
}

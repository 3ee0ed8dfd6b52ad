//! A risk that allows for death is the mean of the net risk at the end of the time at risk.

use crate::liability::mortality::{ends_by_quantiles, Deaths};

/// The rates of death, and for each row of the table what they go by.
#[derive(Debug, Clone, Copy)]
pub struct Lifespans<'a> {
    pub deaths: &'a Deaths,
    /// Among the `deaths`' people, from 1; less where it is not known.
    pub pattern: &'a [i32],
    /// The age at which follow-up ended.
    pub exit: &'a [f64],
}

impl Lifespans<'_> {
    /// By `age`: from birth or, if the row `is_followed` and was well, from their exit.
    pub fn risk(
        &self,
        row: usize,
        age: f64,
        is_followed: bool,
        mut net: impl FnMut(f64) -> f64,
    ) -> f64 {
        let start = if is_followed { self.exit[row] } else { 0.0 };
        if is_followed && age <= start {
            return 0.0;
        }
        if self.pattern[row] < 1 {
            return f64::NAN;
        }
        ends_by_quantiles(self.deaths.of(self.pattern[row] as usize - 1), [start, age])
            .map(|(end, weight)| weight * net(end))
            .sum()
    }
}

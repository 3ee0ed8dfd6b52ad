//! A signed sum of boxes of the same variables, with the slopes of its logarithm.

use super::chance::NormalBox;
use super::slopes::Slopes;
use crate::numeric::cholesky::add_scaled;
use crate::runtime::Job;

/// Variables of mean 0, each with an interval.
#[derive(Clone, Copy)]
pub struct Variables<'a> {
    pub job: &'a Job,
    pub ends: &'a [[f64; 2]],
    /// Row by row, and positive definite.
    pub covariance: &'a [f64],
}

#[derive(Debug, Default)]
pub struct BoxSum {
    /// The box at hand, over the first so many variables. Each is in its interval, or beyond one
    /// end.
    pub chosen: Vec<[f64; 2]>,
    one_box: NormalBox,
    /// Until it is finished, the sum is `total` × exp(`log_unit`), and its slopes are in that unit.
    total: f64,
    log_unit: f64,
    pub slopes: Slopes,
}

impl BoxSum {
    /// Starts at 0, with the first `inside` variables in their intervals.
    pub fn start(&mut self, variables: Variables, inside: usize) {
        self.slopes.reset(variables.ends.len());
        self.chosen.clear();
        self.chosen.extend(&variables.ends[..inside]);
        (self.total, self.log_unit) = (0.0, f64::NEG_INFINITY);
    }

    /// `None` if the box's chance is too small to be found, or the job ends.
    pub fn add(&mut self, variables: Variables, sign: f64) -> Option<()> {
        variables.job.check().ok()?;
        let (n, size) = (variables.ends.len(), self.chosen.len());
        let covariance = |i: usize, j: usize| variables.covariance[i * n + j];
        let log_chance = self.one_box.log_chance(&self.chosen, covariance)?;
        if log_chance > self.log_unit {
            let scale = (self.log_unit - log_chance).exp();
            self.slopes.scale(scale);
            (self.total, self.log_unit) = (self.total * scale, log_chance);
        }
        let (weight, own) = (
            sign * (log_chance - self.log_unit).exp(),
            &self.one_box.slopes,
        );
        self.total += weight;
        for (i, &[lower, upper]) in own.by_ends.iter().enumerate() {
            // What lies above an interval has its upper end for a lower one.
            let is_inside = self.chosen[i] == variables.ends[i];
            let by_ends = if is_inside {
                [lower, upper]
            } else {
                [upper, lower]
            };
            add_scaled(&mut self.slopes.by_ends[i], weight, &by_ends);
            let row = &own.by_covariance[i * size..][..size];
            add_scaled(&mut self.slopes.by_covariance[i * n..], weight, row);
        }
        Some(())
    }

    /// The sum's logarithm, whose slopes are then in `slopes`.
    pub fn finish(&mut self) -> Option<f64> {
        self.slopes.scale(self.total.recip());
        (self.total > 0.0).then(|| self.total.ln() + self.log_unit)
    }
}

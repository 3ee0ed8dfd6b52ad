//! A signed sum of boxes of the same variables, with the slopes of its logarithm.

use std::ops::Range;

use super::batch::Batch;
use super::slopes::Slopes;
use super::small::{exact_log_chance, LARGEST_EXACT};
use crate::numeric::cholesky::add_scaled;
use crate::runtime::Job;

/// Boxes wait until they fill a vector.
const LANES: usize = 4;
/// A box of more dimensions fills vectors by its own rows, and four would outgrow the cache.
const LARGEST_SHARING: usize = 64;

/// Variables of mean 0, each with an interval.
#[derive(Clone, Copy)]
pub struct Variables<'a> {
    pub job: &'a Job,
    pub ends: &'a [[f64; 2]],
    /// Row by row, and positive definite.
    pub covariance: &'a [f64],
}

/// Until it is finished, the sum is `scaled` × exp(`log_unit`), and its slopes are in that unit.
#[derive(Debug, Default)]
pub struct Total {
    scaled: f64,
    log_unit: f64,
    pub slopes: Slopes,
    /// The slopes of the box that is about to be added.
    of_box: Slopes,
}

#[derive(Debug, Default)]
struct SignedBox {
    ends: Vec<[f64; 2]>,
    sign: f64,
}

#[derive(Debug, Default)]
pub struct BoxSum {
    /// The box at hand, over the first so many variables. Each is in its interval, or beyond one
    /// end.
    pub chosen: Vec<[f64; 2]>,
    /// The first `waiting` of them are yet to be added.
    queue: [SignedBox; LANES],
    waiting: usize,
    together: Batch<LANES>,
    alone: Batch<1>,
    pub total: Total,
    /// If a box whose chance is too small to be found may be left out, whether one was.
    pub left_out: Option<bool>,
}

impl Variables<'_> {
    fn between(&self, i: usize, j: usize) -> f64 {
        self.covariance[i * self.ends.len() + j]
    }
}

impl Total {
    fn add(&mut self, variables: Variables, (chosen, sign): (&[[f64; 2]], f64), log_chance: f64) {
        let (n, size) = (variables.ends.len(), chosen.len());
        let mut weight = sign;
        if self.log_unit == f64::NEG_INFINITY {
            self.log_unit = log_chance;
        } else if log_chance > self.log_unit {
            let scale = (self.log_unit - log_chance).exp();
            self.slopes.scale(scale);
            (self.scaled, self.log_unit) = (self.scaled * scale, log_chance);
        } else {
            weight *= (log_chance - self.log_unit).exp();
        }
        self.scaled += weight;
        for (i, &[lower, upper]) in self.of_box.by_ends.iter().enumerate() {
            // What lies above an interval has its upper end for a lower one.
            let is_inside = chosen[i] == variables.ends[i];
            let by_ends = if is_inside {
                [lower, upper]
            } else {
                [upper, lower]
            };
            add_scaled(&mut self.slopes.by_ends[i], weight, &by_ends);
            let row = &self.of_box.by_covariance[i * size..][..size];
            add_scaled(&mut self.slopes.by_covariance[i * n..], weight, row);
        }
    }

    fn add_batch<const L: usize>(
        &mut self,
        variables: Variables,
        boxes: &[SignedBox],
        batch: &mut Batch<L>,
    ) -> Option<()> {
        let ends = boxes.iter().map(|own| &own.ends[..]);
        let log_chances = batch.log_chances(ends, |i, j| variables.between(i, j))?;
        for (lane, own) in boxes.iter().enumerate() {
            batch.fill_slopes(lane, &mut self.of_box);
            self.add(variables, (&own.ends, own.sign), log_chances[lane]);
        }
        Some(())
    }
}

impl BoxSum {
    /// Starts at 0, with the first `inside` variables in their intervals.
    pub fn start(&mut self, variables: Variables, inside: usize) {
        self.total.slopes.reset(variables.ends.len());
        self.chosen.clear();
        self.chosen.extend(&variables.ends[..inside]);
        (self.total.scaled, self.total.log_unit) = (0.0, f64::NEG_INFINITY);
        self.waiting = 0;
    }

    /// The formula goes by the box's dimension alone, so that a likelihood has no jumps. `None` if
    /// some box's chance is too small to be found, or the job ends.
    pub fn add(&mut self, variables: Variables, sign: f64) -> Option<()> {
        variables.job.check().ok()?;
        if self.chosen.len() <= LARGEST_EXACT {
            let covariance = |i: usize, j: usize| variables.between(i, j);
            let log_chance = exact_log_chance(&self.chosen, covariance, &mut self.total.of_box)?;
            self.total.add(variables, (&self.chosen, sign), log_chance);
            return Some(());
        }
        let place = self.waiting;
        self.queue[place].ends.clone_from(&self.chosen);
        self.queue[place].sign = sign;
        if self.chosen.len() > LARGEST_SHARING {
            return self.add_queued(variables, place..place + 1);
        }
        self.waiting = (place + 1) % LANES;
        match self.waiting {
            0 => self.add_queued(variables, 0..LANES),
            _ => Some(()),
        }
    }

    fn add_queued(&mut self, variables: Variables, places: Range<usize>) -> Option<()> {
        let (boxes, total) = (&self.queue[places], &mut self.total);
        let together = &mut self.together;
        if boxes.len() > 1 && total.add_batch(variables, boxes, together).is_some() {
            return Some(());
        }
        // One box without a chance fails all that share its vector.
        for one in boxes.chunks(1) {
            if total.add_batch(variables, one, &mut self.alone).is_none() {
                *self.left_out.as_mut()? = true;
            }
        }
        Some(())
    }

    /// The sum's logarithm.
    pub fn finish(&mut self, variables: Variables) -> Option<f64> {
        self.add_queued(variables, 0..self.waiting)?;
        let total = &mut self.total;
        total.slopes.scale(total.scaled.recip());
        (total.scaled > 0.0).then(|| total.scaled.ln() + total.log_unit)
    }
}

//! The chance that some variables lie in their intervals, and that at least so many of the rest,
//! the *candidates*, are below their upper ends.
//!
//! It is a sum of boxes over which candidates are the first to be so. Once one is, the last one needed
//! is not listed: its chance is that of the box so far, less that of the box in which no later
//! candidate is below. That saves a factor of their number. One minus the chances of fewer would not
//! do: the box of none is the least accurate, and its error can exceed a rare event's chance.

use super::chance::NormalBox;
use super::slopes::Slopes;
use crate::numeric::cholesky::add_scaled;
use crate::runtime::Job;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct AtLeast {
    pub needed: usize,
    /// They are the last of the variables.
    pub candidates: usize,
    /// Whether something like one below their end is given besides, as a variable or conditioned out.
    pub has_one_already: bool,
}

/// With no more candidates left than this, listing them takes no more boxes than the difference.
const LISTED: usize = 2;

#[derive(Debug, Default)]
pub struct Event {
    one_box: NormalBox,
    /// The box at hand, over the first so many variables.
    chosen: Vec<[f64; 2]>,
    /// The sum so far is `total` × exp(`log_unit`), and so are its slopes.
    total: f64,
    log_unit: f64,
    /// Of the last log chance.
    pub slopes: Slopes,
}

struct Question<'a> {
    job: &'a Job,
    ends: &'a [[f64; 2]],
    covariance: &'a [f64],
    first_candidate: usize,
    has_one_already: bool,
}

/// About how many boxes an event takes.
pub fn count_boxes(count: AtLeast) -> f64 {
    let choices = (1..count.needed).map(|k| (count.candidates - k) as f64 / k as f64);
    match count.needed {
        0 => 1.0,
        1 if !count.has_one_already => count.candidates as f64,
        _ => 2.0 * choices.product::<f64>(),
    }
}

impl Event {
    /// For variables of mean 0, whose positive definite `covariance` is given row by row. A
    /// candidate's lower end is −∞. `None` if the chance is too small to be found, or the job ends.
    pub fn log_chance(
        &mut self,
        job: &Job,
        ends: &[[f64; 2]],
        covariance: &[f64],
        count: AtLeast,
    ) -> Option<f64> {
        let first_candidate = ends.len() - count.candidates;
        self.slopes.reset(ends.len());
        self.chosen.clear();
        self.chosen.extend(&ends[..first_candidate]);
        (self.total, self.log_unit) = (0.0, f64::NEG_INFINITY);
        let question = Question {
            job,
            ends,
            covariance,
            first_candidate,
            has_one_already: count.has_one_already || count.needed > 1,
        };
        self.add_boxes(&question, count.needed)?;
        let by_ends = self.slopes.by_ends.as_flattened_mut().iter_mut();
        let scale = self.total.recip();
        by_ends
            .chain(&mut self.slopes.by_covariance)
            .for_each(|slope| *slope *= scale);
        (self.total > 0.0).then(|| self.total.ln() + self.log_unit)
    }

    /// Adds the chance of the box at hand with `needed` more. Leaves that box longer.
    fn add_boxes(&mut self, question: &Question, needed: usize) -> Option<()> {
        let later = &question.ends[self.chosen.len()..];
        let above = |ends: &[f64; 2]| [ends[1], f64::INFINITY];
        if needed == 0 {
            return self.add_box(question, 1.0);
        } else if needed == 1 && question.has_one_already && later.len() > LISTED {
            self.add_box(question, 1.0)?;
            self.chosen.extend(later.iter().map(above));
            return self.add_box(question, -1.0);
        }
        for ends in &later[..(later.len() + 1).saturating_sub(needed)] {
            let place = self.chosen.len();
            self.chosen.push(*ends);
            self.add_boxes(question, needed - 1)?;
            self.chosen.truncate(place);
            self.chosen.push(above(ends));
        }
        Some(())
    }

    fn add_box(&mut self, question: &Question, sign: f64) -> Option<()> {
        question.job.check().ok()?;
        let (n, size) = (question.ends.len(), self.chosen.len());
        let covariance = |i: usize, j: usize| question.covariance[i * n + j];
        let log_chance = self.one_box.log_chance(&self.chosen, covariance)?;
        if log_chance > self.log_unit {
            let scale = (self.log_unit - log_chance).exp();
            let slopes = self.slopes.by_ends.as_flattened_mut().iter_mut();
            let sums = slopes.chain(&mut self.slopes.by_covariance);
            sums.chain([&mut self.total]).for_each(|sum| *sum *= scale);
            self.log_unit = log_chance;
        }
        let (weight, own) = (
            sign * (log_chance - self.log_unit).exp(),
            &self.one_box.slopes,
        );
        self.total += weight;
        for (i, &[lower, upper]) in own.by_ends.iter().enumerate() {
            // A candidate has one limit, whichever side of it they are on.
            let by_ends = match i < question.first_candidate {
                true => [lower, upper],
                false => [0.0, lower + upper],
            };
            add_scaled(&mut self.slopes.by_ends[i], weight, &by_ends);
            let row = &own.by_covariance[i * size..][..size];
            add_scaled(&mut self.slopes.by_covariance[i * n..], weight, row);
        }
        Some(())
    }
}

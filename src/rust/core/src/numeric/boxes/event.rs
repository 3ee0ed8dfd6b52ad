//! The chance that some variables lie in their intervals, and that at least so many of the rest,
//! the *candidates*, are below their upper ends.
//!
//! Propagation is accurate once one variable is in a tail, which takes up most of the dependence.
//! It is not where all are in their likely intervals, as in a family without a patient: the error
//! can exceed a rare event's chance. So both formulas here are sums of boxes of the first kind.
//!
//! - *At least so many* is a sum over which candidates are the first to be below. Once one is, the
//!   last one needed is not listed: its chance is that of the box so far, less that of the box in
//!   which no later candidate is below. That saves a factor of their number.
//! - *A likely box* is 1 less the sum over which variable is the first to be outside. That loses
//!   its digits as the box becomes unlikely, so it gives way smoothly to the box's own formula.

use super::slopes::Slopes;
use super::small::LARGEST_EXACT;
use super::sum::{BoxSum, Variables};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct AtLeast {
    pub needed: usize,
    /// They are the last of the variables, and their lower ends are −∞.
    pub candidates: usize,
    /// Whether a variable that they depend on is known to be in its tail, here or conditioned out.
    pub has_one_already: bool,
}

/// With no more candidates left than this, listing them takes no more boxes than the difference.
const LISTED: usize = 2;
/// Between these chances, a box goes over from its own formula to that of a likely one.
const LIKELY: [f64; 2] = [0.02, 0.1];
/// Boxes can have been left out of a likely one if its two formulas' logarithms are this close.
const AGREEING: f64 = 0.05;

#[derive(Debug, Default)]
pub struct Event {
    sum: BoxSum,
    complement: BoxSum,
}

/// About how many boxes an event with candidates takes.
pub fn count_boxes(count: AtLeast) -> f64 {
    let choices = (1..count.needed).map(|k| (count.candidates - k) as f64 / k as f64);
    match count.needed {
        0 => 1.0,
        1 if !count.has_one_already => count.candidates as f64,
        _ => 2.0 * choices.product::<f64>(),
    }
}

fn below(ends: &[f64; 2]) -> [f64; 2] {
    [f64::NEG_INFINITY, ends[0]]
}

fn above(ends: &[f64; 2]) -> [f64; 2] {
    [ends[1], f64::INFINITY]
}

impl Event {
    /// Of the last log chance.
    pub fn slopes(&self) -> &Slopes {
        &self.sum.total.slopes
    }

    /// `None` if the chance is too small to be found, or the job ends.
    pub fn log_chance(&mut self, variables: Variables, count: AtLeast) -> Option<f64> {
        let n = variables.ends.len();
        self.sum.start(variables, n - count.candidates);
        let has_one = count.has_one_already || count.needed > 1;
        self.add_boxes(variables, count.needed, has_one)?;
        let log_chance = self.sum.finish(variables)?;
        let is_bare_box = count == AtLeast::default() && n > LARGEST_EXACT;
        match is_bare_box && log_chance > LIKELY[0].ln() {
            true => self.blend_with_complement(variables, log_chance),
            false => Some(log_chance),
        }
    }

    /// Adds the chance of the box at hand with `needed` more. Leaves that box longer.
    fn add_boxes(&mut self, variables: Variables, needed: usize, has_one: bool) -> Option<()> {
        let later = &variables.ends[self.sum.chosen.len()..];
        if needed == 0 {
            return self.sum.add(variables, 1.0);
        } else if needed == 1 && has_one && later.len() > LISTED {
            self.sum.add(variables, 1.0)?;
            self.sum.chosen.extend(later.iter().map(above));
            return self.sum.add(variables, -1.0);
        }
        for ends in &later[..(later.len() + 1).saturating_sub(needed)] {
            let place = self.sum.chosen.len();
            self.sum.chosen.push(*ends);
            self.add_boxes(variables, needed - 1, has_one)?;
            self.sum.chosen.truncate(place);
            self.sum.chosen.push(above(ends));
        }
        Some(())
    }

    /// `direct` is the log chance by the box's own formula.
    fn blend_with_complement(&mut self, variables: Variables, direct: f64) -> Option<f64> {
        let sum = &mut self.complement;
        sum.start(variables, LARGEST_EXACT);
        // Beside a near copy inside its interval, a variable has almost no chance to be outside.
        sum.left_out = Some(false);
        sum.add(variables, 1.0)?;
        for ends in &variables.ends[LARGEST_EXACT..] {
            for outside in [below(ends), above(ends)]
                .into_iter()
                .filter(|own| own[0] < own[1])
            {
                sum.chosen.push(outside);
                sum.add(variables, -1.0)?;
                sum.chosen.pop();
            }
            sum.chosen.push(*ends);
        }
        let gap = sum.finish(variables)? - direct;
        (sum.left_out == Some(false) || gap.abs() < AGREEING).then_some(())?;
        // The weight rises from 0 to 1 with two continuous derivatives.
        let width = (LIKELY[1] / LIKELY[0]).ln();
        let x = ((direct - LIKELY[0].ln()) / width).min(1.0);
        let weight = x.powi(3) * (10.0 - 15.0 * x + 6.0 * x * x);
        let by_direct = 30.0 * (x * (1.0 - x)).powi(2) / width;
        self.sum.total.slopes.scale(1.0 - weight + by_direct * gap);
        self.sum.total.slopes.add(weight, &sum.total.slopes);
        Some(direct + weight * gap)
    }
}

//! The liability-threshold margin of a binary or ordered trait.
//!
//! A person has a row for each threshold, and passes it when their score is below that row's
//! linear predictor. So each category is an interval.

use std::ops::Range;

use super::margin::{Margin, Observation};
use crate::estimation::mean::MeanModel;
use crate::numeric::cholesky::add_scaled;
use crate::numeric::normal::{cdf, density};

/// A threshold this far out is passed by nobody, and the likelihood's slope there is rounding.
const FARTHEST: f64 = 15.0;

/// A mean model with the probit link.
pub struct Thresholds<'a>(pub &'a MeanModel<'a>);

impl Thresholds<'_> {
    fn rows(&self, person: usize) -> Range<usize> {
        person * self.0.thresholds..(person + 1) * self.0.thresholds
    }
}

impl Margin for Thresholds<'_> {
    fn parameters(&self) -> usize {
        self.0.coefficients()
    }

    fn observe(
        &self,
        theta: &[f64],
        person: usize,
        gradients: [&mut [f64]; 2],
    ) -> Option<Observation> {
        let (mean, rows) = (self.0, self.rows(person));
        let first_failed = rows.start + mean.y[rows.clone()].iter().sum::<f64>() as usize;
        let mut ends = [f64::NEG_INFINITY, f64::INFINITY];
        for (end, row) in [first_failed, first_failed.wrapping_sub(1)]
            .into_iter()
            .enumerate()
        {
            if rows.contains(&row) {
                ends[end] = mean.predictor(theta, row);
                add_scaled(gradients[end], 1.0, mean.covariates(row));
            }
        }
        Some(Observation::Interval(ends))
    }

    /// Of passing the first threshold.
    fn log_risk(&self, theta: &[f64], person: usize, gradient: &mut [f64]) -> f64 {
        let row = self.rows(person).start;
        let limit = self.0.predictor(theta, row);
        add_scaled(
            gradient,
            density(limit) / cdf(limit),
            self.0.covariates(row),
        );
        cdf(limit).ln()
    }

    /// Given probands, a threshold that no relative passes can go anywhere.
    fn run_off(&self, theta: &[f64]) -> Option<Vec<usize>> {
        let is_far = |row: usize| self.0.predictor(theta, row).abs() > FARTHEST;
        let (step, rows) = (self.0.thresholds, self.0.y.len());
        let is_lost = (0..step).any(|first| (first..rows).step_by(step).all(is_far));
        is_lost.then(|| self.0.x.moving(&theta.to_vec().into()))
    }

    fn data(&self, person: usize) -> impl Iterator<Item = f64> {
        let of_row = |row: usize| {
            let own = [self.0.y[row], self.0.offset[row]].into_iter();
            own.chain(self.0.covariates(row).iter().copied())
        };
        self.rows(person).flat_map(of_row)
    }

    /// Those on the rarer side of the middle threshold.
    fn cases(&self) -> Vec<bool> {
        let people = self.0.y.chunks_exact(self.0.thresholds);
        let passes = Vec::from_iter(people.map(|own| own[own.len() / 2] == 1.0));
        let is_rare = 2 * passes.iter().filter(|&&own| own).count() <= passes.len();
        passes.into_iter().map(|own| own == is_rare).collect()
    }
}

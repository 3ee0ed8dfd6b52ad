//! The liability-threshold margin of a binary or ordered trait.
//!
//! A person has a row for each threshold, and passes it when their score is below that row's
//! linear predictor. So each category is an interval.

use std::ops::Range;

use super::margin::{Margin, Observation};
use crate::estimation::fit::Failure;
use crate::estimation::mean::MeanModel;
use crate::numeric::cholesky::add_scaled;

/// A threshold this far out is passed by nobody, and the likelihood's slope there is rounding.
const FARTHEST: f64 = 15.0;

pub struct Thresholds<'a> {
    /// With the probit link.
    pub mean: &'a MeanModel<'a>,
    /// Which threshold a patient has passed.
    pub cut: usize,
}

impl Thresholds<'_> {
    fn rows(&self, person: usize) -> Range<usize> {
        person * self.mean.thresholds..(person + 1) * self.mean.thresholds
    }
}

impl Margin for Thresholds<'_> {
    fn parameters(&self) -> usize {
        self.mean.coefficients()
    }

    fn observe(
        &self,
        theta: &[f64],
        person: usize,
        gradients: [&mut [f64]; 2],
    ) -> Option<Observation> {
        let (mean, rows) = (self.mean, self.rows(person));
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

    fn limit(&self, theta: &[f64], person: usize, gradient: &mut [f64]) -> f64 {
        let row = self.rows(person).start + self.cut;
        add_scaled(gradient, 1.0, self.mean.covariates(row));
        self.mean.predictor(theta, row)
    }

    /// Given probands, a threshold that no relative passes can go anywhere.
    fn failure(&self, theta: &[f64]) -> Option<Failure> {
        let is_far = |row: usize| self.mean.predictor(theta, row).abs() > FARTHEST;
        let (step, rows) = (self.mean.thresholds, self.mean.y.len());
        let is_lost = (0..step).any(|first| (first..rows).step_by(step).all(is_far));
        is_lost.then(|| Failure::Singular(self.mean.x.moving(&theta.to_vec().into())))
    }

    fn exposure(&self, person: usize) -> impl Iterator<Item = f64> {
        let of_row = |row: usize| {
            self.mean
                .covariates(row)
                .iter()
                .chain([&self.mean.offset[row]])
        };
        self.rows(person).flat_map(of_row).copied()
    }

    fn outcome(&self, person: usize) -> impl Iterator<Item = f64> {
        self.mean.y[self.rows(person)].iter().copied()
    }

    /// Those on the rarer side of the middle threshold.
    fn cases(&self) -> Vec<bool> {
        let people = self.mean.y.chunks_exact(self.mean.thresholds);
        let passes = Vec::from_iter(people.map(|own| own[own.len() / 2] == 1.0));
        let is_rare = 2 * passes.iter().filter(|&&own| own).count() <= passes.len();
        passes.into_iter().map(|own| own == is_rare).collect()
    }
}

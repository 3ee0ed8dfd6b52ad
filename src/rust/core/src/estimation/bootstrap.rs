//! The studentised bootstrap of families.
//!
//! Each replicate draws as many families as there are, with replacement, refits, and gives
//! t* = (c'θ* − c'θ̂)/se* for each contrast c. The interval is c'θ̂ − se × the quantiles of t*.
//! Unlike Wald's, it follows a standard error that shrinks with the estimate.

use nalgebra::{DMatrix, DVector};
use rand::Rng;

use super::families::Sample;
use super::fit::{Failure, Fit, Settings};
use crate::error::{Error, Result};
use crate::runtime::{map_chunks, Job, Streams};

/// Replicates need few digits, and start at the estimate.
pub const REFIT: Settings = Settings {
    tolerance: 1e-4,
    max_iterations: 60,
};

#[derive(Debug, Clone)]
pub struct Bootstrap {
    pub replicates: usize,
    pub level: f64,
    /// A row for each quantity, and a column for each parameter.
    pub contrasts: DMatrix<f64>,
    pub streams: Streams,
}

#[derive(Debug, Clone, Default)]
pub struct Intervals {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// Two-sided, that the contrast is 0.
    pub p_values: Vec<f64>,
    /// Replicates without a regular estimate.
    pub failed: usize,
}

impl Bootstrap {
    fn standard_errors(&self, fit: &Fit) -> DVector<f64> {
        let variance = &self.contrasts * &fit.variance * self.contrasts.transpose();
        variance.diagonal().map(f64::sqrt)
    }

    /// `fit` and `refit`'s results have the sandwich as their variance.
    pub fn intervals(
        &self,
        job: &Job,
        fit: &Fit,
        refit: &(dyn Fn(Sample) -> Result<Fit> + Sync),
    ) -> Result<Intervals> {
        let families = fit.influence.ncols();
        let (estimate, error) = (&self.contrasts * &fit.estimate, self.standard_errors(fit));
        job.expect(self.replicates);
        let replicates = map_chunks(job, 0..self.replicates, 1, |replicate| {
            let mut stream = self.streams.stream(replicate.start);
            let draw = |_| stream.gen_range(0..families as u32) as usize;
            let drawn: Vec<usize> = (0..families).map(draw).collect();
            let found = refit(Sample::Drawn(&drawn))?;
            job.advance(1)?;
            let shift = &self.contrasts * &found.estimate - &estimate;
            let pivots = match found.failure {
                None => Some(shift.component_div(&self.standard_errors(&found))),
                // These families say nothing of some parameter, so the search never left θ̂.
                Some(Failure::Singular(_)) if found.iterations <= 1 => None,
                // An estimate that runs off belongs in the tail, so it must not be dropped.
                Some(_) => Some(shift.component_div(&error)),
            };
            Ok((pivots, found.failure.is_some()))
        })?;
        let mut intervals = Intervals {
            failed: replicates.iter().filter(|(_, failed)| *failed).count(),
            ..Intervals::default()
        };
        if 2 * intervals.failed > self.replicates {
            return Err(Error::numerical(
                "The fit fails on over half of the bootstrap's samples of families, so these \
                 families are too few for this model. Try a simpler one.",
            ));
        }
        for (row, (&estimate, &error)) in estimate.iter().zip(&error).enumerate() {
            let known = replicates.iter().filter_map(|(pivots, _)| pivots.as_ref());
            let mut pivots: Vec<f64> = known.map(|t| t[row]).filter(|t| !t.is_nan()).collect();
            pivots.sort_unstable_by(f64::total_cmp);
            let [low, high] = tail_quantiles(&pivots, 0.5 - 0.5 * self.level);
            intervals.lower.push(estimate - high * error);
            intervals.upper.push(estimate - low * error);
            let below = pivots.partition_point(|&t| t < estimate / error);
            let tail = (1 + below.min(pivots.len() - below)) as f64 / (1 + pivots.len()) as f64;
            intervals.p_values.push((2.0 * tail).min(1.0));
        }
        Ok(intervals)
    }
}

/// The values of rank (n + 1) × `tail` from each end, or infinite if there are too few.
fn tail_quantiles(sorted: &[f64], tail: f64) -> [f64; 2] {
    match ((sorted.len() + 1) as f64 * tail + 1e-9) as usize {
        0 => [f64::NEG_INFINITY, f64::INFINITY],
        rank => [sorted[rank - 1], sorted[sorted.len() - rank]],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limits_of_999_values_are_the_25th_from_each_end() {
        let values: Vec<f64> = (1..=999).map(f64::from).collect();
        assert_eq!(tail_quantiles(&values, 0.025), [25.0, 975.0]);
        assert!(tail_quantiles(&values[..38], 0.025)[1].is_infinite());
    }
}

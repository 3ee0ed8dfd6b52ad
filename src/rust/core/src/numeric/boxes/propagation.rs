//! Expectation propagation (Cunningham, Hennig and Lacoste-Julien 2011).
//!
//! Each interval is replaced by a *site* exp(νx − τx²/2), so that the variables, of prior N(0, K),
//! have the posterior N(μ, S). A variable's law without its own site is its *cavity*. In turn, each
//! site is set to give its variable the mean and variance of the cavity truncated to the interval.

use super::truncated::Truncated;
use crate::numeric::cholesky::zeroed;
use crate::numeric::lanes::Floats;

/// Sweeps end once the next would move no mean or variance by more than this, in its cavity's
/// units.
const SETTLED: f64 = 1e-8;
/// Four to seven are usual; correlations near 1 need more.
const MOST_SWEEPS: usize = 300;
/// Rows are updated in blocks of a vector's width.
const BLOCK: usize = 4;

#[derive(Debug, Clone, Copy, Default)]
struct Site<const L: usize> {
    /// τ and ν.
    precision: Floats<L>,
    shift: Floats<L>,
}

#[derive(Debug, Default)]
pub struct Propagation<const L: usize> {
    sites: Vec<Site<L>>,
    /// μ, padded to whole blocks.
    means: Vec<Floats<L>>,
    /// S, in rows as long as `means`. Only its lower triangle is kept up.
    covariance: Vec<Floats<L>>,
    column: Vec<Floats<L>>,
    /// log |I + K diag(τ)|.
    pub log_determinant: Floats<L>,
}

/// One variable's posterior, and its cavity.
#[derive(Debug, Clone, Copy)]
pub struct Marginal<const L: usize> {
    pub mean: Floats<L>,
    pub variance: Floats<L>,
    /// τ, and ν − τμ, which is the slope of the log chance in the prior mean.
    pub precision: Floats<L>,
    pub pull: Floats<L>,
    pub cavity_mean: Floats<L>,
    pub cavity_deviation: Floats<L>,
    /// Of the standardised cavity.
    pub truncated: Truncated<L>,
}

impl<const L: usize> Propagation<L> {
    /// S at `j` ≤ `i`.
    #[inline(always)]
    pub fn covariance(&self, i: usize, j: usize) -> Floats<L> {
        self.covariance[i * self.means.len() + j]
    }

    #[inline(always)]
    pub fn marginal(&self, i: usize, ends: [Floats<L>; 2]) -> Option<Marginal<L>> {
        let (Site { precision, shift }, mean) = (self.sites[i], self.means[i]);
        let (variance, pull) = (self.covariance(i, i), shift - precision * mean);
        let cavity_variance = variance / (1.0 - precision * variance);
        let (cavity_mean, cavity_deviation) =
            (mean - cavity_variance * pull, cavity_variance.sqrt());
        let scale = 1.0 / cavity_deviation;
        let limits = [
            (ends[0] - cavity_mean) * scale,
            (ends[1] - cavity_mean) * scale,
        ];
        Some(Marginal {
            mean,
            variance,
            precision,
            pull,
            cavity_mean,
            cavity_deviation,
            truncated: Truncated::new(limits)?,
        })
    }

    /// Sets site `i`. Returns how far that moved its variable, and the factor of the determinant.
    #[inline(always)]
    fn update(&mut self, i: usize, ends: [Floats<L>; 2]) -> Option<(Floats<L>, Floats<L>)> {
        let (old, width) = (self.marginal(i, ends)?, self.means.len());
        let cavity_variance = old.cavity_deviation * old.cavity_deviation;
        let mean = old.cavity_mean + old.cavity_deviation * old.truncated.mean;
        let variance = cavity_variance * old.truncated.variance;
        let [new_precision, old_precision, cavity_precision] =
            [1.0 / variance, 1.0 / old.variance, 1.0 / cavity_variance];
        self.sites[i] = Site {
            precision: new_precision - cavity_precision,
            shift: mean * new_precision - old.cavity_mean * cavity_precision,
        };
        for j in 0..self.sites.len() {
            self.column[j] = self.covariance(i.max(j), i.min(j));
        }
        // The others follow by their regression on this variable.
        let step = (mean - old.mean) * old_precision;
        let shrinkage = (old.variance - variance) * old_precision * old_precision;
        let rows = self.covariance.chunks_exact_mut(width).zip(&mut self.means);
        for (j, ((row, mean), &own)) in rows.zip(&self.column).enumerate() {
            *mean += step * own;
            let blocks = row[..(j + 1).next_multiple_of(BLOCK)].chunks_exact_mut(BLOCK);
            let factor = shrinkage * own;
            for (cells, column) in blocks.zip(self.column.chunks_exact(BLOCK)) {
                let mut moved = [factor; BLOCK];
                for k in 0..BLOCK {
                    moved[k] = cells[k] - factor * column[k];
                }
                cells.copy_from_slice(&moved);
            }
        }
        let moved =
            ((mean - old.mean) * old.cavity_deviation).abs() + (variance - old.variance).abs();
        Some((moved * cavity_precision, old.variance * new_precision))
    }

    /// Finds the sites from K's lower triangle. `None` if some interval has no chance, or they do
    /// not settle.
    #[inline(always)]
    pub fn run(
        &mut self,
        ends: &[[Floats<L>; 2]],
        prior: impl Fn(usize, usize) -> Floats<L>,
    ) -> Option<()> {
        let (n, width) = (ends.len(), ends.len().next_multiple_of(BLOCK));
        zeroed(&mut self.sites, n);
        zeroed(&mut self.means, width);
        zeroed(&mut self.column, width);
        let rows = zeroed(&mut self.covariance, n * width).chunks_exact_mut(width);
        for (i, row) in rows.enumerate() {
            (0..=i).for_each(|j| row[j] = prior(i, j));
        }
        let (mut determinant, mut previous) = (Floats::splat(1.0), 0.0);
        self.log_determinant = Floats::default();
        for _ in 0..MOST_SWEEPS {
            let mut moves = Floats::default();
            for (i, &own) in ends.iter().enumerate() {
                let (moved, factor) = self.update(i, own)?;
                (moves, determinant) = (moves.max(moved), determinant * factor);
                if !determinant.all(|own| (1e-100..1e100).contains(&own)) {
                    self.log_determinant += determinant.ln();
                    determinant = Floats::splat(1.0);
                }
            }
            let largest = moves.0.into_iter().fold(0.0, f64::max);
            // Each sweep shrinks the moves by about one factor, which the first two understate.
            let factor = (largest / std::mem::replace(&mut previous, largest)).clamp(0.01, 1.0);
            if largest == 0.0 || largest * factor < SETTLED {
                self.log_determinant += determinant.ln();
                return Some(());
            }
        }
        None
    }
}

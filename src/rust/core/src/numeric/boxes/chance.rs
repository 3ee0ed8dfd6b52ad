//! One box. The formula goes by its dimension alone, so that a likelihood has no jumps.

use super::correction::Correction;
use super::propagation::Propagation;
use super::slopes::Slopes;
use super::small::SmallBox;
use crate::numeric::lanes::{dispatch, Instructions, Work};

/// Up to this dimension, the formulas are exact but for quadrature.
pub const LARGEST_EXACT: usize = 3;

#[derive(Debug, Default)]
pub struct NormalBox {
    propagation: Propagation,
    correction: Correction,
    /// Of the last log chance.
    pub slopes: Slopes,
}

struct LargeBox<'a, K>(&'a mut NormalBox, &'a [[f64; 2]], K);

impl<K: Fn(usize, usize) -> f64> Work for LargeBox<'_, K> {
    type Output = Option<f64>;

    #[inline(always)]
    fn run(self, _: impl Instructions) -> Option<f64> {
        let Self(own, ends, covariance) = self;
        own.propagation.run(ends, covariance)?;
        own.correction
            .log_chance(&own.propagation, ends, &mut own.slopes)
    }
}

impl NormalBox {
    /// For variables of mean 0 and a positive definite covariance. Each interval has a finite end.
    /// `None` if the chance is too small to be found.
    pub fn log_chance(
        &mut self,
        ends: &[[f64; 2]],
        covariance: impl Fn(usize, usize) -> f64,
    ) -> Option<f64> {
        self.slopes.reset(ends.len());
        match *ends {
            [] => Some(0.0),
            [a] => self.small([a], covariance),
            [a, b] => self.small([a, b], covariance),
            [a, b, c] => self.small([a, b, c], covariance),
            _ => dispatch(false, LargeBox(self, ends, covariance)),
        }
    }

    fn small<const N: usize>(
        &mut self,
        ends: [[f64; 2]; N],
        covariance: impl Fn(usize, usize) -> f64,
    ) -> Option<f64> {
        let rows = std::array::from_fn(|i| std::array::from_fn(|j| covariance(i, j)));
        let found = SmallBox::new(ends, rows)?;
        self.slopes.by_ends.copy_from_slice(&found.by_ends);
        self.slopes
            .by_covariance
            .copy_from_slice(found.by_covariance.as_flattened());
        Some(found.chance.ln())
    }
}

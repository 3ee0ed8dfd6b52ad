//! Boxes of over three dimensions, one in each lane. Within a box each site waits for the last, so
//! only several boxes at once keep a vector busy.

use std::f64::consts::LN_2;

use super::correction::Correction;
use super::propagation::Propagation;
use super::slopes::Slopes;
use crate::numeric::lanes::{dispatch, Floats, Instructions, Work};

/// Pads a box to the dimension of the largest. Each such variable is independent of all the
/// others, and so halves the chance.
const PADDING: [f64; 2] = [f64::NEG_INFINITY, 0.0];

#[derive(Debug, Default)]
pub struct Batch<const L: usize> {
    sizes: Vec<usize>,
    ends: Vec<[Floats<L>; 2]>,
    propagation: Propagation<L>,
    correction: Correction<L>,
}

struct Run<'a, K, const L: usize>(&'a mut Batch<L>, K);

impl<K: Fn(usize, usize) -> f64, const L: usize> Work for Run<'_, K, L> {
    type Output = Option<Floats<L>>;

    #[inline(always)]
    fn run(self, _: impl Instructions) -> Self::Output {
        let Self(own, covariance) = self;
        let sizes = Floats::from_fn(|lane| own.sizes[lane] as f64);
        own.propagation.run(&own.ends, |i, j| {
            let (cell, padded) = (covariance(i, j), f64::from(i == j));
            sizes.map(|size| if (i as f64) < size { cell } else { padded })
        })?;
        let log_chances = own.correction.log_chance(&own.propagation, &own.ends)?;
        Some(log_chances + LN_2 * (own.ends.len() as f64 - sizes))
    }
}

impl<const L: usize> Batch<L> {
    /// For up to `L` boxes, each over the first so many of the same variables. `None` if some
    /// chance is too small to be found.
    pub fn log_chances<'a>(
        &mut self,
        boxes: impl Iterator<Item = &'a [[f64; 2]]>,
        covariance: impl Fn(usize, usize) -> f64,
    ) -> Option<[f64; L]> {
        self.sizes.clear();
        self.ends.clear();
        for (lane, own) in boxes.enumerate() {
            self.sizes.push(own.len());
            let size = own.len().max(self.ends.len());
            self.ends.resize(size, PADDING.map(Floats::splat));
            for (ends, own) in self.ends.iter_mut().zip(own) {
                (ends[0].0[lane], ends[1].0[lane]) = (own[0], own[1]);
            }
        }
        self.sizes.resize(L, 0);
        dispatch(false, Run(self, covariance)).map(|found| found.0)
    }

    /// Of one of the last log chances.
    pub fn fill_slopes(&self, lane: usize, slopes: &mut Slopes) {
        let (size, found) = (self.sizes[lane], &self.correction);
        slopes.by_ends.clear();
        slopes.by_covariance.clear();
        let rows = found.by_covariance.chunks_exact(self.ends.len());
        for (ends, row) in found.by_ends.iter().zip(rows).take(size) {
            slopes.by_ends.push([ends[0].0[lane], ends[1].0[lane]]);
            let cells = row[..size].iter().map(|cell| cell.0[lane]);
            slopes.by_covariance.extend(cells);
        }
    }
}

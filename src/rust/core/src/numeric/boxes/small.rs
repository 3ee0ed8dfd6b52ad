//! A box of up to three dimensions, which is a [`rectangle`] once it is standardised.

use super::slopes::Slopes;
use crate::numeric::rectangle::rectangle;

/// Up to this dimension, the formulas are exact but for quadrature.
pub const LARGEST_EXACT: usize = 3;

/// For variables of mean 0. `None` if the box has no chance, or the covariance is singular.
pub fn exact_log_chance(
    ends: &[[f64; 2]],
    covariance: impl Fn(usize, usize) -> f64,
    slopes: &mut Slopes,
) -> Option<f64> {
    slopes.reset(ends.len());
    match *ends {
        [] => Some(0.0),
        [a] => log_chance_of([a], covariance, slopes),
        [a, b] => log_chance_of([a, b], covariance, slopes),
        [a, b, c] => log_chance_of([a, b, c], covariance, slopes),
        _ => None,
    }
}

fn log_chance_of<const N: usize>(
    ends: [[f64; 2]; N],
    covariance: impl Fn(usize, usize) -> f64,
    slopes: &mut Slopes,
) -> Option<f64> {
    let rows = std::array::from_fn(|i| std::array::from_fn(|j| covariance(i, j)));
    let found = SmallBox::new(ends, rows)?;
    slopes.by_ends.copy_from_slice(&found.by_ends);
    let cells = found.by_covariance.as_flattened();
    slopes.by_covariance.copy_from_slice(cells);
    Some(found.chance.ln())
}

/// The slopes are those of the log chance, as in [`Slopes`].
#[derive(Debug, Clone, Copy)]
pub struct SmallBox<const N: usize> {
    pub chance: f64,
    pub by_ends: [[f64; 2]; N],
    pub by_covariance: [[f64; N]; N],
}

impl<const N: usize> SmallBox<N> {
    pub fn new(ends: [[f64; 2]; N], covariance: [[f64; N]; N]) -> Option<Self> {
        let scales: [f64; N] = std::array::from_fn(|i| covariance[i][i].sqrt().recip());
        let limits: [[f64; 2]; N] = std::array::from_fn(|i| ends[i].map(|end| end * scales[i]));
        let mut correlations = [0.0; 3];
        for (i, j) in [(0, 1), (0, 2), (1, 2)].into_iter().filter(|own| own.1 < N) {
            correlations[i + j - 1] = covariance[i][j] * scales[i] * scales[j];
        }
        let found = rectangle(&limits, correlations)?;
        let mut slopes = Self {
            chance: Some(found.chance).filter(|&chance| chance >= f64::MIN_POSITIVE)?,
            by_ends: [[0.0; 2]; N],
            by_covariance: [[0.0; N]; N],
        };
        for i in 0..N {
            let scale = scales[i] / found.chance;
            // A variance shrinks its variable's limits and correlations alike.
            let mut stretch = 0.0;
            for end in (0..2).filter(|&end| limits[i][end].is_finite()) {
                slopes.by_ends[i][end] = found.by_ends[i][end] * scale;
                stretch += found.by_ends[i][end] * limits[i][end];
            }
            for j in (0..N).filter(|&j| j != i) {
                let by_correlation = found.by_correlations[i + j - 1];
                slopes.by_covariance[i][j] = 0.5 * by_correlation * scale * scales[j];
                stretch += by_correlation * correlations[i + j - 1];
            }
            slopes.by_covariance[i][i] = -0.5 * stretch * scale * scales[i];
        }
        Some(slopes)
    }
}

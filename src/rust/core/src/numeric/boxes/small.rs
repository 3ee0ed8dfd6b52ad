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
    let n = ends.len();
    slopes.reset(n);
    if n == 0 {
        return Some(0.0);
    }
    let (mut scales, mut limits) = ([0.0; LARGEST_EXACT], [[0.0; 2]; LARGEST_EXACT]);
    for i in 0..n {
        scales[i] = covariance(i, i).sqrt().recip();
        limits[i] = ends[i].map(|end| end * scales[i]);
    }
    let mut correlations = [0.0; 3];
    for (i, j) in [(0, 1), (0, 2), (1, 2)].into_iter().filter(|own| own.1 < n) {
        correlations[i + j - 1] = covariance(i, j) * scales[i] * scales[j];
    }
    let found =
        rectangle(&limits[..n], correlations).filter(|own| own.chance >= f64::MIN_POSITIVE)?;
    for (i, row) in slopes.by_covariance.chunks_exact_mut(n).enumerate() {
        let scale = scales[i] / found.chance;
        // A variance shrinks its variable's limits and correlations alike.
        let mut stretch = 0.0;
        for end in (0..2).filter(|&end| limits[i][end].is_finite()) {
            slopes.by_ends[i][end] = found.by_ends[i][end] * scale;
            stretch += found.by_ends[i][end] * limits[i][end];
        }
        for j in (0..n).filter(|&j| j != i) {
            let by_correlation = found.by_correlations[i + j - 1];
            row[j] = 0.5 * by_correlation * scale * scales[j];
            stretch += by_correlation * correlations[i + j - 1];
        }
        row[i] = -0.5 * stretch * scale * scales[i];
    }
    Some(found.chance.ln())
}

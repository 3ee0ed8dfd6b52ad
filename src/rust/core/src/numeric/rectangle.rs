//! The chance that up to three correlated standard normals each lie in an interval, with its
//! derivatives. It is a signed sum of orthants over the corners, and an orthant's derivative in a
//! limit or a correlation is a density times an orthant in fewer dimensions.

use super::lanes::Floats;
use super::normal::{cdf, cdf_and_density, density};
use super::orthant::{orthant, pair, pair_covariance, pair_density, refine_pair};

/// Correlations are in the order (0, 1), (0, 2), (1, 2), so that of i and j is at i + j − 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct Rectangle {
    pub chance: f64,
    /// In each variable's lower and upper end.
    pub by_ends: [[f64; 2]; 3],
    pub by_correlations: [f64; 3],
}

/// P(all below their limits), with its slopes in the limits and in the correlations.
#[inline(always)]
fn corner(h: &[f64], r: [f64; 3]) -> (f64, [f64; 3], [f64; 3]) {
    match *h {
        [h] => return (cdf(h), [density(h), 0.0, 0.0], [0.0; 3]),
        [h, k] => {
            // Each limit alone, and given the other at its own.
            let (rho, scale) = (r[0], (1.0 - r[0] * r[0]).sqrt().recip());
            let limits = Floats([h, k, (k - rho * h) * scale, (h - rho * k) * scale]);
            let [below, heights] = cdf_and_density(limits).map(|own| own.0);
            let chance = refine_pair(below[0] * below[1] + pair_covariance(h, k, rho), h, k, rho);
            let by_limits = [heights[0] * below[2], heights[1] * below[3], 0.0];
            return (
                chance,
                by_limits,
                [heights[0] * heights[2] * scale, 0.0, 0.0],
            );
        }
        _ => {}
    }
    let (mut by_limits, mut by_correlations) = ([0.0; 3], [0.0; 3]);
    for (i, j, k) in [(0, 1, 2), (1, 0, 2), (2, 0, 1)] {
        let (with_j, with_k, between) = (r[i + j - 1], r[i + k - 1], r[j + k - 1]);
        let [s, t] = [with_j, with_k].map(|rho| (1.0 - rho * rho).sqrt());
        let (a, b) = ((h[j] - with_j * h[i]) / s, (h[k] - with_k * h[i]) / t);
        let partial = (between - with_j * with_k) / (s * t);
        by_limits[i] = density(h[i]) * pair(a, b, partial);
        // Variable i given the other two at their limits.
        let rest = 1.0 - between * between;
        let [on_j, on_k] =
            [with_j - between * with_k, with_k - between * with_j].map(|part| part / rest);
        let spread = (1.0 - on_j * with_j - on_k * with_k).sqrt();
        by_correlations[j + k - 1] =
            pair_density(h[j], h[k], between) * cdf((h[i] - on_j * h[j] - on_k * h[k]) / spread);
    }
    (orthant(h, |i, j| r[i + j - 1]), by_limits, by_correlations)
}

/// Each interval is [lower, upper], with at least one finite end. `None` unless the correlations
/// are positive definite.
#[inline(always)]
pub fn rectangle(intervals: &[[f64; 2]], correlations: [f64; 3]) -> Option<Rectangle> {
    let [a, b, c] = correlations;
    if 1.0 - a * a < 1e-10 || 1.0 - a * a - b * b - c * c + 2.0 * a * b * c < 1e-10 {
        return None;
    }
    // An interval in the upper half is mirrored, which keeps small chances free of cancellation.
    let n = intervals.len();
    let mut signs = [1.0; 3];
    (0..n)
        .filter(|&i| intervals[i][0] + intervals[i][1] > 0.0)
        .for_each(|i| signs[i] = -1.0);
    let flips = [(0, 1), (0, 2), (1, 2)].map(|(i, j)| signs[i] * signs[j]);
    let mirrored = [0, 1, 2].map(|pair| flips[pair] * correlations[pair]);
    let mut sum = Rectangle::default();
    for inner in 0..1usize << n {
        let end = |i: usize| usize::from((signs[i] > 0.0) != (inner >> i & 1 == 1));
        let mut limits = [0.0; 3];
        (0..n).for_each(|i| limits[i] = signs[i] * intervals[i][end(i)]);
        if limits.contains(&f64::NEG_INFINITY) {
            continue;
        }
        let sign = [1.0, -1.0][inner.count_ones() as usize % 2];
        let (chance, by_limits, by_correlations) = corner(&limits[..n], mirrored);
        sum.chance += sign * chance;
        for i in 0..3 {
            sum.by_ends[i][end(i)] += sign * signs[i] * by_limits[i];
            sum.by_correlations[i] += sign * flips[i] * by_correlations[i];
        }
    }
    Some(sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    const FAR: f64 = f64::INFINITY;
    const CORRELATIONS: [f64; 3] = [0.5, -0.2, 0.3];

    #[test]
    fn the_cells_of_a_table_sum_to_one() {
        let cells = [[-FAR, -0.4], [-0.4, 1.1], [1.1, FAR]];
        let chance = |cell: usize| {
            let intervals = [cells[cell % 3], cells[cell / 3 % 3], cells[cell / 9]];
            rectangle(&intervals, CORRELATIONS).unwrap().chance
        };
        assert!(((0..27).map(chance).sum::<f64>() - 1.0).abs() < 1e-12);
        assert!(rectangle(&[cells[0]; 3], [0.9, 0.9, 0.0]).is_none());
    }

    #[test]
    fn slopes_equal_differences() {
        let intervals = [[0.2, 1.5], [-1.0, 0.3], [0.7, FAR]];
        let at = rectangle(&intervals, CORRELATIONS).unwrap();
        for i in 0..3 {
            let slope = |moved: Option<Rectangle>| (moved.unwrap().chance - at.chance) / 1e-7;
            let mut correlations = CORRELATIONS;
            correlations[i] += 1e-7;
            assert!(
                (slope(rectangle(&intervals, correlations)) - at.by_correlations[i]).abs() < 1e-6
            );
            for end in 0..2 {
                let mut moved = intervals;
                moved[i][end] += 1e-7;
                assert!((slope(rectangle(&moved, CORRELATIONS)) - at.by_ends[i][end]).abs() < 1e-6);
            }
        }
    }
}

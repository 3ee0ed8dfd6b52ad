//! A box of two dimensions in each lane: a signed sum of orthants over its finite corners.

use super::interval::Mirrored;
use crate::numeric::lanes::Floats;
use crate::numeric::normal::cdf_and_density;
use crate::numeric::orthant::pairs;

pub type Square<const L: usize> = [[Floats<L>; 2]; 2];

/// The slopes are those of the log chance, as in [`Slopes`](super::slopes::Slopes).
#[derive(Debug, Clone, Copy)]
pub struct PairBox<const L: usize> {
    pub chance: Floats<L>,
    pub by_ends: Square<L>,
    pub by_covariance: Square<L>,
}

impl<const L: usize> PairBox<L> {
    /// For variables of mean 0. `None` if some box has no chance, or its covariance is singular.
    #[inline(always)]
    pub fn new(ends: Square<L>, covariance: Square<L>) -> Option<Self> {
        let scales = [1.0 / covariance[0][0].sqrt(), 1.0 / covariance[1][1].sqrt()];
        let intervals = [
            Mirrored::new([ends[0][0] * scales[0], ends[0][1] * scales[0]]),
            Mirrored::new([ends[1][0] * scales[1], ends[1][1] * scales[1]]),
        ];
        let unit = scales[0] * scales[1] * intervals[0].sign * intervals[1].sign;
        let rho = covariance[0][1] * unit;
        let rest = 1.0 - rho * rho;
        rest.all(|rest| rest >= 1e-10).then_some(())?;
        let (zero, precision) = (Floats::default(), 1.0 / rest.sqrt());
        // `stretch` is the sum of each limit times its slope.
        let (mut chance, mut by_rho, mut by_limits, mut stretch) =
            (zero, zero, [[zero; 2]; 2], [zero; 2]);
        for (a, b, sign) in [(0, 0, 1.0), (0, 1, -1.0), (1, 0, -1.0), (1, 1, 1.0)] {
            let (h, k) = (intervals[0].ends[a], intervals[1].ends[b]);
            let corner = h + k;
            if !corner.any(f64::is_finite) {
                continue;
            }
            let weight = corner.choose(f64::is_finite, Floats::splat(sign), zero);
            let h = corner.choose(f64::is_finite, h, zero);
            let k = corner.choose(f64::is_finite, k, zero);
            let (of_h, of_k) = (cdf_and_density(h), cdf_and_density(k));
            let given_h = cdf_and_density((k - rho * h) * precision);
            let given_k = cdf_and_density((h - rho * k) * precision);
            chance += weight * pairs([h, k], rho, of_h[0] * of_k[0]);
            by_rho += weight * of_h[1] * given_h[1] * precision;
            let (by_h, by_k) = (weight * of_h[1] * given_h[0], weight * of_k[1] * given_k[0]);
            by_limits[0][a] += by_h;
            by_limits[1][b] += by_k;
            stretch = [stretch[0] + by_h * h, stretch[1] + by_k * k];
        }
        chance.all(|own| own >= f64::MIN_POSITIVE).then_some(())?;
        let inverse = 1.0 / chance;
        let mut found = Self {
            chance,
            by_ends: by_limits,
            by_covariance: [[0.5 * by_rho * unit * inverse; 2]; 2],
        };
        for i in 0..2 {
            let ([near, far], scale) = (by_limits[i], scales[i] * inverse);
            found.by_ends[i] = intervals[i].restore([near * scale, far * scale]);
            // A variance shrinks its variable's limits and the correlation alike.
            found.by_covariance[i][i] = -0.5 * (stretch[i] + by_rho * rho) * scale * scales[i];
        }
        Some(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::boxes::slopes::Slopes;
    use crate::numeric::boxes::small::exact_log_chance;

    #[test]
    fn each_lane_equals_its_own_rectangle() {
        let far = f64::INFINITY;
        let intervals = [[-far, -2.6], [-0.4, 1.7], [0.9, far], [-2.5, -1.0]];
        let correlations = [-0.6, 0.1, 0.5, 0.94];
        for (shift, turn) in (0..16).map(|k| (k / 4, k % 4)) {
            let ends = |lane: usize| [intervals[lane], intervals[(lane + shift) % 4]];
            let covariance = |lane: usize| {
                let between = 1.2 * correlations[(lane + turn) % 4];
                [[0.64, between], [between, 2.25]]
            };
            let lanes = |own: &dyn Fn(usize) -> [[f64; 2]; 2]| {
                [0, 1].map(|i| [0, 1].map(|j| Floats::<4>::from_fn(|lane| own(lane)[i][j])))
            };
            let found = PairBox::new(lanes(&ends), lanes(&covariance)).unwrap();
            for lane in 0..4 {
                let mut own = Slopes::default();
                let exact = exact_log_chance(&ends(lane), |i, j| covariance(lane)[i][j], &mut own);
                let is_near = |a: Floats<4>, b: f64| (a.0[lane] - b).abs() < 1e-7 * (1.0 + b.abs());
                assert!(is_near(found.chance / exact.unwrap().exp(), 1.0));
                for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    assert!(is_near(found.by_ends[i][j], own.by_ends[i][j]));
                    assert!(is_near(
                        found.by_covariance[i][j],
                        own.by_covariance[2 * i + j]
                    ));
                }
            }
        }
    }
}

//! A standard normal variable, given that it lies in an interval.
//!
//! With d the density at an end over the interval's chance, the mean is μ = d₀ − d₁, and the
//! central moments follow from Mₖ₊₁ = kMₖ₋₁ − μMₖ + d₀(end₀ − μ)ᵏ − d₁(end₁ − μ)ᵏ.

use super::interval::Mirrored;
use crate::numeric::lanes::Floats;
use crate::numeric::normal::cdf_and_density;

#[derive(Debug, Clone, Copy)]
pub struct Truncated<const L: usize> {
    pub chance: Floats<L>,
    pub mean: Floats<L>,
    pub variance: Floats<L>,
    /// The slopes of the log chance in the two ends: −d₀ and d₁.
    pub by_ends: [Floats<L>; 2],
    /// Each end less the mean, or 0 if it is infinite.
    gaps: [Floats<L>; 2],
}

impl<const L: usize> Truncated<L> {
    /// `None` if some interval is empty, or too far out to have a chance.
    #[inline(always)]
    pub fn new([lower, upper]: [Floats<L>; 2]) -> Option<Self> {
        let (interval, zero) = (Mirrored::new([lower, upper]), Floats::default());
        let near = cdf_and_density(interval.ends[0]);
        let far = match interval.ends[1].any(f64::is_finite) {
            true => cdf_and_density(interval.ends[1]),
            false => [zero; 2],
        };
        let chance = near[0] - far[0];
        let scale = 1.0 / chance;
        let by_ends = interval.restore([near[1] * scale, -far[1] * scale]);
        let mean = -by_ends[0] - by_ends[1];
        let gaps = [
            lower.choose(f64::is_finite, lower - mean, zero),
            upper.choose(f64::is_finite, upper - mean, zero),
        ];
        let variance = 1.0 - by_ends[0] * gaps[0] - by_ends[1] * gaps[1];
        let is_found = chance.all(|own| own >= f64::MIN_POSITIVE) && variance.all(|own| own > 0.0);
        is_found.then_some(Self {
            chance,
            mean,
            variance,
            by_ends,
            gaps,
        })
    }

    /// Of the orders 3 to 6.
    pub fn cumulants(&self) -> [Floats<L>; 4] {
        let (mut m, mut edges) = (
            [Floats::default(); 7],
            [0, 1].map(|k| self.by_ends[k] * self.gaps[k]),
        );
        m[2] = self.variance;
        for k in 2..6 {
            edges = [0, 1].map(|end| edges[end] * self.gaps[end]);
            m[k + 1] = k as f64 * m[k - 1] - self.mean * m[k] - edges[0] - edges[1];
        }
        [
            m[3],
            m[4] - 3.0 * m[2] * m[2],
            m[5] - 10.0 * m[3] * m[2],
            m[6] - 15.0 * m[4] * m[2] - 10.0 * m[3] * m[3] + 30.0 * m[2] * m[2] * m[2],
        ]
    }

    /// The skewness and the excess kurtosis.
    #[inline(always)]
    pub fn shape(&self) -> [Floats<L>; 2] {
        let low = self.by_ends[0] * self.gaps[0] * self.gaps[0];
        let high = self.by_ends[1] * self.gaps[1] * self.gaps[1];
        let third = -self.mean * self.variance - low - high;
        let edges = low * self.gaps[0] + high * self.gaps[1];
        let fourth = 3.0 * self.variance - self.mean * third - edges;
        [
            third / (self.variance * self.variance.sqrt()),
            fourth / (self.variance * self.variance) - 3.0,
        ]
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn half_of_the_line_gives_the_half_normal_law() {
        let half = Truncated::new([Floats([0.0]), Floats([f64::INFINITY])]).unwrap();
        let skewness = (4.0 - PI) * 2f64.sqrt() / (PI - 2.0).powf(1.5);
        let kurtosis = 8.0 * (PI - 3.0) / (PI - 2.0).powi(2);
        let found = [half.mean, half.variance, half.shape()[0], half.shape()[1]];
        let expected = [(2.0 / PI).sqrt(), 1.0 - 2.0 / PI, skewness, kurtosis];
        assert!((0..4).all(|k| (found[k].0[0] - expected[k]).abs() < 1e-13));
        // The raw moments of the half-normal law are μ, 1, 2μ, 3, 8μ and 15.
        let [mean, square] = [expected[0], 2.0 / PI];
        let fifth = mean * (3.0 - 20.0 * square + 24.0 * square * square);
        let sixth = square * (-28.0 + 120.0 * square - 120.0 * square * square);
        let [.., found_fifth, found_sixth] = half.cumulants().map(|own| own.0[0]);
        assert!((found_fifth - fifth).abs() < 1e-12 && (found_sixth - sixth).abs() < 1e-12);
        assert!(Truncated::new([Floats([1.0]), Floats([0.5])]).is_none());
    }
}

//! A standard normal variable, given that it lies in an interval.
//!
//! With d the density at an end over the interval's chance, the mean is μ = d₀ − d₁, and the
//! central moments follow from Mₖ₊₁ = kMₖ₋₁ − μMₖ + d₀(end₀ − μ)ᵏ − d₁(end₁ − μ)ᵏ.

use crate::numeric::normal::{cdf, density};

#[derive(Debug, Clone, Copy)]
pub struct Truncated {
    pub chance: f64,
    pub mean: f64,
    pub variance: f64,
    /// The slopes of the log chance in the two ends: −d₀ and d₁.
    pub by_ends: [f64; 2],
    /// Each end less the mean, or 0 if it is infinite.
    gaps: [f64; 2],
}

impl Truncated {
    /// `None` if the interval is empty, or too far out to have a chance.
    #[inline(always)]
    pub fn new([lower, upper]: [f64; 2]) -> Option<Self> {
        let finite = |end: f64, f: fn(f64) -> f64| if end.is_finite() { f(end) } else { 0.0 };
        // The smaller tails keep their digits.
        let chance = match lower + upper > 0.0 {
            true => cdf(-lower) - finite(-upper, cdf),
            false => cdf(upper) - finite(lower, cdf),
        };
        let scale = chance.recip();
        let by_ends = [-finite(lower, density), finite(upper, density)].map(|own| own * scale);
        let mean = -by_ends[0] - by_ends[1];
        let gaps = [lower, upper].map(|end| if end.is_finite() { end - mean } else { 0.0 });
        let variance = 1.0 - by_ends[0] * gaps[0] - by_ends[1] * gaps[1];
        (chance >= f64::MIN_POSITIVE && variance > 0.0).then_some(Self {
            chance,
            mean,
            variance,
            by_ends,
            gaps,
        })
    }

    /// The skewness and the excess kurtosis.
    #[inline(always)]
    pub fn shape(&self) -> [f64; 2] {
        let [low, high] = [0, 1].map(|end| self.by_ends[end] * self.gaps[end] * self.gaps[end]);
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
        let half = Truncated::new([0.0, f64::INFINITY]).unwrap();
        let skewness = (4.0 - PI) * 2f64.sqrt() / (PI - 2.0).powf(1.5);
        let kurtosis = 8.0 * (PI - 3.0) / (PI - 2.0).powi(2);
        let found = [half.mean, half.variance, half.shape()[0], half.shape()[1]];
        let expected = [(2.0 / PI).sqrt(), 1.0 - 2.0 / PI, skewness, kurtosis];
        assert!((0..4).all(|k| (found[k] - expected[k]).abs() < 1e-13));
        assert!(Truncated::new([1.0, 0.5]).is_none());
    }
}

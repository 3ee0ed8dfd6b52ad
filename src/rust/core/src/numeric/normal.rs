//! The standard normal law, with relative accuracy in the tails.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

const INVERSE_ROOT_TWO_PI: f64 = 0.398_942_280_401_432_7;

pub fn density(x: f64) -> f64 {
    INVERSE_ROOT_TWO_PI * (-0.5 * x * x).exp()
}

/// Φ(x), through libm because statrs's is good to only 1e-10.
pub fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// Φ⁻¹(p).
pub fn quantile(p: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * p)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantile_inverts_the_cdf_far_into_the_tail() {
        assert!((quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-14);
        for p in [1e-300, 1e-30, 1e-5, 0.3, 0.5, 0.9] {
            assert!((cdf(quantile(p)) / p - 1.0).abs() < 1e-11, "{p}");
        }
    }
}

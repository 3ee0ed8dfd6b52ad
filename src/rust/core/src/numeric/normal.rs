//! The standard normal law, with relative accuracy in the tails.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::lanes::Floats;

const INVERSE_ROOT_TWO_PI: f64 = 0.398_942_280_401_432_7;
/// Beyond this the density would be subnormal.
const FARTHEST: f64 = 37.5;
/// Mills's ratio Φ(−x)/φ(x) as a quotient of polynomials, from x¹⁰ down. They are a least-squares
/// fit on [0, 37.5], whose relative error is below 1e-16.
const MILLS: [[f64; 2]; 11] = [
    [0.0, 3.392_414_217_930_262_5e-6],
    [3.392_414_217_917_750_6e-6, 9.157_762_243_663_694e-5],
    [9.157_762_243_916_674e-5, 0.001_212_939_893_907_672_6],
    [0.001_209_547_479_458_698, 0.010_206_132_099_601_743],
    [0.010_114_554_489_876_526, 0.059_778_787_595_058_946],
    [0.058_576_024_469_206_94, 0.252_752_167_183_026_6],
    [0.242_820_780_805_015_26, 0.776_834_806_142_111_8],
    [0.720_643_688_300_584_3, 1.706_132_680_528_160_7],
    [1.482_629_468_849_128_8, 2.553_296_097_231_669_4],
    [1.937_905_820_439_120_6, 2.344_109_695_221_242],
    [1.253_314_137_315_500_1, 1.0],
];

pub fn density(x: f64) -> f64 {
    INVERSE_ROOT_TWO_PI * (-0.5 * x * x).exp()
}

/// Φ(x), through libm because statrs's is good to only 1e-10.
pub fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// Φ(x) and φ(x) in each lane, from one exponential and without branches.
#[inline(always)]
pub(crate) fn cdf_and_density<const L: usize>(x: Floats<L>) -> [Floats<L>; 2] {
    let size = x
        .abs()
        .map(|own| if own > FARTHEST { FARTHEST } else { own });
    let exponential = (0.5 * size * size).exp_of_negative();
    let density =
        INVERSE_ROOT_TWO_PI * size.choose(|own| own == FARTHEST, Floats::default(), exponential);
    let [mut above, mut below] = [Floats::splat(MILLS[0][0]), Floats::splat(MILLS[0][1])];
    for terms in &MILLS[1..] {
        (above, below) = (above * size + terms[0], below * size + terms[1]);
    }
    let tail = density * (above / below);
    [x.choose(|own| own < 0.0, tail, 1.0 - tail), density]
}

/// Φ⁻¹(p).
pub fn quantile(p: f64) -> f64 {
    -SQRT_2 * statrs::function::erf::erfc_inv(2.0 * p)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lanes_agree_with_libm_far_into_the_tail() {
        for x in (-3740..900).map(|k| f64::from(k) / 100.0) {
            let [found, slope] = cdf_and_density(Floats([x])).map(|own| own.0[0]);
            // Both round the square of x.
            let allowed = 2e-15 * (1.0 + x * x);
            assert!((found / cdf(x) - 1.0).abs() < allowed, "{x}");
            assert!((slope / density(x) - 1.0).abs() < allowed, "{x}");
        }
        let ends = cdf_and_density(Floats([f64::NEG_INFINITY, f64::INFINITY]));
        assert_eq!(ends.map(|own| own.0), [[0.0, 1.0], [0.0, 0.0]]);
    }

    #[test]
    fn the_quantile_inverts_the_cdf_far_into_the_tail() {
        assert!((quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-14);
        for p in [1e-300, 1e-30, 1e-5, 0.3, 0.5, 0.9] {
            assert!((cdf(quantile(p)) / p - 1.0).abs() < 1e-11, "{p}");
        }
    }
}

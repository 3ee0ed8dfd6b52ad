//! An exponential without calls or branches, so that a loop over it uses vectors.

use std::f64::consts::LOG2_E;

/// Adding this rounds a number to a whole one, and leaves that in the lowest bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;
/// ln 2 in two parts. The first has so few bits that its whole multiples here are exact.
const LN_2_PARTS: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];
/// Beyond this the result would be subnormal.
const LARGEST: f64 = 708.0;
/// 1/12! and 1/13!, and so on down to 1/2! and 1/3!.
const INVERSE_FACTORIALS: [[f64; 2]; 6] = [
    [1.0 / 479_001_600.0, 1.0 / 6_227_020_800.0],
    [1.0 / 3_628_800.0, 1.0 / 39_916_800.0],
    [1.0 / 40_320.0, 1.0 / 362_880.0],
    [1.0 / 720.0, 1.0 / 5040.0],
    [1.0 / 24.0, 1.0 / 120.0],
    [1.0 / 2.0, 1.0 / 6.0],
];

/// exp(−x) for x ≥ 0, to two units in the last place, and never below exp(−708).
///
/// With −x = k ln 2 + r and |r| ≤ ln 2 / 2, it is 2ᵏ times Taylor's series of exp(r) to r¹³.
#[inline(always)]
pub fn exp_of_negative(x: f64) -> f64 {
    let x = if x > LARGEST { -LARGEST } else { -x };
    let rounded = x * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = x - k * LN_2_PARTS[0] - k * LN_2_PARTS[1];
    // Even and odd powers apart, so that neither sum waits for the other.
    let (square, mut even, mut odd) = (r * r, 0.0, 0.0);
    for [of_even, of_odd] in INVERSE_FACTORIALS {
        (even, odd) = ((even + of_even) * square, (odd + of_odd) * square);
    }
    let series = r + (even + odd * r);
    (1.0 + series) * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_library_and_passes_on_nan() {
        for x in (0..200_000).map(|step| (f64::from(step) / 200_000.0).powi(3) * LARGEST) {
            let error = exp_of_negative(x) / (-x).exp() - 1.0;
            assert!(error.abs() <= 2.0 * f64::EPSILON, "{x} {error}");
        }
        assert_eq!(exp_of_negative(0.0), 1.0);
        assert_eq!(exp_of_negative(f64::INFINITY), exp_of_negative(LARGEST));
        assert!(exp_of_negative(f64::NAN).is_nan());
    }
}

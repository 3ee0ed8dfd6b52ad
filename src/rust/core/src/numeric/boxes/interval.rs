//! An interval of a standard normal variable, as Φ(near) − Φ(far).

use crate::numeric::lanes::Floats;

/// An interval in the upper half is mirrored, since the smaller tails keep their digits.
#[derive(Debug, Clone, Copy)]
pub struct Mirrored<const L: usize> {
    /// −1 where it was mirrored.
    pub sign: Floats<L>,
    /// The near end, and the far one, which may be −∞.
    pub ends: [Floats<L>; 2],
}

impl<const L: usize> Mirrored<L> {
    #[inline(always)]
    pub fn new([lower, upper]: [Floats<L>; 2]) -> Self {
        let sign = (lower + upper).map(|sum| if sum > 0.0 { -1.0 } else { 1.0 });
        let near = sign.choose(f64::is_sign_negative, -lower, upper);
        let far = sign.choose(f64::is_sign_negative, -upper, lower);
        Self {
            sign,
            ends: [near, far],
        }
    }

    /// Slopes in the near and the far end, as slopes in the lower and the upper one.
    #[inline(always)]
    pub fn restore(&self, [near, far]: [Floats<L>; 2]) -> [Floats<L>; 2] {
        [
            self.sign.choose(f64::is_sign_negative, -near, far),
            self.sign.choose(f64::is_sign_negative, -far, near),
        ]
    }
}

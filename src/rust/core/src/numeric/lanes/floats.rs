//! A few numbers that go through the same arithmetic, and are short enough to stay in registers.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use crate::numeric::exponential::exp_of_negative;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Floats<const L: usize>(pub [f64; L]);

impl<const L: usize> Floats<L> {
    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; L])
    }

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        let mut lanes = [0.0; L];
        for (lane, own) in lanes.iter_mut().enumerate() {
            *own = value(lane);
        }
        Self(lanes)
    }

    #[inline(always)]
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|lane| f(self.0[lane]))
    }

    #[inline(always)]
    pub fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self::from_fn(|lane| f(self.0[lane], other.0[lane]))
    }

    /// `yes` in the lanes that pass the `test`, and `no` in the others.
    #[inline(always)]
    pub fn choose(self, test: impl Fn(f64) -> bool, yes: Self, no: Self) -> Self {
        Self::from_fn(|lane| {
            let (yes, no) = (yes.0[lane], no.0[lane]);
            if test(self.0[lane]) {
                yes
            } else {
                no
            }
        })
    }

    #[inline(always)]
    pub fn all(self, test: impl Fn(f64) -> bool) -> bool {
        self.0.iter().fold(true, |all, &own| all & test(own))
    }

    #[inline(always)]
    pub fn any(self, test: impl Fn(f64) -> bool) -> bool {
        !self.all(|own| !test(own))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.map(f64::abs)
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.map(f64::sqrt)
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        self.map(f64::ln)
    }

    #[inline(always)]
    pub fn exp_of_negative(mut self) -> Self {
        for own in &mut self.0 {
            *own = exp_of_negative(*own);
        }
        self
    }

    /// The larger in each lane, or `other` where either is NaN.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub fn dot(a: &[Self], b: &[Self]) -> Self {
        let mut sum = Self::default();
        for (&x, &y) in a.iter().zip(b) {
            sum += x * y;
        }
        sum
    }

    /// `target += self × source`.
    #[inline(always)]
    pub fn add_multiple(self, source: &[Self], target: &mut [Self]) {
        for (sum, &value) in target.iter_mut().zip(source) {
            *sum += self * value;
        }
    }
}

impl<const L: usize> Default for Floats<L> {
    #[inline(always)]
    fn default() -> Self {
        Self::splat(0.0)
    }
}

/// An operator between two vectors, and between a vector and a number on either side.
macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl<const L: usize> $name for Floats<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }

        impl<const L: usize> $name<f64> for Floats<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }

        impl<const L: usize> $name<Floats<L>> for f64 {
            type Output = Floats<L>;

            #[inline(always)]
            fn $method(self, other: Floats<L>) -> Floats<L> {
                Floats::splat(self).$method(other)
            }
        }
    };
}

operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
operator!(Div, div);

impl<const L: usize> Neg for Floats<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.map(f64::neg)
    }
}

impl<const L: usize> AddAssign for Floats<L> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

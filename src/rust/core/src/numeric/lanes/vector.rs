//! A vector of 64 values.

pub(crate) const LANES: usize = 64;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Lanes<T>(pub [T; LANES]);

pub(crate) type Bytes = Lanes<u8>;

impl<T: Copy + Default> Lanes<T> {
    #[inline(always)]
    pub fn splat(value: T) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> T) -> Self {
        let mut lanes = Self::default();
        lanes.update(|lane, _| value(lane));
        lanes
    }

    #[inline(always)]
    pub fn update(&mut self, value: impl Fn(usize, T) -> T) {
        for lane in 0..LANES {
            self.0[lane] = value(lane, self.0[lane]);
        }
    }
}

impl<T: Copy + Default> Default for Lanes<T> {
    #[inline(always)]
    fn default() -> Self {
        Self::splat(T::default())
    }
}

impl<T> std::ops::Index<usize> for Lanes<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane]
    }
}

/// 0xff or 0.
#[inline(always)]
pub(crate) fn mask(condition: bool) -> u8 {
    u8::from(condition).wrapping_neg()
}

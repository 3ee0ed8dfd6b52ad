//! Vectors with one marker in each lane.
//!
//! Lane-wise loops are left to the compiler. The operations that it cannot vectorise have an
//! AVX2 form and a portable one.

use crate::genotypes::{Block, BLOCK_MARKERS};

pub(super) const LANES: usize = BLOCK_MARKERS;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes<T>(pub [T; LANES]);

pub(super) type Row = [f64; 4];
pub(super) type Bytes = Lanes<u8>;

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
pub(super) fn mask(condition: bool) -> u8 {
    u8::from(condition).wrapping_neg()
}

pub(super) trait Instructions: Copy {
    /// `table[index]` in each lane, for indices below 16.
    fn look_up(self, table: &[u8; 16], index: &Bytes) -> Bytes;

    /// One bit for each lane of a mask.
    fn bits(self, mask: &Bytes) -> u64;

    /// Each field of the rows that `entries` picks.
    fn gather(self, rows: &[Row], entries: &Lanes<u16>) -> [Lanes<f64>; 4];

    /// Makes `columns[j]` hold byte `j` of every row. Their number is a multiple of 16.
    fn transpose(self, block: &Block, columns: &mut [Bytes]);
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Portable;

impl Instructions for Portable {
    #[inline(always)]
    fn bits(self, mask: &Bytes) -> u64 {
        let gather = |eight: &[u8]| {
            let word = u64::from_le_bytes(std::array::from_fn(|byte| eight[byte]));
            (word & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56
        };
        mask.0
            .chunks_exact(8)
            .rev()
            .fold(0, |bits, eight| bits << 8 | gather(eight))
    }

    #[inline(always)]
    fn look_up(self, table: &[u8; 16], index: &Bytes) -> Bytes {
        Bytes::from_fn(|lane| table[usize::from(index[lane] & 15)])
    }

    fn gather(self, rows: &[Row], entries: &Lanes<u16>) -> [Lanes<f64>; 4] {
        [0, 1, 2, 3].map(|field| Lanes::from_fn(|lane| rows[usize::from(entries[lane])][field]))
    }

    fn transpose(self, block: &Block, columns: &mut [Bytes]) {
        for (index, column) in columns.iter_mut().enumerate() {
            column.update(|lane, _| block.packed()[lane * block.row_bytes() + index]);
        }
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) use avx2::Avx2;

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use super::{Block, Bytes, Instructions, Lanes, Row, LANES};

    /// Proof that the processor has AVX2 and POPCNT.
    #[derive(Debug, Clone, Copy)]
    pub struct Avx2(());

    impl Avx2 {
        pub fn detect() -> Option<Self> {
            (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt"))
                .then_some(Self(()))
        }
    }

    impl Instructions for Avx2 {
        #[inline(always)]
        fn bits(self, mask: &Bytes) -> u64 {
            // SAFETY: `self` proves AVX2, and the transmute is between plain bytes of equal size.
            unsafe {
                let [low, high] = transmute::<[u8; LANES], [__m256i; 2]>(mask.0);
                u64::from(_mm256_movemask_epi8(low) as u32)
                    | u64::from(_mm256_movemask_epi8(high) as u32) << 32
            }
        }

        #[inline(always)]
        fn look_up(self, table: &[u8; 16], index: &Bytes) -> Bytes {
            // SAFETY: `self` proves AVX2, and the transmutes are between plain bytes of equal size.
            unsafe {
                let table = _mm256_broadcastsi128_si256(transmute::<[u8; 16], __m128i>(*table));
                let [low, high] = transmute::<[u8; LANES], [__m256i; 2]>(index.0);
                let found = [
                    _mm256_shuffle_epi8(table, low),
                    _mm256_shuffle_epi8(table, high),
                ];
                Lanes(transmute::<[__m256i; 2], [u8; LANES]>(found))
            }
        }

        #[inline(always)]
        fn gather(self, rows: &[Row], entries: &Lanes<u16>) -> [Lanes<f64>; 4] {
            let mut fields = [Lanes([0.0; LANES]); 4];
            for lane in (0..LANES).step_by(4) {
                let row = |offset: usize| rows[usize::from(entries[lane + offset])].as_ptr();
                // SAFETY: `self` proves AVX2. Each load reads a whole row of four numbers, and each
                // store writes a slice just checked to hold four; none needs alignment.
                unsafe {
                    let (a, b) = (_mm256_loadu_pd(row(0)), _mm256_loadu_pd(row(1)));
                    let (c, d) = (_mm256_loadu_pd(row(2)), _mm256_loadu_pd(row(3)));
                    let even = [_mm256_unpacklo_pd(a, b), _mm256_unpacklo_pd(c, d)];
                    let odd = [_mm256_unpackhi_pd(a, b), _mm256_unpackhi_pd(c, d)];
                    for (field, [left, right]) in [even, odd].into_iter().enumerate() {
                        _mm256_storeu_pd(
                            fields[field].0[lane..][..4].as_mut_ptr(),
                            _mm256_permute2f128_pd(left, right, 0x20),
                        );
                        _mm256_storeu_pd(
                            fields[field + 2].0[lane..][..4].as_mut_ptr(),
                            _mm256_permute2f128_pd(left, right, 0x31),
                        );
                    }
                }
            }
            fields
        }

        #[inline(always)]
        fn transpose(self, block: &Block, columns: &mut [Bytes]) {
            let (packed, width) = (block.packed(), block.row_bytes());
            for (chunk, columns) in columns.chunks_exact_mut(16).enumerate() {
                for first in (0..LANES).step_by(32) {
                    let row = |lane: usize| {
                        packed[lane * width + 16 * chunk..][..16]
                            .as_ptr()
                            .cast::<__m128i>()
                    };
                    // SAFETY: `self` proves AVX2. Each load reads a slice just checked to be 16
                    // bytes long, and each store writes one checked to be 32; none needs alignment.
                    unsafe {
                        let mut rows = [_mm256_setzero_si256(); 16];
                        for (index, vector) in rows.iter_mut().enumerate() {
                            *vector =
                                _mm256_loadu2_m128i(row(first + 16 + index), row(first + index));
                        }
                        // Four perfect shuffles transpose each 16 by 16 half.
                        for _ in 0..4 {
                            let old = rows;
                            for index in 0..8 {
                                rows[2 * index] = _mm256_unpacklo_epi8(old[index], old[index + 8]);
                                rows[2 * index + 1] =
                                    _mm256_unpackhi_epi8(old[index], old[index + 8]);
                            }
                        }
                        for (column, vector) in columns.iter_mut().zip(rows) {
                            _mm256_storeu_si256(
                                column.0[first..][..32].as_mut_ptr().cast(),
                                vector,
                            );
                        }
                    }
                }
            }
        }
    }
}

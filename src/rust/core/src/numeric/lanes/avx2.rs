//! The instructions of most x86-64 processors, which are looked for at run time.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::instructions::{Instructions, Row, Work};
use super::vector::{Bytes, Lanes, LANES};

/// Proof that the processor has AVX2, FMA and POPCNT.
#[derive(Debug, Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("popcnt"))
        .then_some(Self(()))
    }

    #[inline(always)]
    pub fn run<W: Work>(self, work: W) -> W::Output {
        #[target_feature(enable = "avx2,fma,popcnt")]
        unsafe fn enabled<W: Work>(cpu: Avx2, work: W) -> W::Output {
            work.run(cpu)
        }
        // SAFETY: `self` proves the features that this function is compiled for.
        unsafe { enabled(self, work) }
    }
}

impl Instructions for Avx2 {
    type Four = __m256d;

    #[inline(always)]
    fn load(self, values: &[f64]) -> __m256d {
        // SAFETY: `self` proves AVX2, and the slice was just checked to hold four numbers.
        unsafe { _mm256_loadu_pd(values[..4].as_ptr()) }
    }

    #[inline(always)]
    fn store(self, four: __m256d, into: &mut [f64]) {
        // SAFETY: `self` proves AVX2, and the slice was just checked to hold four numbers.
        unsafe { _mm256_storeu_pd(into[..4].as_mut_ptr(), four) }
    }

    #[inline(always)]
    fn add_product(self, sum: __m256d, factor: f64, four: __m256d) -> __m256d {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_add_pd(sum, _mm256_mul_pd(_mm256_set1_pd(factor), four)) }
    }

    #[inline(always)]
    fn add_exact_product(self, sum: __m256d, factor: f64, four: __m256d) -> __m256d {
        // SAFETY: `self` proves FMA.
        unsafe { _mm256_fmadd_pd(_mm256_set1_pd(factor), four, sum) }
    }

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
    fn transpose(self, packed: &[u8], width: usize, columns: &mut [Bytes]) {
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
                        *vector = _mm256_loadu2_m128i(row(first + 16 + index), row(first + index));
                    }
                    // Four perfect shuffles transpose each 16 by 16 half.
                    for _ in 0..4 {
                        let old = rows;
                        for index in 0..8 {
                            rows[2 * index] = _mm256_unpacklo_epi8(old[index], old[index + 8]);
                            rows[2 * index + 1] = _mm256_unpackhi_epi8(old[index], old[index + 8]);
                        }
                    }
                    for (column, vector) in columns.iter_mut().zip(rows) {
                        _mm256_storeu_si256(column.0[first..][..32].as_mut_ptr().cast(), vector);
                    }
                }
            }
        }
    }
}

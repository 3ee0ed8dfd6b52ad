//! The instructions of 64-bit ARM, which every such processor has.

use std::arch::aarch64::*;
use std::mem::transmute;

use super::instructions::Instructions;
use super::vector::{Bytes, Lanes, LANES};

#[derive(Debug, Clone, Copy)]
pub struct Neon;

#[inline(always)]
fn quarters(bytes: &Bytes) -> [uint8x16_t; 4] {
    // SAFETY: the transmute is between plain bytes of equal size.
    unsafe { transmute::<[u8; LANES], [uint8x16_t; 4]>(bytes.0) }
}

impl Instructions for Neon {
    type Four = [float64x2_t; 2];

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self::Four {
        // SAFETY: each load reads a slice just checked to hold two numbers.
        unsafe {
            [
                vld1q_f64(values[..2].as_ptr()),
                vld1q_f64(values[2..4].as_ptr()),
            ]
        }
    }

    #[inline(always)]
    fn store(self, four: Self::Four, into: &mut [f64]) {
        // SAFETY: each store writes a slice just checked to hold two numbers.
        unsafe {
            vst1q_f64(into[..2].as_mut_ptr(), four[0]);
            vst1q_f64(into[2..4].as_mut_ptr(), four[1]);
        }
    }

    #[inline(always)]
    fn add_product(self, sum: Self::Four, factor: f64, four: Self::Four) -> Self::Four {
        // SAFETY: NEON is part of the architecture.
        unsafe { [0, 1].map(|half| vaddq_f64(sum[half], vmulq_n_f64(four[half], factor))) }
    }

    #[inline(always)]
    fn add_exact_product(self, sum: Self::Four, factor: f64, four: Self::Four) -> Self::Four {
        // SAFETY: NEON is part of the architecture.
        unsafe { [0, 1].map(|half| vfmaq_n_f64(sum[half], four[half], factor)) }
    }

    #[inline(always)]
    fn look_up(self, table: &[u8; 16], index: &Bytes) -> Bytes {
        // SAFETY: the load reads the whole table, and the transmute is between plain bytes.
        unsafe {
            let table = vld1q_u8(table.as_ptr());
            let found = quarters(index).map(|own| vqtbl1q_u8(table, own));
            Lanes(transmute::<[uint8x16_t; 4], [u8; LANES]>(found))
        }
    }

    #[inline(always)]
    fn bits(self, mask: &Bytes) -> u64 {
        // SAFETY: NEON is part of the architecture.
        unsafe {
            // Each byte keeps its own bit, and three rounds of pairwise sums join eight bytes.
            let places = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            let [a, b, c, d] = quarters(mask).map(|own| vandq_u8(own, places));
            let sums = vpaddq_u8(vpaddq_u8(a, b), vpaddq_u8(c, d));
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)))
        }
    }

    #[inline(always)]
    fn transpose(self, packed: &[u8], width: usize, columns: &mut [Bytes]) {
        for (chunk, columns) in columns.chunks_exact_mut(16).enumerate() {
            for first in (0..LANES).step_by(16) {
                let row =
                    |index: usize| packed[(first + index) * width + 16 * chunk..][..16].as_ptr();
                // SAFETY: each load and store is of a slice just checked to be 16 bytes long.
                unsafe {
                    let mut rows: [uint8x16_t; 16] =
                        std::array::from_fn(|index| vld1q_u8(row(index)));
                    // Four perfect shuffles transpose 16 by 16 bytes.
                    for _ in 0..4 {
                        let old = rows;
                        for index in 0..8 {
                            rows[2 * index] = vzip1q_u8(old[index], old[index + 8]);
                            rows[2 * index + 1] = vzip2q_u8(old[index], old[index + 8]);
                        }
                    }
                    for (column, vector) in columns.iter_mut().zip(rows) {
                        vst1q_u8(column.0[first..][..16].as_mut_ptr(), vector);
                    }
                }
            }
        }
    }
}

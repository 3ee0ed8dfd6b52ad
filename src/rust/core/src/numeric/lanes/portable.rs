//! The instructions in plain Rust, for any processor.

use super::instructions::Instructions;
use super::vector::Bytes;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Portable;

impl Instructions for Portable {
    type Four = [f64; 4];

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self::Four {
        [values[0], values[1], values[2], values[3]]
    }

    #[inline(always)]
    fn store(self, four: Self::Four, into: &mut [f64]) {
        into[..4].copy_from_slice(&four);
    }

    #[inline(always)]
    fn add_product(self, sum: Self::Four, factor: f64, four: Self::Four) -> Self::Four {
        std::array::from_fn(|lane| sum[lane] + factor * four[lane])
    }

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

    fn look_up(self, table: &[u8; 16], index: &Bytes) -> Bytes {
        Bytes::from_fn(|lane| table[usize::from(index[lane] & 15)])
    }

    fn transpose(self, packed: &[u8], width: usize, columns: &mut [Bytes]) {
        for (index, column) in columns.iter_mut().enumerate() {
            column.update(|lane, _| packed[lane * width + index]);
        }
    }
}

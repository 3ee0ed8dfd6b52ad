//! What each kind of processor must provide.

use super::vector::{Bytes, Lanes};

pub(crate) type Row = [f64; 4];

pub(crate) trait Instructions: Copy {
    /// Four numbers in registers.
    type Four: Copy;

    /// The first four.
    fn load(self, values: &[f64]) -> Self::Four;

    fn store(self, four: Self::Four, into: &mut [f64]);

    /// `sum + factor × four`, rounded twice, since not every processor can round it once.
    fn add_product(self, sum: Self::Four, factor: f64, four: Self::Four) -> Self::Four;

    /// The same where the product needs no rounding, so that fusing it changes nothing.
    #[inline(always)]
    fn add_exact_product(self, sum: Self::Four, factor: f64, four: Self::Four) -> Self::Four {
        self.add_product(sum, factor, four)
    }

    /// `table[index]` in each lane, for indices below 16.
    fn look_up(self, table: &[u8; 16], index: &Bytes) -> Bytes;

    /// One bit for each lane of a mask.
    fn bits(self, mask: &Bytes) -> u64;

    /// Each field of the rows that `entries` picks.
    fn gather(self, rows: &[Row], entries: &Lanes<u16>) -> [Lanes<f64>; 4] {
        [0, 1, 2, 3].map(|field| Lanes::from_fn(|lane| rows[usize::from(entries[lane])][field]))
    }

    /// Makes `columns[j]` hold byte `j` of the 64 rows in `packed`, which start `width` apart.
    /// The columns number a multiple of 16, so the last row needs slack after it.
    fn transpose(self, packed: &[u8], width: usize, columns: &mut [Bytes]);
}

/// Code that is compiled once for each set of instructions. `run` and all that it calls in its hot
/// loops must be `#[inline(always)]`, or they are compiled for the oldest processor.
pub(crate) trait Work {
    type Output;

    fn run(self, cpu: impl Instructions) -> Self::Output;
}

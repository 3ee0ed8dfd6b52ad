//! A block transposed, so that one vector holds a person's two-bit code at each of its markers.

use crate::genotypes::{Block, MISSING};
use crate::numeric::lanes::{Bytes, Instructions};

/// A place among the transposed genotypes, where the samples start at 4.
pub(super) type Place = u32;

/// The place of someone without a sample, which is never typed.
pub(super) const NOBODY: Place = 0;

pub(super) fn place(sample: Option<usize>) -> Place {
    sample.map_or(NOBODY, |sample| sample as Place + 4)
}

/// Lane m of column 1 + j is byte j of marker m, with the codes of samples 4j to 4j + 3. Column 0
/// stands for people without a sample.
#[derive(Default)]
pub(super) struct Columns(Vec<Bytes>);

impl Columns {
    #[inline(always)]
    pub fn fill(&mut self, cpu: impl Instructions, block: &Block) {
        let count = 1 + block.row_bytes().next_multiple_of(16);
        self.0.resize(count, Bytes::splat(MISSING));
        cpu.transpose(block.packed(), block.row_bytes(), &mut self.0[1..]);
    }

    #[inline(always)]
    pub fn codes(&self, place: Place) -> Bytes {
        let (column, shift) = (&self.0[place as usize / 4], 2 * (place % 4));
        Bytes::from_fn(|lane| column[lane] >> shift & 3)
    }
}

//! Markers in bulk: what every reader hands to a scan.

use super::{Call, NO_CALL};
use crate::Result;

/// Markers in a block, one to each vector lane.
pub const BLOCK_MARKERS: usize = 64;
/// The two-bit code of a missing call, as in a .bed file.
pub const MISSING: u8 = 1;
/// The call that each two-bit code stands for.
pub const TWO_BIT_CALLS: [Call; 4] = [[1, 1], NO_CALL, [1, 2], [2, 2]];

/// A set of markers that several threads can read at once.
pub trait Source: Sync {
    fn samples(&self) -> usize;

    fn open(&self) -> Result<Box<dyn Cursor + '_>>;

    /// False if reaching a marker means reading all before it.
    fn is_seekable(&self) -> bool {
        true
    }
}

pub trait Cursor {
    /// Fills the first slots of `block`. Successive markers must increase.
    fn load(&mut self, markers: &[usize], block: &mut Block) -> Result<()>;
}

/// Up to [`BLOCK_MARKERS`] markers. Those with two alleles stay in two bits a person.
#[derive(Debug, Clone)]
pub struct Block {
    samples: usize,
    packed: Vec<u8>,
    wide: Vec<Option<Vec<Call>>>,
}

impl Block {
    /// Bytes after the last row, so that any row can be read in whole vectors.
    pub const SLACK: usize = 32;

    pub fn new(samples: usize) -> Self {
        let packed = vec![0; samples.div_ceil(4) * BLOCK_MARKERS + Self::SLACK];
        Self {
            samples,
            packed,
            wide: vec![None; BLOCK_MARKERS],
        }
    }

    pub fn row_bytes(&self) -> usize {
        self.samples.div_ceil(4)
    }

    /// All rows, end to end, and the slack.
    pub fn packed(&self) -> &[u8] {
        &self.packed
    }

    pub fn is_packed(&self, slot: usize) -> bool {
        self.wide[slot].is_none()
    }

    /// Consecutive rows to be overwritten with two-bit codes.
    pub fn rows_mut(&mut self, slots: std::ops::Range<usize>) -> &mut [u8] {
        let width = self.row_bytes();
        self.wide[slots.clone()].fill(None);
        &mut self.packed[slots.start * width..slots.end * width]
    }

    pub fn set_calls(&mut self, slot: usize, calls: Vec<Call>) {
        if calls.iter().flatten().any(|&allele| allele > 2) {
            self.wide[slot] = Some(calls);
            return;
        }
        let code = |call: &Call| [MISSING, MISSING, 0, 2, 3][usize::from(call[0] + call[1])];
        for (byte, four) in self
            .rows_mut(slot..slot + 1)
            .iter_mut()
            .zip(calls.chunks(4))
        {
            *byte = four
                .iter()
                .rev()
                .fold(0, |bits, call| bits << 2 | code(call));
        }
    }

    /// Exchanges the two alleles of a packed marker.
    pub fn flip(&mut self, slot: usize) {
        for byte in self.rows_mut(slot..slot + 1) {
            let homozygous = !(*byte ^ (*byte >> 1)) & 0x55;
            *byte ^= homozygous * 3;
        }
    }

    pub fn call(&self, slot: usize, sample: usize) -> Call {
        match &self.wide[slot] {
            Some(calls) => calls[sample],
            None => {
                let byte = self.packed[slot * self.row_bytes() + sample / 4];
                TWO_BIT_CALLS[usize::from(byte >> (2 * (sample % 4)) & 3)]
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_those_of_the_bed_format() {
        let mut block = Block::new(5);
        block.set_calls(0, vec![[1, 1], NO_CALL, [2, 1], [2, 2], [1, 2]]);
        assert_eq!(block.packed()[..2], [0b11_10_01_00, 0b10]);
        block.flip(0);
        assert_eq!(block.packed()[0], 0b00_10_01_11);
    }
}

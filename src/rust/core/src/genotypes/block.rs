//! Markers in bulk: what every reader hands to a scan.

use super::two_bit::{code_in_bytes, pack, MISSING};
use crate::error::Result;
use crate::numeric::lanes::LANES;

/// A person's two alleles at a marker; both are 0 if the call is missing.
pub type Call = [u8; 2];

pub const NO_CALL: Call = [0, 0];
pub const MAX_ALLELES: usize = u8::MAX as usize;
/// Bounds what a header can make a reader allocate.
pub(super) const MAX_SAMPLES: usize = 5_000_000;

/// Markers in a block, one to each vector lane.
pub const BLOCK_MARKERS: usize = LANES;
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

/// What a reader counts at a marker, among all the samples of its file.
#[derive(Debug, Clone, Copy)]
pub enum Note {
    /// Calls of one allele, which are stored as homozygous.
    Haploid,
    /// Calls that are used although their depth is 0.
    NoReads,
    /// Calls made missing for their depth or quality.
    Filtered,
    /// Calls that are used although a filter could not see their depth or quality.
    Unchecked,
    /// Calls made missing because they are polyploid, or their alleles cannot be numbered.
    Untestable,
    /// 1 if the record has no GT.
    NoGenotypeField,
    /// 1 if the record starts reference blocks, whose samples are then missing at later records.
    ReferenceBlocks,
    /// 1 if the record has dosages beside its calls.
    Dosages,
}

/// A count for each [`Note`], in their order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Notes(pub [u64; Note::Dosages as usize + 1]);

impl std::ops::Index<Note> for Notes {
    type Output = u64;

    fn index(&self, note: Note) -> &u64 {
        &self.0[note as usize]
    }
}

impl std::ops::IndexMut<Note> for Notes {
    fn index_mut(&mut self, note: Note) -> &mut u64 {
        &mut self.0[note as usize]
    }
}

impl std::ops::AddAssign for Notes {
    fn add_assign(&mut self, other: Self) {
        for (sum, count) in self.0.iter_mut().zip(other.0) {
            *sum += count;
        }
    }
}

/// Up to [`BLOCK_MARKERS`] markers. Those with two alleles stay in two bits a person.
#[derive(Debug, Clone)]
pub struct Block {
    samples: usize,
    packed: Vec<u8>,
    wide: Vec<Option<Vec<Call>>>,
    /// Cleared whenever a slot's calls are set.
    pub notes: Vec<Notes>,
}

#[inline(always)]
fn as_word(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|byte| bytes[byte]))
}

impl Block {
    /// Bytes after the last row, so that any row can be read in whole vectors.
    pub const SLACK: usize = 32;

    pub fn new(samples: usize) -> Self {
        Self::with_slots(samples, BLOCK_MARKERS)
    }

    pub(super) fn of_one_marker(samples: usize) -> Self {
        Self::with_slots(samples, 1)
    }

    fn with_slots(samples: usize, slots: usize) -> Self {
        Self {
            samples,
            packed: vec![0; samples.div_ceil(4) * slots + Self::SLACK],
            wide: vec![None; slots],
            notes: vec![Notes::default(); slots],
        }
    }

    pub fn samples(&self) -> usize {
        self.samples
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

    /// The two-bit codes of a packed marker.
    pub fn row(&self, slot: usize) -> &[u8] {
        &self.packed[slot * self.row_bytes()..][..self.row_bytes()]
    }

    /// The same, 32 codes to a word. The last word runs past the samples.
    #[inline(always)]
    pub fn words(&self, slot: usize) -> impl Iterator<Item = u64> + '_ {
        let bytes = &self.packed[slot * self.row_bytes()..][..8 * self.samples.div_ceil(32)];
        bytes.chunks_exact(8).map(as_word)
    }

    /// One of those words.
    pub fn word(&self, slot: usize, index: usize) -> u64 {
        as_word(&self.packed[slot * self.row_bytes() + 8 * index..][..8])
    }

    pub(super) fn wide(&self, slot: usize) -> Option<&[Call]> {
        self.wide[slot].as_deref()
    }

    /// Consecutive rows to be overwritten with two-bit codes.
    pub fn rows_mut(&mut self, slots: std::ops::Range<usize>) -> &mut [u8] {
        let width = self.row_bytes();
        self.wide[slots.clone()].fill(None);
        self.notes[slots.clone()].fill(Notes::default());
        &mut self.packed[slots.start * width..slots.end * width]
    }

    pub fn set_calls(&mut self, slot: usize, calls: Vec<Call>) {
        let highest = calls.iter().fold(0, |most, &[a, b]| a.max(b).max(most));
        if highest > 2 {
            self.notes[slot] = Notes::default();
            self.wide[slot] = Some(calls);
            return;
        }
        let code = |call: &Call| [MISSING, MISSING, 0, 2, 3][usize::from(call[0] + call[1])];
        pack(self.rows_mut(slot..slot + 1), &calls, code);
    }

    /// Exchanges the two alleles of a packed marker.
    pub fn flip(&mut self, slot: usize) {
        let width = self.row_bytes();
        for byte in &mut self.packed[slot * width..][..width] {
            let homozygous = !(*byte ^ (*byte >> 1)) & 0x55;
            *byte ^= homozygous * 3;
        }
    }

    /// Makes two alleles a marker's first and second. A call with any other becomes missing.
    pub fn keep_alleles(&mut self, slot: usize, kept: [u8; 2]) {
        let number = |allele| u8::from(allele == kept[0]) + 2 * u8::from(allele == kept[1]);
        let renumbered = |sample| match self.call(slot, sample).map(number) {
            [0, _] | [_, 0] => NO_CALL,
            call => call,
        };
        let calls = (0..self.samples).map(renumbered).collect();
        let notes = self.notes[slot];
        self.set_calls(slot, calls);
        self.notes[slot] = notes;
    }

    /// Copies a marker of `other`. `order` gives each sample's place there, unless it is the same.
    pub(super) fn copy_marker(
        &mut self,
        slot: usize,
        other: &Self,
        from: usize,
        order: Option<&[Option<usize>]>,
    ) {
        let row = other.row(from);
        match (order, other.wide(from)) {
            (None, None) => self.rows_mut(slot..slot + 1).copy_from_slice(row),
            (None, Some(calls)) => self.set_calls(slot, calls.to_vec()),
            (Some(order), None) => pack(self.rows_mut(slot..slot + 1), order, |place| {
                place.map_or(MISSING, |own| code_in_bytes(row, own))
            }),
            (Some(order), Some(calls)) => {
                let call = |place: &Option<usize>| place.map_or(NO_CALL, |own| calls[own]);
                self.set_calls(slot, order.iter().map(call).collect());
            }
        }
        self.notes[slot] = other.notes[from];
    }

    #[inline]
    pub fn call(&self, slot: usize, sample: usize) -> Call {
        match &self.wide[slot] {
            Some(calls) => calls[sample],
            None => TWO_BIT_CALLS[usize::from(code_in_bytes(self.row(slot), sample))],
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

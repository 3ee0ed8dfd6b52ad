//! The two-bit codes of a .bed file: 0 for 1/1, 1 for missing, 2 for 1/2 and 3 for 2/2. The first
//! sample has the lowest bits of a byte or a word.

/// The code of a missing call.
pub const MISSING: u8 = 1;
/// The low bit of each of the 32 codes in a word.
pub const LOW_BITS: u64 = 0x5555_5555_5555_5555;

#[inline(always)]
pub(crate) fn code_in_bytes(bytes: &[u8], sample: usize) -> u8 {
    bytes[sample / 4] >> (2 * (sample % 4)) & 3
}

#[inline(always)]
pub(crate) fn code_in_words(words: &[u64], sample: usize) -> u8 {
    (words[sample / 32] >> (2 * (sample % 32)) & 3) as u8
}

/// Fills `bytes` with each item's `code`.
pub(super) fn pack<T>(bytes: &mut [u8], items: &[T], code: impl Fn(&T) -> u8) {
    for (byte, four) in bytes.iter_mut().zip(items.chunks(4)) {
        *byte = four.iter().rev().fold(0, |bits, own| bits << 2 | code(own));
    }
}

/// The samples whose low bit is set in these words.
#[inline(always)]
pub(crate) fn for_each_sample(words: impl Iterator<Item = u64>, mut visit: impl FnMut(usize)) {
    for (index, mut bits) in words.enumerate() {
        while bits != 0 {
            visit(32 * index + bits.trailing_zeros() as usize / 2);
            bits &= bits - 1;
        }
    }
}

/// The low bit of each sample that has this code.
#[inline(always)]
pub(crate) fn having(word: u64, code: u8) -> u64 {
    let differs = word ^ (u64::from(code) * LOW_BITS);
    !(differs | differs >> 1) & LOW_BITS
}

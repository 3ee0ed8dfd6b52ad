//! Looking ahead in loops that jump about in memory, as those over a register's relatives do.

/// How many items are looked ahead.
pub const BATCH: usize = 128;

/// Reads values that will soon be needed. In a plain loop like this, the processor waits for many
/// of them at once.
#[inline(always)]
pub fn fetch(values: impl Iterator<Item = u32>) {
    std::hint::black_box(values.fold(0, |all, value| all ^ value));
}

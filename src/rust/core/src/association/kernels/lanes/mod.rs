//! Vectors with one marker, or one draw, in each lane.
//!
//! Lane-wise loops are left to the compiler. The operations that it cannot vectorise have a
//! form for AVX2, one for NEON and a portable one. All three give the same digits.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;

use crate::genotypes::{Block, BLOCK_MARKERS};

pub(crate) const LANES: usize = BLOCK_MARKERS;

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Lanes<T>(pub [T; LANES]);

pub(crate) type Row = [f64; 4];
pub(crate) type Bytes = Lanes<u8>;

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
pub(crate) fn mask(condition: bool) -> u8 {
    u8::from(condition).wrapping_neg()
}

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

    /// Makes `columns[j]` hold byte `j` of every row. Their number is a multiple of 16.
    fn transpose(self, block: &Block, columns: &mut [Bytes]);
}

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

    fn transpose(self, block: &Block, columns: &mut [Bytes]) {
        for (index, column) in columns.iter_mut().enumerate() {
            column.update(|lane, _| block.packed()[lane * block.row_bytes() + index]);
        }
    }
}

/// Code that is compiled once for each set of instructions. `run` and all that it calls in its hot
/// loops must be `#[inline(always)]`, or they are compiled for the oldest processor.
pub(crate) trait Work {
    type Output;

    fn run(self, cpu: impl Instructions) -> Self::Output;
}

/// Runs `work` with the best instructions that the processor has, or with the `portable` ones.
#[inline(always)]
pub(crate) fn dispatch<W: Work>(portable: bool, work: W) -> W::Output {
    if !portable {
        #[cfg(target_arch = "x86_64")]
        if let Some(cpu) = avx2::Avx2::detect() {
            return cpu.run(work);
        }
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        return work.run(neon::Neon);
    }
    work.run(Portable)
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::runtime::Streams;

    struct EveryOperation;

    impl Work for EveryOperation {
        type Output = ();

        fn run(self, cpu: impl Instructions) {
            let mut stream = Streams::new(1).stream(0);
            let mut block = Block::new(150);
            stream.fill(block.rows_mut(0..LANES));
            let mut columns = [Bytes::default(); 48];
            cpu.transpose(&block, &mut columns);
            let table: [u8; 16] = stream.gen();
            let rows = Vec::from_iter((0..256).map(|_| stream.gen::<Row>()));
            for (index, column) in columns.iter().enumerate().take(block.row_bytes()) {
                let found = cpu.look_up(&table, &Bytes::from_fn(|lane| column[lane] & 15));
                let bits = cpu.bits(&Bytes::from_fn(|lane| mask(column[lane] > 99)));
                let fields = cpu.gather(&rows, &Lanes::from_fn(|lane| u16::from(column[lane])));
                for lane in 0..LANES {
                    let byte = block.row(lane)[index];
                    assert_eq!(column[lane], byte);
                    assert_eq!(found[lane], table[usize::from(byte & 15)]);
                    assert_eq!(bits >> lane & 1 == 1, byte > 99);
                    assert_eq!(fields.map(|field| field[lane]), rows[usize::from(byte)]);
                }
            }
        }
    }

    #[test]
    fn every_set_of_instructions_does_what_they_say() {
        dispatch(false, EveryOperation);
        dispatch(true, EveryOperation);
    }
}

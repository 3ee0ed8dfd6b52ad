//! Allele frequencies among the people of the study.

use super::Sex;
use crate::genotypes::{Block, NO_CALL};

const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// Some of the samples, as masks over two-bit codes.
#[derive(Debug, Clone, Default)]
struct Masks {
    words: Vec<u64>,
    people: u64,
}

impl Masks {
    fn add(&mut self, sample: usize) {
        self.words.resize(self.words.len().max(sample / 32 + 1), 0);
        self.words[sample / 32] |= 3 << (2 * (sample % 32));
        self.people += 1;
    }
}

/// The study's people among the samples.
#[derive(Debug, Clone, Default)]
pub struct Roster {
    everyone: Masks,
    males: Masks,
    people: Vec<(usize, Sex)>,
}

impl Roster {
    pub fn new(samples: &[Option<usize>], sexes: &[Sex]) -> Self {
        let mut roster = Self::default();
        for (sample, &sex) in samples
            .iter()
            .zip(sexes)
            .filter_map(|(sample, sex)| Some(((*sample)?, sex)))
        {
            roster.people.push((sample, sex));
            roster.everyone.add(sample);
            if sex == Sex::Male {
                roster.males.add(sample);
            }
        }
        roster
    }

    /// Each allele's frequency, from allele 1 on; NaN if nobody is typed. On X a male counts once.
    pub(super) fn frequencies(
        &self,
        block: &Block,
        slot: usize,
        x_linked: bool,
        frequencies: &mut Vec<f64>,
    ) {
        frequencies.clear();
        if block.is_packed(slot) {
            let row = &block.packed()[slot * block.row_bytes()..];
            let all = count_copies(row, &self.everyone);
            let male = if x_linked {
                count_copies(row, &self.males)
            } else {
                [0; 2]
            };
            frequencies.extend([0, 1].map(|allele| all[allele] as f64 - 0.5 * male[allele] as f64));
        } else {
            for &(sample, sex) in &self.people {
                let call = block.call(slot, sample);
                for allele in call
                    .map(usize::from)
                    .into_iter()
                    .filter(|_| call != NO_CALL)
                {
                    frequencies.resize(frequencies.len().max(allele), 0.0);
                    frequencies[allele - 1] += if x_linked && sex == Sex::Male {
                        0.5
                    } else {
                        1.0
                    };
                }
            }
        }
        let total: f64 = frequencies.iter().sum();
        frequencies.iter_mut().for_each(|copies| *copies /= total);
    }
}

/// The copies of either allele among the people of `masks`.
fn count_copies(row: &[u8], masks: &Masks) -> [u64; 2] {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("popcnt") {
        #[target_feature(enable = "popcnt")]
        unsafe fn with_popcnt(row: &[u8], masks: &Masks) -> [u64; 2] {
            count_bits(row, masks)
        }
        // SAFETY: the processor has the one feature that this function is compiled for.
        return unsafe { with_popcnt(row, masks) };
    }
    count_bits(row, masks)
}

/// A code has one bit for each copy of allele 2, except that a missing call has one too.
#[inline(always)]
fn count_bits(row: &[u8], masks: &Masks) -> [u64; 2] {
    let (mut bits, mut missing) = (0, 0);
    for (bytes, mask) in row.chunks_exact(8).zip(&masks.words) {
        let word = u64::from_le_bytes(std::array::from_fn(|byte| bytes[byte])) & mask;
        bits += u64::from(word.count_ones());
        missing += u64::from((word & !(word >> 1) & LOW_BITS).count_ones());
    }
    [2 * masks.people - missing - bits, bits - missing]
}

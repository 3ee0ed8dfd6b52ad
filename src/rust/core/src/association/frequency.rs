//! Allele frequencies among the people of the study.

use super::Sex;
use crate::genotypes::{Block, NO_CALL};

const LOW_BITS: u64 = 0x5555_5555_5555_5555;

/// The study's people among the samples, as masks over two-bit codes.
#[derive(Debug, Clone)]
pub struct Roster {
    everyone: Vec<u64>,
    males: Vec<u64>,
    people: Vec<(usize, Sex)>,
}

impl Roster {
    pub fn new(samples: &[Option<usize>], sexes: &[Sex]) -> Self {
        let people: Vec<(usize, Sex)> = samples
            .iter()
            .zip(sexes)
            .filter_map(|(sample, &sex)| Some(((*sample)?, sex)))
            .collect();
        let words = people
            .iter()
            .map(|(sample, _)| sample / 32 + 1)
            .max()
            .unwrap_or(0);
        let (mut everyone, mut males) = (vec![0; words], vec![0; words]);
        for &(sample, sex) in &people {
            everyone[sample / 32] |= 1 << (2 * (sample % 32));
            males[sample / 32] |= u64::from(sex == Sex::Male) << (2 * (sample % 32));
        }
        Self {
            everyone,
            males,
            people,
        }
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

fn count_copies(row: &[u8], masks: &[u64]) -> [u64; 2] {
    #[cfg(target_arch = "x86_64")]
    if super::lanes::Avx2::detect().is_some() {
        #[target_feature(enable = "avx2,popcnt")]
        unsafe fn with_avx2(row: &[u8], masks: &[u64]) -> [u64; 2] {
            count_bits(row, masks)
        }
        // SAFETY: `detect` has found the features that this function is compiled for.
        return unsafe { with_avx2(row, masks) };
    }
    count_bits(row, masks)
}

#[inline(always)]
fn count_bits(row: &[u8], masks: &[u64]) -> [u64; 2] {
    let mut copies = [0; 2];
    for (bytes, mask) in row.chunks_exact(8).zip(masks) {
        let word = u64::from_le_bytes(std::array::from_fn(|byte| bytes[byte]));
        let (low, high) = (word & LOW_BITS, word >> 1 & LOW_BITS);
        let (has_first, has_second) = (!low & mask, high & mask);
        copies[0] += u64::from((has_first | (has_first & !high) << 1).count_ones());
        copies[1] += u64::from((has_second | (has_second & low) << 1).count_ones());
    }
    copies
}

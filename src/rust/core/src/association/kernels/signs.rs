//! Sums with random signs, for 64 draws at once: bit `lane` of a word flips its terms in that lane.

use super::lanes::{Instructions, Lanes};

/// The place of a term's word among the flips, and its size.
pub(crate) type SignedTerm = (usize, f64);

/// For each byte, 1 where a bit is clear and −1 where it is set.
pub(crate) struct Signs(Vec<Eight>);

#[repr(align(64))]
struct Eight([f64; 8]);

impl Signs {
    pub fn new() -> Self {
        let signs = |byte: u32| {
            Eight(std::array::from_fn(|bit| {
                1.0 - 2.0 * f64::from(byte >> bit & 1)
            }))
        };
        Self((0..256).map(signs).collect())
    }

    /// `flips` has each word's bytes, lowest first.
    #[inline(always)]
    pub fn sum(
        &self,
        cpu: impl Instructions,
        terms: &[SignedTerm],
        flips: &[[u8; 8]],
        sums: &mut Lanes<f64>,
    ) {
        let table = &self.0[..256];
        // Half the lanes are as many as the registers hold.
        for (half, sums) in sums.0.chunks_exact_mut(32).enumerate() {
            let mut tile = [[cpu.load(&[0.0; 4]); 2]; 4];
            for &(word, size) in terms {
                for (own, &byte) in tile.iter_mut().zip(&flips[word][4 * half..]) {
                    let signs = &table[usize::from(byte)].0;
                    own[0] = cpu.add_exact_product(own[0], size, cpu.load(signs));
                    own[1] = cpu.add_exact_product(own[1], size, cpu.load(&signs[4..]));
                }
            }
            for (own, sums) in tile.iter().zip(sums.chunks_exact_mut(8)) {
                cpu.store(own[0], sums);
                cpu.store(own[1], &mut sums[4..]);
            }
        }
    }
}

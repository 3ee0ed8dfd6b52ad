//! Sums with random signs, for 64 draws at once: bit `lane` of a word flips its terms in that lane.
//!
//! Three terms of one size become two, by a full adder: σ₁ + σ₂ + σ₃ = σ(parity) + 2σ(majority).
//! That is a few operations on words, and leaves a binary trait hardly any terms to add as numbers.

use super::lanes::{Instructions, Lanes};

/// Sizes that one sum tries to match. A quantity's never do.
const MAX_SIZES: usize = 24;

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
}

pub(crate) struct SignedSums {
    /// The words that the caller fills. Each adder's two follow them.
    inputs: usize,
    adders: Vec<[usize; 3]>,
    /// A word and a size. Each sum's begin at its entry of `starts`.
    terms: Vec<(usize, f64)>,
    starts: Vec<usize>,
}

impl SignedSums {
    pub fn new(inputs: usize) -> Self {
        Self {
            inputs,
            adders: Vec::new(),
            terms: Vec::new(),
            starts: vec![0],
        }
    }

    pub fn words(&self) -> usize {
        self.inputs + 2 * self.adders.len()
    }

    /// Adds the next sum, from each term's word and size.
    pub fn push(&mut self, terms: impl Iterator<Item = (usize, f64)>) {
        // For each size, the words that wait for a third, and how many they are.
        let mut waiting: Vec<(f64, [usize; 2], usize)> = Vec::new();
        for (mut word, mut size) in terms.filter(|term| term.1 != 0.0) {
            loop {
                match waiting.iter().position(|own| own.0 == size) {
                    None if waiting.len() < MAX_SIZES => waiting.push((size, [word; 2], 1)),
                    None => self.terms.push((word, size)),
                    Some(place) if waiting[place].2 == 1 => {
                        (waiting[place].1[1], waiting[place].2) = (word, 2)
                    }
                    Some(place) => {
                        let (parity, [first, second]) = (self.words(), waiting[place].1);
                        self.adders.push([first, second, word]);
                        waiting[place] = (size, [parity; 2], 1);
                        (word, size) = (parity + 1, 2.0 * size);
                        continue;
                    }
                }
                break;
            }
        }
        for (size, words, count) in waiting {
            self.terms
                .extend(words[..count].iter().map(|&word| (word, size)));
        }
        self.starts.push(self.terms.len());
    }

    /// Fills the adders' words, once the inputs have been.
    #[inline(always)]
    pub fn add_words(&self, words: &mut [u64]) {
        for (adder, place) in self.adders.iter().zip((self.inputs..).step_by(2)) {
            let (a, b, c) = (words[adder[0]], words[adder[1]], words[adder[2]]);
            words[place..place + 2].copy_from_slice(&[a ^ b ^ c, a & b | (a ^ b) & c]);
        }
    }

    /// Overwrites `sums` with the sum that has this number.
    #[inline(always)]
    pub fn sum(
        &self,
        cpu: impl Instructions,
        signs: &Signs,
        number: usize,
        words: &[u64],
        sums: &mut Lanes<f64>,
    ) {
        let table = &signs.0[..256];
        let terms = &self.terms[self.starts[number]..self.starts[number + 1]];
        // Half the lanes are as many as the registers hold.
        for (half, sums) in sums.0.chunks_exact_mut(32).enumerate() {
            let mut tile = [[cpu.load(&[0.0; 4]); 2]; 4];
            for &(word, size) in terms {
                let bytes = ((words[word] >> (32 * half)) as u32).to_le_bytes();
                for (own, byte) in tile.iter_mut().zip(bytes) {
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

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::numeric::lanes::{dispatch, Work, LANES};
    use crate::runtime::Streams;

    struct Compare(u32);

    impl Work for Compare {
        type Output = ();

        fn run(self, cpu: impl Instructions) {
            let mut stream = Streams::new(1).stream(0);
            let size = |word: u32| f64::from(word % self.0) - 1.0;
            let (mut plan, mut found) = (SignedSums::new(200), Lanes::default());
            plan.push((0..200).map(|word| (word as usize, size(word))));
            let mut words = Vec::from_iter((0..plan.words()).map(|_| stream.gen::<u64>()));
            plan.add_words(&mut words);
            plan.sum(cpu, &Signs::new(), 0, &words, &mut found);
            for lane in 0..LANES {
                let sign = |word: u32| 1.0 - 2.0 * (words[word as usize] >> lane & 1) as f64;
                assert_eq!(
                    found[lane],
                    (0..200).map(|word| sign(word) * size(word)).sum::<f64>()
                );
            }
        }
    }

    #[test]
    fn adders_change_no_sum() {
        for (sizes, portable) in [(1, false), (4, false), (4, true), (50, false), (50, true)] {
            dispatch(portable, Compare(sizes));
        }
    }
}

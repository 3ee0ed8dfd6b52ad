//! Allele frequencies, call rates and heterozygotes among the people of the study.

use super::block::{Block, NO_CALL};
use super::two_bit::{having, MISSING};
use crate::numeric::lanes::{dispatch, Instructions, Work};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sex {
    Male,
    Female,
    Unknown,
}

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

    #[inline(always)]
    fn apply<'a>(&'a self, block: &'a Block, slot: usize) -> impl Iterator<Item = u64> + 'a {
        let words = block.words(slot).zip(&self.words);
        words.map(|(word, mask)| word & mask)
    }
}

/// The study's people among the samples.
#[derive(Debug, Clone, Default)]
pub struct Roster {
    everyone: Masks,
    males: Masks,
    females: Masks,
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
            match sex {
                Sex::Male => roster.males.add(sample),
                Sex::Female => roster.females.add(sample),
                Sex::Unknown => {}
            }
        }
        roster
    }

    /// At an autosomal marker where everyone is typed.
    pub(crate) fn genes(&self) -> f64 {
        2.0 * self.people.len() as f64
    }

    /// Each allele's frequency, from allele 1 on; NaN if nobody is typed. On X a male counts once.
    /// Returns the share of people who are typed.
    pub(crate) fn frequencies(
        &self,
        block: &Block,
        slot: usize,
        x_linked: bool,
        frequencies: &mut Vec<f64>,
    ) -> f64 {
        frequencies.clear();
        let mut genes = 0;
        if block.is_packed(slot) {
            let all = count_copies(block, slot, &self.everyone);
            genes = all[0] + all[1];
            let male = if x_linked {
                count_copies(block, slot, &self.males)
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
                    genes += 1;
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
        genes as f64 / (2 * self.people.len()).max(1) as f64
    }

    /// The people typed and the heterozygotes, among males and among females.
    pub(crate) fn heterozygotes(&self, block: &Block, slot: usize) -> ([u64; 2], [u64; 2]) {
        let (mut typed, mut heterozygous) = ([0; 2], [0; 2]);
        if block.is_packed(slot) {
            for (sex, masks) in [&self.males, &self.females].into_iter().enumerate() {
                typed[sex] = masks.people;
                for word in masks.apply(block, slot) {
                    typed[sex] -= u64::from(having(word, MISSING).count_ones());
                    heterozygous[sex] += u64::from(having(word, 2).count_ones());
                }
            }
        } else {
            for &(sample, sex) in self.people.iter().filter(|person| person.1 != Sex::Unknown) {
                let (call, sex) = (block.call(slot, sample), usize::from(sex == Sex::Female));
                typed[sex] += u64::from(call != NO_CALL);
                heterozygous[sex] += u64::from(call[0] != call[1]);
            }
        }
        (typed, heterozygous)
    }
}

/// The copies of either allele among the people of `masks`.
fn count_copies(block: &Block, slot: usize, masks: &Masks) -> [u64; 2] {
    // Whole numbers are the same on every processor, so there is no portable path to compare.
    dispatch(false, CountCopies(block, slot, masks))
}

struct CountCopies<'a>(&'a Block, usize, &'a Masks);

impl Work for CountCopies<'_> {
    type Output = [u64; 2];

    /// A code has one bit for each copy of allele 2, except that a missing call has one too.
    #[inline(always)]
    fn run(self, _: impl Instructions) -> [u64; 2] {
        let Self(block, slot, masks) = self;
        let (mut bits, mut missing) = (0, 0);
        for word in masks.apply(block, slot) {
            bits += u64::from(word.count_ones());
            missing += u64::from(having(word, MISSING).count_ones());
        }
        [2 * masks.people - missing - bits, bits - missing]
    }
}

//! What a scan learns of the quality of its genotypes, on the way.

use crate::association::scores::FamilyDesign;
use crate::genotypes::{
    code_in_bytes, having, Block, Note, Notes, Roster, LOW_BITS, MISSING, NO_CALL,
};

/// An allele below this frequency among the parents is rare. Frequencies among everyone would not
/// do: they would favour the alleles that happened not to be transmitted.
const RARE: f64 = 0.05;

/// How each sex is typed at one marker. On a sex chromosome, one of them is never heterozygous.
#[derive(Debug, Clone, Copy)]
pub struct SexCheck {
    pub number: usize,
    pub haploid: u64,
    /// Males, then females.
    pub typed: [u64; 2],
    pub heterozygous: [u64; 2],
}

/// The samples that have any call, each as the low bit of its two-bit code.
#[derive(Debug, Clone, Default)]
pub struct Typed {
    seen: Vec<u64>,
    /// The words that may still lack a sample. After a few markers there are hardly any.
    open: Vec<usize>,
}

impl Typed {
    fn grow(&mut self, words: usize) {
        self.open.extend(self.seen.len()..words);
        self.seen.resize(self.seen.len().max(words), 0);
    }

    pub(super) fn add(&mut self, block: &Block, slot: usize) {
        self.grow(block.samples().div_ceil(32));
        let called = |word: usize| {
            let samples = 32 * word..block.samples().min(32 * word + 32);
            let typed = samples.filter(|&sample| block.call(slot, sample) != NO_CALL);
            typed.fold(0, |bits, sample| bits | 1 << (2 * (sample % 32)))
        };
        self.open.retain(|&word| {
            self.seen[word] |= match block.is_packed(slot) {
                true => having(block.word(slot, word), MISSING) ^ LOW_BITS,
                false => called(word),
            };
            self.seen[word] != LOW_BITS
        });
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.grow(other.seen.len());
        let words = self.seen.iter_mut().zip(&other.seen);
        words.for_each(|(own, theirs)| *own |= theirs);
    }

    pub fn contains(&self, sample: usize) -> bool {
        self.seen
            .get(sample / 32)
            .is_some_and(|word| word >> (2 * (sample % 32)) & 1 == 1)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Checks {
    pub typed: Typed,
    /// The readers' notes, summed. Haploid calls count only off X.
    pub notes: Notes,
    /// The Mendel errors of each nuclear family; those after the last with any are left off.
    pub family_errors: Vec<usize>,
    /// At the markers that were examined.
    pub sexes: Vec<SexCheck>,
    /// Rare alleles transmitted and not, to any child, at those markers. Lost heterozygotes and
    /// false ones both lower the first.
    pub rare_transmissions: [usize; 2],
    /// Whether any test had so many that its law was not chi-squared.
    pub has_many_rare_alleles: bool,
}

impl Checks {
    pub fn merge(&mut self, other: Self) {
        self.notes += other.notes;
        self.has_many_rare_alleles |= other.has_many_rare_alleles;
        self.typed.merge(&other.typed);
        for (family, &errors) in other.family_errors.iter().enumerate().rev() {
            self.add_errors(family, errors);
        }
        self.sexes.extend(other.sexes);
        (0..2).for_each(|k| self.rare_transmissions[k] += other.rare_transmissions[k]);
    }

    pub(crate) fn add_errors(&mut self, family: usize, errors: usize) {
        self.family_errors
            .resize(self.family_errors.len().max(family + 1), 0);
        self.family_errors[family] += errors;
    }

    pub(super) fn add_notes(&mut self, mut notes: Notes, x_linked: bool) {
        if x_linked {
            notes[Note::Haploid] = 0;
        }
        self.notes += notes;
    }

    pub(super) fn examine_sexes(
        &mut self,
        roster: &Roster,
        block: &Block,
        slot: usize,
        number: usize,
    ) {
        let (typed, heterozygous) = roster.heterozygotes(block, slot);
        self.sexes.push(SexCheck {
            number,
            haploid: block.notes[slot][Note::Haploid],
            typed,
            heterozygous,
        });
    }

    /// For an autosomal marker with two alleles, from the complete and consistent trios.
    pub(super) fn examine_transmissions(
        &mut self,
        design: &FamilyDesign,
        block: &Block,
        slot: usize,
        frequencies: &[f64],
    ) {
        // So far above the limit among everyone, an allele is not worth counting the parents for.
        let common = 1.1 * RARE + 3.0 * (RARE / (4 * design.families.len()) as f64).sqrt();
        let copies_by_code = match *frequencies {
            [first, _] if first > 0.0 && first < common.min(0.5) => {
                [Some(2), None, Some(1), Some(0)]
            }
            [_, second] if second > 0.0 && second < common => [Some(0), None, Some(1), Some(2)],
            _ => return,
        };
        let row = block.row(slot);
        let copies = |sample: Option<usize>| -> Option<usize> {
            sample.and_then(|own| copies_by_code[usize::from(code_in_bytes(row, own))])
        };
        let (mut among_parents, mut genes, mut transmitted, mut chances) = (0, 0, 0, 0);
        for family in &design.families {
            let (Some(father), Some(mother)) =
                (copies(family.parents[0]), copies(family.parents[1]))
            else {
                continue;
            };
            (among_parents, genes) = (among_parents + father + mother, genes + 4);
            let (certain, heterozygous) = (father / 2 + mother / 2, father % 2 + mother % 2);
            for child in family.offspring.iter().filter(|_| heterozygous > 0) {
                let received =
                    copies(Some(child.samples[0])).and_then(|own| own.checked_sub(certain));
                if let Some(received) = received.filter(|&received| received <= heterozygous) {
                    (transmitted, chances) = (transmitted + received, chances + heterozygous);
                }
            }
        }
        if (among_parents as f64) < RARE * genes as f64 {
            self.rare_transmissions[0] += transmitted;
            self.rare_transmissions[1] += chances - transmitted;
        }
    }
}

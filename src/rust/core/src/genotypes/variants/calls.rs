//! From a sample's GT, depth and quality to its call.

use crate::genotypes::block::{Block, Call, Note, Notes, MAX_ALLELES, NO_CALL};
use crate::genotypes::two_bit::MISSING;

/// The keys of FORMAT that mean that the calls were made from dosages.
pub(super) const DOSAGE_KEYS: [&str; 2] = ["DS", "HDS"];

/// The key for the length of a sample's reference block, since VCF 4.5.
pub(super) const BLOCK_KEY: &str = "LEN";

/// Calls below either of these are missing.
#[derive(Debug, Clone, Copy, Default)]
pub struct CallFilter {
    pub min_depth: f64,
    pub min_quality: f64,
}

/// The alleles of one GT field, as the file numbers them: 0 is REF.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Genotype {
    first_two: [usize; 2],
    ploidy: usize,
    called: usize,
}

impl Genotype {
    #[inline(always)]
    pub fn push(&mut self, allele: Option<usize>) {
        if self.ploidy < 2 {
            self.first_two[self.ploidy] = allele.unwrap_or(0);
        }
        self.ploidy += 1;
        self.called += usize::from(allele.is_some());
    }
}

/// One record's calls, as they are read.
pub(super) struct Calls {
    alternates: usize,
    filter: CallFilter,
    calls: Vec<Call>,
    notes: Notes,
}

impl Calls {
    pub fn new(samples: usize, alternates: usize, filter: CallFilter, dosages: bool) -> Self {
        let mut notes = Notes::default();
        notes[Note::Dosages] = u64::from(dosages);
        Self {
            alternates,
            filter,
            calls: Vec::with_capacity(samples),
            notes,
        }
    }

    pub fn len(&self) -> usize {
        self.calls.len()
    }

    /// A haploid call is stored as a homozygous one, and a partial call as missing. `depth` and
    /// `quality` are NaN if unknown. `None` if an allele is not among the record's.
    #[inline(always)]
    pub fn push(&mut self, genotype: Genotype, depth: f64, quality: f64) -> Option<()> {
        let Genotype {
            first_two: [first, second],
            ploidy,
            called,
        } = genotype;
        let highest = first.max(second);
        // A site without ALT whose samples still have one occurs among the specification's examples.
        if highest > self.alternates && self.alternates > 0 {
            return None;
        }
        let call = if called == 0 || (ploidy == 2 && called == 1) {
            NO_CALL
        } else if ploidy > 2 || highest > self.alternates || self.alternates >= MAX_ALLELES {
            self.notes[Note::Untestable] += 1;
            NO_CALL
        } else if !self.keeps(depth, quality) {
            NO_CALL
        } else {
            self.notes[Note::Haploid] += u64::from(ploidy == 1);
            let reference = self.alternates.max(1) + 1;
            let number = |allele| if allele == 0 { reference } else { allele } as u8;
            [
                number(first),
                number(if ploidy == 1 { first } else { second }),
            ]
        };
        self.calls.push(call);
        Some(())
    }

    /// Whether a call passes the filter, of which it takes note.
    #[inline(always)]
    fn keeps(&mut self, depth: f64, quality: f64) -> bool {
        let CallFilter {
            min_depth,
            min_quality,
        } = self.filter;
        if depth < min_depth || quality < min_quality {
            self.notes[Note::Filtered] += 1;
            return false;
        }
        let unchecked =
            (min_depth > 0.0 && depth.is_nan()) || (min_quality > 0.0 && quality.is_nan());
        self.notes[Note::Unchecked] += u64::from(unchecked);
        self.notes[Note::NoReads] += u64::from(depth == 0.0);
        true
    }

    /// For diploid calls of two alleles that are already in the block's codes. `evidence` gives a
    /// sample's depth and quality, if the record has either.
    pub fn filter_stored(
        mut self,
        slot: usize,
        block: &mut Block,
        evidence: Option<impl Fn(usize) -> [f64; 2]>,
    ) {
        if evidence.is_some() || self.filter.min_depth > 0.0 || self.filter.min_quality > 0.0 {
            let (samples, row) = (block.samples(), block.rows_mut(slot..slot + 1));
            for sample in 0..samples {
                let (byte, shift) = (&mut row[sample / 4], 2 * (sample % 4));
                let [depth, quality] = evidence.as_ref().map_or([f64::NAN; 2], |own| own(sample));
                if *byte >> shift & 3 != MISSING && !self.keeps(depth, quality) {
                    *byte = *byte & !(3 << shift) | MISSING << shift;
                }
            }
        }
        block.notes[slot] = self.notes;
    }

    pub fn store(self, slot: usize, block: &mut Block) {
        block.set_calls(slot, self.calls);
        block.notes[slot] = self.notes;
    }
}

pub(super) fn store_record_without_calls(slot: usize, block: &mut Block) {
    block.set_calls(slot, vec![NO_CALL; block.samples()]);
    block.notes[slot][Note::NoGenotypeField] = 1;
}

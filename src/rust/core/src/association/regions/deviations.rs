//! The deviations d at one allele. Only the families of its carriers have any, so only they are
//! read.
//!
//! With both parents sampled, d is a child's copies less the mean that the parents give; otherwise
//! it is their copies less the mean of their unit. It is 0 where a call that it needs is missing,
//! and throughout a nuclear family with a Mendel error.

use std::ops::Range;

use super::units::Unit;
use crate::association::kernels::sibship::{has_mendel_error, LawCache};
use crate::association::law::tables::{ChildTables, Tables};
use crate::association::scores::FamilyDesign;
use crate::genotypes::{
    code_in_words, for_each_sample, Locus, Model, Sex, LOW_BITS, MISSING, NO_CALL,
};

struct Child<'a> {
    sample: usize,
    twins: &'a [usize],
    sex: Sex,
}

struct Family {
    parents: [Option<usize>; 2],
    children: Range<usize>,
}

/// The design again, but flat: carriers come in no order, and each pointer costs a wait for memory.
pub(super) struct Reader<'a> {
    design: &'a FamilyDesign,
    tables: Tables,
    families: Vec<Family>,
    children: Vec<Child<'a>>,
    /// The nuclear families in which each sample is a parent or a child, from its entry of `starts`.
    families_of: Vec<u32>,
    starts: Vec<u32>,
}

/// Two-bit codes, 32 samples to a word, in which the allele is the first and all others the second.
pub(super) struct Calls<'a> {
    reader: &'a Reader<'a>,
    words: Vec<u64>,
    x_linked: bool,
    /// The nuclear families that have a carrier and no Mendel error, in order.
    pub families: Vec<usize>,
}

impl<'a> Reader<'a> {
    pub fn new(design: &'a FamilyDesign, samples: usize) -> Self {
        let (mut of_samples, mut families, mut children) =
            (vec![Vec::new(); samples], Vec::new(), Vec::new());
        for (index, family) in (0..).zip(&design.families) {
            let own = family.offspring.iter().flat_map(|child| &child.samples);
            for &sample in own.chain(family.parents.iter().flatten()) {
                of_samples[sample].push(index);
            }
            let first = children.len();
            children.extend(family.offspring.iter().map(|child| Child {
                sample: child.samples[0],
                twins: &child.samples[1..],
                sex: child.sex,
            }));
            families.push(Family {
                parents: family.parents,
                children: first..children.len(),
            });
        }
        let mut starts = vec![0];
        of_samples
            .iter()
            .for_each(|own| starts.push(starts[starts.len() - 1] + own.len() as u32));
        Self {
            design,
            tables: Tables::new(Model::Additive, false),
            families,
            children,
            families_of: of_samples.concat(),
            starts,
        }
    }

    pub fn calls(&self, locus: Locus, allele: u8, cache: &mut LawCache) -> Calls<'_> {
        let (block, slot) = (locus.block, locus.slot);
        let mut words = vec![0; block.samples().div_ceil(32)];
        if block.is_packed(slot) {
            for (word, own) in words.iter_mut().zip(block.words(slot)) {
                let homozygous = !(own ^ own >> 1) & LOW_BITS;
                *word = if allele == 1 {
                    own
                } else {
                    own ^ (3 * homozygous)
                };
            }
        } else {
            for sample in 0..block.samples() {
                let code = match block.call(slot, sample) {
                    NO_CALL => MISSING,
                    [a, b] => [3, 2, 0][usize::from(a == allele) + usize::from(b == allele)],
                };
                words[sample / 32] |= u64::from(code) << (2 * (sample % 32));
            }
        }
        let mut calls = Calls {
            reader: self,
            words,
            x_linked: locus.marker.x_linked,
            families: Vec::new(),
        };
        let mut families = calls.carrying_families();
        families.retain(|&family| {
            // With a third allele, an error can lie between two that the codes do not tell apart.
            if block.is_packed(slot) {
                calls.is_consistent(&self.families[family])
            } else {
                !has_mendel_error(&self.design.families[family], locus, cache)
            }
        });
        calls.families = families;
        calls
    }
}

impl Calls<'_> {
    fn code(&self, sample: usize) -> u8 {
        code_in_words(&self.words, sample)
    }

    /// The first that identical twins have. On X, a child of unknown sex has none.
    fn child_code(&self, child: &Child) -> u8 {
        if self.x_linked && child.sex == Sex::Unknown {
            return MISSING;
        }
        let or_twin = |code, &twin| {
            if code == MISSING {
                self.code(twin)
            } else {
                code
            }
        };
        child.twins.iter().fold(self.code(child.sample), or_twin)
    }

    fn parent_codes(&self, family: &Family) -> [u8; 2] {
        family
            .parents
            .map(|parent| parent.map_or(MISSING, |sample| self.code(sample)))
    }

    fn tables(&self, child: &Child) -> &ChildTables {
        self.reader.tables.of_child(self.x_linked, child.sex)
    }

    fn carrying_families(&self) -> Vec<usize> {
        let mut families = Vec::new();
        for_each_sample(self.words.iter().map(|word| !word & LOW_BITS), |sample| {
            // The last word runs past the samples.
            if let Some(&[first, end]) = self.reader.starts.get(sample..sample + 2) {
                let own = &self.reader.families_of[first as usize..end as usize];
                families.extend(own.iter().map(|&family| family as usize));
            }
        });
        // A family's members are usually neighbours, so this leaves little or nothing to sort.
        families.dedup();
        families.sort_unstable();
        families.dedup();
        families
    }

    fn is_consistent(&self, family: &Family) -> bool {
        let [father, mother] = self.parent_codes(family);
        let fits = |father: u8| {
            let mut children = self.reader.children[family.children.clone()].iter();
            children.all(|child| {
                let code = self.child_code(child);
                let forbidden = self.tables(child).forbidden[usize::from(4 * father + mother)];
                let agrees = |&twin: &usize| [code, MISSING].contains(&self.code(twin));
                code == MISSING || forbidden >> code & 1 == 0 && child.twins.iter().all(agrees)
            })
        };
        // Any other untyped parent may be heterozygous, and so suit all the children at once.
        if self.x_linked && father == MISSING {
            fits(0) || fits(3)
        } else {
            fits(father)
        }
    }

    /// Replaces `into` by the deviations of the unit's children.
    pub fn deviations(&self, unit: &Unit, into: &mut Vec<f64>) {
        let family = &self.reader.families[unit.family];
        let children = &self.reader.children[family.children.clone()];
        let copies = |child: &Child| match self.child_code(child) {
            MISSING => None,
            code => Some(f64::from(self.tables(child).value[usize::from(code)]) / 4.0),
        };
        into.clear();
        if let [only] = unit.children[..] {
            let (child, [father, mother]) = (&children[only], self.parent_codes(family));
            let (tables, mating) = (self.tables(child), usize::from(4 * father + mother));
            // The tables have a variance only where the calls that the child needs are there.
            let own = copies(child).filter(|_| tables.variance[mating] > 0);
            return into.push(own.map_or(0.0, |own| own - f64::from(tables.mean[mating]) / 4.0));
        }
        let all = || unit.children.iter().map(|&child| copies(&children[child]));
        let mean = all().flatten().sum::<f64>() / all().flatten().count() as f64;
        into.extend(all().map(|own| own.map_or(0.0, |own| own - mean)));
    }
}

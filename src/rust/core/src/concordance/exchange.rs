//! Whose labels are exchangeable with whose under the null hypothesis.
//!
//! One kind of pair takes its members from certain generations. Where prevalence differs between
//! generations, shuffling everyone then gives a wrong null law. So by default those in no tested
//! pair are left out, and the generation joins the strata; each alone is not enough.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::layout::Layout;
use super::rule::Column;
use crate::pedigree::Pedigree;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shuffle {
    Generation,
    /// Yan and Tamboli's.
    Everyone,
}

/// The people of a study, with their strata.
#[derive(Debug, Clone)]
pub struct Relatives<'a> {
    pub(super) pedigree: &'a Pedigree,
    /// Numbered from 0; labels are exchanged only within a stratum.
    pub(super) strata: Vec<usize>,
    /// The strata split by generation, unless everyone is shuffled.
    pub(super) by_generation: Option<Vec<usize>>,
}

/// One trait in one set of pairs.
#[derive(Debug, Clone)]
pub(super) struct Cell<'a> {
    /// Includes those who are shuffled.
    pub column: Cow<'a, Column>,
    pub layout: Layout,
    pub strata: &'a [usize],
}

impl<'a> Relatives<'a> {
    pub fn new(pedigree: &'a Pedigree, strata: Vec<usize>, shuffle: Shuffle) -> Self {
        let by_generation = (shuffle == Shuffle::Generation).then(|| {
            let mut numbers = BTreeMap::new();
            let number = |(&stratum, [above, below]): (&usize, [usize; 2])| {
                let next = numbers.len();
                *numbers.entry((stratum, above, below)).or_insert(next)
            };
            strata
                .iter()
                .zip(pedigree.generations())
                .map(number)
                .collect()
        });
        Self {
            pedigree,
            strata,
            by_generation,
        }
    }

    /// The finer strata, if this set of pairs needs them.
    pub(super) fn generations_for(&self, layout: &Layout) -> Option<&[usize]> {
        self.by_generation.as_deref().filter(|_| layout.of_one_kind)
    }

    pub(super) fn cell<'b>(&'b self, column: &'b Column, layout: &Layout) -> Cell<'b> {
        let (layout, mut column) = (layout.among(&column.included), Cow::Borrowed(column));
        let finer = self.generations_for(&layout);
        if finer.is_some() {
            column.to_mut().included = layout.members(self.strata.len());
        }
        Cell {
            column,
            layout,
            strata: finer.unwrap_or(&self.strata),
        }
    }
}

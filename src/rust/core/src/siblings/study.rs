//! The people of a sibling comparison, a row for each, in the pedigree's order.

use crate::pedigree::Pedigree;

#[derive(Debug, Clone, Copy)]
pub struct FollowUp<'a> {
    /// Empty without delayed entry.
    pub entry: &'a [f64],
    pub exit: &'a [f64],
    /// Empty if all share one baseline.
    pub strata: &'a [i32],
}

#[derive(Debug, Clone, Copy)]
pub enum Response<'a> {
    Quantity,
    Disease,
    Onset(FollowUp<'a>),
}

pub struct Study<'a> {
    pub pedigree: &'a Pedigree,
    /// Each row's person, ascending.
    pub people: &'a [u32],
    pub response: Response<'a>,
    /// The quantity, or 1 for a case and 0 for the others.
    pub y: &'a [f64],
    /// Empty for none.
    pub offset: &'a [f64],
    /// The design's columns, without an intercept.
    pub columns: Vec<&'a [f64]>,
    /// The columns whose coefficients are wanted.
    pub exposures: &'a [usize],
    /// For fraternal twins: for each row, a positive number that those born together share.
    pub births: &'a [i32],
    /// For half-siblings: for each row, whether the table says who both parents are.
    pub has_both_parents: &'a [bool],
}

impl Study<'_> {
    pub(super) fn is_case(&self, row: u32) -> bool {
        self.y[row as usize] == 1.0
    }
}

//! The sums U and V. For families, `general` serves any marker and `packed` gives the same
//! numbers for 64 two-allele markers at once. `population` is for unrelated people, and `draws`
//! repeats the sums on redrawn genotypes.

mod columns;
pub(crate) mod draws;
pub(crate) mod general;
pub(crate) mod packed;
pub(crate) mod population;
pub(crate) mod rare_alleles;

pub use population::PopulationDesign;

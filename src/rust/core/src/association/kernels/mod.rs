//! The sums U and V. For families, `general` serves any marker and `packed` gives the same
//! numbers for 64 two-allele markers at once. `population` is for unrelated people, and `draws`
//! repeats the sums on redrawn genotypes.
//!
//! They share `lanes` (vectors, for each kind of processor), `product` (their arithmetic), and for
//! draws `signs` and `rounds`.

pub(crate) mod draws;
pub(crate) mod general;
pub(crate) mod lanes;
pub(crate) mod packed;
pub(crate) mod population;
mod product;
pub(crate) mod rare_alleles;
pub(crate) mod rounds;
pub(crate) mod signs;

pub use population::PopulationDesign;

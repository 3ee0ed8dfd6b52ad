//! PLINK 2's genotype file, as hard calls. The ALT alleles are numbered from 1, and REF is last.
//!
//! After twelve fixed bytes, a file of variable-width records has the offset of each block of
//! 65,536 variants, and then for each block the records' types, their lengths, and two optional
//! arrays that the .pvar makes needless.

mod file;
mod lists;
mod record;

pub use file::open_pgen;
pub use lists::{parse_psam, read_pvar, VariantList};

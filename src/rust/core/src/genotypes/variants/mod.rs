//! VCF and its binary form BCF, which share a header and the meaning of a call.
//!
//! One pass lists the markers and where they are; a scan reads the calls. The ALT alleles are
//! numbered from 1 in their order, and REF comes last.

mod bcf;
mod calls;
mod file;
mod header;
mod listing;
mod records;
mod site;
mod vcf;

pub use calls::CallFilter;
pub use file::VariantFile;
pub use header::{Header, Meta};
pub use listing::{list_variants, Listing};

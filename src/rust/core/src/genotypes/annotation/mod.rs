//! Named stretches of a genome, from BED, GTF or GFF files. The content decides which.
//!
//! BED counts from 0 and leaves out its end; GTF and GFF count from 1 and include it. What is
//! returned follows the second way.

mod attributes;
mod bed;
mod gff;
mod ontology;
mod read;
mod stretch;

pub use read::{read_annotation, Annotation};
pub use stretch::{Omission, Stretch};

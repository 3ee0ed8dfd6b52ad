//! Named intervals of a genome, from BED, GTF or GFF files. The content decides which.
//!
//! BED counts from 0 and leaves out its end; GTF and GFF count from 1 and include it. What is
//! returned follows the second way.

mod attributes;
mod bed;
mod gff;
mod interval;
mod ontology;
mod read;

pub use interval::{Interval, Omission};
pub use read::{read_annotation, Annotation};

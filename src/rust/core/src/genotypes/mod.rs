//! Readers of genotype files and of the regions of a genome; the markers that are read from them,
//! and the people among their samples.
//!
//! A marker's alleles are numbered from 1. Of two alleles, the first is the one tested by default.

mod alleles;
mod annotation;
mod bed;
mod block;
mod bytes;
mod chromosomes;
mod coding;
mod compressed;
mod joined;
mod map;
mod markers;
mod ped;
mod pgen;
mod roster;
mod spool;
mod text;
mod two_bit;
mod variants;
mod zstandard;

pub use alleles::{calls_from_counts, calls_from_text, CallTable, MarkerCalls};
pub use annotation::{read_annotation, Annotation, Interval, Omission};
pub use bed::BedFile;
pub use block::{
    Block, Call, Cursor, Note, Notes, Source, BLOCK_MARKERS, MAX_ALLELES, NO_CALL, TWO_BIT_CALLS,
};
pub use chromosomes::{Build, Evidence, Genome, Inheritance};
pub use coding::{Coding, Model};
pub use compressed::{read_start, read_whole, Bookmark};
pub use joined::{Joined, Part};
pub use map::{parse_bim, parse_map, Dictionary, MarkerList};
pub(crate) use markers::Locus;
pub use markers::{Marker, Markers};
pub use ped::{parse_ped, PedFile};
pub use pgen::{open_pgen, parse_psam, read_pvar, VariantList};
pub use roster::{Roster, Sex};
pub use spool::{Spool, SpoolWriter, Store};
pub(crate) use two_bit::{code_in_bytes, code_in_words, for_each_sample, having};
pub use two_bit::{LOW_BITS, MISSING};
pub use variants::{list_variants, CallFilter, Header, Listing, Meta, VariantFile};

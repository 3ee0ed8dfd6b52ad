//! Readers of genotype files, and of the regions of a genome.
//!
//! A marker's alleles are numbered from 1. Of two alleles, the first is the one tested by default.

mod alleles;
mod annotation;
mod bed;
mod block;
mod bytes;
mod chromosomes;
mod compressed;
mod joined;
mod map;
mod ped;
mod pgen;
mod spool;
mod variants;
mod zstandard;

use std::borrow::Cow;

pub use alleles::{calls_from_counts, calls_from_text, CallTable, MarkerCalls};
pub use annotation::{read_annotation, Annotation, Omission, Stretch};
pub use bed::BedFile;
pub use block::{
    Block, Cursor, Note, Notes, Source, BLOCK_MARKERS, LOW_BITS, MISSING, TWO_BIT_CALLS,
};
pub use chromosomes::{Build, Evidence, Genome, Inheritance};
pub use compressed::{read_start, read_whole, Bookmark};
pub use joined::{Joined, Part};
pub use map::{parse_bim, parse_map, Dictionary, MarkerList};
pub use ped::{parse_ped, PedFile};
pub use pgen::{open_pgen, parse_psam, read_pvar, VariantList};
pub use spool::{Spool, SpoolWriter, Store};
pub use variants::{list_variants, CallFilter, Header, Listing, Meta, VariantFile};

/// A person's two alleles at a marker; both are 0 if the call is missing.
pub type Call = [u8; 2];

pub const NO_CALL: Call = [0, 0];
pub const MAX_ALLELES: usize = u8::MAX as usize;
/// Bounds what a header can make a reader allocate.
const MAX_SAMPLES: usize = 5_000_000;

fn line_error(file: &str, line: usize, problem: impl std::fmt::Display) -> crate::Error {
    crate::Error::file(format!("Line {line} of \"{file}\" {problem}."))
}

/// UTF-8 or else Latin-1, which keeps names apart that differ only beyond ASCII.
fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => Cow::Owned(bytes.iter().copied().map(char::from).collect()),
    }
}

/// The lines that hold data, numbered from 1 as in the file.
fn data_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let numbered = (1..).zip(text.lines().map(str::trim_start));
    numbered.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

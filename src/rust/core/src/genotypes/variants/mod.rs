//! VCF and its binary form BCF, which share a header and the meaning of a call.
//!
//! One pass lists the markers and where they are; a scan reads the calls. The ALT alleles are
//! numbered from 1 in their order, and REF comes last.

mod bcf;
mod calls;
mod header;
mod listing;
mod vcf;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub use calls::CallFilter;
pub use header::{Header, Meta};
pub use listing::{list_variants, Listing};

use super::block::{Block, Cursor, Source};
use super::compressed::{file_error, file_name, Bookmark, TextReader};
use crate::{Error, Result};

/// A problem, in words that follow "Line 7 of the file".
type Parsed<T> = std::result::Result<T, String>;

/// What a record says before its samples.
struct Site<'a> {
    chromosome: Cow<'a, str>,
    position: f64,
    name: Cow<'a, str>,
    reference: Cow<'a, str>,
    /// Joined by commas.
    alternates: Cow<'a, str>,
    /// FILTER is PASS or missing.
    passed: bool,
}

impl Header {
    /// Adds the next record to `into`.
    fn read_record(&self, reader: &mut TextReader, into: &mut Vec<u8>) -> std::io::Result<()> {
        if self.binary {
            bcf::read_record(reader, into)
        } else {
            reader.append_line(into)
        }
    }

    /// `None` for a line that is no record.
    fn site<'a>(&'a self, record: &'a [u8]) -> Parsed<Option<Site<'a>>> {
        if self.binary {
            bcf::site(self, record).map(Some)
        } else {
            vcf::site(record, self.samples.len())
        }
    }

    fn calls(
        &self,
        record: &[u8],
        filter: CallFilter,
        slot: usize,
        block: &mut Block,
    ) -> Parsed<()> {
        if self.binary {
            bcf::calls(self, record, filter, slot, block)
        } else {
            vcf::calls(record, filter, slot, block)
        }
    }

    fn record_error(&self, path: &Path, number: usize, problem: &str) -> Error {
        let unit = if self.binary { "Record" } else { "Line" };
        Error::file(format!(
            "{unit} {number} of \"{}\" {problem}.",
            file_name(path)
        ))
    }
}

/// A listed VCF or BCF file. Markers are numbered by their place in `places`.
#[derive(Debug)]
pub struct VariantFile {
    path: PathBuf,
    header: Header,
    /// Where each record starts, and its number as a line or record.
    places: Vec<(Bookmark, usize)>,
    filter: CallFilter,
    seekable: bool,
}

impl VariantFile {
    pub fn new(
        path: &Path,
        samples: usize,
        places: Vec<(Bookmark, usize)>,
        filter: CallFilter,
    ) -> Result<Self> {
        let mut reader = TextReader::open(path, 1).map_err(file_error(path))?;
        let header = Header::read(&mut reader, path)?;
        if header.samples.len() != samples {
            return Err(Error::file(format!(
                "\"{}\" has changed since it was listed.",
                file_name(path)
            )));
        }
        Ok(Self {
            path: path.to_owned(),
            header,
            places,
            filter,
            seekable: reader.is_seekable(),
        })
    }

    pub fn header(&self) -> &Header {
        &self.header
    }
}

impl Source for VariantFile {
    fn samples(&self) -> usize {
        self.header.samples.len()
    }

    fn open(&self) -> Result<Box<dyn Cursor + '_>> {
        let reader = TextReader::open(&self.path, 1).map_err(file_error(&self.path))?;
        Ok(Box::new(VariantCursor {
            file: self,
            reader,
            record: Vec::new(),
        }))
    }

    fn is_seekable(&self) -> bool {
        self.seekable
    }
}

struct VariantCursor<'a> {
    file: &'a VariantFile,
    reader: TextReader,
    record: Vec<u8>,
}

impl Cursor for VariantCursor<'_> {
    fn load(&mut self, markers: &[usize], block: &mut Block) -> Result<()> {
        let VariantFile {
            path,
            header,
            filter,
            ..
        } = self.file;
        for (slot, &marker) in markers.iter().enumerate() {
            let (bookmark, number) = self.file.places[marker];
            self.record.clear();
            self.reader
                .go_to(bookmark)
                .and_then(|()| header.read_record(&mut self.reader, &mut self.record))
                .map_err(file_error(path))?;
            header
                .calls(&self.record, *filter, slot, block)
                .map_err(|problem| header.record_error(path, number, &problem))?;
        }
        Ok(())
    }
}

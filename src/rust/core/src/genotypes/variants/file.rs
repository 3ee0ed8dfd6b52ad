//! A listed file as a source of calls.

use std::path::{Path, PathBuf};

use super::calls::CallFilter;
use super::header::Header;
use crate::error::{Error, Result};
use crate::genotypes::block::{Block, Cursor, Source};
use crate::genotypes::compressed::{file_error, file_name, Bookmark, TextReader};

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

//! Reading a record in the form that its header announces.

use std::path::Path;

use super::calls::CallFilter;
use super::header::Header;
use super::site::{Parsed, Site};
use super::{bcf, vcf};
use crate::error::Error;
use crate::genotypes::block::Block;
use crate::genotypes::compressed::{file_name, TextReader};

impl Header {
    /// Adds the next record to `into`.
    pub(super) fn read_record(
        &self,
        reader: &mut TextReader,
        into: &mut Vec<u8>,
    ) -> std::io::Result<()> {
        if self.binary {
            bcf::read_record(reader, into)
        } else {
            reader.append_line(into)
        }
    }

    /// `None` for a line that is no record.
    pub(super) fn site<'a>(&'a self, record: &'a [u8]) -> Parsed<Option<Site<'a>>> {
        if self.binary {
            bcf::site(self, record).map(Some)
        } else {
            vcf::site(record, self.samples.len())
        }
    }

    pub(super) fn calls(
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

    pub(super) fn record_error(&self, path: &Path, number: usize, problem: &str) -> Error {
        let unit = if self.binary { "Record" } else { "Line" };
        Error::file(format!(
            "{unit} {number} of \"{}\" {problem}.",
            file_name(path)
        ))
    }
}

//! The pass over a whole VCF or BCF file, which finds damage and lines of the wrong width.

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::calls::CallFilter;
use super::header::Header;
use super::site::Site;
use crate::error::Result;
use crate::genotypes::block::Block;
use crate::genotypes::compressed::{file_error, Bookmark, TextReader};
use crate::genotypes::map::MarkerList;
use crate::genotypes::spool::{encode, SpoolWriter};
use crate::runtime::Job;

const BLOCKS_AHEAD: usize = 32;
/// Records are parsed a batch at a time, while the next batch is read.
const BATCH_BYTES: usize = 1 << 21;
const BATCH_RECORDS: usize = 4096;
const TASKS_IN_BATCH: usize = 32;

#[derive(Debug, Default)]
pub struct Listing {
    pub header: Header,
    pub markers: MarkerList,
    /// Whether each marker's FILTER is PASS or missing.
    pub passed: Vec<bool>,
    /// Where each record starts, and its number as a line or record.
    pub places: Vec<(Bookmark, usize)>,
    pub seekable: bool,
    /// The last line has no end, as in a file that was cut short.
    pub unfinished: bool,
}

#[derive(Default)]
struct Batch {
    bytes: Vec<u8>,
    records: Vec<(Range<usize>, (Bookmark, usize))>,
}

/// A record, its place, and its calls as the spool holds them.
type Entry<'a> = (Site<'a>, (Bookmark, usize), Vec<u8>);

impl Batch {
    /// `number` is that of the last record read.
    fn fill(
        &mut self,
        header: &Header,
        reader: &mut TextReader,
        number: &mut usize,
    ) -> std::io::Result<()> {
        self.bytes.clear();
        self.records.clear();
        while self.bytes.len() < BATCH_BYTES && self.records.len() < BATCH_RECORDS {
            let Some(bookmark) = reader.bookmark()? else {
                break;
            };
            let start = self.bytes.len();
            header.read_record(reader, &mut self.bytes)?;
            *number += 1;
            self.records
                .push((start..self.bytes.len(), (bookmark, *number)));
        }
        Ok(())
    }

    /// Reads the calls too, if there is a `filter` for them.
    fn parse<'a>(
        &'a self,
        header: &'a Header,
        path: &Path,
        filter: Option<CallFilter>,
    ) -> Vec<Result<Vec<Entry<'a>>>> {
        let task = |records: &'a [(Range<usize>, (Bookmark, usize))]| {
            let mut block = Block::of_one_marker(header.samples.len());
            let mut entries = Vec::new();
            for (range, place) in records {
                let record = &self.bytes[range.clone()];
                let blame = |problem: String| header.record_error(path, place.1, &problem);
                let Some(site) = header.site(record).map_err(blame)? else {
                    continue;
                };
                let mut calls = Vec::new();
                if let Some(filter) = filter {
                    header.calls(record, filter, 0, &mut block).map_err(blame)?;
                    calls = encode(&block, 0);
                }
                entries.push((site, *place, calls));
            }
            Ok(entries)
        };
        self.records
            .par_chunks(self.records.len().div_ceil(TASKS_IN_BATCH))
            .map(task)
            .collect()
    }
}

/// With a `spool`, the calls are written to it on the way, so that the file is read only once.
pub fn list_variants(
    job: &Job,
    path: &Path,
    filter: CallFilter,
    mut spool: Option<&mut SpoolWriter>,
) -> Result<Listing> {
    let mut reader = TextReader::open(path, BLOCKS_AHEAD).map_err(file_error(path))?;
    let header = Header::read(&mut reader, path)?;
    let mut listing = Listing {
        seekable: reader.is_seekable(),
        ..Listing::default()
    };
    let mut number = if header.binary { 0 } else { header.lines };
    let (mut batch, mut next) = (Batch::default(), Batch::default());
    batch
        .fill(&header, &mut reader, &mut number)
        .map_err(file_error(path))?;
    while !batch.records.is_empty() {
        job.check()?;
        let list = || -> Result<()> {
            let filter = spool
                .as_ref()
                .filter(|spool| spool.is_sound())
                .map(|_| filter);
            for entries in batch.parse(&header, path, filter) {
                for (site, place, calls) in entries? {
                    let alleles = [&*site.alternates, &*site.reference];
                    listing.markers.push(
                        &site.name,
                        &site.chromosome,
                        site.position,
                        Some(alleles),
                    );
                    listing.passed.push(site.passed);
                    listing.places.push(place);
                    spool.iter_mut().for_each(|spool| spool.push(&calls));
                }
            }
            Ok(())
        };
        let (listed, filled) = rayon::join(list, || next.fill(&header, &mut reader, &mut number));
        listed.and(filled.map_err(file_error(path)))?;
        std::mem::swap(&mut batch, &mut next);
    }
    (listing.header, listing.unfinished) = (header, reader.lacks_line_end);
    Ok(listing)
}

//! Calls that have been parsed once, kept in a temporary file for the scan that follows.
//!
//! A marker is a byte of flags; its [`Notes`] if it has any; and its calls, as two-bit codes or as
//! two bytes a person. If most of those bytes are the same, as at a rare variant, that byte is
//! stored and then each exception, as a four-byte place and its value. The file never outlives the
//! call that wrote it, so its layout has no version.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::block::{Block, Cursor, Notes, Source, BLOCK_MARKERS};
use super::bytes::{Bytes, RandomAccess};
use super::compressed::file_error;
use crate::error::{Error, Result};
use crate::runtime::Job;

const WIDE: u8 = 1;
const SPARSE: u8 = 2;
const NOTED: u8 = 4;
const EXCEPTION_BYTES: usize = 5;

pub(super) fn encode(block: &Block, slot: usize) -> Vec<u8> {
    let wide = block.wide(slot).map(|calls| calls.concat());
    let calls = wide.as_deref().unwrap_or_else(|| block.row(slot));
    // REF is the last allele, so either way its byte is the highest.
    let usual = calls.iter().fold(0, |highest, &byte| byte.max(highest));
    let exceptions = calls.iter().filter(|&&byte| byte != usual).count();
    let sparse = exceptions * EXCEPTION_BYTES < calls.len();
    let noted = block.notes[slot] != Notes::default();
    let flag = |flag: u8, set: bool| flag * u8::from(set);
    let mut bytes = vec![flag(WIDE, wide.is_some()) | flag(SPARSE, sparse) | flag(NOTED, noted)];
    if noted {
        bytes.extend(
            block.notes[slot]
                .0
                .iter()
                .flat_map(|&count| (count as u32).to_le_bytes()),
        );
    }
    if sparse {
        bytes.push(usual);
        for (place, &byte) in (0u32..).zip(calls).filter(|(_, &byte)| byte != usual) {
            bytes.extend(place.to_le_bytes());
            bytes.push(byte);
        }
    } else {
        bytes.extend_from_slice(calls);
    }
    bytes
}

fn decode(bytes: &[u8], slot: usize, block: &mut Block) -> std::result::Result<(), String> {
    let mut input = Bytes::new(bytes);
    let (flags, mut notes) = (input.byte()?, Notes::default());
    for count in notes.0.iter_mut().filter(|_| flags & NOTED != 0) {
        *count = input.unsigned(4)? as u64;
    }
    let mut fill = |calls: &mut [u8]| -> std::result::Result<(), String> {
        if flags & SPARSE == 0 {
            calls.copy_from_slice(input.take(calls.len())?);
            return Ok(());
        }
        calls.fill(input.byte()?);
        while !input.rest().is_empty() {
            let (place, byte) = (input.unsigned(4)?, input.byte()?);
            *calls.get_mut(place).ok_or("is too long")? = byte;
        }
        Ok(())
    };
    if flags & WIDE == 0 {
        fill(block.rows_mut(slot..slot + 1))?;
    } else {
        let mut calls = vec![0; 2 * block.samples()];
        fill(&mut calls)?;
        block.set_calls(
            slot,
            calls
                .chunks_exact(2)
                .map(|pair| [pair[0], pair[1]])
                .collect(),
        );
    }
    block.notes[slot] = notes;
    Ok(())
}

/// A spool only saves time, so a failure to write it is no error: the caller does without.
#[derive(Debug)]
pub struct SpoolWriter {
    file: Option<BufWriter<File>>,
    bounds: Vec<u64>,
}

impl SpoolWriter {
    pub fn new(path: &Path) -> Self {
        let file = File::create(path)
            .ok()
            .map(|file| BufWriter::with_capacity(1 << 18, file));
        Self {
            file,
            bounds: vec![0],
        }
    }

    pub(super) fn is_sound(&self) -> bool {
        self.file.is_some()
    }

    pub(super) fn push(&mut self, marker: &[u8]) {
        self.file = self
            .file
            .take()
            .and_then(|mut file| file.write_all(marker).ok().map(|()| file));
        self.bounds
            .push(self.bounds[self.bounds.len() - 1] + marker.len() as u64);
    }

    /// Adds these markers of a source, in one pass.
    pub fn copy(&mut self, job: &Job, source: &dyn Source, markers: &[usize]) -> Result<()> {
        job.expect(markers.len());
        let (mut cursor, mut block) = (source.open()?, Block::new(source.samples()));
        for chunk in markers.chunks(BLOCK_MARKERS) {
            cursor.load(chunk, &mut block)?;
            (0..chunk.len()).for_each(|slot| self.push(&encode(&block, slot)));
            job.advance(chunk.len())?;
        }
        Ok(())
    }

    /// Where each marker starts, and where the last ends; `None` if the file is incomplete.
    pub fn finish(self) -> Option<Vec<u64>> {
        self.file?.flush().ok().map(|()| self.bounds)
    }
}

/// The file, or a piece of it that was sent to a worker.
#[derive(Debug, Clone)]
pub enum Store<'a> {
    File(PathBuf),
    Memory(&'a [u8]),
}

#[derive(Debug)]
pub struct Spool<'a> {
    pub store: Store<'a>,
    pub samples: usize,
    /// Each marker's offset and size.
    pub places: Vec<(u64, usize)>,
}

impl Source for Spool<'_> {
    fn samples(&self) -> usize {
        self.samples
    }

    fn open(&self) -> Result<Box<dyn Cursor + '_>> {
        Ok(Box::new(SpoolCursor {
            spool: self,
            file: None,
            buffer: Vec::new(),
        }))
    }
}

struct SpoolCursor<'a> {
    spool: &'a Spool<'a>,
    file: Option<RandomAccess>,
    buffer: Vec<u8>,
}

impl Cursor for SpoolCursor<'_> {
    fn load(&mut self, markers: &[usize], block: &mut Block) -> Result<()> {
        for (slot, &marker) in markers.iter().enumerate() {
            let (offset, size) = self.spool.places[marker];
            let bytes = match &self.spool.store {
                Store::Memory(bytes) => &bytes[offset as usize..][..size],
                Store::File(path) => {
                    let file = match &mut self.file {
                        Some(file) => file,
                        closed => {
                            closed.insert(RandomAccess::open(path).map_err(file_error(path))?)
                        }
                    };
                    file.read(offset, size, &mut self.buffer)
                        .map_err(file_error(path))?;
                    &self.buffer
                }
            };
            decode(bytes, slot, block).map_err(|problem| {
                Error::file(format!("A marker in the temporary file {problem}."))
            })?;
        }
        Ok(())
    }
}

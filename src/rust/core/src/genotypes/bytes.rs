//! Reading binary files without trusting their lengths.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

const BUFFER_BYTES: usize = 1 << 16;

/// The unread part of a record. An error's words follow "Record 7 of the file".
#[derive(Debug, Clone, Copy)]
pub(super) struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub fn rest(self) -> &'a [u8] {
        self.0
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8], String> {
        if count > self.0.len() {
            return Err("ends too early".into());
        }
        let (taken, rest) = self.0.split_at(count);
        self.0 = rest;
        Ok(taken)
    }

    pub fn byte(&mut self) -> Result<u8, String> {
        Ok(self.take(1)?[0])
    }

    /// A little-endian number of at most four bytes.
    pub fn unsigned(&mut self, width: usize) -> Result<usize, String> {
        Ok(little_endian(self.take(width)?) as usize)
    }

    /// Seven bits to a byte, lowest first; a high bit means that more follow.
    pub fn varint(&mut self) -> Result<usize, String> {
        let mut value = 0u64;
        for shift in (0..35).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(usize::try_from(value).unwrap_or(usize::MAX));
            }
        }
        Err("has a number that is too long".into())
    }
}

pub(super) fn little_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// A file that is read at any place, and quickly if mostly forwards.
pub(super) struct RandomAccess {
    file: BufReader<File>,
    position: u64,
    pub size: u64,
}

impl RandomAccess {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        Ok(Self {
            file: BufReader::with_capacity(BUFFER_BYTES, file),
            position: 0,
            size,
        })
    }

    /// Takes no memory unless the file holds that much.
    pub fn read(&mut self, offset: u64, length: usize, into: &mut Vec<u8>) -> io::Result<()> {
        if offset.saturating_add(length as u64) > self.size {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.file
            .seek_relative(offset as i64 - self.position as i64)?;
        self.position = offset + length as u64;
        into.resize(length, 0);
        self.file.read_exact(into)
    }
}

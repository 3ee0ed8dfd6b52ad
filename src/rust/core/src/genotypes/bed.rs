//! PLINK's binary genotype file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::block::{Block, Cursor, Source};
use super::compressed::{file_error, file_name};
use crate::error::{Error, Result};

const MAGIC: [u8; 2] = [0x6c, 0x1b];
const MARKER_MAJOR: u8 = 0x01;
const HEADER_BYTES: u64 = 3;

/// A .bed file whose header and size agree with its .bim and .fam.
#[derive(Debug, Clone)]
pub struct BedFile {
    path: PathBuf,
    samples: usize,
}

impl BedFile {
    pub fn new(path: &Path, samples: usize, markers: usize) -> Result<Self> {
        let name = file_name(path);
        let file = File::open(path).map_err(file_error(path))?;
        let size = file.metadata().map_err(file_error(path))?.len();
        let mut header = Vec::new();
        file.take(HEADER_BYTES)
            .read_to_end(&mut header)
            .map_err(file_error(path))?;
        if !header.starts_with(&MAGIC) {
            return Err(Error::file(format!(
                "\"{name}\" is not a PLINK .bed file: it does not start with the magic bytes 6c 1b."
            )));
        }
        if header.get(2) != Some(&MARKER_MAJOR) {
            return Err(Error::file(format!(
                "\"{name}\" is not stored marker by marker (its third magic byte is not 01). \
                 Convert it with plink --make-bed."
            )));
        }
        let expected = u128::from(HEADER_BYTES) + markers as u128 * samples.div_ceil(4) as u128;
        if u128::from(size) != expected {
            return Err(Error::file(format!(
                "The size of \"{name}\" is {size} bytes, but the {markers} markers of its .bim and \
                 the {samples} people of its .fam need {expected}. It is truncated, or the three \
                 files do not belong together."
            )));
        }
        Ok(Self {
            path: path.to_owned(),
            samples,
        })
    }
}

impl Source for BedFile {
    fn samples(&self) -> usize {
        self.samples
    }

    fn open(&self) -> Result<Box<dyn Cursor + '_>> {
        let file = File::open(&self.path).map_err(file_error(&self.path))?;
        Ok(Box::new(BedCursor {
            file,
            path: &self.path,
        }))
    }
}

struct BedCursor<'a> {
    file: File,
    path: &'a Path,
}

impl Cursor for BedCursor<'_> {
    fn load(&mut self, markers: &[usize], block: &mut Block) -> Result<()> {
        let mut slot = 0;
        while slot < markers.len() {
            let adjacent = markers[slot..]
                .windows(2)
                .take_while(|pair| pair[1] == pair[0] + 1);
            let end = slot + 1 + adjacent.count();
            let offset = HEADER_BYTES + markers[slot] as u64 * block.row_bytes() as u64;
            self.file
                .seek(SeekFrom::Start(offset))
                .map_err(file_error(self.path))?;
            self.file
                .read_exact(block.rows_mut(slot..end))
                .map_err(file_error(self.path))?;
            slot = end;
        }
        Ok(())
    }
}

//! The header and index of a .pgen file, and the way to its records.

use std::path::{Path, PathBuf};

use super::record::{self, RecordType};
use crate::error::{Error, Result};
use crate::genotypes::bed::BedFile;
use crate::genotypes::block::{Block, Cursor, Note, Source};
use crate::genotypes::bytes::{little_endian, Bytes, RandomAccess};
use crate::genotypes::compressed::{file_error, file_name};
use crate::genotypes::joined::{Joined, Part};

const MAGIC: [u8; 2] = [0x6c, 0x1b];
const FIXED_HEADER: u64 = 12;
const BLOCK_VARIANTS: usize = 1 << 16;
/// The hard calls come first in a record, and no encoding takes more bytes than this a sample.
const MOST_BYTES_A_SAMPLE: usize = 32;

/// The storage modes.
const PLINK_1: u8 = 0x01;
const FIXED_CALLS: u8 = 0x02;
const FIXED_PHASED_DOSAGES: u8 = 0x04;
const VARIABLE: u8 = 0x10;
const SEPARATE_INDEX: u8 = 0x20;
const INDEX_FILE: u8 = 0x30;
/// Set in the last three if there are extensions, which may be ignored.
const EXTENDED: u8 = 0x01;

#[derive(Debug, Clone, Copy)]
enum Layout {
    Fixed {
        start: u64,
        length: u64,
        kind: RecordType,
    },
    Variable {
        type_bits: usize,
        length_bytes: usize,
        block_bytes: u64,
    },
}

/// A .pgen file whose header and size agree with its .pvar and .psam.
#[derive(Debug)]
struct PgenFile {
    path: PathBuf,
    /// The file with the header: the same one, or its .pgi.
    index_path: PathBuf,
    layout: Layout,
    samples: usize,
    variants: usize,
    /// For each marker of this source, its place in the file and its number of ALT alleles.
    markers: Vec<(usize, usize)>,
}

/// The types and the bounds of one block's records.
#[derive(Debug, Default)]
struct BlockIndex {
    number: usize,
    types: Vec<RecordType>,
    bounds: Vec<u64>,
}

fn read_start(path: &Path) -> Result<Vec<u8>> {
    let mut file = RandomAccess::open(path).map_err(file_error(path))?;
    let mut start = Vec::new();
    file.read(0, file.size.min(FIXED_HEADER) as usize, &mut start)
        .map_err(file_error(path))?;
    if start.len() < 3 || start[..2] != MAGIC {
        return Err(Error::file(format!(
            "\"{}\" is not a PLINK 2 .pgen file: it does not start with the magic bytes 6c 1b.",
            file_name(path)
        )));
    }
    Ok(start)
}

/// `markers` has, for each one that will be read, its place in the file and its number of ALT
/// alleles. The source numbers them in that order.
pub fn open_pgen(
    path: &Path,
    samples: usize,
    variants: usize,
    markers: Vec<(usize, usize)>,
) -> Result<Box<dyn Source>> {
    if read_start(path)?[2] != PLINK_1 {
        return Ok(Box::new(PgenFile::new(path, samples, variants, markers)?));
    }
    // A .bed file is a valid .pgen file, with ALT as its first allele.
    if markers.iter().any(|&(_, alternates)| alternates > 1) {
        return Err(Error::file(format!(
            "\"{}\" is in PLINK 1's format, which has two alleles, but its .pvar lists more.",
            file_name(path)
        )));
    }
    let source = Box::new(BedFile::new(path, samples, variants)?);
    let places = markers
        .into_iter()
        .map(|(variant, _)| (0, variant))
        .collect();
    Ok(Box::new(Joined {
        parts: vec![Part {
            source,
            order: None,
        }],
        samples,
        places,
    }))
}

fn layout(mode: u8, format: u8, samples: usize, variants: usize) -> Option<Layout> {
    let has_flags = format >> 6 == 3;
    if (FIXED_CALLS..=FIXED_PHASED_DOSAGES).contains(&mode) {
        let dosage_tracks = u64::from(mode - FIXED_CALLS);
        return (format & 0x3f == 0).then_some(Layout::Fixed {
            start: FIXED_HEADER
                + if has_flags {
                    variants.div_ceil(8) as u64
                } else {
                    0
                },
            length: samples.div_ceil(4) as u64 + dosage_tracks * 2 * samples as u64,
            kind: RecordType([0, 0x40, 0xc0][dosage_tracks as usize]),
        });
    }
    let type_bits = if format & 4 == 0 { 4 } else { 8 };
    let length_bytes = usize::from(format & 3) + 1;
    let allele_count_bytes = usize::from(format >> 4 & 3);
    let bits = type_bits + 8 * (length_bytes + allele_count_bytes) + usize::from(has_flags);
    ([VARIABLE, INDEX_FILE].contains(&(mode & !EXTENDED)) && format & 8 == 0).then_some(
        Layout::Variable {
            type_bits,
            length_bytes,
            block_bytes: (bits * BLOCK_VARIANTS / 8) as u64,
        },
    )
}

impl PgenFile {
    fn new(
        path: &Path,
        samples: usize,
        variants: usize,
        markers: Vec<(usize, usize)>,
    ) -> Result<Self> {
        let (name, mut start, mut index_path) =
            (file_name(path), read_start(path)?, path.to_owned());
        let mode = start[2];
        if mode & !EXTENDED == SEPARATE_INDEX {
            index_path.as_mut_os_string().push(".pgi");
            start = read_start(&index_path)?;
        }
        let unknown = || {
            Error::file(format!(
                "\"{name}\" has the storage mode {mode:#04x} or a header that is not known here. \
                 Write it again with plink2 --make-pgen."
            ))
        };
        if (index_path != path) != (start[2] & !EXTENDED == INDEX_FILE)
            || start.len() < FIXED_HEADER as usize
        {
            return Err(unknown());
        }
        let layout = layout(start[2], start[11], samples, variants).ok_or_else(unknown)?;
        let stated = [&start[3..7], &start[7..11]].map(little_endian);
        if stated != [variants as u64, samples as u64] || variants == 0 {
            return Err(Error::file(format!(
                "\"{name}\" has {} variants and {} samples, but its .pvar lists {variants} and its \
                 .psam {samples}. The three files do not belong together.",
                stated[0], stated[1]
            )));
        }
        let file = Self {
            path: path.to_owned(),
            index_path,
            layout,
            samples,
            variants,
            markers,
        };
        let mut cursor = file.cursor()?;
        if cursor.locate(variants - 1)?.1.end > cursor.records.size {
            return Err(file_error(path)(std::io::ErrorKind::UnexpectedEof.into()));
        }
        Ok(file)
    }

    fn cursor(&self) -> Result<PgenCursor<'_>> {
        Ok(PgenCursor {
            file: self,
            records: RandomAccess::open(&self.path).map_err(file_error(&self.path))?,
            index: BlockIndex::default(),
            base: None,
            base_categories: vec![0; self.samples.div_ceil(4)],
            categories: vec![0; self.samples.div_ceil(4)],
            buffer: Vec::new(),
        })
    }

    fn read_index(
        &self,
        number: usize,
        type_bits: usize,
        length_bytes: usize,
        block_bytes: u64,
    ) -> std::io::Result<BlockIndex> {
        let (mut file, mut bytes) = (RandomAccess::open(&self.index_path)?, Vec::new());
        file.read(FIXED_HEADER + 8 * number as u64, 8, &mut bytes)?;
        let first = little_endian(&bytes);
        let count = BLOCK_VARIANTS.min(self.variants - number * BLOCK_VARIANTS);
        let body = FIXED_HEADER + 8 * self.variants.div_ceil(BLOCK_VARIANTS) as u64;
        let type_bytes = (count * type_bits).div_ceil(8);
        file.read(
            body + number as u64 * block_bytes,
            type_bytes + count * length_bytes,
            &mut bytes,
        )?;
        let index_end = body + number as u64 * block_bytes + bytes.len() as u64;
        if self.index_path == self.path && first < index_end {
            let problem = "its records start within its header";
            return Err(std::io::Error::new(
                std::io::ErrorKind::InvalidData,
                problem,
            ));
        }
        let (types, lengths) = bytes.split_at(type_bytes);
        let mut bounds = vec![first];
        let mut end = first;
        for length in lengths.chunks_exact(length_bytes) {
            end = end.saturating_add(little_endian(length));
            bounds.push(end);
        }
        let types = (0..count)
            .map(|variant| RecordType(record::field(types, variant, type_bits)))
            .collect();
        Ok(BlockIndex {
            number,
            types,
            bounds,
        })
    }

    fn record_error(&self, variant: usize, problem: &str) -> Error {
        Error::file(format!(
            "Record {} of \"{}\" {problem}.",
            variant + 1,
            file_name(&self.path)
        ))
    }
}

impl Source for PgenFile {
    fn samples(&self) -> usize {
        self.samples
    }

    fn open(&self) -> Result<Box<dyn Cursor + '_>> {
        Ok(Box::new(self.cursor()?))
    }
}

struct PgenCursor<'a> {
    file: &'a PgenFile,
    records: RandomAccess,
    index: BlockIndex,
    /// The last variant read that others can be stored as differences from.
    base: Option<usize>,
    base_categories: Vec<u8>,
    categories: Vec<u8>,
    buffer: Vec<u8>,
}

impl PgenCursor<'_> {
    fn locate(&mut self, variant: usize) -> Result<(RecordType, std::ops::Range<u64>)> {
        match self.file.layout {
            Layout::Fixed {
                start,
                length,
                kind,
            } => {
                let offset = start + variant as u64 * length;
                Ok((kind, offset..offset + length))
            }
            Layout::Variable {
                type_bits,
                length_bytes,
                block_bytes,
            } => {
                let (number, within) = (variant / BLOCK_VARIANTS, variant % BLOCK_VARIANTS);
                if self.index.types.is_empty() || self.index.number != number {
                    let index = self
                        .file
                        .read_index(number, type_bits, length_bytes, block_bytes);
                    self.index = index.map_err(file_error(&self.file.index_path))?;
                }
                Ok((
                    self.index.types[within],
                    self.index.bounds[within]..self.index.bounds[within + 1],
                ))
            }
        }
    }

    /// Reads a variant's record into `buffer` and its main track into `categories`. Returns the
    /// record's type, and where in the buffer its next track starts.
    fn read_main_track(&mut self, variant: usize) -> Result<(RecordType, usize)> {
        let (file, (kind, bytes)) = (self.file, self.locate(variant)?);
        if kind.needs_base() {
            let within = variant % BLOCK_VARIANTS;
            let back = self.index.types[..within]
                .iter()
                .rev()
                .position(|earlier| !earlier.needs_base());
            let back = back.ok_or_else(|| {
                file.record_error(variant, "depends on a record that is not there")
            })?;
            if self.base != Some(variant - 1 - back) {
                self.read_main_track(variant - 1 - back)?;
            }
            self.categories.copy_from_slice(&self.base_categories);
        }
        let length =
            (bytes.end - bytes.start).min((MOST_BYTES_A_SAMPLE * (file.samples + 2)) as u64);
        self.records
            .read(bytes.start, length as usize, &mut self.buffer)
            .map_err(file_error(&file.path))?;
        let mut input = Bytes::new(&self.buffer);
        record::read_main_track(kind, &mut input, file.samples, &mut self.categories)
            .map_err(|problem| file.record_error(variant, &problem))?;
        if !kind.needs_base() {
            self.base = Some(variant);
            self.base_categories.copy_from_slice(&self.categories);
        }
        Ok((kind, self.buffer.len() - input.rest().len()))
    }
}

impl Cursor for PgenCursor<'_> {
    fn load(&mut self, markers: &[usize], block: &mut Block) -> Result<()> {
        for (slot, &marker) in markers.iter().enumerate() {
            let (variant, alternates) = self.file.markers[marker];
            let (kind, next) = self.read_main_track(variant)?;
            let rest = Bytes::new(&self.buffer[next..]);
            record::store_calls(kind, rest, &self.categories, alternates, slot, block)
                .map_err(|problem| self.file.record_error(variant, &problem))?;
            block.notes[slot][Note::Dosages] = u64::from(kind.has_dosages());
        }
        Ok(())
    }
}

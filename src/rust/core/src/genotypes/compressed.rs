//! Reading plain, gzip, bgzip and Zstandard files as one stream of text.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use flate2::{Crc, Decompress, FlushDecompress};
use rayon::prelude::*;

use super::zstandard::{is_zstandard, ZstandardReader};
use crate::error::{Error, Result};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// A bgzip block has a gzip header with one extra field, "BC", which holds the block's size.
const BGZF_HEADER: usize = 18;
const BGZF_TRAILER: usize = 8;
const BGZF_MAX_TEXT: usize = 1 << 16;
/// The size of the empty block that ends a whole bgzip file.
const BGZF_END_BLOCK: usize = 28;
const PIECE_BYTES: usize = 1 << 17;
const MAX_WHOLE_FILE: usize = i32::MAX as usize;
/// Past this, a compressed file is measured before any more of it is kept.
const MEASURE_AFTER: usize = 1 << 27;
/// The longest line, record or BCF header.
const MAX_RECORD: usize = 1 << 28;
pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub(super) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

pub(super) fn file_error(path: &Path) -> impl Fn(io::Error) -> Error + '_ {
    move |cause| {
        let name = file_name(path);
        if cause.kind() == io::ErrorKind::OutOfMemory {
            return Error::limit(format!("\"{name}\" {cause}."));
        }
        Error::file(match cause.kind() {
            io::ErrorKind::UnexpectedEof => format!("\"{name}\" is truncated: it ends too early."),
            io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                format!("\"{name}\" is damaged or truncated: {cause}.")
            }
            _ => format!("\"{name}\" cannot be read: {cause}."),
        })
    }
}

/// A place in the text: `skip` bytes on from what starts at `offset` in the file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Bookmark {
    pub offset: u64,
    pub skip: u64,
}

#[derive(Debug, Default)]
struct Piece {
    start: Bookmark,
    text: Vec<u8>,
    deflated: Vec<u8>,
}

enum Input {
    Plain(File),
    /// gzip or Zstandard, which can only be read from the start.
    Stream(Box<dyn Read + Send>),
    Bgzip(BufReader<File>),
}

pub(super) struct TextReader {
    input: Input,
    pieces: Vec<Piece>,
    inflaters: Vec<Decompress>,
    loaded: usize,
    current: usize,
    consumed: usize,
    next: Bookmark,
    /// The last line read ran into the end of the file.
    pub lacks_line_end: bool,
}

fn is_bgzf_header(header: &[u8]) -> bool {
    header.len() >= BGZF_HEADER
        && header[..4] == [0x1f, 0x8b, 8, 4]
        && header[10..14] == [6, 0, b'B', b'C']
}

fn damaged(problem: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem)
}

fn too_large(problem: &str) -> io::Error {
    io::Error::new(io::ErrorKind::OutOfMemory, problem)
}

fn record_too_long() -> io::Error {
    too_large("has a line or record of over 256 MB, which is the limit. It may lack line ends")
}

/// An allocation that fails would otherwise abort the process.
fn reserve(into: &mut Vec<u8>, more: usize) -> io::Result<()> {
    into.try_reserve(more)
        .map_err(|_| too_large("does not fit in the memory that is left"))
}

fn read_up_to(input: &mut impl Read, bytes: usize, into: &mut Vec<u8>) -> io::Result<usize> {
    into.clear();
    into.reserve(bytes);
    input.take(bytes as u64).read_to_end(into)
}

impl Piece {
    fn inflate(&mut self, inflater: &mut Decompress) -> io::Result<()> {
        let (data, trailer) = self.deflated.split_at(self.deflated.len() - BGZF_TRAILER);
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|i| trailer[at + i]));
        self.text.resize((word(4) as usize).min(BGZF_MAX_TEXT), 0);
        inflater.reset(false);
        inflater.decompress(data, &mut self.text, FlushDecompress::Finish)?;
        let mut crc = Crc::new();
        crc.update(&self.text);
        if inflater.total_out() != u64::from(word(4)) || crc.sum() != word(0) {
            return Err(damaged("a block fails its checksum"));
        }
        Ok(())
    }
}

impl TextReader {
    /// With `ahead` above 1, that many bgzip blocks are inflated at once, on all threads.
    pub fn open(path: &Path, ahead: usize) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let mut header = Vec::new();
        read_up_to(&mut file, BGZF_HEADER, &mut header)?;
        let input = if is_bgzf_header(&header) {
            // A file cut between two blocks would otherwise read as a whole one.
            let size = file.metadata()?.len();
            file.seek(SeekFrom::Start(size.saturating_sub(BGZF_END_BLOCK as u64)))?;
            read_up_to(&mut file, BGZF_END_BLOCK, &mut header)?;
            if !is_bgzf_header(&header) || !header.ends_with(&[0; BGZF_TRAILER]) {
                return Err(damaged("bgzip's end-of-file block is missing"));
            }
            file.rewind()?;
            Input::Bgzip(BufReader::new(file))
        } else if header.starts_with(&GZIP_MAGIC) {
            file.rewind()?;
            Input::Stream(Box::new(MultiGzDecoder::new(BufReader::new(file))))
        } else if is_zstandard(&header) {
            file.rewind()?;
            Input::Stream(Box::new(ZstandardReader::new(BufReader::new(file))))
        } else if matches!(
            header[..],
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', b'&', ..]
        ) {
            return Err(io::Error::other(
                "it is compressed with bzip2. Unpack it, or compress it with gzip, xz or zstd",
            ));
        } else {
            file.rewind()?;
            Input::Plain(file)
        };
        let ahead = if matches!(input, Input::Bgzip(_)) {
            ahead
        } else {
            1
        };
        Ok(Self {
            input,
            pieces: (0..ahead).map(|_| Piece::default()).collect(),
            inflaters: (0..ahead).map(|_| Decompress::new(false)).collect(),
            loaded: 0,
            current: 0,
            consumed: 0,
            next: Bookmark::default(),
            lacks_line_end: false,
        })
    }

    pub fn is_seekable(&self) -> bool {
        !matches!(self.input, Input::Stream(_))
    }

    fn load(&mut self) -> io::Result<()> {
        (self.loaded, self.current, self.consumed) = (0, 0, 0);
        for piece in &mut self.pieces {
            piece.start = self.next;
            match &mut self.input {
                Input::Plain(file) => {
                    self.next.offset += read_up_to(file, PIECE_BYTES, &mut piece.text)? as u64
                }
                Input::Stream(stream) => {
                    self.next.skip += read_up_to(stream, PIECE_BYTES, &mut piece.text)? as u64
                }
                Input::Bgzip(file) => {
                    self.next.offset += read_bgzf_block(file, &mut piece.deflated)?
                }
            }
            if self.next == piece.start {
                break;
            }
            self.loaded += 1;
        }
        match (&self.input, &mut self.pieces[..self.loaded]) {
            (Input::Bgzip(_), [piece]) => piece.inflate(&mut self.inflaters[0]),
            (Input::Bgzip(_), pieces) => {
                let work = pieces.par_iter_mut().zip(&mut self.inflaters);
                work.try_for_each(|(piece, inflater)| piece.inflate(inflater))
            }
            _ => Ok(()),
        }
    }

    /// The unread text that is at hand; empty only at the end of the file.
    pub fn available(&mut self) -> io::Result<&[u8]> {
        while self.current == self.loaded || self.consumed == self.pieces[self.current].text.len() {
            if self.current + 1 < self.loaded {
                (self.current, self.consumed) = (self.current + 1, 0);
                continue;
            }
            self.load()?;
            if self.loaded == 0 {
                return Ok(&[]);
            }
        }
        Ok(&self.pieces[self.current].text[self.consumed..])
    }

    /// Where the next line starts; `None` at the end of the file.
    pub fn bookmark(&mut self) -> io::Result<Option<Bookmark>> {
        if self.available()?.is_empty() {
            return Ok(None);
        }
        let (Bookmark { offset, skip }, consumed) =
            (self.pieces[self.current].start, self.consumed as u64);
        Ok(Some(match self.input {
            Input::Plain(_) => Bookmark {
                offset: offset + consumed,
                skip,
            },
            _ => Bookmark {
                offset,
                skip: skip + consumed,
            },
        }))
    }

    /// Moves to a bookmark, which in a stream must lie ahead.
    pub fn go_to(&mut self, target: Bookmark) -> io::Result<()> {
        let here = if self.loaded == 0 {
            None
        } else {
            self.bookmark()?
        };
        let ahead = here.filter(|here| here.offset == target.offset && here.skip <= target.skip);
        if ahead.is_none() {
            match &mut self.input {
                Input::Plain(file) => file.seek(SeekFrom::Start(target.offset))?,
                Input::Bgzip(file) => file.seek(SeekFrom::Start(target.offset))?,
                Input::Stream(_) if self.next.skip == 0 => 0,
                Input::Stream(_) => return Err(io::ErrorKind::UnexpectedEof.into()),
            };
            (self.loaded, self.current) = (0, 0);
            self.next = Bookmark {
                offset: target.offset,
                skip: 0,
            };
        }
        let mut remaining = target.skip - ahead.map_or(0, |here| here.skip);
        while remaining > 0 {
            let step = remaining.min(self.available()?.len() as u64);
            if step == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            self.consumed += step as usize;
            remaining -= step;
        }
        Ok(())
    }

    /// Adds the next line to `into`, without its line feed.
    pub fn append_line(&mut self, into: &mut Vec<u8>) -> io::Result<()> {
        let start = into.len();
        loop {
            let text = self.available()?;
            let (end, length) = (memchr::memchr(b'\n', text), text.len());
            let part = &text[..end.unwrap_or(length)];
            if into.len() - start + part.len() > MAX_RECORD {
                return Err(record_too_long());
            }
            reserve(into, part.len())?;
            into.extend_from_slice(part);
            self.consumed += end.map_or(length, |end| end + 1);
            if end.is_some() || length == 0 {
                self.lacks_line_end = end.is_none();
                return Ok(());
            }
        }
    }

    /// Adds the next `count` bytes to `into`, which grows only as they arrive.
    pub fn append_bytes(&mut self, mut count: usize, into: &mut Vec<u8>) -> io::Result<()> {
        if count > MAX_RECORD {
            return Err(too_large(
                "claims a record of over 256 MB, which is the limit. It may be damaged",
            ));
        }
        while count > 0 {
            let text = self.available()?;
            let step = count.min(text.len());
            if step == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            reserve(into, step)?;
            into.extend_from_slice(&text[..step]);
            self.consumed += step;
            count -= step;
        }
        Ok(())
    }
}

/// Reads what follows one block's header, and returns the block's size; 0 at the end.
fn read_bgzf_block(file: &mut impl Read, into: &mut Vec<u8>) -> io::Result<u64> {
    if read_up_to(file, BGZF_HEADER, into)? == 0 {
        return Ok(0);
    }
    let size =
        is_bgzf_header(into).then(|| usize::from(u16::from_le_bytes([into[16], into[17]])) + 1);
    let size = size.filter(|&size| size >= BGZF_HEADER + BGZF_TRAILER);
    let size = size.ok_or_else(|| damaged("a block lacks bgzip's header"))?;
    into.resize(size - BGZF_HEADER, 0);
    file.read_exact(into)?;
    Ok(size as u64)
}

/// The size of a file's text, which is not kept.
fn measure(path: &Path) -> io::Result<usize> {
    let (mut reader, mut size) = (TextReader::open(path, 1)?, 0);
    if let Input::Plain(file) = &reader.input {
        size = file.metadata()?.len();
    } else {
        while size <= MAX_WHOLE_FILE as u64 && !reader.available()?.is_empty() {
            let length = reader.available()?.len();
            (size, reader.consumed) = (size + length as u64, reader.consumed + length);
        }
    }
    if size > MAX_WHOLE_FILE as u64 {
        return Err(too_large(
            "holds over 2 GB of text, which is the limit. Store genotypes as .bed or VCF",
        ));
    }
    Ok(size as usize)
}

/// The first `count` bytes of a file's text, which is decoded no further than its first piece.
pub fn read_start(path: &Path, count: usize) -> Result<Vec<u8>> {
    let read = || {
        let mut reader = TextReader::open(path, 1)?;
        Ok(reader.available()?.iter().copied().take(count).collect())
    };
    read().map_err(file_error(path))
}

/// A whole file, decoded if it is compressed.
pub fn read_whole(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let (mut reader, mut bytes, mut measured) = (TextReader::open(path, 1)?, Vec::new(), false);
        loop {
            if !measured && (bytes.len() > MEASURE_AFTER || matches!(reader.input, Input::Plain(_)))
            {
                let rest = measure(path)?.saturating_sub(bytes.len());
                reserve(&mut bytes, rest)?;
                measured = true;
            }
            let text = reader.available()?;
            if text.is_empty() {
                return Ok(bytes);
            }
            reserve(&mut bytes, text.len())?;
            bytes.extend_from_slice(text);
            reader.consumed += text.len();
        }
    };
    read().map_err(file_error(path))
}

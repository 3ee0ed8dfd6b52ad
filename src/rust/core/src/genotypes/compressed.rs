//! Reading plain, gzip and bgzip files as one stream of text.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;
use flate2::{Crc, Decompress, FlushDecompress};
use rayon::prelude::*;

use crate::{Error, Result};

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// A bgzip block has a gzip header with one extra field, "BC", which holds the block's size.
const BGZF_HEADER: usize = 18;
const BGZF_TRAILER: usize = 8;
const BGZF_MAX_TEXT: usize = 1 << 16;
/// The size of the empty block that ends a whole bgzip file.
const BGZF_END_BLOCK: usize = 28;
const PIECE_BYTES: usize = 1 << 17;
const MAX_WHOLE_FILE: usize = i32::MAX as usize;

pub(super) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

pub(super) fn file_error(path: &Path) -> impl Fn(io::Error) -> Error + '_ {
    move |cause| {
        let name = file_name(path);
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
    Gzip(Box<MultiGzDecoder<BufReader<File>>>),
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
}

fn is_bgzf_header(header: &[u8]) -> bool {
    header.len() >= BGZF_HEADER
        && header[..4] == [0x1f, 0x8b, 8, 4]
        && header[10..14] == [6, 0, b'B', b'C']
}

fn damaged(problem: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, problem)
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
            Input::Gzip(Box::new(MultiGzDecoder::new(BufReader::new(file))))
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
        })
    }

    pub fn is_seekable(&self) -> bool {
        !matches!(self.input, Input::Gzip(_))
    }

    fn load(&mut self) -> io::Result<()> {
        (self.loaded, self.current, self.consumed) = (0, 0, 0);
        for piece in &mut self.pieces {
            piece.start = self.next;
            match &mut self.input {
                Input::Plain(file) => {
                    self.next.offset += read_up_to(file, PIECE_BYTES, &mut piece.text)? as u64
                }
                Input::Gzip(gzip) => {
                    self.next.skip += read_up_to(gzip, PIECE_BYTES, &mut piece.text)? as u64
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
    fn available(&mut self) -> io::Result<&[u8]> {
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

    /// Moves to a bookmark, which in a gzip file must lie ahead.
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
                Input::Gzip(_) if self.next.skip == 0 => 0,
                Input::Gzip(_) => return Err(io::ErrorKind::UnexpectedEof.into()),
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

    /// Hands `visit` the next line in parts, without its line feed.
    pub fn next_line(&mut self, mut visit: impl FnMut(&[u8])) -> io::Result<()> {
        loop {
            let text = self.available()?;
            let (end, length) = (memchr::memchr(b'\n', text), text.len());
            visit(&text[..end.unwrap_or(length)]);
            self.consumed += end.map_or(length, |end| end + 1);
            if end.is_some() || length == 0 {
                return Ok(());
            }
        }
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

/// A whole file, inflated if it is gzipped.
pub fn read_whole(path: &Path) -> Result<Vec<u8>> {
    let mut reader = TextReader::open(path, 1).map_err(file_error(path))?;
    let mut bytes = Vec::new();
    loop {
        let text = reader.available().map_err(file_error(path))?;
        if text.is_empty() {
            return Ok(bytes);
        }
        if bytes.len() + text.len() > MAX_WHOLE_FILE {
            return Err(Error::limit(format!(
                "\"{}\" holds over 2 GB of text, which is the limit. Store genotypes as .bed or VCF.",
                file_name(path)
            )));
        }
        bytes.extend_from_slice(text);
        reader.consumed += text.len();
    }
}

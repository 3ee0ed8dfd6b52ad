//! The Variant Call Format. One pass lists the markers and where they are; a scan reads the calls.

use std::path::{Path, PathBuf};

use super::block::{Block, Cursor, Source, MISSING};
use super::compressed::{file_error, file_name, Bookmark, TextReader};
use super::map::MarkerList;
use super::{line_error, Call, MAX_ALLELES, NO_CALL};
use crate::runtime::Job;
use crate::{Error, Result};

/// CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO and FORMAT.
const FIXED_FIELDS: usize = 9;
const BLOCKS_AHEAD: usize = 64;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

type Parsed<T> = std::result::Result<T, String>;

#[derive(Debug, Clone, Default)]
pub struct VcfIndex {
    pub samples: Vec<String>,
    /// The ALT alleles come first and REF last.
    pub markers: MarkerList,
    pub bookmarks: Vec<Bookmark>,
    pub lines: Vec<usize>,
}

fn without_trailing_space(line: &[u8]) -> &[u8] {
    let last = line.iter().rposition(|byte| !b"\r ".contains(byte));
    &line[..last.map_or(0, |at| at + 1)]
}

/// The fixed fields, and the rest of the line.
fn split_record(line: &[u8]) -> Parsed<([&[u8]; FIXED_FIELDS], &[u8])> {
    let mut parts = line.splitn(FIXED_FIELDS + 1, |&byte| byte == b'\t');
    let fixed = std::array::from_fn(|_| parts.next().unwrap_or_default());
    let rest = parts
        .next()
        .ok_or("has fewer than ten tab-separated fields")?;
    Ok((fixed, rest))
}

fn count_alleles(alternates: &[u8]) -> usize {
    2 + alternates.iter().filter(|&&byte| byte == b',').count()
}

fn check_width(found: usize, samples: usize) -> Parsed<()> {
    (found == samples)
        .then_some(())
        .ok_or_else(|| format!("has {found} samples, but the header has {samples}"))
}

fn list_record(head: &[u8], markers: &mut MarkerList) -> Parsed<()> {
    let (fixed, _) = split_record(head)?;
    let [chromosome, position, name, reference, alternates] =
        std::array::from_fn(|field| String::from_utf8_lossy(fixed[field]));
    if fixed[..5]
        .iter()
        .any(|field| field.is_empty() || field.contains(&0))
    {
        return Err("has an empty or unreadable field".into());
    }
    let position: u64 = position
        .parse()
        .map_err(|_| format!("has the position \"{position}\", which is not a number"))?;
    if count_alleles(fixed[4]) > MAX_ALLELES {
        return Err(format!(
            "has more than {MAX_ALLELES} alleles, which is the limit"
        ));
    }
    if fixed[8] != b"GT" && !fixed[8].starts_with(b"GT:") {
        return Err("has no genotypes: its FORMAT does not start with GT".into());
    }
    markers.push(&name, &chromosome, position as f64);
    markers.alleles.push(&alternates);
    markers.last_alleles.push(&reference);
    Ok(())
}

/// Reads the whole file once, so a damaged file or a line of the wrong width is found here.
pub fn index_vcf(job: &Job, path: &Path) -> Result<VcfIndex> {
    let name = file_name(path);
    let mut reader = TextReader::open(path, BLOCKS_AHEAD).map_err(file_error(path))?;
    let mut index = VcfIndex::default();
    let mut head = Vec::new();
    let mut number = 0;
    while let Some(bookmark) = reader.bookmark().map_err(file_error(path))? {
        job.check()?;
        number += 1;
        head.clear();
        let mut tabs = 0;
        let in_header = index.samples.is_empty();
        let keep_head = |part: &[u8]| {
            let wanted = (FIXED_FIELDS - tabs.min(FIXED_FIELDS)).checked_sub(1);
            let end = wanted.map_or(Some(0), |n| {
                memchr::memchr_iter(b'\t', part).nth(n).map(|at| at + 1)
            });
            head.extend_from_slice(&part[..end.filter(|_| !in_header).unwrap_or(part.len())]);
            tabs += memchr::memchr_iter(b'\t', part).count();
        };
        reader.next_line(keep_head).map_err(file_error(path))?;
        let line = without_trailing_space(head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&head));
        let outcome = if line.is_empty() || line.starts_with(b"##") {
            Ok(())
        } else if in_header {
            read_samples(line).map(|samples| index.samples = samples)
        } else {
            index.bookmarks.push(bookmark);
            index.lines.push(number);
            list_record(line, &mut index.markers)
                .and_then(|()| check_width(tabs + 1 - FIXED_FIELDS, index.samples.len()))
        };
        outcome.map_err(|problem| line_error(&name, number, problem))?;
    }
    if index.samples.is_empty() {
        return Err(Error::file(format!(
            "\"{name}\" is not a VCF file: it has no #CHROM line, or no line feeds."
        )));
    }
    Ok(index)
}

fn read_samples(line: &[u8]) -> Parsed<Vec<String>> {
    if line.contains(&0) {
        return Err("is not UTF-8 text, which a VCF file must be".into());
    }
    if !line.starts_with(b"#CHROM") {
        return Err("comes before the #CHROM line, which a VCF file must have".into());
    }
    let (_, names) =
        split_record(line).map_err(|problem| format!("{problem}, so it names no samples"))?;
    Ok(names
        .split(|&byte| byte == b'\t')
        .map(|name| String::from_utf8_lossy(name).into_owned())
        .collect())
}

/// An indexed VCF file. Markers are numbered by their place in `bookmarks`.
#[derive(Debug, Clone)]
pub struct VcfFile {
    path: PathBuf,
    samples: usize,
    bookmarks: Vec<Bookmark>,
    lines: Vec<usize>,
    seekable: bool,
}

impl VcfFile {
    pub fn new(
        path: &Path,
        samples: usize,
        bookmarks: Vec<Bookmark>,
        lines: Vec<usize>,
    ) -> Result<Self> {
        let seekable = TextReader::open(path, 1)
            .map_err(file_error(path))?
            .is_seekable();
        Ok(Self {
            path: path.to_owned(),
            samples,
            bookmarks,
            lines,
            seekable,
        })
    }
}

impl Source for VcfFile {
    fn samples(&self) -> usize {
        self.samples
    }

    fn open(&self) -> Result<Box<dyn Cursor + '_>> {
        let reader = TextReader::open(&self.path, 1).map_err(file_error(&self.path))?;
        Ok(Box::new(VcfCursor {
            file: self,
            reader,
            line: Vec::new(),
        }))
    }

    fn is_seekable(&self) -> bool {
        self.seekable
    }
}

struct VcfCursor<'a> {
    file: &'a VcfFile,
    reader: TextReader,
    line: Vec<u8>,
}

impl Cursor for VcfCursor<'_> {
    fn load(&mut self, markers: &[usize], block: &mut Block) -> Result<()> {
        let path = &self.file.path;
        for (slot, &marker) in markers.iter().enumerate() {
            self.reader
                .go_to(self.file.bookmarks[marker])
                .map_err(file_error(path))?;
            self.line.clear();
            self.reader
                .next_line(|part| self.line.extend_from_slice(part))
                .map_err(file_error(path))?;
            self.line.truncate(without_trailing_space(&self.line).len());
            // A final tab makes the last sample like the others.
            self.line.push(b'\t');
            read_calls(&self.line, self.file.samples, slot, block).map_err(|problem| {
                line_error(&file_name(path), self.file.lines[marker], problem)
            })?;
        }
        Ok(())
    }
}

fn read_calls(line: &[u8], samples: usize, slot: usize, block: &mut Block) -> Parsed<()> {
    let (fixed, mut rest) = split_record(line)?;
    // Without an ALT allele, allele 1 does not exist and no call may name it.
    let alternates = if fixed[4] == b"." {
        0
    } else {
        count_alleles(fixed[4]) - 1
    };
    if alternates == 1
        && rest.len() == 4 * samples
        && pack_regular(rest, block.rows_mut(slot..slot + 1))
    {
        return Ok(());
    }
    let mut calls = Vec::with_capacity(samples);
    while let Some(end) = memchr::memchr(b'\t', rest) {
        let genotype = rest[..end]
            .split(|&byte| byte == b':')
            .next()
            .unwrap_or_default();
        calls.push(parse_genotype(genotype, alternates).ok_or_else(|| {
            let text = String::from_utf8_lossy(genotype);
            format!(
                "has \"{text}\" for sample {}, which is not a genotype of its alleles",
                calls.len() + 1
            )
        })?);
        rest = &rest[end + 1..];
    }
    check_width(calls.len(), samples)?;
    block.set_calls(slot, calls);
    Ok(())
}

/// A haploid call is stored as a homozygous one, and a partial call as missing.
fn parse_genotype(text: &[u8], alternates: usize) -> Option<Call> {
    let number = |allele: &[u8]| match allele {
        b"." => Some(0),
        [] | [_, _, _, _, ..] => None,
        digits if digits.iter().all(u8::is_ascii_digit) => {
            match digits
                .iter()
                .fold(0, |sum, digit| 10 * sum + usize::from(digit - b'0'))
            {
                0 => u8::try_from(alternates.max(1) + 1).ok(),
                index => u8::try_from(index).ok().filter(|_| index <= alternates),
            }
        }
        _ => None,
    };
    let mut alleles = text.split(|byte| matches!(byte, b'/' | b'|'));
    let first = number(alleles.next()?)?;
    let second = alleles.next().map_or(Some(first), number)?;
    let call = if first == 0 || second == 0 {
        NO_CALL
    } else {
        [first, second]
    };
    alleles.next().is_none().then_some(call)
}

/// Packs fields that are all of the form "0/1\t", without a branch on any; false if one is not.
fn pack_regular(fields: &[u8], row: &mut [u8]) -> bool {
    const BATCH: usize = 64;
    let mut regular = true;
    for (text, bytes) in fields.chunks(4 * BATCH).zip(row.chunks_mut(BATCH / 4)) {
        let mut codes = [0u32; BATCH];
        let mut invalid = 0;
        for (code, field) in codes.iter_mut().zip(text.chunks_exact(4)) {
            let word = u32::from_le_bytes([field[0], field[1], field[2], field[3]]);
            let (alleles, frame) = (word & 0x00ff_00ff, word & 0xff00_ff00);
            let is = |value: u32, bytes: &[u8; 4]| u32::from(value == u32::from_le_bytes(*bytes));
            let called = is(alleles & !0x0001_0001, b"0\x000\x00");
            let absent = is(alleles, b".\x00.\x00");
            invalid |= 1 ^ ((called | absent) & (is(frame, b"\0/\0\t") | is(frame, b"\0|\0\t")));
            let (first, second) = (word & 1, word >> 16 & 1);
            let bits = 3 ^ ((first | second) | (first & second) << 1);
            *code = if absent == 1 {
                u32::from(MISSING)
            } else {
                bits
            };
        }
        regular &= invalid == 0;
        for (byte, four) in bytes.iter_mut().zip(codes.chunks_exact(4)) {
            *byte = (four[0] | four[1] << 2 | four[2] << 4 | four[3] << 6) as u8;
        }
    }
    regular
}

#[cfg(test)]
mod tests {
    use super::*;

    fn calls(alternates: &str, fields: &str) -> Parsed<Vec<Call>> {
        let samples = fields.split('\t').count();
        let mut block = Block::new(samples);
        let line = format!("1\t5\trs\tA\t{alternates}\t.\t.\t.\tGT:DP\t{fields}\t");
        read_calls(line.as_bytes(), samples, 0, &mut block)?;
        Ok((0..samples).map(|sample| block.call(0, sample)).collect())
    }

    #[test]
    fn the_packed_and_general_parsers_agree() {
        let expected = vec![[2, 2], [1, 2], [1, 2], [1, 1], NO_CALL];
        assert_eq!(calls("G", "0/0\t0|1\t1/0\t1/1\t./."), Ok(expected.clone()));
        assert_eq!(calls("G", "0\t0|1:9\t1/0\t1:7\t./1"), Ok(expected));
        assert_eq!(calls("G,T", "0/2\t1/1"), Ok(vec![[3, 2], [1, 1]]));
    }

    #[test]
    fn an_allele_that_is_not_listed_is_refused() {
        for (alternates, field) in [
            ("G", "0/2"),
            (".", "0/1"),
            ("G", "0/1/1"),
            ("G", "A/G"),
            ("G", ""),
        ] {
            assert!(calls(alternates, field).is_err(), "{field}");
        }
    }
}

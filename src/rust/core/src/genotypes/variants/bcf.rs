//! The records of BCF 2 (section 6 of the VCF 4.5 specification).
//!
//! A record is two lengths, the shared part (the site) and the individual part, which holds one
//! FORMAT field after another, each with the same number of values for every sample.

use std::borrow::Cow;
use std::io;

use super::calls::{
    store_record_without_calls, CallFilter, Calls, Genotype, BLOCK_KEY, DOSAGE_KEYS,
};
use super::header::Header;
use super::site::{Parsed, Site};
use crate::genotypes::block::{Block, Note};
use crate::genotypes::bytes::Bytes;
use crate::genotypes::compressed::TextReader;

const LENGTH_BYTES: usize = 8;
/// A type byte's count when the true one follows as a typed integer.
const LONG_VECTOR: u8 = 15;
/// The lowest values of each integer type stand for missing, the end of a vector, and so on.
const RESERVED_INTEGERS: i64 = 8;
const PASS: i64 = 0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Missing,
    /// Of this many bytes.
    Integer(usize),
    Float,
    Character,
}

/// `count` values for each of some samples, or for the site.
#[derive(Debug, Clone, Copy)]
struct Values<'a> {
    kind: Kind,
    count: usize,
    bytes: &'a [u8],
}

fn kind_of(type_byte: u8) -> Parsed<Kind> {
    Ok(match type_byte & 15 {
        0 => Kind::Missing,
        1 => Kind::Integer(1),
        2 => Kind::Integer(2),
        3 => Kind::Integer(4),
        5 => Kind::Float,
        7 => Kind::Character,
        other => return Err(format!("has a value of the unknown type {other}")),
    })
}

/// A typed integer that is a count or a key.
fn read_index(input: &mut Bytes) -> Parsed<usize> {
    let kind = kind_of(input.byte()?)?;
    let value = Values::of(kind, 1, 1, input)?.integer(0);
    value
        .and_then(|value| usize::try_from(value).ok())
        .ok_or_else(|| "has a bad length or key".into())
}

impl<'a> Values<'a> {
    fn read(input: &mut Bytes<'a>, samples: usize) -> Parsed<Self> {
        let type_byte = input.byte()?;
        let count = match type_byte >> 4 {
            LONG_VECTOR => read_index(input)?,
            short => usize::from(short),
        };
        Self::of(kind_of(type_byte)?, count, samples, input)
    }

    fn of(kind: Kind, count: usize, samples: usize, input: &mut Bytes<'a>) -> Parsed<Self> {
        let (width, count) = match kind {
            Kind::Missing => (0, 0),
            Kind::Integer(width) => (width, count),
            Kind::Float => (4, count),
            Kind::Character => (1, count),
        };
        let bytes = input.take(count.saturating_mul(width).saturating_mul(samples))?;
        Ok(Self { kind, count, bytes })
    }

    /// `None` for a missing value, and for the padding after a short vector.
    #[inline(always)]
    fn integer(&self, index: usize) -> Option<i64> {
        let bytes = self.bytes;
        let (value, lowest) = match self.kind {
            Kind::Integer(1) => (i64::from(bytes[index] as i8), i64::from(i8::MIN)),
            Kind::Integer(2) => (
                i16::from_le_bytes([bytes[2 * index], bytes[2 * index + 1]]).into(),
                i16::MIN.into(),
            ),
            Kind::Integer(_) => (i32::from_le_bytes(self.word(index)).into(), i32::MIN.into()),
            _ => return None,
        };
        (value >= lowest + RESERVED_INTEGERS).then_some(value)
    }

    /// The lowest integer is missing, and the next ends a vector. `index` must be a reserved one's.
    fn ends_vector(&self, index: usize) -> bool {
        matches!(self.kind, Kind::Integer(width) if self.bytes[index * width] & 0x7f == 1)
    }

    fn word(&self, index: usize) -> [u8; 4] {
        std::array::from_fn(|byte| self.bytes[4 * index + byte])
    }

    /// The sum of a sample's known values; NaN if none is. A missing float is a NaN already.
    #[inline(always)]
    fn total(&self, sample: usize) -> f64 {
        let number = |index| match self.kind {
            Kind::Float => Some(f64::from(f32::from_le_bytes(self.word(index))))
                .filter(|value| !value.is_nan()),
            _ => self.integer(index).map(|value| value as f64),
        };
        let known = (sample * self.count..(sample + 1) * self.count).filter_map(number);
        known.reduce(|sum, value| sum + value).unwrap_or(f64::NAN)
    }

    /// An empty string is VCF's dot.
    fn text(&self) -> Parsed<Cow<'a, str>> {
        if self.count > 0 && self.kind != Kind::Character {
            return Err("has a name or allele that is not text".into());
        }
        Ok(match self.bytes.split(|&byte| byte == 0).next() {
            None | Some([]) => ".".into(),
            Some(text) => String::from_utf8_lossy(text),
        })
    }
}

pub(super) fn read_record(reader: &mut TextReader, into: &mut Vec<u8>) -> io::Result<()> {
    let start = into.len();
    reader.append_bytes(LENGTH_BYTES, into)?;
    let length = |at: usize| {
        u32::from_le_bytes(std::array::from_fn(|byte| into[start + at + byte])) as usize
    };
    reader.append_bytes(length(0).saturating_add(length(4)), into)
}

/// The fields of fixed width, and what follows them in either part.
struct Record<'a> {
    contig: usize,
    position: f64,
    alleles: usize,
    formats: usize,
    shared: Bytes<'a>,
    individual: Bytes<'a>,
}

fn split_record<'a>(header: &Header, record: &'a [u8]) -> Parsed<Record<'a>> {
    let mut individual = Bytes::new(record);
    let (length, _) = (individual.unsigned(4)?, individual.unsigned(4)?);
    let mut shared = Bytes::new(individual.take(length)?);
    let (contig, from_zero) = (shared.unsigned(4)?, shared.unsigned(4)? as u32 as i32);
    // rlen, QUAL and n_info.
    shared.take(4 + 4 + 2)?;
    let alleles = shared.unsigned(2)?;
    let samples = shared.unsigned(3)?;
    let formats = shared.unsigned(1)?;
    if formats > 0 && samples != header.samples.len() {
        return Err(format!(
            "has {samples} samples, but the header has {}",
            header.samples.len()
        ));
    }
    if alleles == 0 {
        return Err("has no REF allele".into());
    }
    Ok(Record {
        contig,
        position: f64::from(from_zero) + 1.0,
        alleles,
        formats,
        shared,
        individual,
    })
}

pub(super) fn site<'a>(header: &'a Header, record: &'a [u8]) -> Parsed<Site<'a>> {
    let mut record = split_record(header, record)?;
    let chromosome = header
        .meta
        .contig(record.contig)
        .ok_or("has a contig that the header lacks")?;
    let mut text = || Values::read(&mut record.shared, 1)?.text();
    let (name, reference) = (text()?, text()?);
    let alternates = (1..record.alleles)
        .map(|_| text())
        .collect::<Parsed<Vec<_>>>()?;
    if alternates.iter().any(|allele| allele.contains(',')) {
        return Err("has an allele with a comma in it".into());
    }
    let filters = Values::read(&mut record.shared, 1)?;
    Ok(Site {
        chromosome: chromosome.into(),
        position: record.position,
        name,
        reference,
        alternates: if alternates.is_empty() {
            ".".into()
        } else {
            alternates.join(",").into()
        },
        passed: (0..filters.count)
            .filter_map(|index| filters.integer(index))
            .all(|key| key == PASS),
    })
}

pub(super) fn calls(
    header: &Header,
    record: &[u8],
    filter: CallFilter,
    slot: usize,
    block: &mut Block,
) -> Parsed<()> {
    let (mut record, samples) = (split_record(header, record)?, block.samples());
    let mut fields = Vec::new();
    for _ in 0..record.formats {
        fields.push((
            read_index(&mut record.individual)?,
            Values::read(&mut record.individual, samples)?,
        ));
    }
    if !fields.iter().all(|(key, _)| header.meta.has_key(*key)) {
        return Err("has a FORMAT key that the header lacks".into());
    }
    let field = |id: &str| {
        let wanted = header.meta.key(id)?;
        fields
            .iter()
            .find(|(key, _)| *key == wanted)
            .map(|(_, values)| *values)
    };
    let Some(genotypes) = field("GT").filter(|values| values.count > 0) else {
        store_record_without_calls(slot, block);
        return Ok(());
    };
    if !matches!(genotypes.kind, Kind::Integer(_)) {
        return Err("has a GT field that is not of integers".into());
    }
    let [depths, allele_depths, qualities] = [
        field("DP"),
        field("AD").or_else(|| field("LAD")),
        field("GQ"),
    ];
    let dosages = DOSAGE_KEYS.iter().any(|id| field(id).is_some());
    let mut calls = Calls::new(samples, record.alleles - 1, filter, dosages);
    let evidence = |sample: usize| {
        let total = |values: &Option<Values>| {
            values
                .as_ref()
                .map_or(f64::NAN, |values| values.total(sample))
        };
        let depth = Some(total(&depths)).filter(|depth| !depth.is_nan());
        [
            depth.unwrap_or_else(|| total(&allele_depths)),
            total(&qualities),
        ]
    };
    if (record.alleles, genotypes.count, genotypes.kind) == (2, 2, Kind::Integer(1))
        && pack_diploid(genotypes.bytes, block.rows_mut(slot..slot + 1))
    {
        let has_evidence = depths.or(allele_depths).or(qualities).is_some();
        calls.filter_stored(slot, block, has_evidence.then_some(evidence));
    } else {
        push_each(header, &genotypes, samples, &mut calls, evidence)?;
        calls.store(slot, block);
    }
    block.notes[slot][Note::ReferenceBlocks] = u64::from(field(BLOCK_KEY).is_some());
    Ok(())
}

/// The usual record, four samples to a word. Halved, a byte is 0 for a missing allele, 1 for REF and
/// 2 for ALT. False if any is something else, such as the end of a haploid call.
fn pack_diploid(genotypes: &[u8], row: &mut [u8]) -> bool {
    const LOW: u64 = 0x0001_0001_0001_0001;
    let pack = |eight: [u8; 8]| {
        let word = u64::from_le_bytes(eight);
        // In the low bit of each sample's two bytes: whether either allele is REF, or is ALT.
        let [first, second, first_alt, second_alt] = [1, 9, 2, 10].map(|bit| word >> bit & LOW);
        let called = (first | first_alt) & (second | second_alt);
        let codes = ((first | second) & called) << 1 | first & second | called ^ LOW;
        (codes.wrapping_mul(1 << 48 | 1 << 34 | 1 << 20 | 1 << 6) >> 48) as u8
    };
    let whole = genotypes.chunks_exact(8);
    if let (Some(last), rest @ [_, ..]) = (row.last_mut(), whole.remainder()) {
        *last = pack(std::array::from_fn(|byte| {
            rest.get(byte).copied().unwrap_or(0)
        }));
    }
    for (byte, eight) in row.iter_mut().zip(whole) {
        *byte = pack(std::array::from_fn(|place| eight[place]));
    }
    genotypes.iter().fold(0, |highest, &byte| byte.max(highest)) <= 5
}

fn push_each(
    header: &Header,
    genotypes: &Values,
    samples: usize,
    calls: &mut Calls,
    evidence: impl Fn(usize) -> [f64; 2],
) -> Parsed<()> {
    for sample in 0..samples {
        let mut genotype = Genotype::default();
        for index in sample * genotypes.count..(sample + 1) * genotypes.count {
            // (allele + 1) << 1 | phased, with -1 for a missing allele.
            match genotypes.integer(index) {
                Some(value) => {
                    genotype.push((value >> 1 != 0).then(|| ((value >> 1) - 1) as usize))
                }
                // Version 2.1 has no mark for the end of a vector, and pads with missing values.
                None if header.pads_with_missing || genotypes.ends_vector(index) => break,
                None => genotype.push(None),
            }
        }
        let [depth, quality] = evidence(sample);
        calls.push(genotype, depth, quality).ok_or_else(|| {
            format!(
                "gives sample {} an allele that it does not list",
                sample + 1
            )
        })?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_diploid_call_is_packed_to_its_code() {
        let pairs = Vec::from_iter((0..37).flat_map(|cell| [cell / 6 % 6, cell % 6]));
        let mut row = [0; 10];
        assert!(pack_diploid(&pairs, &mut row));
        for (sample, pair) in pairs.chunks(2).enumerate() {
            let expected = [[1, 1, 1], [1, 3, 2], [1, 2, 0]][usize::from(pair[0] / 2)]
                [usize::from(pair[1] / 2)];
            assert_eq!(row[sample / 4] >> (2 * (sample % 4)) & 3, expected);
        }
        assert!(!pack_diploid(&[2, 0x81], &mut [0]));
    }

    #[test]
    fn long_vectors_and_reserved_values_are_read() {
        let long = [&[0xf7, 0x11, 16][..], b"sixteen letters."].concat();
        assert_eq!(
            Values::read(&mut Bytes::new(&long), 1)
                .unwrap()
                .text()
                .unwrap(),
            "sixteen letters."
        );
        // Two 16-bit values each: 300 and 1; 7 and the end; missing and the end.
        let bytes = [0x22, 0x2c, 1, 1, 0, 7, 0, 1, 0x80, 0, 0x80, 1, 0x80];
        let values = Values::read(&mut Bytes::new(&bytes), 3).unwrap();
        assert_eq!([values.total(0), values.total(1)], [301.0, 7.0]);
        assert!(values.total(2).is_nan());
        assert!(Values::read(&mut Bytes::new(&[0xf1, 0x13, 0xff, 0xff, 0xff, 0x7f]), 9).is_err());
    }
}

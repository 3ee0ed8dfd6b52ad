//! The lines of a VCF file.

use super::calls::{
    store_record_without_calls, CallFilter, Calls, Genotype, BLOCK_KEY, DOSAGE_KEYS,
};
use super::site::{Parsed, Site};
use crate::genotypes::block::{Block, Note};
use crate::genotypes::two_bit::MISSING;

/// The columns before the samples.
const CHROM: usize = 0;
const POS: usize = 1;
const ID: usize = 2;
const REF: usize = 3;
const ALT: usize = 4;
const FILTER: usize = 6;
const INFO: usize = 7;
const FORMAT: usize = 8;
const FIXED_FIELDS: usize = 9;
const MAX_FORMAT_BYTES: usize = 1 << 14;

pub(super) fn without_trailing_space(line: &[u8]) -> &[u8] {
    let last = line.iter().rposition(|byte| !b"\r ".contains(byte));
    &line[..last.map_or(0, |at| at + 1)]
}

type Fields<'a> = [&'a [u8]; FIXED_FIELDS];

/// The fixed fields, and the samples' if there are any.
fn split_record(line: &[u8]) -> Parsed<(Fields<'_>, Option<&[u8]>)> {
    let (mut fixed, mut rest): (Fields, _) =
        ([&[]; FIXED_FIELDS], Some(without_trailing_space(line)));
    for (column, field) in fixed.iter_mut().enumerate() {
        let Some(text) = rest else {
            if column > INFO {
                break;
            }
            return Err("has fewer than eight tab-separated fields".into());
        };
        let end = memchr::memchr(b'\t', text);
        (*field, rest) = (
            &text[..end.unwrap_or(text.len())],
            end.map(|end| &text[end + 1..]),
        );
    }
    if fixed[FORMAT].len() > MAX_FORMAT_BYTES {
        return Err(format!(
            "has a FORMAT of over {MAX_FORMAT_BYTES} bytes, which is the limit"
        ));
    }
    Ok((fixed, rest))
}

fn check_width(found: usize, samples: usize) -> Parsed<()> {
    (found == samples)
        .then_some(())
        .ok_or_else(|| format!("has {found} samples, but the header has {samples}"))
}

pub(super) fn site(line: &[u8], samples: usize) -> Parsed<Option<Site<'_>>> {
    if without_trailing_space(line).is_empty() || line.starts_with(b"##") {
        return Ok(None);
    }
    let (fixed, rest) = split_record(line)?;
    if fixed[..=ALT]
        .iter()
        .any(|field| field.is_empty() || field.contains(&0))
    {
        return Err("has an empty or unreadable field".into());
    }
    let text = |column: usize| String::from_utf8_lossy(fixed[column]);
    let position: u64 = text(POS).parse().map_err(|_| {
        format!(
            "has the position \"{:.40}\", which is not a number",
            text(POS)
        )
    })?;
    match rest {
        Some(rest) => check_width(1 + memchr::memchr_iter(b'\t', rest).count(), samples)?,
        // A record may end after INFO, but one that announces fields and has none was cut short.
        None if !matches!(fixed[FORMAT], b"" | b".") => check_width(0, samples)?,
        None => {}
    }
    Ok(Some(Site {
        chromosome: text(CHROM),
        position: position as f64,
        name: text(ID),
        reference: text(REF),
        alternates: text(ALT),
        passed: matches!(fixed[FILTER], b"PASS" | b"."),
    }))
}

pub(super) fn calls(line: &[u8], filter: CallFilter, slot: usize, block: &mut Block) -> Parsed<()> {
    let ((fixed, rest), samples) = (split_record(line)?, block.samples());
    let place = |id: &str| {
        fixed[FORMAT]
            .split(|&byte| byte == b':')
            .position(|key| key == id.as_bytes())
    };
    let (Some(rest), Some(genotype_place)) = (rest, place("GT")) else {
        store_record_without_calls(slot, block);
        return Ok(());
    };
    let alternates = match fixed[ALT] {
        b"." => 0,
        listed => listed.split(|&byte| byte == b',').count(),
    };
    let unfiltered = filter.min_depth == 0.0 && filter.min_quality == 0.0;
    let dosages = DOSAGE_KEYS.iter().any(|id| place(id).is_some());
    let regular =
        alternates == 1 && unfiltered && genotype_place == 0 && rest.len() + 1 == 4 * samples;
    if regular && pack_regular(rest, block.rows_mut(slot..slot + 1)) {
        block.notes[slot][Note::Dosages] = u64::from(dosages);
        return Ok(());
    }
    // GT, DP, AD and GQ are kept, and any other key goes to a spare place.
    let wanted = [
        Some(genotype_place),
        place("DP"),
        place("AD").or_else(|| place("LAD")),
        place("GQ").filter(|_| filter.min_quality > 0.0),
    ];
    let keys = 1 + wanted
        .iter()
        .flatten()
        .fold(0, |last, &place| place.max(last));
    let targets = Vec::from_iter((0..keys).map(|key| {
        wanted
            .iter()
            .position(|&own| own == Some(key))
            .unwrap_or(wanted.len())
    }));
    let (mut calls, mut start) = (Calls::new(samples, alternates, filter, dosages), 0);
    for end in memchr::memchr_iter(b'\t', rest).chain([rest.len()]) {
        // Trailing fields may be dropped, and are then missing.
        let mut found: [&[u8]; 5] = [&[]; 5];
        for (&target, text) in targets
            .iter()
            .zip(rest[start..end].split(|&byte| byte == b':'))
        {
            found[target] = text;
        }
        let [genotype, depth, allele_depths, quality, _] = found;
        let depth = number(depth).or_else(|| {
            allele_depths
                .split(|&byte| byte == b',')
                .filter_map(number)
                .reduce(|a, b| a + b)
        });
        let [depth, quality] = [depth, number(quality)].map(|value| value.unwrap_or(f64::NAN));
        parse_genotype(genotype)
            .and_then(|parsed| calls.push(parsed, depth, quality))
            .ok_or_else(|| {
                format!(
                    "has \"{:.40}\" for sample {}, which is not a genotype of its alleles",
                    String::from_utf8_lossy(genotype),
                    calls.len() + 1
                )
            })?;
        start = end + 1;
    }
    check_width(calls.len(), samples)?;
    calls.store(slot, block);
    block.notes[slot][Note::ReferenceBlocks] = u64::from(place(BLOCK_KEY).is_some());
    Ok(())
}

#[inline(always)]
fn whole_number(text: &[u8]) -> Option<usize> {
    let digit = |sum: usize, byte: &u8| {
        byte.is_ascii_digit()
            .then(|| 10 * sum + usize::from(byte - b'0'))
    };
    (1..=9)
        .contains(&text.len())
        .then(|| text.iter().try_fold(0, digit))?
}

#[inline(always)]
fn number(text: &[u8]) -> Option<f64> {
    if matches!(text, b"" | b".") {
        return None;
    }
    whole_number(text)
        .map(|whole| whole as f64)
        .or_else(|| std::str::from_utf8(text).ok()?.parse().ok())
}

#[inline(always)]
fn parse_genotype(text: &[u8]) -> Option<Genotype> {
    let mut genotype = Genotype::default();
    let alleles = match text {
        [] => return Some(genotype),
        [first @ b'0'..=b'9', b'/' | b'|', second @ b'0'..=b'9'] => {
            genotype.push(Some(usize::from(first - b'0')));
            genotype.push(Some(usize::from(second - b'0')));
            return Some(genotype);
        }
        // Since VCF 4.4 the first allele may have a phase mark of its own.
        [b'/' | b'|', alleles @ ..] => alleles,
        alleles => alleles,
    };
    for allele in alleles.split(|byte| matches!(byte, b'/' | b'|')) {
        genotype.push(if allele == b"." {
            None
        } else {
            Some(whole_number(allele)?)
        });
    }
    Some(genotype)
}

/// Packs fields that are all of the form "0/1\t", but for the last tab; false if one is not.
///
/// Four fields make a byte. As two 64-bit words XORed with "0/0\t0/0\t", they leave only a bit for
/// each ALT allele, 16 apart, unless one is missing or its phase differs from the first's.
fn pack_regular(fields: &[u8], row: &mut [u8]) -> bool {
    const ALT_BITS: u64 = 0x0001_0001_0001_0001;
    const COUNTS: u64 = 0x0000_0003_0000_0003;
    let (groups, mut last) = (fields.chunks_exact(16), *b"0/0\t0/0\t0/0\t0/0\t");
    last[..groups.remainder().len()].copy_from_slice(groups.remainder());
    let pack = |text: &[u8]| {
        let plain = u64::from_le_bytes(if text[1] == b'|' {
            *b"0|0\t0|0\t"
        } else {
            *b"0/0\t0/0\t"
        });
        let word =
            |at: usize| u64::from_le_bytes(std::array::from_fn(|byte| text[at + byte])) ^ plain;
        let (low, high) = (word(0), word(8));
        if (low | high) & !ALT_BITS != 0 {
            return pack_one_by_one(text);
        }
        let counts = (low + (low >> 16)) & COUNTS | ((high + (high >> 16)) & COUNTS) << 4;
        // 0, 1 and 2 copies are the codes 3, 2 and 0.
        let inverted = counts | (counts >> 1) & 0x11_0000_0011;
        Some(!(inverted | inverted >> 30) as u8)
    };
    for (byte, text) in row.iter_mut().zip(groups.chain([&last[..]])) {
        let Some(codes) = pack(text) else {
            return false;
        };
        *byte = codes;
    }
    true
}

fn pack_one_by_one(text: &[u8]) -> Option<u8> {
    text.chunks_exact(4).rev().try_fold(0, |codes, field| {
        let code = match *field {
            [first @ b'0'..=b'1', b'/' | b'|', second @ b'0'..=b'1', b'\t'] => {
                [3, 2, 0][usize::from((first & 1) + (second & 1))]
            }
            [b'.', b'/' | b'|', b'.', b'\t'] => MISSING,
            _ => return None,
        };
        Some(codes << 2 | code)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::genotypes::block::{Call, Notes, NO_CALL};

    fn read(alternates: &str, fields: &str, min_depth: f64) -> Parsed<(Vec<Call>, Notes)> {
        let samples = fields.split('\t').count();
        let mut block = Block::new(samples);
        let line = format!("1\t5\trs\tA\t{alternates}\t.\t.\t.\tGT:AD:DP\t{fields}");
        calls(
            line.as_bytes(),
            CallFilter {
                min_depth,
                min_quality: 0.0,
            },
            0,
            &mut block,
        )?;
        Ok((
            (0..samples).map(|sample| block.call(0, sample)).collect(),
            block.notes[0],
        ))
    }

    #[test]
    fn the_packed_and_general_parsers_agree() {
        let calls = |alternates, fields| read(alternates, fields, 0.0).unwrap().0;
        let expected = [[2, 2], [1, 2], [1, 2], [1, 1], NO_CALL];
        assert_eq!(calls("G", "0/0\t0|1\t1/0\t1/1\t./."), expected);
        assert_eq!(calls("G", "0\t|0|1:9\t1/0\t/1:7\t./1"), expected);
        assert_eq!(calls("G,T", "0/2\t1/1\t"), [[3, 2], [1, 1], NO_CALL]);
    }

    #[test]
    fn depth_is_dp_or_else_the_sum_of_ad() {
        let fields = "0/0:9,0:2\t0/1:2,2:.\t0/1:1,1\t1/1\t0/0/1";
        let (calls, notes) = read("G", fields, 3.0).unwrap();
        assert_eq!(calls, [NO_CALL, [1, 2], NO_CALL, [1, 1], NO_CALL]);
        assert_eq!(
            [Note::Filtered, Note::Unchecked, Note::Untestable].map(|note| notes[note]),
            [2, 1, 1]
        );
    }

    #[test]
    fn an_allele_that_is_not_listed_is_refused() {
        for field in ["0/2", "A/G", "0/", "/"] {
            assert!(read("G", field, 0.0).is_err(), "{field}");
        }
    }
}

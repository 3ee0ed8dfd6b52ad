//! One variant's record in a .pgen file.
//!
//! Its main track puts each sample in a *category*, two bits each and lowest first: 0 for REF/REF,
//! 1 for REF and an ALT, 2 for two ALTs, and 3 for missing. A second track says which ALTs, where
//! they are not the first. Phases and dosages follow, and are not read.

use crate::genotypes::block::{Block, Call, Note, MAX_ALLELES, NO_CALL};
use crate::genotypes::bytes::{little_endian, Bytes};

type Parsed<T> = Result<T, String>;

const LOW_BITS: u8 = 0x55;
const ONE_ALT: u8 = 1;
const TWO_ALTS: u8 = 2;
const DIFFLIST_GROUP: usize = 64;

/// How a main track is stored. Types 4, 6 and 7 list the samples outside category 0, 2 and 3.
const PLAIN: u8 = 0;
const ONE_BIT: u8 = 1;
const FROM_BASE: u8 = 2;
const FROM_BASE_INVERTED: u8 = 3;
const RESERVED: u8 = 5;

/// How the samples of a patch set are listed.
const AS_BITS: u8 = 0;
const AS_DIFFLIST: u8 = 1;
const NO_PATCHES: u8 = 15;

#[derive(Debug, Clone, Copy)]
pub(super) struct RecordType(pub u8);

impl RecordType {
    fn storage(self) -> u8 {
        self.0 & 7
    }

    /// It is stored as differences from the last record that is not.
    pub fn needs_base(self) -> bool {
        matches!(self.storage(), FROM_BASE | FROM_BASE_INVERTED)
    }

    fn has_patches(self) -> bool {
        self.0 & 0x08 != 0
    }

    /// Phases or dosages follow the calls.
    fn has_later_tracks(self) -> bool {
        self.0 & 0xf0 != 0
    }

    pub fn has_dosages(self) -> bool {
        self.0 & 0x60 != 0
    }
}

/// Entry `index` of an array of values of 0, 1, 2, 4 or 8 bits.
#[inline(always)]
pub(super) fn field(packed: &[u8], index: usize, bits: usize) -> u8 {
    if bits == 0 {
        return 0;
    }
    packed[index * bits / 8] >> (index * bits % 8) & (u8::MAX >> (8 - bits))
}

/// Visits the samples of a difflist, each with its value of `bits` bits.
fn read_difflist(
    input: &mut Bytes,
    samples: usize,
    bits: usize,
    mut visit: impl FnMut(usize, u8),
) -> Parsed<()> {
    let length = input.varint()?;
    if length == 0 {
        return Ok(());
    }
    if length > samples {
        return Err("lists more samples than there are".into());
    }
    // plink2 takes the bytes that hold the number of samples itself, so two at 256 and three at
    // 65,536, where its specification says one and two.
    let width = samples.ilog2() as usize / 8 + 1;
    let groups = length.div_ceil(DIFFLIST_GROUP);
    let firsts = input.take(groups * width)?;
    // The groups' sizes serve only to skip them.
    input.take(groups - 1)?;
    let values = input.take((length * bits).div_ceil(8))?;
    let mut previous = None::<usize>;
    for entry in 0..length {
        let sample = match previous {
            Some(previous) if entry % DIFFLIST_GROUP != 0 => {
                previous.saturating_add(input.varint()?)
            }
            _ => little_endian(&firsts[entry / DIFFLIST_GROUP * width..][..width]) as usize,
        };
        if sample >= samples || Some(sample) <= previous {
            return Err("lists a sample out of order or out of range".into());
        }
        visit(sample, field(values, entry, bits));
        previous = Some(sample);
    }
    Ok(())
}

/// `categories` must hold the base's, if the record needs one.
pub(super) fn read_main_track(
    kind: RecordType,
    input: &mut Bytes,
    samples: usize,
    categories: &mut [u8],
) -> Parsed<()> {
    match kind.storage() {
        PLAIN => {
            categories.copy_from_slice(input.take(categories.len())?);
            return Ok(());
        }
        ONE_BIT => {
            // Four times the lower of the two commonest categories, plus their difference.
            let pair = input.byte()?;
            let (lower, step) = (pair >> 2, pair & 3);
            if step == 0 || lower + step > 3 {
                return Err("names two categories that do not exist".into());
            }
            let bits = input.take(samples.div_ceil(8))?;
            for (index, byte) in categories.iter_mut().enumerate() {
                let four = field(bits, index, 4);
                let pairs = (four | four << 2) & 0x33;
                *byte = lower * LOW_BITS + step * ((pairs | pairs << 1) & LOW_BITS);
            }
        }
        FROM_BASE | FROM_BASE_INVERTED => {}
        RESERVED => return Err("is of a reserved type".into()),
        sparse => categories.fill((sparse & 3) * LOW_BITS),
    }
    read_difflist(input, samples, 2, |sample, category| {
        let (byte, shift) = (&mut categories[sample / 4], 2 * (sample % 4));
        *byte = *byte & !(3 << shift) | category << shift;
    })?;
    if kind.storage() == FROM_BASE_INVERTED {
        categories
            .iter_mut()
            .for_each(|byte| *byte ^= (!*byte & LOW_BITS) << 1);
    }
    Ok(())
}

/// The samples of one category whose ALT alleles are not all the first.
fn read_patched(
    format: u8,
    input: &mut Bytes,
    categories: &[u8],
    samples: usize,
    category: u8,
) -> Parsed<Vec<usize>> {
    let is_member = |sample: &usize| field(categories, *sample, 2) == category;
    let mut patched = Vec::new();
    match format {
        AS_BITS => {
            let members = (0..samples).filter(is_member);
            let bits = input.take(members.clone().count().div_ceil(8))?;
            let marked = members
                .enumerate()
                .filter(|(place, _)| field(bits, *place, 1) == 1);
            patched.extend(marked.map(|(_, sample)| sample));
        }
        AS_DIFFLIST => read_difflist(input, samples, 0, |sample, _| patched.push(sample))?,
        NO_PATCHES => {}
        _ => return Err("lists its further alleles in a reserved way".into()),
    }
    if !patched.iter().all(is_member) {
        return Err("gives a further allele to a sample that cannot have it".into());
    }
    Ok(patched)
}

/// The least of 0, 1, 2, 4 and 8 bits that can tell this many values apart.
fn bits_for(values: usize) -> usize {
    [0, 1, 2, 4]
        .into_iter()
        .find(|bits| values <= 1 << bits)
        .unwrap_or(8)
}

fn apply_patches(
    input: &mut Bytes,
    categories: &[u8],
    alternates: usize,
    calls: &mut [Call],
) -> Parsed<()> {
    let allele = |value: u8, first: u8| {
        let number = value
            .checked_add(first)
            .filter(|&number| usize::from(number) <= alternates);
        number.ok_or("has more alleles than the .pvar gives it")
    };
    let formats = input.byte()?;
    let patched = read_patched(formats & 15, input, categories, calls.len(), ONE_ALT)?;
    let bits = bits_for(alternates - 1);
    let values = input.take((patched.len() * bits).div_ceil(8))?;
    for (place, sample) in patched.into_iter().enumerate() {
        calls[sample][0] = allele(field(values, place, bits), 2)?;
    }
    let patched = read_patched(formats >> 4, input, categories, calls.len(), TWO_ALTS)?;
    // Of two ALTs, one allele must be the second, so one bit gives the other.
    let (bits, each) = (bits_for(alternates), if alternates == 2 { 1 } else { 2 });
    let values = input.take((patched.len() * each * bits).div_ceil(8))?;
    for (place, sample) in patched.into_iter().enumerate() {
        let own = |which: usize| allele(field(values, each * place + which, bits), 1);
        calls[sample] = [own(0)?, if each == 1 { 2 } else { own(1)? }];
    }
    Ok(())
}

/// `rest` is what follows the main track.
pub(super) fn store_calls(
    kind: RecordType,
    mut rest: Bytes,
    categories: &[u8],
    alternates: usize,
    slot: usize,
    block: &mut Block,
) -> Parsed<()> {
    let samples = 0..block.samples();
    if alternates < 2 {
        if kind.has_patches() {
            return Err("has more alleles than the .pvar gives it".into());
        }
        // Categories 0, 1, 2 and 3 are the codes 3, 2, 0 and 1.
        for (codes, &byte) in block.rows_mut(slot..slot + 1).iter_mut().zip(categories) {
            *codes = !(byte ^ (byte >> 1 & LOW_BITS));
        }
    } else if alternates >= MAX_ALLELES {
        block.set_calls(slot, vec![NO_CALL; samples.len()]);
        block.notes[slot][Note::Untestable] = samples
            .filter(|&sample| field(categories, sample, 2) != 3)
            .count() as u64;
    } else {
        let reference = alternates as u8 + 1;
        let usual = [[reference; 2], [1, reference], [1, 1], NO_CALL];
        let mut calls: Vec<Call> = samples
            .map(|sample| usual[usize::from(field(categories, sample, 2))])
            .collect();
        if kind.has_patches() {
            apply_patches(&mut rest, categories, alternates, &mut calls).map_err(|problem| {
                format!("{problem}, if it has the {alternates} ALT alleles of its .pvar")
            })?;
        }
        block.set_calls(slot, calls);
    }
    // The widths of the patches follow the number of alleles, so a wrong number shows here.
    if alternates < MAX_ALLELES && !kind.has_later_tracks() && !rest.rest().is_empty() {
        return Err("is longer than the alleles in the .pvar explain".into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difflist_of_two_groups_has_three_byte_samples() {
        // Every 300th of 70,000 samples, 66 in all, with the categories 0, 1, 2, 3, 0, ...
        let mut bytes = vec![66, 0, 0, 0, 0x00, 0x4b, 0, 63];
        bytes.extend([0b11_10_01_00; 17]);
        bytes.extend([0xac, 0x02].repeat(64));
        let mut found = Vec::new();
        read_difflist(&mut Bytes::new(&bytes), 70_000, 2, |sample, value| {
            found.push((sample, value))
        })
        .unwrap();
        assert_eq!(
            found,
            Vec::from_iter((0..66).map(|entry| (300 * entry, entry as u8 % 4)))
        );
        assert!(read_difflist(&mut Bytes::new(&bytes), 66_000, 2, |_, _| ()).is_ok());
        assert!(read_difflist(&mut Bytes::new(&bytes[..100]), 70_000, 2, |_, _| ()).is_err());
    }

    #[test]
    fn an_inverted_record_is_patched_before_it_is_inverted() {
        let mut categories = [0b11_10_01_00];
        read_main_track(
            RecordType(3),
            &mut Bytes::new(&[1, 1, 2]),
            4,
            &mut categories,
        )
        .unwrap();
        assert_eq!(categories, [0b11_00_00_10]);
    }
}

//! Genotypes held in memory, from text or from counts.

use super::block::{Block, Call, Cursor, Source, MAX_ALLELES, NO_CALL};
use crate::error::{Error, Result};

const SEPARATORS: [char; 5] = ['/', '|', ':', ' ', '\t'];
const MISSING_ALLELES: [&str; 8] = ["", "0", "00", "000", ".", "?", "N", "NA"];
/// A deletion to PLINK, but arrays write a failed call as two of these.
const DASH: &str = "-";

/// One marker's calls, with the names of its alleles.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct MarkerCalls {
    pub alleles: Vec<String>,
    pub calls: Vec<Call>,
}

impl MarkerCalls {
    /// Adds a person. A call with one allele missing is missing.
    pub(super) fn push(&mut self, first: &str, second: &str) -> std::result::Result<(), String> {
        let missing = [first, second]
            .iter()
            .any(|a| *a == "-9" || MISSING_ALLELES.contains(a));
        let call = if missing {
            NO_CALL
        } else {
            [self.number(first)?, self.number(second)?]
        };
        self.calls.push(call);
        Ok(())
    }

    fn number(&mut self, allele: &str) -> std::result::Result<u8, String> {
        let known = self
            .alleles
            .iter()
            .position(|known| known.eq_ignore_ascii_case(allele));
        if known.is_none() {
            if self.alleles.len() == MAX_ALLELES {
                return Err(format!(
                    "has more than {MAX_ALLELES} alleles, which is the limit"
                ));
            }
            self.alleles.push(allele.to_ascii_uppercase());
        }
        Ok(known.map_or(self.alleles.len(), |index| index + 1) as u8)
    }

    /// A dash is an allele if someone has it beside another, or if there are at most `others`
    /// other alleles. If not, it is missing.
    fn settle_dash(&mut self, others: usize) {
        let Some(place) = self.alleles.iter().position(|allele| allele == DASH) else {
            return;
        };
        let dash = place as u8 + 1;
        if self.alleles.len() - 1 <= others
            || self
                .calls
                .iter()
                .any(|call| (call[0] == dash) != (call[1] == dash))
        {
            return;
        }
        self.alleles.remove(place);
        for allele in self.calls.iter_mut().flatten() {
            *allele = if *allele == dash {
                0
            } else {
                *allele - u8::from(*allele > dash)
            };
        }
    }

    /// Finishes a marker of a .ped file, in which a dash is expected to be an allele.
    pub(super) fn finish_ped(mut self) -> Self {
        self.settle_dash(1);
        self.sorted()
    }

    /// Renumbers the alleles so that the order of people does not matter: by name, except that
    /// the rarer of two comes first.
    fn sorted(mut self) -> Self {
        let mut order: Vec<usize> = (0..self.alleles.len()).collect();
        order.sort_by_key(|&index| (self.alleles[index].len(), &self.alleles[index]));
        if order.len() == 2 {
            let copies = |index| {
                self.calls
                    .iter()
                    .flatten()
                    .filter(|&&a| usize::from(a) == index + 1)
                    .count()
            };
            if copies(order[1]) <= copies(order[0]) {
                order.swap(0, 1);
            }
        }
        let mut renumbered = [0; MAX_ALLELES + 1];
        for (new, &old) in order.iter().enumerate() {
            renumbered[old + 1] = new as u8 + 1;
        }
        for allele in self.calls.iter_mut().flatten() {
            *allele = renumbered[usize::from(*allele)];
        }
        self.alleles = order
            .iter()
            .map(|&index| self.alleles[index].clone())
            .collect();
        self
    }
}

/// The two alleles of "114/118", "A|G", "A G" or "AG"; one allele stands for both if `haploid`.
pub(super) fn split_genotype(text: &str, haploid: bool) -> Option<(&str, &str)> {
    let text = text.trim();
    if text == "-9" || text == DASH || MISSING_ALLELES.contains(&text) {
        return Some(("", ""));
    }
    let plain = |allele: &str| !allele.contains(SEPARATORS);
    let separated = text
        .split_once(['/', '|', ':'])
        .or_else(|| text.split_once([' ', '\t']));
    if let Some((first, second)) = separated.map(|(a, b)| (a.trim(), b.trim())) {
        return (plain(first) && plain(second)).then_some((first, second));
    }
    match text.len() {
        2 if text.is_ascii() => Some(text.split_at(1)),
        _ => (haploid && !text.contains(['.', ','])).then_some((text, text)),
    }
}

/// Reads one marker's genotype strings. An error blames the person.
pub fn calls_from_text<'a>(
    genotypes: impl IntoIterator<Item = &'a str>,
    allow_haploid: bool,
) -> Result<MarkerCalls> {
    let genotypes: Vec<&str> = genotypes.into_iter().map(str::trim).collect();
    // Beside genotypes written as 10/12, a male's 12 is one allele and not 1/2.
    let separated = allow_haploid && genotypes.iter().any(|text| text.contains(SEPARATORS));
    let mut marker = MarkerCalls::default();
    for (person, text) in genotypes.into_iter().enumerate() {
        let unreadable =
            || format!("\"{text}\" is not a genotype such as \"A/G\", \"AG\" or \"114/118\".");
        let is_one_allele = separated && text.bytes().all(|byte| byte.is_ascii_digit());
        is_one_allele
            .then_some((text, text))
            .or_else(|| split_genotype(text, allow_haploid))
            .ok_or_else(unreadable)
            .and_then(|(a, b)| {
                marker
                    .push(a, b)
                    .map_err(|problem| format!("The marker {problem}."))
            })
            .map_err(|message| Error::input(message).blaming([person]))?;
    }
    marker.settle_dash(0);
    // A column of nothing but dashes has no calls.
    if marker.alleles == [DASH] {
        marker = MarkerCalls {
            alleles: Vec::new(),
            calls: vec![NO_CALL; marker.calls.len()],
        };
    }
    Ok(marker.sorted())
}

/// Reads counts of allele 1, with NaN for missing. An error blames the entry.
pub fn calls_from_counts(counts: impl Iterator<Item = f64>) -> Result<Vec<Call>> {
    let call = |(entry, count): (usize, f64)| match count {
        _ if count.is_nan() => Ok(NO_CALL),
        _ if [0.0, 1.0, 2.0].contains(&count) => Ok([[2, 2], [1, 2], [1, 1]][count as usize]),
        _ => {
            let advice = if count.fract() == 0.0 {
                "Write other genotypes as text, such as \"1/3\", and missing ones as NA."
            } else {
                "Dosages cannot be used: give called genotypes."
            };
            let message = format!("A count of alleles must be 0, 1 or 2, not {count}. {advice}");
            Err(Error::input(message).blaming([entry]))
        }
    };
    counts.enumerate().map(call).collect()
}

/// Calls in memory, marker by marker, two bytes to a person.
#[derive(Debug, Clone, Copy)]
pub struct CallTable<'a> {
    bytes: &'a [u8],
    samples: usize,
}

impl<'a> CallTable<'a> {
    pub fn new(bytes: &'a [u8], samples: usize) -> Self {
        Self { bytes, samples }
    }
}

impl Source for CallTable<'_> {
    fn samples(&self) -> usize {
        self.samples
    }

    fn open(&self) -> Result<Box<dyn Cursor + '_>> {
        Ok(Box::new(*self))
    }
}

impl Cursor for CallTable<'_> {
    fn load(&mut self, markers: &[usize], block: &mut Block) -> Result<()> {
        for (slot, marker) in markers.iter().enumerate() {
            let bytes = self
                .bytes
                .get(2 * self.samples * marker..2 * self.samples * (marker + 1));
            let bytes = bytes.ok_or_else(|| Error::internal("A marker is out of range."))?;
            block.set_calls(
                slot,
                bytes
                    .chunks_exact(2)
                    .map(|pair| [pair[0], pair[1]])
                    .collect(),
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_call() {
        let texts = [
            "A/G", "A|G", "AG", " a g ", "G/G", "0/0", "./G", "NA", "--", "",
        ];
        let marker = calls_from_text(texts, false).unwrap();
        assert_eq!(marker.alleles, ["A", "G"]);
        assert_eq!(marker.calls[..5], [[1, 2], [1, 2], [1, 2], [1, 2], [2, 2]]);
        assert_eq!(marker.calls[5..], [NO_CALL; 5]);
    }

    #[test]
    fn a_dash_beside_another_allele_is_a_deletion() {
        let marker = calls_from_text(["A/A", "A/-", "--", "AA", "-"], false).unwrap();
        assert_eq!(marker.alleles, ["-", "A"]);
        assert_eq!(marker.calls, [[2, 2], [2, 1], [1, 1], [2, 2], NO_CALL]);
    }

    #[test]
    fn what_is_not_a_genotype_blames_its_row() {
        for text in ["A", "A/G/T", "AGT", "0.93", "é"] {
            assert_eq!(
                calls_from_text(["A/A", text], false).unwrap_err().culprits,
                [1],
                "{text}"
            );
        }
        assert_eq!(
            calls_from_counts([0.0, 1.0, 0.5].into_iter())
                .unwrap_err()
                .culprits,
            [2]
        );
    }
}

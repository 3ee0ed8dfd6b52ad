//! PLINK's lists of markers: .bim and .map.

use std::collections::HashMap;

use super::text::{data_lines, line_error};
use crate::error::Result;

/// A column of few distinct strings, each stored once.
#[derive(Debug, Clone, Default)]
pub struct Dictionary {
    pub levels: Vec<String>,
    pub codes: Vec<usize>,
    index: HashMap<String, usize>,
    /// The same for levels of one byte, as most alleles are, without hashing.
    of_letter: Vec<Option<usize>>,
}

impl Dictionary {
    pub fn push(&mut self, value: &str) {
        let known = match (value.as_bytes(), self.codes.last()) {
            (&[letter], _) => self.of_letter.get(usize::from(letter)).copied().flatten(),
            (_, Some(&code)) if self.levels[code] == value => Some(code),
            _ => self.index.get(value).copied(),
        };
        let code = known.unwrap_or_else(|| self.add(value));
        self.codes.push(code);
    }

    fn add(&mut self, value: &str) -> usize {
        let code = self.levels.len();
        if let &[letter] = value.as_bytes() {
            self.of_letter.resize(128, None);
            self.of_letter[usize::from(letter)] = Some(code);
        }
        self.index.insert(value.to_owned(), code);
        self.levels.push(value.to_owned());
        code
    }
}

/// Markers in file order.
#[derive(Debug, Clone, Default)]
pub struct MarkerList {
    name_text: String,
    name_ends: Vec<usize>,
    pub chromosomes: Dictionary,
    pub positions: Vec<f64>,
    /// Allele 1; or, with more than two alleles, all but the last, joined by commas.
    pub alleles: Dictionary,
    pub last_alleles: Dictionary,
}

impl MarkerList {
    /// `alleles` are ALT and REF. A marker without a name is called chromosome:position:REF:ALT.
    pub(super) fn push(
        &mut self,
        name: &str,
        chromosome: &str,
        position: f64,
        alleles: Option<[&str; 2]>,
    ) {
        match (name, alleles) {
            (".", Some([alternates, reference])) => {
                self.name_text += &format!("{chromosome}:{position}:{reference}:{alternates}")
            }
            (".", None) => self.name_text += &format!("{chromosome}:{position}"),
            _ => self.name_text += name,
        }
        if let Some([alternates, reference]) = alleles {
            self.alleles.push(alternates);
            self.last_alleles.push(reference);
        }
        self.name_ends.push(self.name_text.len());
        self.chromosomes.push(chromosome);
        self.positions.push(position);
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        let start = |index: usize| {
            index
                .checked_sub(1)
                .map_or(0, |before| self.name_ends[before])
        };
        (0..self.name_ends.len())
            .map(move |index| &self.name_text[start(index)..self.name_ends[index]])
    }
}

pub(super) fn parse_position(text: &str) -> std::result::Result<f64, String> {
    if let Ok(whole) = text.parse::<u32>() {
        return Ok(whole.into());
    }
    let position = text.parse().ok().filter(|value: &f64| value.is_finite());
    position.ok_or_else(|| format!("has the position \"{text:.40}\", which is not a number"))
}

pub fn parse_bim(text: &str, file: &str) -> Result<MarkerList> {
    parse_markers(text, file, 2)
}

pub fn parse_map(text: &str, file: &str) -> Result<MarkerList> {
    parse_markers(text, file, 0)
}

/// Chromosome, name, an optional genetic distance, position, and `allele_columns` more.
fn parse_markers(text: &str, file: &str, allele_columns: usize) -> Result<MarkerList> {
    let mut markers = MarkerList::default();
    let mut fields = Vec::new();
    let mut width = None;
    for (number, line) in data_lines(text) {
        fields.clear();
        fields.extend(line.split_ascii_whitespace());
        let usual = if fields.len() == 3 + allele_columns {
            3
        } else {
            4
        } + allele_columns;
        let expected = *width.get_or_insert(usual);
        if fields.len() != expected {
            return Err(line_error(
                file,
                number,
                format!("has {} fields, not {expected}", fields.len()),
            ));
        }
        let position = parse_position(fields[expected - allele_columns - 1])
            .map_err(|problem| line_error(file, number, problem))?;
        let alleles = (allele_columns > 0).then(|| [fields[expected - 2], fields[expected - 1]]);
        markers.push(fields[1], fields[0], position, alleles);
    }
    Ok(markers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_genetic_distance_is_optional() {
        for text in ["1 rs1 0.5 100\nX . 0 7\n", "1\trs1\t100\r\n\nX . 7"] {
            let markers = parse_map(text, "a.map").unwrap();
            assert_eq!(markers.names().collect::<Vec<_>>(), ["rs1", "X:7"]);
            assert_eq!(markers.positions, [100.0, 7.0]);
        }
    }

    #[test]
    fn a_short_line_is_named() {
        let error = parse_bim("1 a 0 1 A G\n1 b 0 2 A\n", "a.bim").unwrap_err();
        assert_eq!(error.message, "Line 2 of \"a.bim\" has 5 fields, not 6.");
    }
}

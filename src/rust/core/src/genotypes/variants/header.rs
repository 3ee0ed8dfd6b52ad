//! The header of a VCF or BCF file. A .pvar file has the same `##` lines.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::site::Parsed;
use super::vcf::without_trailing_space;
use crate::error::{Error, Result};
use crate::genotypes::block::MAX_SAMPLES;
use crate::genotypes::compressed::{file_error, file_name, TextReader, BYTE_ORDER_MARK};
use crate::genotypes::text::{decode_text, line_error};

const BCF_MAGIC: &[u8] = b"BCF";
const BCF_VERSIONS: [[u8; 2]; 2] = [[2, 1], [2, 2]];
const COLUMNS: [&str; 9] = [
    "#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT",
];
/// What the contigs and keys may take together, and what each takes beside its name.
const MAX_DEFINITION_BYTES: usize = 1 << 27;
const DEFINITION_OVERHEAD: usize = 64;
const MAX_ASSEMBLY_NAME: usize = 1024;
const MAX_AUTOSOMES: usize = 1000;

/// What the `##` lines say.
#[derive(Debug, Clone, Default)]
pub struct Meta {
    /// Each contig's name, and its length or NaN.
    pub contigs: Vec<(String, f64)>,
    /// The names that the file gives to its reference genome.
    pub assembly: Vec<String>,
    /// From PLINK 2's `##chrSet`.
    pub autosomes: Option<usize>,
    /// BCF's two dictionaries: a contig's number to its place in `contigs`, and a key to its number.
    contig_places: HashMap<usize, usize>,
    keys: HashMap<String, usize>,
    key_numbers: HashSet<usize>,
    definition_bytes: usize,
    /// A definition was not understood or took another's number, so the dictionaries may be wrong.
    ambiguous: bool,
    /// `##chrSet` says that every chromosome is haploid.
    pub(in crate::genotypes) haploid: bool,
}

/// The value of `key` in `<a=1,b="x, y">`. Commas and escaped quotes may lie within quotes.
fn value_of<'a>(structure: &'a str, key: &str) -> Option<&'a str> {
    let inner = structure.trim().strip_prefix('<')?.strip_suffix('>')?;
    let (mut quoted, mut escaped) = (false, false);
    let ends_field = |letter: char| {
        quoted ^= letter == '"' && !escaped;
        escaped = quoted && letter == '\\' && !escaped;
        letter == ',' && !quoted
    };
    let mut fields = inner
        .split(ends_field)
        .filter_map(|field| field.split_once('='));
    fields
        .find(|(name, _)| name.trim() == key)
        .map(|(_, value)| value.trim().trim_matches('"'))
}

impl Meta {
    /// Takes a line that starts with `##`. One that is not understood says nothing.
    pub(in crate::genotypes) fn add(&mut self, line: &[u8]) -> Parsed<()> {
        let line = String::from_utf8_lossy(&line[2..]);
        let Some((kind, rest)) = line.split_once('=') else {
            return Ok(());
        };
        let number = |key| value_of(rest, key).and_then(|value| value.parse::<usize>().ok());
        self.ambiguous |= value_of(rest, "IDX").is_some() && number("IDX").is_none();
        match (kind, value_of(rest, "ID")) {
            ("contig" | "FILTER" | "INFO" | "FORMAT", None) => self.ambiguous = true,
            ("contig", Some(id)) => {
                self.check_room(id)?;
                let place = self.contigs.len();
                self.ambiguous |= self
                    .contig_places
                    .insert(number("IDX").unwrap_or(place), place)
                    .is_some();
                self.contigs.push((
                    id.to_owned(),
                    number("length").map_or(f64::NAN, |length| length as f64),
                ));
                self.add_assembly(value_of(rest, "assembly").unwrap_or_default());
            }
            ("FILTER" | "INFO" | "FORMAT", Some(id)) => self.add_key(id, number("IDX"))?,
            ("dictionary", _) => rest.split(',').try_for_each(|id| self.add_key(id, None))?,
            ("reference", _) => self.add_assembly(rest),
            ("chrSet", _) => {
                self.autosomes = number("autosomePairCt").filter(|&count| count <= MAX_AUTOSOMES);
                self.haploid = number("haploidAutosomeCt").is_some();
            }
            _ => {}
        }
        Ok(())
    }

    fn check_room(&mut self, name: &str) -> Parsed<()> {
        self.definition_bytes += name.len() + DEFINITION_OVERHEAD;
        if self.definition_bytes > MAX_DEFINITION_BYTES {
            return Err("is past the limit of 128 MB for contigs and keys".into());
        }
        Ok(())
    }

    /// A record of BCF names its contig and its keys by number alone.
    fn is_fit_for_bcf(&self) -> bool {
        let mut names = HashSet::new();
        !self.ambiguous && self.contigs.iter().all(|contig| names.insert(&contig.0))
    }

    /// PASS is always key 0. The others follow as they first appear, unless IDX says otherwise.
    fn add_key(&mut self, id: &str, index: Option<usize>) -> Parsed<()> {
        self.check_room(id)?;
        match self.keys.get(id).copied().or((id == "PASS").then_some(0)) {
            Some(known) => self.ambiguous |= index.is_some_and(|index| index != known),
            None => {
                let number = index.unwrap_or(self.keys.len() + 1);
                self.ambiguous |= number == 0 || !self.key_numbers.insert(number);
                self.keys.insert(id.to_owned(), number);
            }
        }
        Ok(())
    }

    fn add_assembly(&mut self, name: &str) {
        let is_new = !name.is_empty() && !self.assembly.iter().any(|known| known == name);
        if is_new && self.assembly.len() < 4 && name.len() <= MAX_ASSEMBLY_NAME {
            self.assembly.push(name.to_owned());
        }
    }

    pub(super) fn contig(&self, number: usize) -> Option<&str> {
        self.contig_places
            .get(&number)
            .map(|&place| &self.contigs[place].0[..])
    }

    pub(super) fn has_key(&self, number: usize) -> bool {
        self.key_numbers.contains(&number)
    }

    pub(super) fn key(&self, id: &str) -> Option<usize> {
        self.keys.get(id).copied()
    }
}

#[derive(Debug, Clone, Default)]
pub struct Header {
    /// The file is BCF, whatever its name.
    pub binary: bool,
    pub(super) pads_with_missing: bool,
    pub samples: Vec<String>,
    pub meta: Meta,
    /// The lines read so far.
    pub(super) lines: usize,
}

impl Header {
    /// Leaves `reader` at the first record.
    pub(super) fn read(reader: &mut TextReader, path: &Path) -> Result<Self> {
        let (name, mut text) = (file_name(path), Vec::new());
        let binary = reader
            .available()
            .map_err(file_error(path))?
            .starts_with(BCF_MAGIC);
        let mut header = Self {
            binary,
            ..Self::default()
        };
        let mut add = |line: &[u8]| {
            header
                .add(line)
                .map_err(|problem| line_error(&name, header.lines, problem))
        };
        let (mut finished, mut is_old) = (false, false);
        if binary {
            // The magic, the version and the length of the text.
            reader
                .append_bytes(9, &mut text)
                .map_err(file_error(path))?;
            if !BCF_VERSIONS.contains(&[text[3], text[4]]) {
                return Err(Error::file(format!(
                    "\"{name}\" is not BCF version 2.1 or 2.2. Convert it with bcftools view."
                )));
            }
            is_old = text[3..5] == BCF_VERSIONS[0];
            let length = u32::from_le_bytes([text[5], text[6], text[7], text[8]]);
            text.clear();
            reader
                .append_bytes(length as usize, &mut text)
                .map_err(file_error(path))?;
            let end = memchr::memchr(0, &text).unwrap_or(text.len());
            for line in text[..end].split(|&byte| byte == b'\n') {
                finished = finished || add(line)?;
            }
        }
        while !binary && !finished && reader.bookmark().map_err(file_error(path))?.is_some() {
            text.clear();
            reader.append_line(&mut text).map_err(file_error(path))?;
            finished = add(&text)?;
        }
        if !finished {
            return Err(Error::file(format!(
                "\"{name}\" is not a VCF file: it has no #CHROM line, or no line feeds."
            )));
        }
        if binary && !header.meta.is_fit_for_bcf() {
            return Err(Error::file(format!(
                "The header of \"{name}\" has a contig or key that is malformed or defined twice, so its \
                 records could be misread. Write it again with bcftools view."
            )));
        }
        header.pads_with_missing = is_old;
        Ok(header)
    }

    /// Returns whether the line is the header's last.
    fn add(&mut self, line: &[u8]) -> Parsed<bool> {
        self.lines += 1;
        let line = without_trailing_space(line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line));
        if line.starts_with(b"##") {
            self.meta.add(line)?;
        } else if !line.is_empty() {
            self.samples = read_samples(line)?;
        }
        Ok(!self.samples.is_empty())
    }
}

fn read_samples(line: &[u8]) -> Parsed<Vec<String>> {
    if line.contains(&0) {
        return Err("is not UTF-8 text, which a VCF file must be".into());
    }
    if !line.starts_with(b"#CHROM") {
        return Err("comes before the #CHROM line, which a VCF file must have".into());
    }
    if line.contains(&b'\r') {
        return Err("ends in a carriage return alone, but VCF needs line feeds".into());
    }
    let fields = 1 + memchr::memchr_iter(b'\t', line).count();
    if fields <= COLUMNS.len() {
        return Err("has fewer than ten tab-separated fields, so it names no samples".into());
    }
    if fields - COLUMNS.len() > MAX_SAMPLES {
        return Err(format!(
            "names over {MAX_SAMPLES} samples, which is the limit"
        ));
    }
    let mut names = line.split(|&byte| byte == b'\t').map(decode_text);
    // Fields are read by their place, so another order would be misread.
    if let Some((wanted, found)) = COLUMNS
        .iter()
        .zip(&mut names)
        .find(|(wanted, found)| !found.trim().eq_ignore_ascii_case(wanted))
    {
        return Err(format!(
            "has the column \"{found:.40}\" where VCF has {wanted}"
        ));
    }
    Ok(names.map(String::from).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_numbered_as_they_first_appear() {
        let mut meta = Meta::default();
        for line in [
            r#"##INFO=<Description="a \", ID=no, IDX=9",ID=DP>"#,
            "##FILTER=<ID=PASS>",
            "##FORMAT=<ID=GT>",
            "##FORMAT=<ID=DP>",
            "##FORMAT=<ID=GQ,IDX=7>",
            "##contig=<ID=X,length=5,IDX=3>",
        ] {
            meta.add(line.as_bytes()).unwrap();
        }
        assert_eq!(
            ["DP", "GT", "GQ", "no"].map(|id| meta.key(id)),
            [Some(1), Some(2), Some(7), None]
        );
        assert_eq!([meta.contig(0), meta.contig(3)], [None, Some("X")]);
        assert!(meta.is_fit_for_bcf());
        for line in [
            "##contig=<ID=1>;",
            "##contig=<ID=1,IDX=3>",
            "##contig=<ID=X>",
            "##INFO=<ID=A,IDX=7>",
        ] {
            let mut flawed = meta.clone();
            flawed.add(line.as_bytes()).unwrap();
            assert!(!flawed.is_fit_for_bcf(), "{line}");
        }
    }
}

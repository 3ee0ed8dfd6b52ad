//! Named stretches of a genome, from BED, GTF or GFF files. The content decides which.
//!
//! BED counts from 0 and leaves out its end; GTF and GFF count from 1 and include it. What is
//! returned follows the second way.

use std::collections::HashMap;
use std::path::Path;

use super::compressed::{file_error, file_name, TextReader, BYTE_ORDER_MARK};
use super::line_error;
use crate::runtime::Job;
use crate::{Error, Result};

const PLINK_MAGIC: &[u8] = b"\x6c\x1b";
/// The comments that are kept, since one may name the genome's build.
const MAX_COMMENTS: usize = 30;

/// Stretches with one `id` make one region. Both it and `name` may be empty.
#[derive(Debug, Clone)]
pub struct Stretch {
    pub id: String,
    pub name: String,
    pub chromosome: String,
    pub bounds: [u64; 2],
}

#[derive(Debug, Default)]
pub struct Annotation {
    pub is_bed: bool,
    pub stretches: Vec<Stretch>,
    pub comments: Vec<String>,
    /// Features without a gene or a parent, which serve if the file has no genes.
    others: Vec<Stretch>,
    /// The last line that was a gene, and the transcripts that lie outside their gene's line.
    last_gene: Option<usize>,
    transcripts: HashMap<String, usize>,
    has_data: bool,
}

/// GTF writes `key "value";` and GFF3 `key=value;`.
fn attribute<'a>(attributes: &'a str, key: &str) -> Option<&'a str> {
    let value = |pair: &'a str| {
        pair.trim_start()
            .strip_prefix(key)?
            .strip_prefix([' ', '='])
    };
    let found = attributes.split(';').find_map(value)?;
    Some(found.trim().trim_matches('"')).filter(|value| !value.is_empty())
}

/// GFF3 writes its own punctuation as %2C and the like.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let byte = piece
            .get(..2)
            .and_then(|hex| u8::from_str_radix(hex, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// R writes round positions as 1e+05.
fn position(field: &str) -> Option<u64> {
    let value: f64 = field.trim().parse().ok()?;
    (value >= 0.0 && value.fract() == 0.0 && value < 1e12).then_some(value as u64)
}

type Problem = std::result::Result<(), &'static str>;

impl Annotation {
    fn add_line(&mut self, line: &str) -> Problem {
        let tabbed = Vec::from_iter(line.splitn(10, '\t'));
        let bounds = |fields: &[&str], first: usize| {
            Some([
                position(fields.get(first)?)?,
                position(fields.get(first + 1)?)?,
            ])
        };
        let fields = if tabbed.len() >= 3 {
            tabbed
        } else {
            line.split_whitespace().collect()
        };
        if !std::mem::replace(&mut self.has_data, true) {
            self.is_bed = bounds(&fields, 1).is_some();
            if !self.is_bed && bounds(&fields, 3).is_none() {
                return Err("is not BED, GTF or GFF. Pass a table with a header as a data frame");
            }
        }
        let [start, end] = match bounds(&fields, if self.is_bed { 1 } else { 3 }) {
            Some([start, end]) if start > end => return Err("ends before it starts"),
            Some(own) => own,
            None if self.is_bed => return Err("lacks a start and an end in columns 2 and 3"),
            None => return Err("lacks a start and an end in columns 4 and 5"),
        };
        let chromosome = fields[0].trim().trim_matches('"');
        if self.is_bed {
            let name = fields.get(3).map(|name| name.trim().trim_matches('"'));
            let name = name.unwrap_or_default();
            self.stretches
                .push(Stretch::new(name, name, chromosome, [start + 1, end]));
            return Ok(());
        }
        if fields.len() < 9 || !line.contains('\t') {
            return Err("does not have the nine tab-separated columns of GTF and GFF");
        }
        self.add_feature(chromosome, fields[2], [start, end], fields[8]);
        Ok(())
    }

    fn add_feature(&mut self, chromosome: &str, kind: &str, bounds: [u64; 2], attributes: &str) {
        let first = |keys: &[&str]| keys.iter().find_map(|key| attribute(attributes, key));
        let stretch = |id: &str, names: &[&str]| {
            Stretch::new(
                &unescaped(id),
                &unescaped(first(names).unwrap_or(id)),
                chromosome,
                bounds,
            )
        };
        let gene_id = attribute(attributes, "gene_id");
        let own_id = || gene_id.or(first(&["ID", "Name"])).unwrap_or_default();
        if kind == "gene" || kind == "pseudogene" || kind.ends_with("_gene") {
            self.last_gene = Some(self.stretches.len());
            return self
                .stretches
                .push(stretch(own_id(), &["gene_name", "Name", "gene"]));
        }
        let Some(id) = gene_id else {
            if attribute(attributes, "Parent").is_none() {
                self.others.push(stretch(own_id(), &["Name"]));
            }
            return;
        };
        let covers = |gene: &Stretch| {
            (&gene.id[..], &gene.chromosome[..]) == (id, chromosome)
                && gene.bounds[0] <= bounds[0]
                && bounds[1] <= gene.bounds[1]
        };
        if self
            .last_gene
            .is_some_and(|gene| covers(&self.stretches[gene]))
        {
            return;
        }
        // Transcript by transcript, because one gene_id can have copies far apart.
        let key = [
            id,
            chromosome,
            first(&["transcript_id"]).unwrap_or_default(),
        ]
        .join("\t");
        let index = *self.transcripts.entry(key).or_insert(self.stretches.len());
        match self.stretches.get_mut(index) {
            Some(known) => {
                known.bounds = [
                    known.bounds[0].min(bounds[0]),
                    known.bounds[1].max(bounds[1]),
                ]
            }
            None => self.stretches.push(stretch(id, &["gene_name", "gene"])),
        }
    }
}

impl Stretch {
    fn new(id: &str, name: &str, chromosome: &str, bounds: [u64; 2]) -> Self {
        Self {
            id: id.to_owned(),
            name: name.to_owned(),
            chromosome: chromosome.to_owned(),
            bounds,
        }
    }
}

/// Every line of a BED file, or the genes of a GTF or GFF file; plain or gzipped.
pub fn read_annotation(job: &Job, path: &Path) -> Result<Annotation> {
    let (name, mut annotation) = (file_name(path), Annotation::default());
    let mut reader = TextReader::open(path, 1).map_err(file_error(path))?;
    let (mut bytes, mut number) = (Vec::new(), 0);
    'lines: while !reader.available().map_err(file_error(path))?.is_empty() {
        job.check()?;
        bytes.clear();
        reader.append_line(&mut bytes).map_err(file_error(path))?;
        if number == 0 && (bytes.starts_with(PLINK_MAGIC) || bytes.contains(&0)) {
            return Err(Error::file(format!(
                "\"{name}\" is not a text file of regions. It may be PLINK's .bed, which belongs \
                 in `genotypes`, or be in UTF-16."
            )));
        }
        let text = String::from_utf8_lossy(bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&bytes));
        for line in text.trim_end_matches('\r').split('\r') {
            number += 1;
            match line.split_whitespace().next() {
                Some("##FASTA") => break 'lines,
                None | Some("track" | "browser" | "##sequence-region") => {}
                Some(word) if word.starts_with('#') => {
                    if annotation.comments.len() < MAX_COMMENTS {
                        annotation.comments.push(line.to_owned());
                    }
                }
                Some(_) => annotation
                    .add_line(line)
                    .map_err(|problem| line_error(&name, number, problem))?,
            }
        }
    }
    if annotation.stretches.is_empty() {
        annotation.stretches = std::mem::take(&mut annotation.others);
    }
    Ok(annotation)
}

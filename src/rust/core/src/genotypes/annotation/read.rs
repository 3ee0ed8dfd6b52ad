//! Reading a file of regions line by line, in whichever format it has.

use std::path::Path;

use super::gff::Features;
use super::interval::{Interval, Omission, Parsed};
use super::{bed, gff};
use crate::error::{Error, Result};
use crate::genotypes::compressed::{file_error, file_name, TextReader, BYTE_ORDER_MARK};
use crate::genotypes::text::{decode_text, line_error};
use crate::runtime::Job;

const PLINK_MAGIC: &[u8] = b"\x6c\x1b";
/// The comments that are kept, since one may name the genome's build.
const MAX_COMMENTS: usize = 30;

#[derive(Debug, Default)]
pub struct Annotation {
    pub is_bed: bool,
    pub intervals: Vec<Interval>,
    pub omissions: Vec<Omission>,
    pub comments: Vec<String>,
    /// The last line has no end, as in a file that was cut short.
    pub unfinished: bool,
}

/// What has been read so far. The first line of data decides the format.
enum Records {
    Undecided,
    Bed(Vec<Interval>),
    Gff(Box<Features>),
}

impl Records {
    fn add(&mut self, line: &str) -> Parsed<()> {
        match self {
            Self::Bed(intervals) => bed::interval(line).map(|own| intervals.push(own)),
            Self::Gff(features) => features.add(line),
            Self::Undecided => {
                *self = if bed::has_bounds(line) {
                    Self::Bed(Vec::new())
                } else if gff::has_bounds(line) {
                    Self::Gff(Box::default())
                } else {
                    return Err(
                        "is not BED, GTF or GFF. Pass a table with a header as a data frame",
                    );
                };
                self.add(line)
            }
        }
    }
}

/// Every line of a BED file, or the genes of a GTF or GFF file; plain or compressed.
pub fn read_annotation(job: &Job, path: &Path) -> Result<Annotation> {
    let (name, mut annotation) = (file_name(path), Annotation::default());
    let mut reader = TextReader::open(path, 1).map_err(file_error(path))?;
    let (mut records, mut bytes, mut number) = (Records::Undecided, Vec::new(), 0);
    let mut in_sequences = false;
    while !reader.available().map_err(file_error(path))?.is_empty() {
        job.check()?;
        bytes.clear();
        reader.append_line(&mut bytes).map_err(file_error(path))?;
        if number == 0 && (bytes.starts_with(PLINK_MAGIC) || bytes.contains(&0)) {
            return Err(Error::file(format!(
                "\"{name}\" is not a text file of regions. It may be PLINK's .bed, which belongs \
                 in `genotypes`, or be in UTF-16."
            )));
        }
        let text = decode_text(bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&bytes));
        let lacks_end = reader.lacks_line_end && !text.ends_with('\r');
        let mut lines = text.trim_end_matches('\r').split('\r').peekable();
        while let Some(line) = lines.next() {
            number += 1;
            if line.contains('\0') {
                let problem = "has a zero byte, so the file is damaged";
                return Err(line_error(&name, number, problem));
            }
            match line.split_whitespace().next() {
                // GFF3 may end in sequences, with or without the directive. In files that were
                // joined, more features follow.
                Some("##FASTA") => in_sequences = true,
                Some(word) if word.starts_with('>') && matches!(records, Records::Gff(_)) => {
                    in_sequences = true
                }
                Some(_) if in_sequences && !gff::has_bounds(line) => {}
                None | Some("track" | "browser" | "##sequence-region") => {}
                Some(word) if word.starts_with('#') => {
                    if annotation.comments.len() < MAX_COMMENTS {
                        annotation.comments.push(line.to_owned());
                    }
                }
                Some(_) => {
                    in_sequences = false;
                    annotation.unfinished = lacks_end && lines.peek().is_none();
                    let cut = annotation.unfinished && !matches!(records, Records::Undecided);
                    records.add(line).map_err(|problem| {
                        let doubt = if cut {
                            ". The file seems cut short"
                        } else {
                            ""
                        };
                        line_error(&name, number, format!("{problem}{doubt}"))
                    })?
                }
            }
        }
    }
    match records {
        Records::Undecided => {}
        Records::Bed(intervals) => (annotation.is_bed, annotation.intervals) = (true, intervals),
        Records::Gff(features) => (annotation.intervals, annotation.omissions) = features.finish(),
    }
    Ok(annotation)
}

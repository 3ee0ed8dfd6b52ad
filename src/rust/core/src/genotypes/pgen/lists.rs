//! PLINK 2's lists of variants (.pvar) and samples (.psam). A .bim and a .fam are valid ones.

use std::path::Path;

use crate::error::{Error, Result};
use crate::genotypes::block::MAX_SAMPLES;
use crate::genotypes::compressed::{file_error, file_name, TextReader, BYTE_ORDER_MARK};
use crate::genotypes::map::{parse_position, MarkerList};
use crate::genotypes::text::line_error;
use crate::genotypes::variants::Meta;
use crate::runtime::Job;

const BIM_COLUMNS: [&str; 6] = ["#CHROM", "ID", "CM", "POS", "ALT", "REF"];
const SHORT_BIM_COLUMNS: [&str; 5] = ["#CHROM", "ID", "POS", "ALT", "REF"];
/// No more columns than this have a meaning.
const MOST_COLUMNS: usize = 16;

#[derive(Debug, Default)]
pub struct VariantList {
    pub markers: MarkerList,
    /// Whether each marker's FILTER is PASS or missing; empty without that column.
    pub passed: Vec<bool>,
    pub meta: Meta,
}

struct Columns {
    /// ID, POS, ALT and REF.
    needed: [usize; 4],
    filter: Option<usize>,
    width: usize,
}

impl Columns {
    fn new(names: &[&str]) -> std::result::Result<Self, String> {
        let names = names
            .split(|name| *name == "FORMAT")
            .next()
            .unwrap_or_default();
        let find = |wanted: &str| names.iter().position(|name| *name == wanted);
        let need = |wanted| find(wanted).ok_or_else(|| format!("has no column {wanted}"));
        let needed = [need("ID")?, need("POS")?, need("ALT")?, need("REF")?];
        let filter = find("FILTER");
        Ok(Self {
            needed,
            filter,
            width: 1 + needed.into_iter().chain(filter).max().unwrap_or(0),
        })
    }
}

impl VariantList {
    fn add(
        &mut self,
        line: &str,
        columns: &mut Option<Columns>,
    ) -> std::result::Result<(), String> {
        let fields: Vec<&str> = line.split_ascii_whitespace().take(MOST_COLUMNS).collect();
        match (fields.first(), &*columns) {
            (None, _) => return Ok(()),
            _ if line.contains('\0') => return Err("is not UTF-8 text".into()),
            (Some(&"#CHROM"), None) => {
                return Columns::new(&fields).map(|found| *columns = Some(found))
            }
            (_, None) if line.starts_with("##") => {
                return self.meta.add(line.trim_end().as_bytes())
            }
            (_, None) if line.starts_with('#') => return Ok(()),
            _ => {}
        }
        let columns = match columns {
            Some(columns) => columns,
            unnamed => unnamed.insert(Columns::new(if fields.len() == 5 {
                &SHORT_BIM_COLUMNS
            } else {
                &BIM_COLUMNS
            })?),
        };
        if fields.len() < columns.width {
            return Err(format!(
                "has {} fields, but needs {}",
                fields.len(),
                columns.width
            ));
        }
        let [name, position, alternates, reference] = columns.needed.map(|column| fields[column]);
        self.markers.push(
            name,
            fields[0],
            parse_position(position)?,
            Some([alternates, reference]),
        );
        self.passed.extend(
            columns
                .filter
                .map(|column| ["PASS", "."].contains(&fields[column])),
        );
        Ok(())
    }
}

/// Streams the file, which can be far larger than its markers because of INFO.
pub fn read_pvar(job: &Job, path: &Path) -> Result<VariantList> {
    let mut reader = TextReader::open(path, 1).map_err(file_error(path))?;
    let (mut list, mut columns, mut line, mut number) =
        (VariantList::default(), None, Vec::new(), 0);
    while reader.bookmark().map_err(file_error(path))?.is_some() {
        job.check()?;
        number += 1;
        line.clear();
        reader.append_line(&mut line).map_err(file_error(path))?;
        let text = String::from_utf8_lossy(line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&line));
        list.add(&text, &mut columns)
            .map_err(|problem| line_error(&file_name(path), number, problem))?;
    }
    if list.meta.haploid {
        return Err(Error::file(format!(
            "\"{}\" is of a haploid genome, and the tests are for diploid ones.",
            file_name(path)
        )));
    }
    Ok(list)
}

/// FID, IID and SID, which tells apart the samples of one person.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SampleId<'a> {
    pub family: Option<&'a str>,
    pub person: &'a str,
    pub source: Option<&'a str>,
}

pub fn parse_psam<'a>(text: &'a str, file: &str) -> Result<Vec<SampleId<'a>>> {
    // Without a header, the first five columns are those of a .fam.
    let (mut has_family, mut has_source, mut width) = (true, false, 5);
    let mut samples = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let mut fields = line.split_ascii_whitespace();
        let count = fields.clone().count();
        let Some(first) = fields.next() else { continue };
        if samples.is_empty() && first.starts_with('#') {
            if first == "#FID" && fields.next() != Some("IID") {
                return Err(line_error(file, number, "must have IID after #FID"));
            }
            if first == "#FID" || first == "#IID" {
                (has_family, width) = (first == "#FID", count);
                has_source = fields.next() == Some("SID");
            }
        } else if count < width {
            return Err(line_error(
                file,
                number,
                format!("has {count} fields, but needs {width}"),
            ));
        } else if samples.len() == MAX_SAMPLES {
            return Err(line_error(
                file,
                number,
                format!("is past the limit of {MAX_SAMPLES} samples"),
            ));
        } else {
            let second = if has_family { fields.next() } else { None };
            samples.push(SampleId {
                family: has_family.then_some(first),
                person: second.unwrap_or(first),
                source: fields.next().filter(|_| has_source),
            });
        }
    }
    if samples.is_empty() {
        return Err(Error::file(format!("\"{file}\" lists nobody.")));
    }
    Ok(samples)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_family_column_and_the_header_are_optional() {
        let read = |text| {
            let sample = parse_psam(text, "a.psam").unwrap()[0];
            (sample.family, sample.person, sample.source)
        };
        assert_eq!(read("#note\n#IID\tSEX\nx\tNA\r\n"), (None, "x", None));
        assert_eq!(read("#FID IID\nf x more\n"), (Some("f"), "x", None));
        assert_eq!(read("f x 0 0 1\n"), (Some("f"), "x", None));
        assert_eq!(read("#IID SID\nx s\n"), (None, "x", Some("s")));
    }
}

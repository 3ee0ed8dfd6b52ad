//! The linkage format: .ped, and .fam, which is its first six columns.

use super::alleles::{split_genotype, MarkerCalls};
use super::text::{data_lines, line_error};
use crate::error::{Error, Result};
use crate::runtime::Job;

const LEADING_COLUMNS: usize = 6;
const FAMILY_HEADINGS: [&str; 6] = ["fid", "famid", "family", "pedigree", "ped", "pid"];

#[derive(Debug, Clone, Default)]
pub struct PedFile<'a> {
    /// Family, person, father, mother, sex and phenotype.
    pub people: Vec<[&'a str; LEADING_COLUMNS]>,
    /// From a first line of marker names, as FBAT has; otherwise empty.
    pub names: Vec<&'a str>,
    pub markers: Vec<MarkerCalls>,
}

/// The marker names on the first line, if that line is not a person.
fn heading<'a>(first: &[&'a str], second: Option<&[&str]>) -> Option<Vec<&'a str>> {
    let is_number = |field: &&str| field.parse::<f64>().is_ok();
    let titled = first.len() >= LEADING_COLUMNS
        && FAMILY_HEADINGS
            .iter()
            .any(|name| first[0].eq_ignore_ascii_case(name))
        && !first[2..LEADING_COLUMNS].iter().any(is_number);
    if titled {
        return Some(first[LEADING_COLUMNS..].to_vec());
    }
    let genotype_fields = second?.len().checked_sub(LEADING_COLUMNS)?;
    [first.len(), 2 * first.len()]
        .contains(&genotype_fields)
        .then(|| first.to_vec())
}

/// Whether each field is a whole genotype ("AG", "1/2") rather than one allele.
fn is_joined(genotypes: &[&str], names: usize) -> bool {
    if names > 0 {
        return genotypes.len() == names;
    }
    let letters = |field: &&str| *field == "00" || !field.bytes().any(|b| b.is_ascii_digit());
    let paired = genotypes.iter().all(|field| field.len() == 2);
    genotypes.iter().any(|field| field.contains(['/', '|']))
        || paired && (genotypes.len() % 2 == 1 || genotypes.iter().all(letters))
}

/// `mapped` is the number of markers in the .map file, if there is one.
pub fn parse_ped<'a>(
    job: &Job,
    text: &'a str,
    file: &str,
    mapped: Option<usize>,
) -> Result<PedFile<'a>> {
    let split = |(number, line): (usize, &'a str)| {
        (number, line.split_ascii_whitespace().collect::<Vec<_>>())
    };
    let top: Vec<_> = data_lines(text).take(2).map(split).collect();
    let nobody = || Error::file(format!("\"{file}\" lists nobody."));
    let names = heading(
        &top.first().ok_or_else(nobody)?.1,
        top.get(1).map(|line| &line.1[..]),
    );
    let skipped = usize::from(names.is_some());
    let (first_number, first) = top.get(skipped).ok_or_else(nobody)?;
    let mut ped = PedFile {
        names: names.unwrap_or_default(),
        ..PedFile::default()
    };
    let genotypes = first.get(LEADING_COLUMNS..).unwrap_or_default();
    let per_marker = if is_joined(genotypes, mapped.unwrap_or(ped.names.len())) {
        1
    } else {
        2
    };
    if first.len() < LEADING_COLUMNS || genotypes.len() % per_marker != 0 {
        let problem = format!(
            "has {} fields, but needs six and then two for each marker",
            first.len()
        );
        return Err(line_error(file, *first_number, problem));
    }
    ped.markers
        .resize(genotypes.len() / per_marker, MarkerCalls::default());
    if !ped.names.is_empty() && ped.names.len() != ped.markers.len() {
        let problem = format!(
            "names {} markers, but there are {}",
            ped.names.len(),
            ped.markers.len()
        );
        return Err(line_error(file, top[0].0, problem));
    }
    for (number, fields) in data_lines(text).skip(skipped).map(split) {
        job.check()?;
        if fields.len() != first.len() {
            let problem = format!(
                "has {} fields, but line {first_number} has {}",
                fields.len(),
                first.len()
            );
            return Err(line_error(file, number, problem));
        }
        ped.people
            .push(std::array::from_fn(|column| fields[column]));
        let genotypes = fields[LEADING_COLUMNS..].chunks(per_marker);
        for (index, (marker, genotype)) in ped.markers.iter_mut().zip(genotypes).enumerate() {
            let alleles = match *genotype {
                [first, second] => Some((first, second)),
                _ => split_genotype(genotype[0], false),
            };
            alleles
                .ok_or_else(|| format!("has \"{}\", which is not a genotype", genotype[0]))
                .and_then(|(first, second)| marker.push(first, second))
                .map_err(|problem| {
                    line_error(file, number, format!("{problem} (marker {})", index + 1))
                })?;
        }
    }
    ped.markers = ped
        .markers
        .into_iter()
        .map(MarkerCalls::finish_ped)
        .collect();
    Ok(ped)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn split_joined_and_named_layouts_agree() {
        let texts = [
            "f 1 0 0 1 1 A G C C\nf 2 0 0 2 2 G G 0 0\n",
            "f 1 0 0 1 1 AG CC\nf 2 0 0 2 2 GG 00\n",
            "a b\nf 1 0 0 1 1 A G C C\nf 2 0 0 2 2 G G 0 0\n",
            "FID IID PAT MAT SEX PHENO a b\nf 1 0 0 1 1 A/G C/C\nf 2 0 0 2 2 G/G 0/0",
        ];
        for text in texts {
            let ped = parse_ped(&Job::default(), text, "a.ped", None).unwrap();
            assert_eq!(ped.people[1], ["f", "2", "0", "0", "2", "2"]);
            assert_eq!(ped.markers[0].calls, [[1, 2], [2, 2]], "{text}");
            assert_eq!(ped.markers[1].calls, [[1, 1], [0, 0]], "{text}");
        }
    }

    #[test]
    fn two_digit_alleles_are_not_joined_genotypes() {
        let ped = parse_ped(&Job::default(), "f 1 0 0 1 1 12 14", "a.ped", None).unwrap();
        assert_eq!(ped.markers[0].alleles, ["14", "12"]);
    }
}

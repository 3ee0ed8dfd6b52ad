use std::path::Path;

use extendr_api::prelude::*;
use kinstat_core::genotypes::{
    calls_from_counts, calls_from_text, index_vcf, parse_bim, parse_map, parse_ped, read_whole,
    BedFile, Bookmark, Call, CallTable, Dictionary, MarkerList, Source, VcfFile,
};
use kinstat_core::Result;

use crate::call::respond;
use crate::values::{one_based, r_strings, Fields};

impl Fields {
    /// The genotypes that `genotype_source()` describes in R.
    pub fn genotype_source(&self) -> Result<Box<dyn Source + '_>> {
        let samples = self.count("samples")?;
        Ok(match self.text("format")? {
            "bed" => Box::new(BedFile::new(
                Path::new(self.text("path")?),
                samples,
                self.count("markers")?,
            )?),
            "vcf" => {
                let places = self.doubles("offset")?.iter().zip(self.doubles("skip")?);
                let bookmarks = places.map(|(&offset, &skip)| Bookmark {
                    offset: offset as u64,
                    skip: skip as u64,
                });
                let lines = self
                    .doubles("line")?
                    .iter()
                    .map(|&line| line as usize)
                    .collect();
                Box::new(VcfFile::new(
                    Path::new(self.text("path")?),
                    samples,
                    bookmarks.collect(),
                    lines,
                )?)
            }
            _ => Box::new(CallTable::new(self.bytes("calls")?, samples)),
        })
    }
}

fn raw_calls<'a>(calls: impl Iterator<Item = &'a Call>) -> Raw {
    Raw::from_bytes(&calls.flatten().copied().collect::<Vec<u8>>())
}

fn dictionary_for_r(dictionary: &Dictionary) -> List {
    let levels = r_strings(dictionary.levels.iter().map(String::as_str));
    list!(
        levels = levels,
        codes = one_based(dictionary.codes.iter().copied())
    )
}

fn markers_for_r(markers: &MarkerList) -> List {
    list!(
        marker = r_strings(markers.names()),
        chromosome = dictionary_for_r(&markers.chromosomes),
        position = &markers.positions,
        allele = dictionary_for_r(&markers.alleles),
        other_allele = dictionary_for_r(&markers.last_alleles)
    )
}

#[extendr]
fn rs_read_file(input: List) -> List {
    respond(input, |input| {
        let bytes = read_whole(Path::new(input.text("path")?))?;
        let plain = bytes.is_ascii()
            && !bytes.contains(&0)
            && !bytes.contains(&b'\r')
            && !bytes.contains(&0x1a);
        Ok(list!(bytes = Raw::from_bytes(&bytes), plain = plain))
    })
}

#[extendr]
fn rs_parse_markers(input: List) -> List {
    respond(input, |input| {
        let parse = if input.flag("alleles")? {
            parse_bim
        } else {
            parse_map
        };
        Ok(markers_for_r(&parse(
            input.utf8("text")?,
            input.text("name")?,
        )?))
    })
}

#[extendr]
fn rs_parse_ped(input: List) -> List {
    respond(input, |input| {
        let (text, name, mapped) = (
            input.utf8("text")?,
            input.text("name")?,
            input.maybe("mapped", Fields::count)?,
        );
        let ped = input.run(|job| parse_ped(job, text, name, mapped))?;
        let column = |index: usize| r_strings(ped.people.iter().map(|person| person[index]));
        let alleles = ped
            .markers
            .iter()
            .map(|marker| r_strings(marker.alleles.iter().map(String::as_str)));
        Ok(list!(
            people = list!(
                famid = column(0),
                id = column(1),
                father = column(2),
                mother = column(3),
                sex = column(4),
                phenotype = column(5)
            ),
            names = r_strings(ped.names.iter().copied()),
            alleles = List::from_values(alleles),
            calls = raw_calls(ped.markers.iter().flat_map(|marker| &marker.calls))
        ))
    })
}

#[extendr]
fn rs_index_vcf(input: List) -> List {
    respond(input, |input| {
        let path = Path::new(input.text("path")?);
        let index = input.run(|job| index_vcf(job, path))?;
        Ok(list!(
            samples = r_strings(index.samples.iter().map(String::as_str)),
            markers = markers_for_r(&index.markers),
            offset = index
                .bookmarks
                .iter()
                .map(|place| place.offset as f64)
                .collect_robj(),
            skip = index
                .bookmarks
                .iter()
                .map(|place| place.skip as f64)
                .collect_robj(),
            line = index.lines.iter().map(|&line| line as f64).collect_robj()
        ))
    })
}

#[extendr]
fn rs_check_source(input: List) -> List {
    respond(input, |input| input.genotype_source().map(|_| list!()))
}

#[extendr]
fn rs_calls_from_text(input: List) -> List {
    respond(input, |input| {
        let marker = calls_from_text(input.texts("genotypes")?, input.flag("haploid")?)?;
        let alleles = r_strings(marker.alleles.iter().map(String::as_str));
        Ok(list!(
            alleles = alleles,
            calls = raw_calls(marker.calls.iter())
        ))
    })
}

#[extendr]
fn rs_calls_from_counts(input: List) -> List {
    respond(input, |input| {
        let calls = calls_from_counts(input.doubles("counts")?.iter().copied())?;
        Ok(list!(calls = raw_calls(calls.iter())))
    })
}

extendr_module! {
    mod genotypes;
    fn rs_read_file;
    fn rs_parse_markers;
    fn rs_parse_ped;
    fn rs_index_vcf;
    fn rs_check_source;
    fn rs_calls_from_text;
    fn rs_calls_from_counts;
}

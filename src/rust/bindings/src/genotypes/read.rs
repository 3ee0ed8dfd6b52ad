use std::path::Path;

use extendr_api::prelude::*;
use kinstat_core::genotypes::{
    calls_from_counts, calls_from_text, list_variants, parse_bim, parse_map, parse_ped, parse_psam,
    read_pvar, read_start, read_whole, Build, Call, Dictionary, Evidence, Genome, MarkerList, Meta,
    Source, SpoolWriter, VariantFile,
};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::values::{one_based, r_strings, record, Fields};

fn raw_calls<'a>(calls: impl Iterator<Item = &'a Call>) -> Raw {
    Raw::from_bytes(&calls.flatten().copied().collect::<Vec<u8>>())
}

fn dictionary_for_r(dictionary: &Dictionary) -> List {
    let levels = r_strings(dictionary.levels.iter().map(String::as_str));
    record!(
        levels = levels,
        codes = one_based(dictionary.codes.iter().copied())
    )
}

fn markers_for_r(markers: &MarkerList) -> List {
    record!(
        marker = r_strings(markers.names()),
        chromosome = dictionary_for_r(&markers.chromosomes),
        position = &markers.positions,
        allele = dictionary_for_r(&markers.alleles),
        other_allele = dictionary_for_r(&markers.last_alleles)
    )
}

fn rs_read_file(input: &Fields) -> Result<List> {
    let bytes = read_whole(input.path()?)?;
    let plain = bytes.is_ascii()
        && !bytes.contains(&0)
        && !bytes.contains(&b'\r')
        && !bytes.contains(&0x1a);
    Ok(record!(bytes = Raw::from_bytes(&bytes), plain = plain))
}

fn rs_read_start(input: &Fields) -> Result<List> {
    let bytes = read_start(input.path()?, input.count("count")?)?;
    Ok(record!(bytes = Raw::from_bytes(&bytes)))
}

fn rs_parse_markers(input: &Fields) -> Result<List> {
    let parse = if input.flag("alleles")? {
        parse_bim
    } else {
        parse_map
    };
    Ok(markers_for_r(&parse(
        input.utf8("text")?,
        input.text("name")?,
    )?))
}

fn rs_parse_ped(input: &Fields) -> Result<List> {
    let text = input.utf8("text")?;
    let name = input.text("name")?;
    let mapped = input.maybe("mapped", Fields::count)?;
    let ped = input.run(|job| parse_ped(job, text, name, mapped))?;
    let column = |index: usize| r_strings(ped.people.iter().map(|person| person[index]));
    let alleles = ped
        .markers
        .iter()
        .map(|marker| r_strings(marker.alleles.iter().map(String::as_str)));
    Ok(record!(
        people = record!(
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
}

fn doubles(values: impl Iterator<Item = u64>) -> Vec<f64> {
    values.map(|value| value as f64).collect()
}

fn meta_for_r(meta: &Meta) -> List {
    record!(
        contigs = r_strings(meta.contigs.iter().map(|contig| &contig.0[..])),
        lengths = Vec::from_iter(meta.contigs.iter().map(|contig| contig.1)),
        assembly = r_strings(meta.assembly.iter().map(String::as_str)),
        autosomes = doubles(meta.autosomes.into_iter().map(|count| count as u64))
    )
}

/// Empty if there is no spool, or it could not be written.
fn spool_bounds(spool: Option<SpoolWriter>) -> Vec<f64> {
    doubles(spool.and_then(SpoolWriter::finish).into_iter().flatten())
}

fn rs_list_variants(input: &Fields) -> Result<List> {
    let (path, filter) = (input.path()?, input.call_filter()?);
    let mut spool = input
        .maybe("spool", Fields::text)?
        .map(|file| SpoolWriter::new(Path::new(file)));
    let listing = input.run(|job| list_variants(job, path, filter, spool.as_mut()))?;
    let places = || listing.places.iter();
    Ok(record!(
        binary = listing.header.binary,
        seekable = listing.seekable,
        unfinished = listing.unfinished,
        samples = r_strings(listing.header.samples.iter().map(String::as_str)),
        header = meta_for_r(&listing.header.meta),
        markers = markers_for_r(&listing.markers),
        passed = listing.passed.iter().copied().collect_robj(),
        offset = doubles(places().map(|place| place.0.offset)),
        skip = doubles(places().map(|place| place.0.skip)),
        line = doubles(places().map(|place| place.1 as u64)),
        bounds = spool_bounds(spool)
    ))
}

fn rs_variant_header(input: &Fields) -> Result<List> {
    let file = VariantFile::new(
        input.path()?,
        input.count("samples")?,
        Vec::new(),
        Default::default(),
    )?;
    Ok(record!(
        header = meta_for_r(&file.header().meta),
        seekable = file.is_seekable()
    ))
}

fn rs_read_pvar(input: &Fields) -> Result<List> {
    let path = input.path()?;
    let list = input.run(|job| read_pvar(job, path))?;
    Ok(record!(
        header = meta_for_r(&list.meta),
        markers = markers_for_r(&list.markers),
        passed = list.passed.iter().copied().collect_robj()
    ))
}

fn rs_parse_psam(input: &Fields) -> Result<List> {
    let samples = parse_psam(input.utf8("text")?, input.text("name")?)?;
    let families = Vec::from_iter(samples.iter().filter_map(|sample| sample.family));
    let sources = Vec::from_iter(samples.iter().filter_map(|sample| sample.source));
    Ok(record!(
        famid = r_strings(families.into_iter()),
        id = r_strings(samples.iter().map(|sample| sample.person)),
        sid = r_strings(sources.into_iter())
    ))
}

fn rs_check_source(input: &Fields) -> Result<List> {
    input.genotype_source(&[]).map(|_| record!())
}

fn rs_spool(input: &Fields) -> Result<List> {
    let (parts, markers) = (input.genotype_parts()?, input.indices("index")?);
    let source = input.genotype_source(&parts)?;
    let source = source.as_ref();
    let mut spool = SpoolWriter::new(Path::new(input.text("spool")?));
    input.run(|job| spool.copy(job, source, &markers))?;
    Ok(record!(bounds = spool_bounds(Some(spool))))
}

const BUILDS: [(&str, Build); 4] = [
    ("GRCh37", Build::Grch37),
    ("GRCh38", Build::Grch38),
    ("none", Build::Other),
    ("unknown", Build::Unknown),
];

/// `codes` gives each marker's place among `chromosomes`; `names` are only to be spelt alike.
fn rs_place_markers(input: &Fields) -> Result<List> {
    let (codes, positions) = (input.integers("codes")?, input.doubles("positions")?);
    let markers = || codes.iter().map(|&code| code as usize - 1).zip(positions);
    let mut seen = Vec::from_iter(
        input
            .texts("chromosomes")?
            .into_iter()
            .map(|name| (name, 0.0f64)),
    );
    markers().for_each(|(code, &position)| seen[code].1 = seen[code].1.max(position));
    let evidence = Evidence {
        contigs: input
            .texts("contigs")?
            .into_iter()
            .zip(input.doubles("lengths")?.iter().copied())
            .collect(),
        seen,
        assembly: input.texts("assembly")?,
    };
    let build = match input.doubles("build") {
        Ok(&[end, start]) => Some(Build::Custom([end, start])),
        _ => input.maybe("build", |input, name| input.choice(name, &BUILDS))?,
    };
    let genome = Genome::infer(&evidence, input.maybe("autosomes", Fields::count)?, build);
    let own = Vec::from_iter(evidence.seen.iter().map(|(name, _)| genome.name(name)));
    let others = Vec::from_iter(
        input
            .texts("names")?
            .into_iter()
            .map(|name| genome.name(name)),
    );
    Ok(record!(
        inheritance = one_based(
            markers().map(|(code, &position)| genome.inheritance(&own[code], position) as usize)
        ),
        chromosomes = r_strings(own.iter().map(String::as_str)),
        names = r_strings(others.iter().map(String::as_str)),
        build = BUILDS
            .iter()
            .find(|known| known.1 == genome.build)
            .map_or("given", |known| known.0),
        numbered = genome.autosomes.is_some()
    ))
}

fn rs_calls_from_text(input: &Fields) -> Result<List> {
    let marker = calls_from_text(input.texts("genotypes")?, input.flag("haploid")?)?;
    let alleles = r_strings(marker.alleles.iter().map(String::as_str));
    Ok(record!(
        alleles = alleles,
        calls = raw_calls(marker.calls.iter())
    ))
}

fn rs_calls_from_counts(input: &Fields) -> Result<List> {
    let calls = calls_from_counts(input.doubles("counts")?.iter().copied())?;
    Ok(record!(calls = raw_calls(calls.iter())))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_read_file,
    rs_read_start,
    rs_parse_markers,
    rs_parse_ped,
    rs_list_variants,
    rs_variant_header,
    rs_read_pvar,
    rs_parse_psam,
    rs_spool,
    rs_place_markers,
    rs_check_source,
    rs_calls_from_text,
    rs_calls_from_counts
];

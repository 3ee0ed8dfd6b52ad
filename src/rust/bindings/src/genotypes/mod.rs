mod source;

use std::path::Path;

use extendr_api::prelude::*;
use kinstat_core::genotypes::{
    calls_from_counts, calls_from_text, list_variants, parse_bim, parse_map, parse_ped, parse_psam,
    read_pvar, read_whole, Build, Call, Dictionary, Evidence, Genome, MarkerList, Meta, Source,
    SpoolWriter, VariantFile,
};

use crate::call::respond;
use crate::values::{one_based, r_strings, Fields};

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
        let bytes = read_whole(input.path()?)?;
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

fn doubles(values: &mut dyn Iterator<Item = u64>) -> Vec<f64> {
    values.map(|value| value as f64).collect()
}

fn meta_for_r(meta: &Meta) -> List {
    list!(
        contigs = r_strings(meta.contigs.iter().map(|contig| &contig.0[..])),
        lengths = Vec::from_iter(meta.contigs.iter().map(|contig| contig.1)),
        assembly = r_strings(meta.assembly.iter().map(String::as_str)),
        autosomes = doubles(&mut meta.autosomes.into_iter().map(|count| count as u64))
    )
}

/// Empty if there is no spool, or it could not be written.
fn spool_bounds(spool: Option<SpoolWriter>) -> Vec<f64> {
    doubles(&mut spool.and_then(SpoolWriter::finish).into_iter().flatten())
}

#[extendr]
fn rs_list_variants(input: List) -> List {
    respond(input, |input| {
        let (path, filter) = (input.path()?, input.call_filter()?);
        let mut spool = input
            .maybe("spool", Fields::text)?
            .map(|file| SpoolWriter::new(Path::new(file)));
        let listing = input.run(|job| list_variants(job, path, filter, spool.as_mut()))?;
        let places = || listing.places.iter();
        Ok(list!(
            binary = listing.header.binary,
            seekable = listing.seekable,
            unfinished = listing.unfinished,
            samples = r_strings(listing.header.samples.iter().map(String::as_str)),
            header = meta_for_r(&listing.header.meta),
            markers = markers_for_r(&listing.markers),
            passed = listing.passed.iter().copied().collect_robj(),
            offset = doubles(&mut places().map(|place| place.0.offset)),
            skip = doubles(&mut places().map(|place| place.0.skip)),
            line = doubles(&mut places().map(|place| place.1 as u64)),
            bounds = spool_bounds(spool)
        ))
    })
}

#[extendr]
fn rs_variant_header(input: List) -> List {
    respond(input, |input| {
        let file = VariantFile::new(
            input.path()?,
            input.count("samples")?,
            Vec::new(),
            Default::default(),
        )?;
        Ok(list!(
            header = meta_for_r(&file.header().meta),
            seekable = file.is_seekable()
        ))
    })
}

#[extendr]
fn rs_read_pvar(input: List) -> List {
    respond(input, |input| {
        let path = input.path()?;
        let list = input.run(|job| read_pvar(job, path))?;
        Ok(list!(
            header = meta_for_r(&list.meta),
            markers = markers_for_r(&list.markers),
            passed = list.passed.iter().copied().collect_robj()
        ))
    })
}

#[extendr]
fn rs_parse_psam(input: List) -> List {
    respond(input, |input| {
        let samples = parse_psam(input.utf8("text")?, input.text("name")?)?;
        let families = Vec::from_iter(samples.iter().filter_map(|sample| sample.0));
        Ok(list!(
            famid = r_strings(families.into_iter()),
            id = r_strings(samples.iter().map(|sample| sample.1))
        ))
    })
}

#[extendr]
fn rs_check_source(input: List) -> List {
    respond(input, |input| input.genotype_source(&[]).map(|_| list!()))
}

#[extendr]
fn rs_spool(input: List) -> List {
    respond(input, |input| {
        let (parts, markers) = (input.genotype_parts()?, input.indices("index")?);
        let source = input.genotype_source(&parts)?;
        let (source, mut spool) = (
            source.as_ref(),
            SpoolWriter::new(Path::new(input.text("spool")?)),
        );
        input.run(|job| spool.copy(job, source, &markers))?;
        Ok(list!(bounds = spool_bounds(Some(spool))))
    })
}

const BUILDS: [(&str, Build); 4] = [
    ("GRCh37", Build::Grch37),
    ("GRCh38", Build::Grch38),
    ("none", Build::Other),
    ("unknown", Build::Unknown),
];

/// `codes` gives each marker's place among `chromosomes`; `names` are only to be spelt alike.
#[extendr]
fn rs_place_markers(input: List) -> List {
    respond(input, |input| {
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
        Ok(list!(
            inheritance = one_based(
                markers()
                    .map(|(code, &position)| genome.inheritance(&own[code], position) as usize)
            ),
            chromosomes = r_strings(own.iter().map(String::as_str)),
            names = r_strings(others.iter().map(String::as_str)),
            build = BUILDS
                .iter()
                .find(|known| known.1 == genome.build)
                .map_or("given", |known| known.0),
            numbered = genome.autosomes.is_some()
        ))
    })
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
    fn rs_list_variants;
    fn rs_variant_header;
    fn rs_read_pvar;
    fn rs_parse_psam;
    fn rs_spool;
    fn rs_place_markers;
    fn rs_check_source;
    fn rs_calls_from_text;
    fn rs_calls_from_counts;
}

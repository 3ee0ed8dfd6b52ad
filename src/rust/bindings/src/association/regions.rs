use extendr_api::prelude::*;
use kinstat_core::association::{
    count_calls, minor_alleles, scan_regions, Design, Member, Members, RegionResult,
};
use kinstat_core::genotypes::{read_annotation, Interval, Roster};
use kinstat_core::Result;

use super::inputs::{design, sexes, with_markers};
use crate::call::{bindings, Binding};
use crate::values::{integers, one_based, r_strings, record, with_na, Fields};

fn rs_read_annotation(input: &Fields) -> Result<List> {
    let path = input.path()?;
    let found = input.run(|job| read_annotation(job, path))?;
    let omitted = || found.omissions.iter();
    let texts = |field: fn(&Interval) -> &str| r_strings(found.intervals.iter().map(field));
    let bound =
        |end: usize| Vec::from_iter(found.intervals.iter().map(|own| own.bounds[end] as f64));
    Ok(record!(
        is_bed = found.is_bed,
        unfinished = found.unfinished,
        omitted = record!(
            feature_type = r_strings(omitted().map(|own| &own.feature_type[..])),
            count = integers(omitted().map(|own| own.count)),
            may_be_genes = omitted().map(|own| own.may_be_genes).collect_robj()
        ),
        comments = r_strings(found.comments.iter().map(String::as_str)),
        id = texts(|own| &own.id),
        name = texts(|own| &own.name),
        chromosome = texts(|own| &own.chromosome),
        start = bound(0),
        end = bound(1)
    ))
}

fn rs_count_calls(input: &Fields) -> Result<List> {
    Ok(record!(calls = integers(with_markers(input, count_calls)?)))
}

fn rs_minor_alleles(input: &Fields) -> Result<List> {
    let sexes = sexes(input)?;
    let founders = Roster::new(&input.optional_indices("founders")?, &sexes);
    let everyone = Roster::new(&input.optional_indices("samples")?, &sexes);
    let found = with_markers(input, |job, markers| {
        minor_alleles(job, markers, &founders, &everyone)
    })?;
    Ok(record!(
        number = one_based(found.iter().map(|own| own.number)),
        allele = integers(found.iter().map(|own| usize::from(own.allele))),
        frequency = Vec::from_iter(found.iter().map(|own| own.frequency)),
        founder_copies = Vec::from_iter(found.iter().map(|own| own.copies[0])),
        copies = Vec::from_iter(found.iter().map(|own| own.copies[1])),
        weight = Vec::from_iter(found.iter().map(|own| own.default_weight()))
    ))
}

/// Every table is a matrix without its dimensions, a row at a time, as `region_fields` in R names
/// them.
fn results_for_r(results: &[RegionResult]) -> List {
    let (mut regions, mut alleles, mut drivers) = (Vec::new(), Vec::new(), Vec::new());
    for result in results {
        let counts = [
            result.families,
            result.draws,
            usize::from(result.exact),
            usize::from(result.unresolved),
            result.leading as usize + 1,
            result.drivers.len(),
        ];
        regions.extend(counts.map(|count| count as f64));
        regions.extend(result.p_values.iter().chain(&result.z));
        for part in &result.alleles {
            alleles.extend([part.families as f64, part.share]);
            alleles.extend(&part.z);
        }
        for part in &result.drivers {
            drivers.extend([
                (part.first_child + 1) as f64,
                part.alleles as f64,
                part.share,
            ]);
        }
    }
    let [regions, alleles, drivers] =
        [regions, alleles, drivers].map(|own| with_na(own.into_iter()));
    record!(regions = regions, alleles = alleles, drivers = drivers)
}

/// `markers` also has the regions' `region_number` and `size`, and their members end to end.
fn rs_scan_regions(input: &Fields) -> Result<List> {
    let (Design::Family(design), _) = design(input)? else {
        return Ok(record!());
    };
    let table = input.list("markers")?;
    let alleles = table.integers("member_allele")?;
    let weights = table.doubles("member_weight")?;
    let member = |(index, marker): (usize, usize)| Member {
        marker,
        allele: alleles[index] as u8,
        weight: weights[index],
    };
    let members = Vec::from_iter(
        table
            .indices("member_marker")?
            .into_iter()
            .enumerate()
            .map(member),
    );
    let (mut regions, mut rest) = (Vec::new(), &members[..]);
    for (number, size) in table
        .indices("region_number")?
        .into_iter()
        .zip(table.counts("size")?)
    {
        regions.push(Members {
            number,
            members: &rest[..size],
        });
        rest = &rest[size..];
    }
    let draws = (input.count("draws")?, input.streams()?);
    let portable = input.flag("portable")?;
    let results = with_markers(input, |job, markers| {
        scan_regions(job, markers, &design, &regions, draws, portable)
    })?;
    Ok(results_for_r(&results))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_read_annotation,
    rs_count_calls,
    rs_minor_alleles,
    rs_scan_regions
];

use extendr_api::prelude::*;
use kinstat_core::pedigree::{connected_groups, people_in_cycles, table_records, Kind, Pedigree};
use kinstat_core::{Error, Result};

use crate::call::respond;
use crate::values::{integers, one_based, Fields};

impl Fields {
    /// The element `links`, which is `study$links` in R.
    pub fn pedigree(&self) -> Result<Pedigree> {
        let links = self.list("links")?;
        Pedigree::new(
            links.indices("family")?,
            links.optional_indices("father")?,
            links.optional_indices("mother")?,
            links.optional_indices("twin_set")?,
        )
    }
}

/// The kind of pair with this name; `None` for "all".
pub fn pair_kind(name: &str) -> Result<Option<Kind>> {
    let unknown = || Error::internal(format!("Unknown kind of pair: {name}."));
    (name != "all")
        .then(|| Kind::from_name(name).ok_or_else(unknown))
        .transpose()
}

#[extendr]
fn rs_descent(input: List) -> List {
    respond(input, |input| {
        let father = input.optional_indices("father")?;
        let mother = input.optional_indices("mother")?;
        let groups = input
            .flag("groups")?
            .then(|| one_based(connected_groups(&father, &mother)));
        Ok(list!(
            in_cycles = one_based(people_in_cycles(&father, &mother)),
            group = groups.unwrap_or_default()
        ))
    })
}

#[extendr]
fn rs_pairs(input: List) -> List {
    respond(input, |input| {
        let pedigree = input.pedigree()?;
        let included = input.flags("included")?;
        let kind = pair_kind(input.text("kind")?)?;
        let with_kinship = input.flag("kinship")?;
        let (pairs, kinship) = input.run(|job| {
            let pairs = pedigree.pairs(job, &included, kind)?;
            let kinship = if with_kinship {
                pedigree.kinship(job, &pairs)?
            } else {
                Vec::new()
            };
            Ok((pairs, kinship))
        })?;
        Ok(list!(
            first = one_based(pairs.iter().map(|pair| pair.first as usize)),
            second = one_based(pairs.iter().map(|pair| pair.second as usize)),
            kinds = pairs
                .iter()
                .map(|pair| i32::from(pair.kinds.bits()))
                .collect_robj(),
            generation = pairs
                .iter()
                .map(|pair| pair.generation as i32)
                .collect_robj(),
            kinship = kinship
        ))
    })
}

#[extendr]
fn rs_table_records(input: List) -> List {
    respond(input, |input| {
        let records = table_records(input.bytes("text")?, input.bytes("separator")?[0]);
        Ok(list!(
            line = integers(records.iter().map(|record| record.line)),
            fields = integers(records.iter().map(|record| record.fields)),
            filled = integers(records.iter().map(|record| record.filled))
        ))
    })
}

extendr_module! {
    mod pedigree;
    fn rs_descent;
    fn rs_pairs;
    fn rs_table_records;
}

use extendr_api::prelude::*;
use extendr_api::single_threaded;
use kinstat_core::pedigree::{
    connected_groups, people_in_cycles, table_records, Kind, Pedigree, Person,
};
use kinstat_core::pedigree::{index_ids, link_table, Table, NOBODY};
use kinstat_core::{Error, Result};

use crate::call::{bindings, Binding};
use crate::values::{copied, integers, one_based, record, Fields};

impl Fields {
    /// The element `links`, which is `study$links` in R.
    pub fn pedigree(&self) -> Result<Pedigree> {
        let links = self.list("links")?;
        let column = |name| {
            links
                .integers(name)
                .map(|numbers| numbers.iter().map(index))
        };
        let family = column("family")?.map(|family| family.unwrap_or(usize::MAX));
        Pedigree::new(
            family,
            column("father")?,
            column("mother")?,
            column("twin_set")?,
        )
    }
}

fn index(&number: &i32) -> Option<usize> {
    (number > 0).then(|| number as usize - 1)
}

/// The kind of pair with this name; `None` for "all".
pub fn pair_kind(name: &str) -> Result<Option<Kind>> {
    let unknown = || Error::internal(format!("Unknown kind of pair: {name}."));
    (name != "all")
        .then(|| Kind::from_name(name).ok_or_else(unknown))
        .transpose()
}

fn rs_descent(input: &Fields) -> Result<List> {
    let parents = input
        .integers("father")?
        .iter()
        .zip(input.integers("mother")?);
    let couples =
        Vec::from_iter(parents.map(|(f, m)| [f, m].map(|p| index(p).map_or(NOBODY, |p| p as u32))));
    let edges = couples
        .iter()
        .zip(0..)
        .flat_map(|(both, child)| both.map(|parent| (parent, child)));
    let groups = connected_groups(couples.len(), edges.filter(|edge| edge.0 != NOBODY));
    Ok(record!(
        in_cycles = one_based(people_in_cycles(&couples)),
        group = one_based(groups.iter().map(|&group| group as usize))
    ))
}

/// Without `numbers` if some id needs cleaning.
fn rs_index_ids(input: &Fields) -> Result<List> {
    let mut ids = Vec::new();
    for name in input.texts("columns")? {
        let texts = input.raw_texts(name)?;
        // Otherwise extendr takes its lock anew for each text.
        single_threaded(|| ids.extend(texts));
    }
    let unknown = Vec::from_iter(input.raw_texts("unknown")?);
    let Some(found) = input.run(|_| Ok(index_ids(&ids, &unknown)))? else {
        return Ok(List::new(0));
    };
    let columns = found.chunks(ids.len() / input.texts("columns")?.len());
    Ok(record!(numbers = List::from_values(columns.map(copied))))
}

/// Empty if something in the table is amiss.
fn rs_link_table(input: &Fields) -> Result<List> {
    let table = Table {
        famid: input.maybe("famid", Fields::integers)?,
        id: input.integers("id")?,
        parents: [input.integers("father")?, input.integers("mother")?],
        absent: i32::MIN,
    };
    Ok(input.run(|_| Ok(link_table(table)))?.map_or_else(
        || List::new(0),
        |linked| {
            record!(
                family = copied(&linked.family),
                father = copied(&linked.parents[0]),
                mother = copied(&linked.parents[1]),
                role = copied(&linked.role),
                row = copied(&linked.row),
                person = copied(&linked.person),
                named_at = copied(&linked.named_at),
                heads = copied(&linked.heads)
            )
        },
    ))
}

fn rs_pairs(input: &Fields) -> Result<List> {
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
    Ok(record!(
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
}

fn rs_table_records(input: &Fields) -> Result<List> {
    let (text, separator) = (input.bytes("text")?, input.bytes("separator")?[0]);
    let records = table_records(text, separator);
    let is_bare =
        |&byte: &u8| byte.is_ascii_graphic() && byte != b'"' || [separator, b'\n'].contains(&byte);
    Ok(record!(
        is_bare = text.iter().all(is_bare),
        line = integers(records.iter().map(|record| record.line)),
        fields = integers(records.iter().map(|record| record.fields)),
        filled = integers(records.iter().map(|record| record.filled))
    ))
}

fn rs_draw_pedigree(input: &Fields) -> Result<List> {
    let pedigree = input.pedigree()?;
    let families = input.indices("families")?;
    let (order, hidden) = (input.doubles("birth_order")?, input.flags("hidden")?);
    let probands = input.flags("probands")?;
    let twins = input.optional_indices("twin_birth")?;
    let person = |index: usize| Person {
        birth_order: order[index],
        twin_birth: twins[index],
        hidden: hidden[index],
        is_proband: probands[index],
    };
    let people: Vec<Person> = (0..pedigree.people()).map(person).collect();
    let drawing = input.run(|job| pedigree.draw(job, &families, &people))?;
    // Two tables of numbers, row by row. Indices count from 1, with 0 for none.
    let symbols = drawing.symbols.iter().flat_map(|symbol| {
        let descent = symbol.descent.map_or(0, |index| index + 1);
        let counts = [
            symbol.person + 1,
            symbol.row + 1,
            descent,
            symbol.is_copy.into(),
        ];
        counts
            .map(|count| count as f64)
            .into_iter()
            .chain([symbol.x, symbol.stem])
    });
    let descents = drawing.descents.iter().flat_map(|d| {
        let counts = [
            d.left + 1,
            d.right + 1,
            d.arch,
            d.related.into(),
            d.lane,
            d.lanes,
        ];
        counts.map(|count| count as f64).into_iter().chain([d.drop])
    });
    Ok(record!(
        symbols = symbols.collect::<Vec<f64>>(),
        descents = descents.collect::<Vec<f64>>()
    ))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_descent,
    rs_draw_pedigree,
    rs_index_ids,
    rs_link_table,
    rs_pairs,
    rs_table_records
];

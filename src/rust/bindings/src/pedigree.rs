use extendr_api::prelude::*;
use extendr_api::single_threaded;
use kinstat_core::pedigree::{
    connected_groups, index_ids, link_table, table_records, Kind, Pedigree, Person, Sibships, Table,
};
use kinstat_core::{Error, Result};

use crate::call::{bindings, Binding};
use crate::values::{filled, integers, one_based, r_strings, record, Fields};

impl Fields {
    /// The element `links`, which is `study$links` in R.
    pub fn pedigree(&self) -> Result<Pedigree> {
        let links = self.list("links")?;
        let column = |name| -> Result<_> { Ok(links.integers(name)?.iter().map(index)) };
        let family = column("family")?.map(|family| family.unwrap_or(usize::MAX));
        let (father, mother) = (column("father")?, column("mother")?);
        Pedigree::new(family, father, mother, column("twin_set")?)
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

/// The core's indices as R's, with `NA` for nobody, who is `u32::MAX`.
fn numbers(indices: impl ExactSizeIterator<Item = u32>) -> Robj {
    let number = |own: u32| own.checked_add(1).map_or(i32::MIN, |own| own as i32);
    filled(indices.map(number))
}

fn rs_connected_groups(input: &Fields) -> Result<List> {
    let first = input.indices("first")?.into_iter().map(|own| own as u32);
    let groups = connected_groups(input.count("n")?, first.zip(input.indices("second")?));
    Ok(record!(group = numbers(groups.into_iter())))
}

/// The bytes of the character vectors with these `names`, end to end.
fn all_texts(input: &Fields, names: &[&str]) -> Result<Vec<&'static [u8]>> {
    let mut all = Vec::new();
    for name in names {
        let texts = input.raw_texts(name)?;
        // Otherwise extendr takes its lock anew for each text.
        single_threaded(|| all.extend(texts));
    }
    Ok(all)
}

fn rs_index_ids(input: &Fields) -> Result<List> {
    let columns = input.texts("columns")?;
    let (ids, unknown) = (all_texts(input, &columns)?, all_texts(input, &["unknown"])?);
    let rows = ids.len() / columns.len();
    let (codes, places) = input.run(|_| Ok(index_ids(&ids, rows, &unknown)))?;
    let column = |k: usize| filled(codes[k * rows..][..rows].iter().copied());
    Ok(record!(
        codes = List::from_values((0..columns.len()).map(column)),
        places = one_based(places)
    ))
}

fn rs_link_table(input: &Fields) -> Result<List> {
    use Sibships::{Family, Full, Half};
    let column = |name| -> Result<_> { Ok(input.maybe(name, Fields::integers)?.unwrap_or(&[])) };
    let sibships = [("half", Half), ("full", Full), ("family", Family)];
    let table = Table {
        famid: column("famid")?,
        id: input.integers("id")?,
        parents: [input.integers("father")?, input.integers("mother")?],
        labels: all_texts(input, &["labels"])?,
        is_unknown: input.flags("is_unknown")?,
        join: input.flag("join")?,
        sibships: input.choice("sibships", &sibships)?,
        recorded_sex: column("recorded_sex")?,
        sex: column("sex")?,
        role: column("role")?,
        side: column("side")?,
        role_sex: column("role_sex")?,
        twin_label: column("twin_label")?,
        twin_rows: column("twin_rows")?,
        zygosity: column("zygosity")?,
        birth: column("birth")?,
    };
    let linked = input.run(|_| Ok(link_table(&table)))?;
    let all = |indices: &[u32]| numbers(indices.iter().copied());
    let kinds = linked.problems.chunk_by(|a, b| a.fault == b.fault);
    let problems = kinds.map(|same| {
        let found = record!(
            row = numbers(same.iter().map(|own| own.row)),
            side = numbers(same.iter().map(|own| own.side)),
            value = numbers(same.iter().map(|own| own.value))
        );
        (format!("{:?}", same[0].fault), Robj::from(found))
    });
    let implied = &linked.implied;
    let names = Vec::from_iter(implied.iter().map(|own| String::from_utf8_lossy(&own.2)));
    Ok(record!(
        family = all(&linked.family),
        father = numbers(linked.couples.iter().map(|couple| couple[0])),
        mother = numbers(linked.couples.iter().map(|couple| couple[1])),
        sex = numbers(linked.sex.iter().map(|&sex| u32::from(sex).wrapping_sub(1))),
        twin_set = all(&linked.twins[0]),
        twin_birth = all(&linked.twins[1]),
        row = all(&linked.row),
        person = all(&linked.person),
        heads = all(&linked.heads),
        unlisted = numbers(linked.unlisted.iter().map(|own| own[0])),
        named_at = numbers(linked.unlisted.iter().map(|own| own[1])),
        implied = numbers(implied.iter().map(|own| own.0)),
        origin = numbers(implied.iter().map(|own| own.1 as u32)),
        names = r_strings(names.iter().map(AsRef::as_ref)),
        has_parents = linked.has_parents,
        unsexed = one_based(linked.unsexed.iter().copied()),
        problems = List::from_pairs(Vec::from_iter(problems))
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
        kinds = filled(pairs.iter().map(|pair| i32::from(pair.kinds.bits()))),
        generation = filled(pairs.iter().map(|pair| pair.generation as i32)),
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
        let [person, row, descent] = [symbol.person + 1, symbol.row + 1, descent].map(|n| n as f64);
        let is_copy = f64::from(symbol.is_copy);
        [person, row, descent, is_copy, symbol.x, symbol.stem]
    });
    let descents = drawing.descents.iter().flat_map(|d| {
        let related = usize::from(d.related);
        let counts = [d.left + 1, d.right + 1, d.arch, related, d.lane, d.lanes];
        counts.map(|count| count as f64).into_iter().chain([d.drop])
    });
    Ok(record!(
        symbols = symbols.collect::<Vec<f64>>(),
        descents = descents.collect::<Vec<f64>>()
    ))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_connected_groups,
    rs_draw_pedigree,
    rs_index_ids,
    rs_link_table,
    rs_pairs,
    rs_table_records
];

use extendr_api::prelude::*;
use kinstat_core::heritability::relative_kinds;
use kinstat_core::liability::components::Relatedness;
use kinstat_core::onset::{adequacy, Adequacy, Cell, Source};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::heritability::{components, nests, relative_name};
use crate::onset::onset_data;
use crate::values::{integers, r_strings, record, with_na, Fields};

/// A cell without a stratum has 0, and one without a kind of pair "".
fn adequacy_for_r(found: Adequacy) -> List {
    let (none, name) = ([f64::NAN; 2], |source| match source {
        Source::Given => "given",
        Source::Other => "other",
    });
    let cells = Vec::from_iter(found.table.iter().map(|row| match row.cell {
        Cell::Margin { stratum, ages } => ("", stratum + 1, "", [none, ages]),
        Cell::Kind { source, kind } => (name(source), 0, relative_name(kind), [none; 2]),
        Cell::Ages {
            source,
            onset,
            ages,
        } => (name(source), 0, "", [onset, ages]),
    }));
    let counts = found
        .table
        .iter()
        .flat_map(|row| [row.observed, row.expected, row.standard_error]);
    let tests = found
        .tests
        .iter()
        .flat_map(|own| [own.statistic, own.df as f64, own.p_value]);
    record!(
        source = r_strings(cells.iter().map(|own| own.0)),
        stratum = integers(cells.iter().map(|own| own.1)),
        pairs = r_strings(cells.iter().map(|own| own.2)),
        ages = with_na(cells.iter().flat_map(|own| own.3.concat())),
        counts = with_na(counts),
        tests = with_na(tests),
        effective_families = found.effective_families,
        has_onsets = found.has_onsets
    )
}

/// The input of either fit, with its `estimate` and `influence`. One stored without `links` has a
/// single kind of pair.
fn rs_onset_adequacy(input: &Fields) -> Result<List> {
    let (mut data, psi) = (onset_data(input)?, input.doubles("estimate")?);
    let (influence, nests) = (input.matrix("influence")?.transpose(), nests(input)?);
    let linked = input.maybe("links", |input, _| {
        Ok((input.pedigree()?, input.indices("people")?))
    })?;
    let shared = input.maybe("components", |input, _| components(input, &nests))?;
    let found = input.run(|job| {
        let mut kinds = vec![0; data.families.count_pairs()];
        if let Some((pedigree, people)) = &linked {
            let families = (data.families.clone(), data.ascertainment.clone());
            let related = Relatedness::new(
                job,
                pedigree,
                people,
                families,
                shared.as_deref().unwrap_or_default(),
            )?;
            kinds = relative_kinds(job, &related)?;
            if shared.is_some() {
                (data.z, data.terms) = (related.standardised(), related.components);
            }
        }
        adequacy(job, &data, &kinds, psi, &influence)
    })?;
    Ok(adequacy_for_r(found))
}

pub const BINDINGS: &[Binding] = bindings![rs_onset_adequacy];

use extendr_api::prelude::*;
use kinstat_core::siblings::{
    sibling_comparison, Comparison, FollowUp, Obstacle, Response, Row, SetKind, Study,
};
use kinstat_core::{Error, Result};

use crate::call::{bindings, Binding};
use crate::values::{one_based, r_strings, record, with_na, Fields};

fn set_kind(name: &str) -> Result<SetKind> {
    Ok(match name {
        "sibling" => SetKind::Sibling,
        "mz_twin" => SetKind::MzTwin,
        "dz_twin" => SetKind::DzTwin,
        "paternal_half_sibling" => SetKind::HalfSibling(0),
        "maternal_half_sibling" => SetKind::HalfSibling(1),
        "paternal_cousin" => SetKind::Cousin(0),
        "maternal_cousin" => SetKind::Cousin(1),
        _ => return Err(Error::internal(format!("Unknown kind of set: {name}."))),
    })
}

fn obstacle_name(row: &Row) -> &'static str {
    match row.obstacle {
        None => "",
        Some(Obstacle::Constant) => "constant",
        Some(Obstacle::Collinear) => "collinear",
        Some(Obstacle::Infinite) => "infinite",
        Some(Obstacle::ExactFit) => "exact",
        Some(Obstacle::Unsettled) => "unsettled",
    }
}

fn comparison_record(comparison: &Comparison) -> List {
    let (rows, counts) = (&comparison.rows, comparison.counts);
    let each = |field: fn(&Row) -> f64| with_na(rows.iter().map(field));
    record!(
        rows = record!(
            estimate = each(|row| row.estimate),
            error = each(|row| row.error),
            low = each(|row| row.limits[0]),
            high = each(|row| row.limits[1]),
            p_value = each(|row| row.p_value),
            sets = each(|row| row.informative[0] as f64),
            p_difference = each(|row| row.p_difference),
            people = each(|row| row.informative[1] as f64),
            robust_error = each(|row| row.robust_error),
            difference_error = each(|row| row.difference_error),
            df = each(|row| row.df),
            needs_robust = Vec::from_iter(rows.iter().map(|row| row.needs_robust)),
            obstacle = r_strings(rows.iter().map(obstacle_name))
        ),
        sets = counts.sets as f64,
        people = counts.people as f64,
        passed_over = counts.passed_over as f64,
        uncertain = counts.uncertain as f64,
        infinite = one_based(comparison.infinite.iter().copied()),
        constant = one_based(comparison.constant.iter().copied()),
        redundant = one_based(comparison.redundant.iter().copied())
    )
}

/// Of the matrix `x`, only the `columns` are read, which spares R a copy.
fn rs_sibling_comparison(input: &Fields) -> Result<List> {
    let doubles =
        |name| -> Result<_> { Ok(input.maybe(name, Fields::doubles)?.unwrap_or_default()) };
    let integers =
        |name| -> Result<_> { Ok(input.maybe(name, Fields::integers)?.unwrap_or_default()) };
    let follow_up = FollowUp {
        entry: doubles("entry")?,
        exit: doubles("exit")?,
        strata: integers("strata")?,
    };
    let responses = [
        ("quantity", Response::Quantity),
        ("binary", Response::Disease),
        ("onset", Response::Onset(follow_up)),
    ];
    let people = Vec::from_iter(input.integers("people")?.iter().map(|&own| own as u32 - 1));
    let (x, columns) = (input.doubles("x")?, input.indices("columns")?);
    let column = |j: usize| &x[j * people.len()..][..people.len()];
    let study = Study {
        pedigree: &input.pedigree()?,
        people: &people,
        response: input.choice("kind", &responses)?,
        y: input.doubles("y")?,
        offset: doubles("offset")?,
        columns: columns.into_iter().map(column).collect(),
        exposures: &input.indices("exposures")?,
        births: integers("births")?,
        has_both_parents: &input
            .maybe("has_both_parents", Fields::flags)?
            .unwrap_or_default(),
    };
    let kinds = input.texts("sets")?.into_iter().map(set_kind);
    let kinds = kinds.collect::<Result<Vec<_>>>()?;
    let (level, is_robust) = (input.number("level")?, input.flag("robust")?);
    let found = input.run(|job| sibling_comparison(job, &study, &kinds, level, is_robust))?;
    Ok(record!(
        comparisons = List::from_values(found.iter().map(comparison_record))
    ))
}

pub const BINDINGS: &[Binding] = bindings![rs_sibling_comparison];

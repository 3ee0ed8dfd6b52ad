use extendr_api::prelude::*;
use kinstat_core::estimation::copula::KnownHazard;
use kinstat_core::risk::{
    familial_risk, simulate_population, Model, Outcomes, PopulationPlan, Risk, Study,
};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::pedigree::{links, pair_kind};
use crate::values::{record, with_na, Fields};

fn model(input: &Fields) -> Result<Model<'_>> {
    if let Some(table) = input.maybe("hazard", Fields::list)? {
        return Ok(Model::Hazard(KnownHazard::new(
            table.doubles("age")?,
            table.doubles("risk")?,
        )));
    }
    Ok(match input.maybe("risks", Fields::doubles)? {
        Some(risks) => Model::Risks(risks),
        None => Model::Regression {
            x: input.matrix("x")?.transpose(),
            cuts: input.maybe("cuts", Fields::doubles)?.unwrap_or_default(),
        },
    })
}

fn rs_familial_risk(input: &Fields) -> Result<List> {
    let doubles = |name| {
        input
            .maybe(name, Fields::doubles)
            .map(Option::unwrap_or_default)
    };
    let (linked, ages) = (input.list("links")?, doubles("ages")?);
    let study = Study {
        links: links(&linked)?,
        rows: input.integers("rows")?,
        outcomes: Outcomes {
            status: input.integers("status")?,
            pattern: input
                .maybe("pattern", Fields::integers)?
                .unwrap_or_default(),
            follow_up: [doubles("entry")?, doubles("exit")?],
        },
        relative: input.integers("relative")?,
        is_same_trait: input.flag("is_same_trait")?,
        probands: input.maybe("probands", Fields::integers)?,
        model: model(input)?,
        ages: ages.try_into().unwrap_or([0.0; 2]),
        level: input.number("level")?,
    };
    let kinds = input
        .texts("pairs")?
        .into_iter()
        .filter_map(|name| pair_kind(name).transpose());
    let kinds = kinds.collect::<Result<Vec<_>>>()?;
    let table = input.run(|job| familial_risk(job, &study, &kinds))?;
    let each = |field: fn(&Risk) -> f64| with_na(table.rows.iter().map(field));
    Ok(record!(
        columns = record!(
            n_pairs = each(|row| row.pairs),
            observed = each(|row| row.observed),
            expected = each(|row| row.expected),
            ratio = each(|row| row.observed / row.expected),
            conf_low = each(|row| row.limits[0]),
            conf_high = each(|row| row.limits[1]),
            p_value = each(|row| row.p_value),
            se_log = each(|row| row.standard_error),
            risk = each(|row| row.risk),
            liability_correlation = each(|row| row.liability_correlation)
        ),
        is_exact = Vec::from_iter(table.rows.iter().map(|row| row.is_exact)),
        people = table.people as f64,
        cases = table.cases,
        families = table.families as f64,
        population_risk = table.population_risk
    ))
}

fn rs_simulate_population(input: &Fields) -> Result<List> {
    let plan = PopulationPlan {
        size: input.count("size")?,
        generations: input.count("generations")?,
        heritability: input.number("heritability")?,
        other_fathers: input.number("other_fathers")?,
    };
    let mut stream = input.streams()?.stream(0);
    let drawn = input.run(|job| simulate_population(job, &mut stream, plan))?;
    let parent = |side: usize| {
        Vec::from_iter(
            drawn
                .parents
                .iter()
                .map(|parents| parents.map_or(0, |both| both[side] as i32 + 1)),
        )
    };
    Ok(record!(
        father = parent(0),
        mother = parent(1),
        liability = drawn.liability.as_slice()
    ))
}

pub const BINDINGS: &[Binding] = bindings![rs_familial_risk, rs_simulate_population];

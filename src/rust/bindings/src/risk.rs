use extendr_api::prelude::*;
use kinstat_core::estimation::clusters::FEWEST_CLUSTERS;
use kinstat_core::estimation::poisson::Bands;
use kinstat_core::estimation::rates::Outcomes;
use kinstat_core::risk::{
    familial_risk, late_opening, simulate_population, By, CohortTrend, Comparison, Direction, Law,
    Model, PopulationPlan, RateTable, Register, Risk, Study, Timing, Uncertainty,
};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::mortality::mortality;
use crate::onset::known_hazards;
use crate::pedigree::pair_kind;
use crate::values::{record, with_na, Fields};

const DIRECTIONS: &[(&str, Direction)] = &[
    ("both", Direction::Both),
    ("down", Direction::Down),
    ("up", Direction::Up),
];
const TIMINGS: &[(&str, Timing)] = &[("ever", Timing::Ever), ("after", Timing::After)];

/// Empty if it is absent.
fn doubles<'a>(input: &'a Fields, name: &str) -> Result<&'a [f64]> {
    Ok(input.maybe(name, Fields::doubles)?.unwrap_or_default())
}

fn integers<'a>(input: &'a Fields, name: &str) -> Result<&'a [i32]> {
    Ok(input.maybe(name, Fields::integers)?.unwrap_or_default())
}

fn model(input: &Fields) -> Result<Model<'_>> {
    if let Some(rates) = input.maybe("rates", Fields::doubles)? {
        let (ages, years) = (input.doubles("age_cuts")?, input.doubles("year_cuts")?);
        return Ok(Model::Rates(RateTable::new(ages, years, rates)?));
    }
    if let Some(table) = input.maybe("hazards", Fields::list)? {
        return Ok(Model::Hazards(known_hazards(&table)?));
    }
    Ok(match input.maybe("risks", Fields::doubles)? {
        Some(risks) => Model::Risks(risks),
        None => Model::Regression {
            x: input.matrix("x")?.transpose(),
            bands: Bands::new(
                doubles(input, "cuts")?,
                &input.maybe("strata", Fields::indices)?.unwrap_or_default(),
            ),
        },
    })
}

/// The error, the degrees of freedom and the two dispersions, with NaN for those that it lacks.
fn uncertainty_fields(uncertainty: Uncertainty) -> [f64; 4] {
    let upper = uncertainty.upper_dispersion.unwrap_or(f64::NAN);
    match uncertainty.law {
        Law::Student { error, df } => [error, df, f64::NAN, upper],
        Law::Poisson { dispersion } => [f64::NAN, f64::NAN, dispersion, upper],
    }
}

/// Each ratio's two limits and its p-value. `table` has a row for each: observed, expected and
/// then its [`uncertainty_fields`].
fn rs_risk_intervals(input: &Fields) -> Result<List> {
    let (table, level) = (input.matrix("table")?, input.number("level")?);
    let interval = |row: usize| {
        let [observed, expected, error, df, dispersion, upper] =
            std::array::from_fn(|column| table[(row, column)]);
        let uncertainty = Uncertainty {
            law: match dispersion.is_nan() {
                true => Law::Student { error, df },
                false => Law::Poisson { dispersion },
            },
            upper_dispersion: (!upper.is_nan()).then_some(upper),
        };
        uncertainty.interval([observed, expected], level)
    };
    Ok(record!(
        values = with_na((0..table.nrows()).flat_map(interval))
    ))
}

/// Of the rows that have a `cohort`, from 1, and something `expected`.
fn rs_cohort_trend(input: &Fields) -> Result<List> {
    let (cohorts, status) = (input.integers("cohorts")?, input.integers("status")?);
    let rows = cohorts.iter().zip(status).zip(input.doubles("expected")?);
    let known = rows.filter(|&((&cohort, _), expected)| cohort > 0 && expected.is_finite());
    let people =
        known.map(|((&cohort, &status), &expected)| (cohort as usize, f64::from(status), expected));
    Ok(trend_fields(CohortTrend::new(people)))
}

fn trend_fields(trend: CohortTrend) -> List {
    record!(p_value = trend.p_value, excess = trend.excess)
}

fn rs_familial_risk(input: &Fields) -> Result<List> {
    let (pedigree, ages) = (input.pedigree()?, doubles(input, "ages")?);
    let by = input.maybe("by", Fields::list)?;
    let by = match &by {
        Some(by) => Some(By {
            own: integers(by, "own")?,
            relative: integers(by, "relative")?,
            count: integers(by, "count")?,
        }),
        None => None,
    };
    let deaths = input.maybe("deaths", Fields::list)?;
    let deaths = match &deaths {
        Some(own) => Some((mortality(&own.list("rates")?)?, own.integers("strata")?)),
        None => None,
    };
    let study = Study {
        pedigree: &pedigree,
        rows: input.integers("rows")?,
        outcomes: Outcomes {
            status: input.integers("status")?,
            pattern: integers(input, "pattern")?,
            follow_up: [doubles(input, "entry")?, doubles(input, "exit")?],
        },
        relative: input.integers("relative")?,
        is_same_trait: input.flag("is_same_trait")?,
        probands: input.maybe("probands", Fields::integers)?,
        model: model(input)?,
        ages: ages.try_into().unwrap_or([0.0; 2]),
        deaths: deaths.as_ref().map(|own| (&own.0, own.1)),
        cohorts: integers(input, "cohorts")?,
        born: doubles(input, "born")?,
        direction: input.choice("direction", DIRECTIONS)?,
        timing: input.choice("timing", TIMINGS)?,
        by,
    };
    let kinds = input
        .texts("pairs")?
        .into_iter()
        .filter_map(|name| pair_kind(name).transpose());
    let kinds = kinds.collect::<Result<Vec<_>>>()?;
    let table = input.run(|job| familial_risk(job, &study, &kinds))?;
    let rows = || table.kinds.iter().flat_map(|kind| &kind.rows);
    let each = |field: fn(&Risk) -> f64| with_na(rows().map(field));
    let each_kind = |field: fn(&Comparison) -> f64| with_na(table.kinds.iter().map(field));
    Ok(record!(
        columns = record!(
            n_pairs = each(|row| row.pairs),
            observed = each(|row| row.observed),
            expected = each(|row| row.expected),
            ratio = each(|row| row.observed / row.expected),
            se_log = each(|row| row.standard_error),
            risk = each(|row| row.risk),
            liability_correlation = each(|row| row.liability_correlation)
        ),
        net_risk = each(|row| row.net_risk),
        uncertainty = record!(
            error = each(|row| uncertainty_fields(row.uncertainty)[0]),
            df = each(|row| uncertainty_fields(row.uncertainty)[1]),
            dispersion = each(|row| uncertainty_fields(row.uncertainty)[2]),
            upper_dispersion = each(|row| uncertainty_fields(row.uncertainty)[3])
        ),
        clusters = each(|row| row.clusters),
        has_few_clusters = Vec::from_iter(rows().map(|row| row.clusters < FEWEST_CLUSTERS)),
        own_level = each(|row| row.levels[0].map_or(f64::NAN, f64::from)),
        other_level = each(|row| row.levels[1].map_or(f64::NAN, f64::from)),
        n_exposed = each(|row| row.exposed),
        kinds = record!(
            rows = each_kind(|kind| kind.rows.len() as f64),
            pairs = each_kind(|kind| kind.pairs),
            left_out = each_kind(|kind| kind.left_out as f64),
            tested = each_kind(|kind| kind.heterogeneity.rows as f64),
            statistic = each_kind(|kind| kind.heterogeneity.statistic),
            p_value = each_kind(|kind| kind.heterogeneity.p_value)
        ),
        trend = trend_fields(table.trend),
        group_trend = trend_fields(table.group_trend),
        people = table.people as f64,
        cases = table.cases,
        families = table.families as f64,
        population_risk = table.population_risk
    ))
}

/// An empty list if nothing says that the register opened late.
fn rs_late_opening(input: &Fields) -> Result<List> {
    let links = input.list("links")?;
    let register = Register {
        rows: input.integers("rows")?,
        parents: [links.integers("father")?, links.integers("mother")?],
        status: input.integers("status")?,
        follow_up: [doubles(input, "entry")?, doubles(input, "exit")?],
        born: doubles(input, "born")?,
        strata: integers(input, "strata")?,
    };
    Ok(match input.run(|job| late_opening(job, &register))? {
        Some(found) => record!(
            year = found.year,
            age = found.age,
            observed = found.observed,
            expected = found.expected
        ),
        None => record!(),
    })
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

pub const BINDINGS: &[Binding] = bindings![
    rs_cohort_trend,
    rs_familial_risk,
    rs_late_opening,
    rs_risk_intervals,
    rs_simulate_population
];

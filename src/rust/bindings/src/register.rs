use extendr_api::prelude::*;
use kinstat_core::estimation::rates::Outcomes;
use kinstat_core::liability::margin::Observation::{self, Interval, Value};
use kinstat_core::pedigree::Kind;
use kinstat_core::register::heritability::{
    component_correlations, fit_shares, tabulate, Cell, Cells, Correlation, PairStudy, Relation,
    Shares, Term,
};
use kinstat_core::register::margins::{Model, Register, Response, Ties};
use kinstat_core::Result;
use nalgebra::DMatrix;

use crate::call::{bindings, Binding};
use crate::fit::fit_for_r;
use crate::heritability::components;
use crate::onset::known_hazards;
use crate::pedigree::pair_kind;
use crate::values::{one_based, r_matrix, r_strings, record, with_na, Fields};

pub fn response(input: &Fields) -> Result<Response<'_>> {
    let doubles = |name| input.maybe(name, Fields::doubles);
    let model = if let Some(table) = input.maybe("hazards", Fields::list)? {
        Model::Hazards(known_hazards(&table)?)
    } else if let Some(risks) = doubles("risks")? {
        Model::Risks(risks)
    } else if let Some(values) = doubles("values")? {
        Model::Linear(values)
    } else if doubles("exit")?.is_some() {
        let strata = input.maybe("strata", Fields::indices)?.unwrap_or_default();
        let ties = Ties {
            rows: input.maybe("tied", Fields::integers)?.unwrap_or_default(),
            half_width: input.maybe("half_width", Fields::number)?.unwrap_or(0.0),
        };
        Model::Poisson(doubles("cuts")?.unwrap_or_default(), strata, ties)
    } else {
        Model::Probit(input.count("categories")?)
    };
    let x = input.maybe("x", Fields::matrix)?;
    Ok(Response {
        outcomes: Outcomes {
            status: input.integers("status")?,
            pattern: input
                .maybe("pattern", Fields::integers)?
                .unwrap_or_default(),
            follow_up: [doubles("entry")?, doubles("exit")?].map(Option::unwrap_or_default),
        },
        x: x.map_or(DMatrix::zeros(0, 0), |x| x.transpose()),
        model,
    })
}

/// An exact score is an interval whose ends are the same.
fn ends(observation: Observation) -> [f64; 2] {
    match observation {
        Interval(ends) => ends,
        Value { score, .. } => [score; 2],
    }
}

/// Its `terms` have five numbers each: the ends of the two observations, and the count.
fn cell_for_r(cell: &Cell) -> List {
    let numbers = |own: &Term| {
        own.observations
            .map(ends)
            .concat()
            .into_iter()
            .chain([own.count])
    };
    record!(
        traits = one_based(cell.traits),
        terms = Vec::from_iter(cell.terms.iter().flat_map(numbers)),
        pairs = cell.pairs,
        telling = cell.telling,
        clusters = cell.clusters
    )
}

fn cell(input: &Fields) -> Result<Cell> {
    let observation = |ends: &[f64]| match ends[0] == ends[1] {
        true => Value {
            score: ends[0],
            log_density: 0.0,
        },
        false => Interval([ends[0], ends[1]]),
    };
    let term = |own: &[f64]| Term {
        observations: [observation(own), observation(&own[2..])],
        count: own[4],
    };
    let traits = input.indices("traits")?;
    Ok(Cell {
        traits: [traits[0], traits[1]],
        terms: input.doubles("terms")?.chunks_exact(5).map(term).collect(),
        pairs: input.number("pairs")?,
        telling: input.number("telling")?,
        clusters: input.number("clusters")?,
    })
}

fn kind_name(relation: &Option<Relation>) -> &'static str {
    let is_own = |named: &&(&str, Kind)| relation.is_some_and(|own| own.kind == named.1);
    Kind::NAMED.iter().find(is_own).map_or("self", |own| own.0)
}

/// The `design` has a row for each cell and a column for each of the `components`.
fn rs_register_pairs(input: &Fields) -> Result<List> {
    let (pedigree, traits, no_nests) =
        (input.pedigree()?, input.lists("traits")?, Fields::default());
    let register = Register {
        pedigree: &pedigree,
        rows: input.integers("rows")?,
    };
    let responses = traits.iter().map(response).collect::<Result<Vec<_>>>()?;
    let kinds = input
        .texts("pairs")?
        .into_iter()
        .filter_map(|name| pair_kind(name).transpose());
    let (kinds, components) = (
        kinds.collect::<Result<Vec<_>>>()?,
        components(input, &no_nests)?,
    );
    let found = input.run(|job| tabulate(job, register, &responses, &kinds))?;
    let relations = &found.relations;
    let design = DMatrix::from_fn(relations.len(), components.len(), |cell, k| {
        relations[cell].map_or(1.0, |own| own.coefficient(components[k]))
    });
    let is_through_twins = |own: &Option<Relation>| own.is_some_and(|own| own.is_through_twins);
    let margins = found.margins.iter().map(|own| {
        record!(
            estimate = own.coefficients.estimate.as_slice(),
            variance = r_matrix(&own.coefficients.variance),
            deviation = own.deviation,
            leverages = own.leverages.as_slice(),
            expected = with_na(own.expected.iter().copied())
        )
    });
    Ok(record!(
        cells = List::from_values(found.study.cells.iter().map(cell_for_r)),
        design_effects = r_matrix(&found.study.design_effects),
        design = r_matrix(&design),
        kinds = r_strings(relations.iter().map(kind_name)),
        is_through_twins = Vec::from_iter(relations.iter().map(is_through_twins)),
        free = with_na(found.free.iter().map(|own| own[0])),
        errors = with_na(found.free.iter().map(|own| own[1])),
        margins = List::from_values(margins)
    ))
}

fn shares_for_r(shares: &Shares) -> List {
    record!(
        fit = fit_for_r(&shares.fit),
        log_likelihood = shares.log_likelihood,
        intervals = with_na(shares.intervals.iter().flatten().copied()),
        statistics = with_na(shares.tests.iter().map(|own| own.statistic)),
        p_values = with_na(shares.tests.iter().map(|own| own.p_value)),
        clusters = shares.clusters.as_slice()
    )
}

fn correlations_for_r(rows: &[Correlation]) -> List {
    let each = |field: fn(&Correlation) -> f64| with_na(rows.iter().map(field));
    record!(
        first = one_based(rows.iter().map(|row| row.traits[0])),
        second = one_based(rows.iter().map(|row| row.traits[1])),
        component = one_based(rows.iter().map(|row| row.component)),
        estimate = each(|row| row.estimate),
        error = each(|row| row.error),
        lower = each(|row| row.interval[0]),
        upper = each(|row| row.interval[1]),
        p_value = each(|row| row.p_value),
        part = each(|row| row.part)
    )
}

/// A model of the cells of [`rs_register_pairs`]. Its `variance` is that of all traits' shares, as
/// if no bound held any.
fn rs_register_shares(input: &Fields) -> Result<List> {
    let study = PairStudy {
        cells: input
            .lists("cells")?
            .iter()
            .map(cell)
            .collect::<Result<_>>()?,
        design_effects: input.matrix("design_effects")?,
    };
    let (design, is_own) = (input.matrix("design")?, input.flags("is_own")?);
    let (settings, level, traits) = (
        input.settings()?,
        input.number("level")?,
        input.count("traits")?,
    );
    let tests = input.lists("tests")?;
    let tests = tests
        .iter()
        .map(|own| own.indices("components"))
        .collect::<Result<Vec<_>>>()?;
    let with_residual = DMatrix::from_fn(design.nrows(), design.ncols() + 1, |cell, k| {
        design
            .get((cell, k))
            .copied()
            .unwrap_or(f64::from(is_own[cell]))
    });
    let (shares, correlations) = input.run(|job| {
        let of_trait = |own| {
            fit_shares(
                job,
                &Cells::of(&study, [own; 2], &design),
                settings,
                (level, &tests),
            )
        };
        let (shares, mut rows) = (
            (0..traits).map(of_trait).collect::<Result<Vec<_>>>()?,
            Vec::new(),
        );
        let has_failed = shares.iter().any(|own| own.fit.failure.is_some());
        let pairs = (0..traits).flat_map(|a| (a + 1..traits).map(move |b| [a, b]));
        for both in pairs.filter(|_| !has_failed) {
            let own = (both, both.map(|k| &shares[k]));
            rows.extend(component_correlations(
                job,
                (&study, &with_residual),
                own,
                level,
            )?);
        }
        Ok((shares, rows))
    })?;
    Ok(record!(
        shares = List::from_values(shares.iter().map(shares_for_r)),
        variance = r_matrix(&study.joint_variance(&shares)),
        correlations = correlations_for_r(&correlations)
    ))
}

pub const BINDINGS: &[Binding] = bindings![rs_register_pairs, rs_register_shares];

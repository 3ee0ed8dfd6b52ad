use extendr_api::prelude::*;
use kinstat_core::pedigree::mendel_errors;
use kinstat_core::penetrance::{
    fit_penetrance, Ascertainment, Model, Outcome, Person, Phenotype, Prediction, Subject,
};
use kinstat_core::{Error, Result};

use crate::call::{bindings, Binding};
use crate::fit::{fit_for_r, intervals_for_r};
use crate::onset::known_hazards;
use crate::values::{one_based, record, with_na, Fields};

const ASCERTAINMENTS: [(&str, Ascertainment); 3] = [
    ("retrospective", Ascertainment::Retrospective),
    ("proband", Ascertainment::Proband),
    ("none", Ascertainment::None),
];

/// `design` has a row for each band of each pattern in turn.
fn model(input: &Fields) -> Result<Model> {
    Ok(Model {
        frequency: input.number("frequency")?,
        cuts: input
            .maybe("cuts", Fields::doubles)?
            .unwrap_or_default()
            .to_vec(),
        population: known_hazards(&input.list("prevalence")?)?,
        groups: input.indices("groups")?,
        design: input.matrix("design")?.transpose(),
    })
}

/// From the element `carrier`, of 1, 0 and `NA`.
fn statuses(input: &Fields) -> Result<Vec<Option<bool>>> {
    let status = |&code: &i32| (code >= 0).then_some(code == 1);
    Ok(input.integers("carrier")?.iter().map(status).collect())
}

/// Someone without a `pattern` has no phenotype. A patient's `age` is that at onset if `is_exact`.
fn people(input: &Fields) -> Result<Vec<Person>> {
    let (patterns, is_proband) = (input.optional_indices("pattern")?, input.flags("proband")?);
    let (entries, ages) = (input.doubles("entry")?, input.doubles("age")?);
    let (affected, is_exact) = (input.flags("affected")?, input.flags("is_exact")?);
    let person = |(index, is_carrier): (usize, Option<bool>)| Person {
        phenotype: patterns[index].map(|pattern| Phenotype {
            pattern,
            entry: entries[index],
            age: ages[index],
            outcome: match (affected[index], is_exact[index]) {
                (false, _) => Outcome::Unaffected,
                (true, true) => Outcome::Onset,
                (true, false) => Outcome::Affected,
            },
        }),
        is_carrier,
        is_proband: is_proband[index],
    };
    Ok(statuses(input)?
        .into_iter()
        .enumerate()
        .map(person)
        .collect())
}

fn rs_carrier_conflicts(input: &Fields) -> Result<List> {
    let errors = mendel_errors(&input.pedigree()?, &statuses(input)?);
    let others = errors.iter().map(|error| one_based(error.others.clone()));
    Ok(record!(
        suspects = one_based(errors.iter().map(|error| error.suspect)),
        others = List::from_values(others)
    ))
}

fn rs_penetrance(input: &Fields) -> Result<List> {
    let (model, pedigree, people) = (model(input)?, input.pedigree()?, people(input)?);
    let (wanted, ascertainment) = (
        input.flags("wanted")?,
        input.choice("ascertainment", &ASCERTAINMENTS)?,
    );
    let (settings, bootstrap) = (input.settings()?, input.bootstrap()?);
    let found = input.run(|job| {
        let families = (&pedigree, people.as_slice());
        fit_penetrance(
            job,
            &model,
            families,
            &wanted,
            ascertainment,
            settings,
            bootstrap.as_ref(),
        )
    })?;
    let open =
        |side: usize| one_based((0..found.unbounded.len()).filter(|&k| found.unbounded[k][side]));
    Ok(record!(
        fit = fit_for_r(&found.fit),
        no_lower = open(0),
        no_upper = open(1),
        informative = one_based(found.informative),
        log_likelihood = found.log_likelihood,
        effective_families = found.effective_families,
        carriers = with_na(found.carriers.into_iter()),
        runaway = found.runaway,
        intervals = intervals_for_r(found.intervals)
    ))
}

/// The risk and its limits for each row, whose `carrier` is `NA` for the population. The limits are
/// `critical` standard errors away.
fn rs_penetrance_risk(input: &Fields) -> Result<List> {
    let root = input.matrix("variance")?.cholesky();
    let root = root.ok_or_else(|| Error::internal("The variance is not positive definite."))?;
    let prediction = Prediction {
        model: &model(input)?,
        estimate: input.vector("estimate")?,
        radii: root.l() * input.number("critical")?,
    };
    let (patterns, statuses) = (input.indices("pattern")?, statuses(input)?);
    let (entries, ages) = (input.doubles("entry")?, input.doubles("age")?);
    let at = |row: usize| {
        let subject = Subject {
            pattern: patterns[row],
            is_carrier: statuses[row],
            entry: entries[row],
        };
        prediction.risk(subject, ages[row])
    };
    Ok(record!(rows = with_na((0..ages.len()).flat_map(at))))
}

pub const BINDINGS: &[Binding] = bindings![rs_carrier_conflicts, rs_penetrance, rs_penetrance_risk];

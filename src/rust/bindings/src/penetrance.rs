use extendr_api::prelude::*;
use kinstat_core::pedigree::mendel_errors;
use kinstat_core::penetrance::{
    fit_penetrance, Ascertainment, Model, Outcome, Person, Phenotype, Prediction, Region, Study,
    Subject,
};
use kinstat_core::runtime::Job;
use kinstat_core::Result;
use nalgebra::DVector;

use crate::call::{bindings, Binding};
use crate::fit::{fit_for_r, intervals_for_r};
use crate::mortality::deaths;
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

/// Runs `work` on the study that a fit's input describes.
fn with_study<T: Send>(
    input: &Fields,
    work: impl FnOnce(&Job, &Study) -> Result<T> + Send,
) -> Result<T> {
    let (model, pedigree, people) = (model(input)?, input.pedigree()?, people(input)?);
    let wanted = input.flags("wanted")?;
    let ascertainment = input.choice("ascertainment", &ASCERTAINMENTS)?;
    input.run(|job| {
        work(
            job,
            &Study::new(job, &model, (&pedigree, &people), &wanted, ascertainment)?,
        )
    })
}

/// The same around the fit's `estimate`.
fn with_region<T: Send>(
    input: &Fields,
    work: impl FnOnce(&Region) -> Result<T> + Send,
) -> Result<T> {
    let estimate = input.vector("estimate")?;
    let (bread, variance) = (input.matrix("bread")?, input.matrix("variance")?);
    with_study(input, |job, study| {
        work(&Region::new(job, study, &estimate, [&bread, &variance])?)
    })
}

fn rs_penetrance(input: &Fields) -> Result<List> {
    let (settings, bootstrap) = (input.settings()?, input.bootstrap()?);
    let (found, informative) = with_study(input, |job, study| {
        let found = fit_penetrance(job, study, settings, bootstrap.as_ref())?;
        Ok((found, study.informative.clone()))
    })?;
    let open =
        |side: usize| one_based((0..found.unbounded.len()).filter(|&k| found.unbounded[k][side]));
    Ok(record!(
        fit = fit_for_r(&found.fit),
        no_lower = open(0),
        no_upper = open(1),
        informative = one_based(informative),
        log_likelihood = found.log_likelihood,
        effective_families = found.effective_families,
        carriers = with_na(found.carriers.into_iter()),
        runaway = found.runaway,
        intervals = intervals_for_r(found.intervals)
    ))
}

/// For each row of `contrast`: the statistic and p-value of its being 0, and its limits at any
/// `level`.
fn rs_penetrance_contrasts(input: &Fields) -> Result<List> {
    let (contrast, level) = (
        input.matrix("contrast")?,
        input.maybe("level", Fields::number)?,
    );
    let rows = with_region(input, |region| {
        let of_row = |row: usize| {
            let test = region.test(&contrast.rows(row, 1).into(), &DVector::zeros(1))?;
            let limits = level.map(|level| region.limits(&contrast.row(row).transpose(), level));
            let [lower, upper] = limits.transpose()?.unwrap_or([f64::NAN; 2]);
            Ok([test.statistic, test.p_value, lower, upper])
        };
        (0..contrast.nrows())
            .map(of_row)
            .collect::<Result<Vec<_>>>()
    })?;
    Ok(record!(rows = with_na(rows.into_iter().flatten())))
}

/// That all the rows of `contrast` have their `null` values.
fn rs_penetrance_test(input: &Fields) -> Result<List> {
    let (contrast, null) = (input.matrix("contrast")?, input.vector("null")?);
    let test = with_region(input, |region| region.test(&contrast, &null))?;
    Ok(record!(
        statistic = test.statistic,
        df = test.df as i32,
        p_value = test.p_value
    ))
}

/// The risk, its limits and the net risk of each of the `subjects` at each of the `ages`. They have
/// patterns of their own, and a `carrier` of `NA` is anyone of the population.
fn rs_penetrance_risk(input: &Fields) -> Result<List> {
    let subjects = input.list("subjects")?;
    let prediction = Prediction {
        model: &model(&subjects)?,
        level: input.number("level")?,
    };
    let (patterns, statuses) = (subjects.indices("pattern")?, statuses(&subjects)?);
    let (entry, ages) = (input.number("from")?, input.doubles("ages")?);
    let deaths = deaths(&subjects)?;
    let rows = with_region(input, |region| {
        let of_row = |row: usize| {
            let subject = Subject {
                pattern: patterns[row],
                is_carrier: statuses[row],
                entry,
                death: deaths.as_ref().map(|own| own.of(row)),
            };
            prediction.risks(region, subject, ages)
        };
        (0..patterns.len()).map(of_row).collect::<Result<Vec<_>>>()
    })?;
    Ok(record!(
        rows = with_na(rows.into_iter().flatten().flatten())
    ))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_carrier_conflicts,
    rs_penetrance,
    rs_penetrance_contrasts,
    rs_penetrance_test,
    rs_penetrance_risk
];

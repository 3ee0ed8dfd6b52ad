use extendr_api::prelude::*;
use kinstat_core::estimation::families::row;
use kinstat_core::liability::baseline::{Baseline, Shape};
use kinstat_core::liability::covariance::Dependence;
use kinstat_core::liability::known_hazard::KnownHazard;
use kinstat_core::liability::onset::{Diagnostics, OnsetData, Person};
use kinstat_core::numeric::spline::NaturalSpline;
use kinstat_core::onset::{
    fit_onset, large_sample, resample, Copula, Design, Estimator, Method, Template,
};
use kinstat_core::runtime::map_chunks;
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::fit::{fit_for_r, intervals_for_r};
use crate::values::{one_based, r_matrix, record, with_na, Fields};

const METHODS: [(&str, Method); 4] = [
    ("G-W", Method::GW),
    ("G-WPI", Method::GWpi),
    ("GI-WPI", Method::GiWpi),
    ("GII-WPI", Method::GiiWpi),
];

/// From a table of `age` and cumulative `risk`, which any column `group` cuts into runs.
pub fn known_hazards(table: &Fields) -> Result<Vec<KnownHazard>> {
    let (ages, risks) = (table.doubles("age")?, table.doubles("risk")?);
    let groups = table.maybe("group", Fields::integers)?.unwrap_or_default();
    let changes = (1..groups.len()).filter(|&row| groups[row] != groups[row - 1]);
    let ends = Vec::from_iter([0].into_iter().chain(changes).chain([ages.len()]));
    let hazard = |run: &[usize]| KnownHazard::new(&ages[run[0]..run[1]], &risks[run[0]..run[1]]);
    Ok(ends.windows(2).map(hazard).collect())
}

/// `knots` has a column of ages for each of the `strata`.
pub fn baseline(input: &Fields) -> Result<Baseline> {
    if let Some(table) = input.maybe("prevalence", Fields::list)? {
        return Ok(Baseline::Known(known_hazards(&table)?));
    }
    let (cuts, knots) = (
        input.maybe("cuts", Fields::doubles)?,
        input.maybe("knots", Fields::matrix)?,
    );
    let shape = |stratum: usize| match cuts {
        Some(cuts) => Shape::Piecewise(cuts.to_vec()),
        None => {
            let ages = knots.iter().flat_map(|all| row(all, stratum));
            Shape::Spline(NaturalSpline::new(ages.map(|age| age.ln()).collect()))
        }
    };
    let strata = input.maybe("strata", Fields::count)?.unwrap_or(1);
    Ok(Baseline::Fitted((0..strata).map(shape).collect()))
}

pub fn dependence(input: &Fields) -> Dependence {
    input
        .optional("components")
        .map_or(Dependence::Tau, |_| Dependence::Shares)
}

pub fn diagnostics_for_r(diagnostics: Diagnostics) -> List {
    record!(
        fitted = with_na(diagnostics.fitted.into_iter()),
        curve_age = diagnostics.late_age,
        curve_risk = diagnostics.late_risk,
        proband_z = diagnostics.proband_test[0],
        proband_p = diagnostics.proband_test[1],
        is_follow_up_short = diagnostics.is_follow_up_short
    )
}

pub fn onset_data(input: &Fields) -> Result<OnsetData> {
    let x = input.matrix("x")?.transpose();
    let z = input.matrix("z")?.transpose();
    let (ages, onsets) = (input.doubles("age")?, input.doubles("onset")?);
    let entries = input.maybe("entry", Fields::doubles)?;
    let person = |(index, affected): (usize, bool)| Person {
        age: ages[index],
        affected,
        onset: Some(onsets[index]).filter(|onset| !onset.is_nan()),
        entry: entries.map_or(0.0, |all| all[index]),
    };
    let columns = input.flags("affected")?.into_iter().enumerate();
    Ok(OnsetData {
        dependence: dependence(input),
        ascertainment: input.ascertainment()?,
        baseline: baseline(input)?,
        families: input.families()?,
        people: columns.map(person).collect(),
        covariates: x.nrows(),
        groups: input.maybe("groups", Fields::indices)?.unwrap_or_default(),
        terms: z.nrows(),
        x: x.data.into(),
        z: z.data.into(),
    })
}

fn design(input: &Fields) -> Result<Design> {
    let template = |fields: &Fields| {
        let ages = fields.doubles("ages")?.chunks_exact(2);
        let ages = ages.map(|law| [law[0], law[1]]).collect();
        Ok(Template {
            ages,
            z: fields.doubles("z")?.to_vec(),
        })
    };
    let (templates, proband_age) = (input.lists("templates")?, input.doubles("proband_age")?);
    Ok(Design {
        templates: templates.iter().map(template).collect::<Result<_>>()?,
        proband_age: [proband_age[0], proband_age[1]],
        max_age: input.number("max_age")?,
        exposure: input.number("exposure")?,
        terms: input.count("terms")?,
    })
}

fn copula(input: &Fields) -> Result<Copula> {
    Ok(input
        .maybe("clayton", Fields::number)?
        .map_or(Copula::Gaussian, Copula::Clayton))
}

fn rs_onset(input: &Fields) -> Result<List> {
    let method = input.maybe("method", |input, name| input.choice(name, &METHODS))?;
    let (data, settings, bootstrap) = (onset_data(input)?, input.settings()?, input.bootstrap()?);
    let estimator = method.map_or(
        Estimator::Likelihood(input.likelihood()?),
        Estimator::Equations,
    );
    let found = input.run(|job| fit_onset(job, data, estimator, settings, bootstrap.as_ref()))?;
    Ok(record!(
        fit = fit_for_r(&found.fit),
        log_likelihood = found.log_likelihood,
        diagnostics = diagnostics_for_r(found.diagnostics),
        association_families = found.association_families,
        intervals = intervals_for_r(found.intervals)
    ))
}

fn rs_simulate_onset(input: &Fields) -> Result<List> {
    let design = design(&input.list("design")?)?;
    let copula = copula(input)?;
    let psi = input.doubles("psi")?;
    let families = input.count("n")?;
    let mut stream = input.streams()?.stream(0);
    let (data, probands) = input.run(|job| {
        let (mut data, probands) = design.ascertain(job, &mut stream, psi, families)?;
        copula.draw_relatives(job, &mut stream, &mut data, psi)?;
        Ok((data, probands))
    })?;
    Ok(record!(
        proband = one_based(probands),
        age = with_na(data.people.iter().map(|person| person.age)),
        onset = with_na(data.people.iter().map(|own| own.onset.unwrap_or(f64::NAN))),
        x = data.x
    ))
}

/// Where the families of a design calculation come from.
enum Source {
    Pilot(Box<OnsetData>),
    Design(Design),
}

fn rs_onset_limits(input: &Fields) -> Result<List> {
    let source = match input.maybe("pilot", Fields::list)? {
        Some(pilot) => Source::Pilot(Box::new(onset_data(&pilot)?)),
        None => Source::Design(design(&input.list("design")?)?),
    };
    let psi = input.doubles("psi")?;
    let copula = copula(input)?;
    let method = input.choice("method", &METHODS)?;
    let streams = input.streams()?;
    let (batches, size) = (input.count("batches")?, input.count("batch_size")?);
    let limits = input.run(|job| {
        let batches = map_chunks(job, 0..batches, 1, |batch| {
            let stream = &mut streams.stream(batch.start);
            Ok(match &source {
                Source::Pilot(pilot) => {
                    resample(stream, pilot, psi, size.div_ceil(pilot.families.count()))
                }
                Source::Design(design) => design.ascertain(job, stream, psi, size)?.0,
            })
        })?;
        large_sample(job, &batches, psi, copula, method)
    })?;
    Ok(List::from_values(limits.iter().map(|limit| {
        record!(
            estimate = limit.estimate.as_slice(),
            variance = r_matrix(&limit.variance)
        )
    })))
}

pub const BINDINGS: &[Binding] = bindings![rs_onset, rs_simulate_onset, rs_onset_limits];

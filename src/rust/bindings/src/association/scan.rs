use extendr_api::prelude::*;
use kinstat_core::association::{
    find_mendel_errors, martingale_residuals, scan, score_carriers, transmission_ratio, Checks,
    Design, Options, Results, Typed,
};
use kinstat_core::genotypes::Model;
use kinstat_core::numeric::chi_squared::chi_squared_tail_with_log;
use kinstat_core::runtime::Streams;
use kinstat_core::Result;

use super::inputs::{design, design_of, scores, with_markers};
use super::results::{checks_for_r, details_for_r, narrowed_for_r, Table, Wanted};
use crate::call::{bindings, Binding};
use crate::values::{integers, one_based, record, with_na, Fields};

/// For each person, 1 if they have any call.
fn typed_people(input: &Fields, typed: &Typed) -> Result<Vec<i32>> {
    let has_call = |sample: Option<usize>| i32::from(sample.is_some_and(|own| typed.contains(own)));
    Ok(input
        .optional_indices("samples")?
        .into_iter()
        .map(has_call)
        .collect())
}

fn options(input: &Fields) -> Result<Options> {
    let model = match input.text("model")? {
        "dominant" => Model::Dominant,
        "recessive" => Model::Recessive,
        _ => Model::Additive,
    };
    let streams: Option<Streams> = input
        .optional(".seed")
        .map(|_| input.streams())
        .transpose()?;
    Ok(Options {
        model,
        empirical: input.flag("empirical")?,
        draws: Some(input.count("draws")?)
            .filter(|&draws| draws > 0)
            .zip(streams),
        details: input.flag("details")?,
        portable: input.flag("portable")?,
        narrow: input.flag("narrow")?,
        examine_every: input.count("examine_every")?.max(1),
        parent_of_origin: input.flag("parent_of_origin")?,
    })
}

/// Results go straight into R's vectors, so that a large scan is never held twice.
fn rs_scan(input: &Fields) -> Result<List> {
    let ((design, roster), options) = (design(input)?, options(input)?);
    let mut table = Table::new(Wanted {
        rows: input.list("markers")?.integers("index")?.len(),
        traits: input.texts("kernel")?.len(),
        tdt: input.flag("tdt")?,
        origins: options.parent_of_origin,
        effects: input.optional("effect").is_some(),
    });
    let for_effects = input.maybe("for_effects", |_, name| design_of(input, name))?;
    let (mut details, mut checks, mut narrowed) = (None, Checks::default(), Vec::new());
    let mut write = table.writer();
    let sink = |mut part: Results| {
        write(&part);
        details = part.details.pop();
        narrowed.extend(part.narrowed);
        checks.merge(part.checks);
    };
    with_markers(input, |job, markers| {
        scan(
            job,
            markers,
            (&design, for_effects.as_ref()),
            &roster,
            &options,
            sink,
        )
    })?;
    drop(write);
    let (columns, [z, beta, se]) = table.finish();
    Ok(record!(
        columns = columns,
        z = z,
        beta = beta,
        se = se,
        narrowed = narrowed_for_r(&narrowed),
        checks = checks_for_r(&checks, &design, typed_people(input, &checks.typed)?),
        details = details.as_ref().map_or(record!(), details_for_r)
    ))
}

fn rs_mendel_errors(input: &Fields) -> Result<List> {
    let (Design::Family(design), _) = design(input)? else {
        return Ok(record!());
    };
    let options = options(input)?;
    let (found, typed) = with_markers(input, |job, markers| {
        find_mendel_errors(job, markers, &design, &options)
    })?;
    Ok(record!(
        typed = typed_people(input, &typed)?,
        marker = one_based(found.iter().map(|error| error.0)),
        first_child = one_based(found.iter().map(|error| error.1))
    ))
}

fn rs_score_carriers(input: &Fields) -> Result<List> {
    let (scores, share) = (scores(input, "traits")?.values, input.number("share")?);
    let of_traits = scores.as_slice().chunks(scores.nrows().max(1));
    Ok(record!(
        carriers = integers(of_traits.map(|own| score_carriers(own, share)))
    ))
}

fn rs_martingale_residuals(input: &Fields) -> Result<List> {
    let residuals = martingale_residuals(
        input.doubles("entry")?,
        input.doubles("exit")?,
        input.doubles("status")?,
    );
    Ok(record!(residuals = with_na(residuals.into_iter())))
}

fn rs_normal_tail(input: &Fields) -> Result<List> {
    let tail = |z: &f64| chi_squared_tail_with_log(z * z, 1).1;
    Ok(record!(
        neg_log10_p = with_na(input.doubles("z")?.iter().map(tail))
    ))
}

fn rs_transmission_ratio(input: &Fields) -> Result<List> {
    let [ratio, lower, upper] = transmission_ratio(
        input.number("transmitted")?,
        input.number("untransmitted")?,
        input.number("level")?,
    );
    Ok(record!(estimate = ratio, interval = [lower, upper]))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_scan,
    rs_mendel_errors,
    rs_score_carriers,
    rs_normal_tail,
    rs_martingale_residuals,
    rs_transmission_ratio
];

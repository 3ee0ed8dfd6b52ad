use extendr_api::prelude::*;
use kinstat_core::gee::{fit_gee, Association, GeeOptions, StandardErrors, Structure};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::fit::{fit_for_r, intervals_for_r, mean_model};
use crate::values::{record, Fields};

const STANDARD_ERRORS: [(&str, StandardErrors); 7] = [
    ("san.se", StandardErrors::Sandwich),
    ("naive", StandardErrors::ModelBased),
    ("jack", StandardErrors::ApproximateJackknife),
    ("j1s", StandardErrors::OneStepJackknife),
    ("fij", StandardErrors::IteratedJackknife),
    ("md", StandardErrors::ManclDeRouen),
    ("kc", StandardErrors::KauermannCarroll),
];

fn association(input: &Fields) -> Result<Association> {
    let structure = match input.text("structure")? {
        "odds_ratio" => return Ok(Association::OddsRatio(input.matrix("z")?.transpose())),
        "independence" => Structure::Independence,
        "exchangeable" => Structure::Exchangeable,
        "ar1" => Structure::Autoregressive(input.integers("waves")?.to_vec()),
        "fixed" => Structure::Fixed(input.doubles("z")?.to_vec()),
        _ => Structure::Linear(input.matrix("z")?.transpose()),
    };
    Ok(Association::Correlation {
        structure,
        fixed_scale: input.maybe("scale", Fields::number)?,
        like_geepack: input.list("control")?.flag("geepack")?,
    })
}

fn rs_gee(input: &Fields) -> Result<List> {
    let (mean, association) = (mean_model(input)?, association(input)?);
    let bootstrap = input.bootstrap()?;
    let options = GeeOptions {
        errors: input.choice("std_err", &STANDARD_ERRORS)?,
        settings: input.settings()?,
        bootstrap: bootstrap.as_ref(),
    };
    let found = input.run(|job| fit_gee(job, &mean, &association, options))?;
    Ok(record!(
        fit = fit_for_r(&found.fit),
        predictors = found.predictors,
        quasi_likelihood = found.quasi_likelihood,
        cic = found.cic,
        intervals = intervals_for_r(found.intervals)
    ))
}

pub const BINDINGS: &[Binding] = bindings![rs_gee];

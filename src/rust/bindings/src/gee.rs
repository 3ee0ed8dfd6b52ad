use extendr_api::prelude::*;
use kinstat_core::gee::{
    fit_gee, fit_glmm, Association, Link, MeanModel, StandardErrors, Structure, Variance,
};
use kinstat_core::numeric::families::Families;
use kinstat_core::Result;

use crate::call::respond;
use crate::fit::fit_for_r;
use crate::values::Fields;

const LINKS: [(&str, Link); 7] = [
    ("identity", Link::Identity),
    ("logit", Link::Logit),
    ("probit", Link::Probit),
    ("cloglog", Link::Cloglog),
    ("log", Link::Log),
    ("inverse", Link::Inverse),
    ("sqrt", Link::Sqrt),
];
const VARIANCES: [(&str, Variance); 4] = [
    ("gaussian", Variance::Gaussian),
    ("binomial", Variance::Binomial),
    ("poisson", Variance::Poisson),
    ("Gamma", Variance::Gamma),
];
const STANDARD_ERRORS: [(&str, StandardErrors); 7] = [
    ("san.se", StandardErrors::Sandwich),
    ("naive", StandardErrors::ModelBased),
    ("jack", StandardErrors::ApproximateJackknife),
    ("j1s", StandardErrors::OneStepJackknife),
    ("fij", StandardErrors::IteratedJackknife),
    ("md", StandardErrors::ManclDeRouen),
    ("kc", StandardErrors::KauermannCarroll),
];

fn mean_model(input: &Fields) -> Result<MeanModel<'_>> {
    MeanModel::new(
        [
            input.doubles("y")?,
            input.doubles("weights")?,
            input.doubles("offset")?,
        ],
        &input.matrix("x")?,
        Families::new(input.counts("sizes")?),
        input.count("thresholds")?,
        input.choice("link", &LINKS)?,
        input.choice("variance", &VARIANCES)?,
    )
}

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

#[extendr]
fn rs_gee(input: List) -> List {
    respond(input, |input| {
        let (mean, association) = (mean_model(input)?, association(input)?);
        let (errors, settings) = (
            input.choice("std_err", &STANDARD_ERRORS)?,
            input.settings()?,
        );
        let found = input.run(|job| fit_gee(job, &mean, &association, errors, settings))?;
        Ok(list!(
            fit = fit_for_r(&found.fit),
            predictors = found.predictors,
            quasi_likelihood = found.quasi_likelihood,
            cic = found.cic
        ))
    })
}

#[extendr]
fn rs_glmm(input: List) -> List {
    respond(input, |input| {
        let (mean, nodes, level, settings) = (
            mean_model(input)?,
            input.count("nodes")?,
            input.number("level")?,
            input.settings()?,
        );
        let found = input.run(|job| fit_glmm(job, &mean, nodes, level, settings))?;
        Ok(list!(
            fit = fit_for_r(&found.fit),
            log_likelihood = found.log_likelihood,
            residual_variance = found.residual_variance,
            interval = found.variance_interval,
            statistic = found.statistic,
            p_value = found.p_value,
            predictors = found.predictors,
            intercepts = found.intercepts
        ))
    })
}

extendr_module! {
    mod gee;
    fn rs_gee;
    fn rs_glmm;
}

use extendr_api::prelude::*;
use kinstat_core::glmm::fit_glmm;
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::fit::{fit_for_r, mean_model};
use crate::values::{record, Fields};

fn rs_glmm(input: &Fields) -> Result<List> {
    let mean = mean_model(input)?;
    let nodes = input.count("nodes")?;
    let level = input.number("level")?;
    let settings = input.settings()?;
    let found = input.run(|job| fit_glmm(job, &mean, nodes, level, settings))?;
    Ok(record!(
        fit = fit_for_r(&found.fit),
        log_likelihood = found.log_likelihood,
        residual_variance = found.residual_variance,
        interval = found.variance_interval,
        statistic = found.statistic,
        p_value = found.p_value,
        predictors = found.predictors,
        intercepts = found.intercepts,
        quadrature_error = found.quadrature_error
    ))
}

pub const BINDINGS: &[Binding] = bindings![rs_glmm];

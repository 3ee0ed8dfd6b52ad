use extendr_api::prelude::*;
use kinstat_core::glmm::fit_glmm;

use crate::call::respond;
use crate::fit::{fit_for_r, mean_model};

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
            intercepts = found.intercepts,
            quadrature_error = found.quadrature_error
        ))
    })
}

extendr_module! {
    mod glmm;
    fn rs_glmm;
}

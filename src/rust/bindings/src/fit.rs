//! What all fits share.

use extendr_api::prelude::*;
use kinstat_core::numeric::families::Obstacle;
use kinstat_core::numeric::fit::{Failure, Fit, Settings};
use kinstat_core::numeric::wald::wald_test;
use kinstat_core::Result;

use crate::call::respond;
use crate::values::{one_based, r_matrix, Fields};

impl Fields {
    /// The element `control`, which is `kin_control()` in R.
    pub fn settings(&self) -> Result<Settings> {
        let control = self.list("control")?;
        Ok(Settings {
            tolerance: control.number("epsilon")?,
            max_iterations: control.count("maxit")?,
        })
    }
}

/// `culprits` are families for a boundary, and otherwise parameters.
pub fn fit_for_r(fit: &Fit) -> List {
    let (failure, culprits) = match fit.failure.clone() {
        None => ("", Vec::new()),
        Some(Failure::Boundary(Obstacle::Mean(family))) => ("mean", vec![family]),
        Some(Failure::Boundary(Obstacle::Association(family))) => ("association", vec![family]),
        Some(Failure::Unsettled(moving)) => ("unsettled", moving),
        Some(Failure::Singular(moving)) => ("singular", moving),
        Some(Failure::Separation(moving)) => ("separation", moving),
    };
    list!(
        estimate = fit.estimate.as_slice(),
        variance = r_matrix(&fit.variance),
        iterations = fit.iterations as i32,
        failure = failure,
        culprits = one_based(culprits)
    )
}

#[extendr]
fn rs_wald_test(input: List) -> List {
    respond(input, |input| {
        let test = wald_test(
            &input.vector("estimate")?,
            &input.matrix("variance")?,
            &input.matrix("contrast")?,
            &input.vector("null")?,
        )?;
        Ok(list!(
            statistic = test.statistic,
            df = test.df as i32,
            p_value = test.p_value
        ))
    })
}

extendr_module! {
    mod fit;
    fn rs_wald_test;
}

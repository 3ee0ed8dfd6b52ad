//! The ways to estimate ψ.

use nalgebra::DVector;

use super::equations::{Equations, Method};
use crate::error::Result;
use crate::estimation::families::Sample;
use crate::estimation::fit::Fit;
use crate::estimation::likelihood::{LogLikelihood, SumOver};
use crate::estimation::maximum::Maximum;
use crate::estimation::solver::Control;
use crate::liability::full::{Full, Part};
use crate::liability::likelihood::Likelihood;
use crate::liability::onset::OnsetData;
use crate::liability::pairwise::Pairwise;
use crate::runtime::Job;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Estimator {
    Equations(Method),
    Likelihood(Likelihood),
}

impl Estimator {
    /// The fit from `start`, and its log-likelihood if it has one.
    pub(super) fn fit(
        self,
        job: &Job,
        data: &OnsetData,
        sample: Sample,
        start: DVector<f64>,
        control: &Control,
    ) -> Result<(Fit, f64)> {
        let model = data.model();
        let maximum = |likelihood: &dyn LogLikelihood, start| {
            let found = Maximum::find(job, likelihood, start, control)?;
            Ok((found.fit, found.log_likelihood))
        };
        match self {
            Self::Likelihood(Likelihood::Pairwise) => {
                maximum(&SumOver(&Pairwise::new(model), sample), start)
            }
            Self::Likelihood(Likelihood::Full) => {
                let part = Part::Both;
                maximum(&SumOver(&Full { job, model, part }, sample), start)
            }
            Self::Equations(method) => {
                let equations = &Equations { data, method };
                let fit = Fit::of_equations(job, [equations; 2], sample, start, control)?;
                Ok((fit, f64::NAN))
            }
        }
    }
}

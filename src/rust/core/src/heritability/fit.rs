//! What every fit of heritability is asked for, and reports.

use nalgebra::DVector;

use super::correlations::RelativeCorrelation;
use crate::error::Result;
use crate::estimation::bounds::Bounds;
use crate::estimation::effective_sample::EffectiveSample;
use crate::estimation::fit::{Fit, Settings};
use crate::estimation::maximum::{BoundaryTest, Maximum};
use crate::estimation::mean::MeanModel;
use crate::estimation::solver::Control;
use crate::liability::components::Relatedness;
use crate::liability::likelihood::Likelihood;
use crate::liability::onset::Diagnostics;

const MAX_STEP: f64 = 0.5;

/// What is wanted beyond the estimates.
#[derive(Debug, Clone)]
pub struct Request {
    pub settings: Settings,
    /// A quantitative trait always has the full one.
    pub likelihood: Likelihood,
    /// The shares of an earlier fit to the same data.
    pub shares: Option<Vec<f64>>,
    /// Of the shares' intervals.
    pub level: Option<f64>,
    /// Sets of components, each to be tested against 0.
    pub tests: Vec<Vec<usize>>,
    pub with_correlations: bool,
    /// Whether the intervals end with that of the share which is left.
    pub with_residual: bool,
}

#[derive(Debug, Clone)]
pub struct HeritabilityFit {
    /// The margin's parameters and then the shares. A share that a bound holds has no variance.
    pub fit: Fit,
    pub log_likelihood: f64,
    /// Of a quantitative trait given its covariates, and otherwise 1.
    pub total_variance: f64,
    /// Empty for an age at onset, which has `diagnostics`.
    pub predictors: Vec<f64>,
    pub diagnostics: Option<Diagnostics>,
    pub intervals: Vec<[f64; 2]>,
    pub tests: Vec<BoundaryTest>,
    pub correlations: Vec<RelativeCorrelation>,
    /// For each share of a composite likelihood.
    pub samples: Vec<EffectiveSample>,
    /// Of a quantitative trait: each has variance 1 given the proband, whose own is NaN.
    pub standardised_residuals: Vec<f64>,
}

impl Request {
    /// The margin's start, followed by the shares'.
    pub(super) fn start(&self, margin: &[f64], components: usize) -> DVector<f64> {
        let even = vec![0.3 / components as f64; components];
        DVector::from_vec([margin, self.shares.as_ref().unwrap_or(&even)].concat())
    }
}

impl HeritabilityFit {
    pub(super) fn new(
        maximum: &mut Maximum,
        related: &Relatedness,
        request: &Request,
        by_profile: bool,
    ) -> Result<Self> {
        let mut found = Self::bare(maximum.fit.clone(), maximum.log_likelihood);
        found.samples.clone_from(&maximum.samples);
        if maximum.fit.failure.is_some() {
            return Ok(found);
        }
        let shares = found.fit.estimate.len() - related.components..found.fit.estimate.len();
        if related.ascertainment.is_selective() && maximum.is_on_boundary() {
            // Given probands the margin moves with the shares, so it is no surer for their bounds.
            let unconstrained = maximum.unconstrained_variance();
            let (variance, margin) = (&mut found.fit.variance, (shares.start, shares.start));
            variance
                .view_mut((0, 0), margin)
                .copy_from(&unconstrained.view((0, 0), margin));
        }
        maximum.update_guess()?;
        found.fit.unconstrained_variance = Some(maximum.unconstrained_variance());
        if let Some(level) = request.level {
            let interval = |maximum: &Maximum, share: usize| match by_profile {
                true => maximum.profile_interval(share, level),
                false => Ok(maximum.wald_interval(share, level)),
            };
            for share in shares.clone() {
                found.intervals.push(interval(maximum, share)?);
            }
            if request.with_residual {
                found.intervals.push(maximum.with_remainder(interval)?);
            }
        }
        for components in &request.tests {
            let tested: Vec<usize> = components.iter().map(|k| shares.start + k).collect();
            found.tests.push(maximum.test(&tested)?);
        }
        Ok(found)
    }

    pub(super) fn bare(fit: Fit, log_likelihood: f64) -> Self {
        Self {
            fit,
            log_likelihood,
            total_variance: 1.0,
            predictors: Vec::new(),
            diagnostics: None,
            intervals: Vec::new(),
            tests: Vec::new(),
            correlations: Vec::new(),
            samples: Vec::new(),
            standardised_residuals: Vec::new(),
        }
    }

    /// From the whitened design's coefficients to the user's.
    pub(super) fn report_mean(&mut self, mean: &MeanModel) {
        let theta = &self.fit.estimate;
        self.predictors = (0..mean.y.len())
            .map(|row| mean.predictor(theta.as_slice(), row))
            .collect();
        let jacobian = mean.x.jacobian(theta.len());
        self.fit.reparametrise(&jacobian * theta, &jacobian);
    }
}

/// For the margin's parameters, which have these units, and then the shares.
pub(super) fn share_control(settings: Settings, units: &[f64], shares: usize) -> Control {
    let places = units.len()..units.len() + shares;
    let units = DVector::from_column_slice(units).resize_vertically(places.end, 1.0);
    settings
        .control(MAX_STEP, units)
        .within(Bounds::of_shares(places))
}

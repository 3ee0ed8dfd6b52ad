//! What every fit of heritability reports, and the fits by pairwise likelihood.

use std::ops::Range;

use nalgebra::DVector;

use super::free::{free_pairwise, FreeCorrelation};
use super::liability::{Liability, Pooled};
use crate::estimation::bounds::Bounds;
use crate::estimation::families::{bread_and_meat, evaluate, Obstacle, Sample};
use crate::estimation::fit::{Fit, Settings};
use crate::estimation::glm::fit_independent;
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::maximum::{BoundaryTest, Maximum};
use crate::estimation::mean::MeanModel;
use crate::estimation::sandwich::Meat;
use crate::estimation::solver::{Control, Point};
use crate::estimation::support::{association_support, Support};
use crate::liability::ascertainment::Ascertainment;
use crate::liability::components::Relatedness;
use crate::liability::onset::start::{
    centre, restore_means, starting_point, units, MAX_STEP, ROUGH,
};
use crate::liability::onset::{Checks, Composite, OnsetData};
use crate::runtime::Job;
use crate::Result;

/// Intervals, tests and free correlations each cost more than the fit, so they are asked for.
#[derive(Debug, Clone)]
pub struct Request {
    pub settings: Settings,
    pub ascertainment: Ascertainment,
    /// The shares of an earlier fit to the same data.
    pub shares: Option<Vec<f64>>,
    /// Of the shares' intervals.
    pub level: Option<f64>,
    /// Sets of components, each to be tested against 0.
    pub tests: Vec<Vec<usize>>,
    pub with_correlations: bool,
    /// Whether the variance is to ignore the bounds, as a prediction's interval must.
    pub is_unbound: bool,
}

#[derive(Debug, Clone)]
pub struct HeritabilityFit {
    /// The margin's parameters and then the shares. A share that a bound holds has no variance.
    pub fit: Fit,
    pub log_likelihood: f64,
    /// Of a quantitative trait given its covariates, and otherwise 1.
    pub total_variance: f64,
    /// Empty for an age at onset, which has `checks`.
    pub predictors: Vec<f64>,
    pub checks: Option<Checks>,
    pub intervals: Vec<[f64; 2]>,
    pub tests: Vec<BoundaryTest>,
    pub correlations: Vec<FreeCorrelation>,
    /// For each share of a pairwise likelihood.
    pub support: Vec<Support>,
    /// Of a quantitative trait: each has variance 1 given the proband, whose own is NaN.
    pub standardised_residuals: Vec<f64>,
}

impl Request {
    pub(super) fn start(&self, components: usize) -> Vec<f64> {
        self.shares
            .clone()
            .unwrap_or_else(|| vec![0.3 / components as f64; components])
    }
}

impl HeritabilityFit {
    pub(super) fn new(
        maximum: &Maximum,
        shares: Range<usize>,
        request: &Request,
        by_profile: bool,
    ) -> Result<Self> {
        let mut found = Self::bare(maximum.fit.clone(), maximum.log_likelihood);
        found.support.clone_from(&maximum.support);
        if maximum.fit.failure.is_some() {
            return Ok(found);
        } else if request.is_unbound {
            found.fit.variance = maximum.unconstrained_variance();
        } else if request.ascertainment.has_proband() && maximum.is_on_boundary() {
            // Given probands the margin moves with the shares, so it is no surer for their bounds.
            let margin = (shares.start, shares.start);
            found
                .fit
                .variance
                .view_mut((0, 0), margin)
                .copy_from(&maximum.unconstrained_variance().view((0, 0), margin));
        }
        for (share, level) in shares
            .clone()
            .filter_map(|share| Some(share).zip(request.level))
        {
            found.intervals.push(if by_profile {
                maximum.profile_interval(share, level)?
            } else {
                maximum.wald_interval(share, level)
            });
        }
        for components in &request.tests {
            let tested: Vec<usize> = components.iter().map(|k| shares.start + k).collect();
            found.tests.push(maximum.test(&tested)?);
        }
        Ok(found)
    }

    fn bare(fit: Fit, log_likelihood: f64) -> Self {
        Self {
            fit,
            log_likelihood,
            total_variance: 1.0,
            predictors: Vec::new(),
            checks: None,
            intervals: Vec::new(),
            tests: Vec::new(),
            correlations: Vec::new(),
            support: Vec::new(),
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

fn share_support(
    related: &Relatedness,
    ascertainment: Ascertainment,
    is_case: &dyn Fn(usize) -> bool,
) -> Vec<Support> {
    let weight = |size| ascertainment.pair_weight(size);
    association_support(
        &related.families,
        (&related.pairs, related.components),
        &weight,
        is_case,
    )
}

/// For the margin's parameters, which have these units, and then the shares.
pub(super) fn share_control(settings: Settings, units: &[f64], shares: usize) -> Control {
    let places = units.len()..units.len() + shares;
    let units = DVector::from_column_slice(units).resize_vertically(places.end, 1.0);
    settings
        .control(MAX_STEP, units)
        .within(Bounds::of_shares(places))
}

/// A binary or ordered trait. `mean` has the probit link.
pub fn fit_liability(
    job: &Job,
    related: &Relatedness,
    mean: &MeanModel,
    request: &Request,
) -> Result<HeritabilityFit> {
    let (p, k, z) = (
        mean.coefficients(),
        related.components,
        related.standardised(),
    );
    let (plain, units) = (fit_independent(job, mean)?.fit, mean.x.units());
    let start = DVector::from_vec([plain.estimate.as_slice(), &request.start(k)].concat());
    let control = share_control(request.settings, units.as_slice(), k);
    let each = Liability {
        mean,
        z: &z,
        terms: k,
        ascertainment: request.ascertainment,
        copies: &[],
    };
    // The cases are those on the rarer side of the middle threshold.
    let passes = |person: usize| mean.y[person * mean.thresholds + mean.thresholds / 2] == 1.0;
    let people = related.people.len();
    let is_rare = 2 * (0..people).filter(|&person| passes(person)).count() <= people;
    let is_case = |person| passes(person) == is_rare;
    let mut found = if plain.failure.is_some() {
        HeritabilityFit::bare(Fit::at(start, plain.iterations, plain.failure), f64::NAN)
    } else {
        let likelihood = Pooled::new(each);
        let mut maximum = Maximum::find(job, &likelihood, start, &control)?;
        maximum.support = share_support(related, request.ascertainment, &is_case);
        HeritabilityFit::new(&maximum, p..p + k, request, true)?
    };
    if request.with_correlations && found.fit.failure.is_none() {
        found.correlations =
            free_pairwise(job, related, &found.fit.estimate, &is_case, &|z, search| {
                search(&Pooled::new(Liability {
                    z: &z,
                    terms: 2,
                    ..each
                }))
            })?;
    }
    found.report_mean(mean);
    Ok(found)
}

impl LogLikelihood for OnsetData {
    fn at(&self, job: &Job, psi: &DVector<f64>) -> Result<Point<Obstacle>> {
        evaluate(job, &Composite { data: self }, psi, Sample::All)
    }

    fn scores(&self, job: &Job, psi: &DVector<f64>) -> Result<Option<Meat>> {
        let sums = bread_and_meat(job, &Composite { data: self }, psi, Sample::All)?;
        Ok(sums.ok().map(|(_, meat)| meat))
    }
}

/// An age at onset. The pairs of `data` are given their coefficients here.
pub fn fit_onset(
    job: &Job,
    related: &Relatedness,
    mut data: OnsetData,
    request: &Request,
) -> Result<HeritabilityFit> {
    let (m, k) = (data.marginal_parameters(), related.components);
    (data.z, data.terms) = (related.standardised(), k);
    let (means, units) = (centre(&mut data), units(&data));
    let margin = starting_point(job, &data, &units, true)?;
    let control = |settings| share_control(settings, &units.as_slice()[..m], k);
    let start = DVector::from_vec([&margin.as_slice()[..m], &request.start(k)].concat());
    let (control, rough) = (control(request.settings), control(ROUGH));
    let mut maximum = Maximum::find(job, &data, start, &control)?;
    let is_case = |person: usize| data.people[person].affected;
    maximum.support = share_support(related, request.ascertainment, &is_case);
    let mut found = HeritabilityFit::new(&maximum, m..m + k, request, true)?;
    found.checks = Some(Checks::new(job, &data, &found.fit, &|data, psi| {
        Ok(Maximum::find(job, data, psi, &rough)?.fit)
    })?);
    if request.with_correlations && found.fit.failure.is_none() {
        found.correlations =
            free_pairwise(job, related, &found.fit.estimate, &is_case, &|z, search| {
                search(&OnsetData {
                    z,
                    terms: 2,
                    ..data.clone()
                })
            })?;
    }
    restore_means(&mut found.fit, &data.baseline, &means);
    Ok(found)
}

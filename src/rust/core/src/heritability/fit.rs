//! What every fit of heritability reports, and the fits by pairwise likelihood.

use std::ops::Range;

use nalgebra::DVector;

use super::free::{free_pairwise, FreeCorrelation};
use super::liability::{Liability, Pooled};
use super::search::{BoundaryTest, Peak, Start, Surface};
use crate::estimation::bounds::Bounds;
use crate::estimation::families::{bread_and_meat, evaluate, Obstacle, Sample};
use crate::estimation::fit::{Fit, Settings};
use crate::estimation::glm::fit_independent;
use crate::estimation::mean::MeanModel;
use crate::estimation::sandwich::Meat;
use crate::estimation::solver::Point;
use crate::estimation::support::{association_support, Support};
use crate::liability::ascertainment::Ascertainment;
use crate::liability::components::Relatedness;
use crate::liability::onset::start::{centre, restore_means, starting_point, units, ROUGH};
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
        peak: &Peak,
        shares: Range<usize>,
        request: &Request,
        by_profile: bool,
    ) -> Result<Self> {
        let mut found = Self::bare(peak.fit.clone(), peak.height);
        found.support.clone_from(&peak.support);
        if peak.fit.failure.is_some() {
            return Ok(found);
        } else if request.is_unbound {
            found.fit.variance = peak.open_variance();
        } else if request.ascertainment.has_proband() && peak.is_on_boundary() {
            // Given probands the margin moves with the shares, so it is no surer for their bounds.
            let margin = (shares.start, shares.start);
            found
                .fit
                .variance
                .view_mut((0, 0), margin)
                .copy_from(&peak.open_variance().view((0, 0), margin));
        }
        for (share, level) in shares
            .clone()
            .filter_map(|share| Some(share).zip(request.level))
        {
            found.intervals.push(if by_profile {
                peak.profile_interval(share, level)?
            } else {
                peak.wald_interval(share, level)
            });
        }
        for components in &request.tests {
            let tested: Vec<usize> = components.iter().map(|k| shares.start + k).collect();
            found.tests.push(peak.test(&tested)?);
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

/// The margin's parameters and their units, followed by the shares.
fn start_at(margin: &[f64], units: &[f64], shares: &[f64]) -> Start {
    Start {
        theta: DVector::from_vec([margin, shares].concat()),
        units: DVector::from_column_slice(units)
            .resize_vertically(margin.len() + shares.len(), 1.0),
        bounds: Bounds {
            shares: margin.len()..margin.len() + shares.len(),
            held: Vec::new(),
        },
        information: None,
    }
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
    let start = start_at(
        plain.estimate.as_slice(),
        units.as_slice(),
        &request.start(k),
    );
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
        HeritabilityFit::bare(
            Fit::at(start.theta, plain.iterations, plain.failure),
            f64::NAN,
        )
    } else {
        let surface = Pooled::new(each);
        let mut peak = Peak::find(job, &surface, start, request.settings)?;
        peak.support = share_support(related, request.ascertainment, &is_case);
        HeritabilityFit::new(&peak, p..p + k, request, true)?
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

impl Surface for OnsetData {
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
    let from = |psi: &[f64], shares: &[f64]| start_at(&psi[..m], &units.as_slice()[..m], shares);
    let mut peak = Peak::find(
        job,
        &data,
        from(margin.as_slice(), &request.start(k)),
        request.settings,
    )?;
    let is_case = |person: usize| data.people[person].affected;
    peak.support = share_support(related, request.ascertainment, &is_case);
    let mut found = HeritabilityFit::new(&peak, m..m + k, request, true)?;
    found.checks = Some(Checks::new(job, &data, &found.fit, &|data, psi| {
        Ok(Peak::find(job, data, from(psi.as_slice(), &psi.as_slice()[m..]), ROUGH)?.fit)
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

//! Fitting the variance components of several traits, or by group or moderator.

use nalgebra::{DMatrix, DVector};

use super::estimands::{Estimand, Estimate, Function, Functions};
use super::identification::{gram, rank_at, Identification};
use super::inference::Inferences;
use super::paths::add_paths;
use super::study::{Sample, Study};
use crate::error::{Error, Result};
use crate::estimation::fit::{Failure, Fit};
use crate::estimation::structured_maximum::StructuredMaximum;
use crate::liability::trait_covariance::{By, TraitCovariance};

/// A standard error beyond this many of a parameter's units says that it is not determined.
const UNDETERMINED: f64 = 300.0;
/// How often a profile may find a higher maximum.
const MOST_REFITS: usize = 3;

pub struct ComponentsRequest {
    /// That component's place.
    pub additive: Option<usize>,
    /// The levels of `by` at which shares are wanted.
    pub points: Vec<f64>,
    pub level: Option<f64>,
    /// θ of an earlier fit to the same data, which is then kept.
    pub paths: Option<Vec<f64>>,
    pub with_correlations: bool,
}

pub struct ComponentsFit {
    /// The margins' coefficients, and then each share but the residual's.
    pub fit: Fit,
    /// θ.
    pub paths: DVector<f64>,
    pub log_likelihood: f64,
    pub df: usize,
    /// How many of those a bound holds.
    pub held: usize,
    pub estimates: Vec<Estimate>,
    /// If there are any, nothing was fitted.
    pub unidentified: Vec<Estimand>,
    pub is_profiled: bool,
    /// For each trait: the linear predictors, and the standard deviation of each person's score.
    pub predictors: Vec<Vec<f64>>,
    pub deviations: Vec<Vec<f64>>,
}

impl ComponentsFit {
    pub fn failed(failure: Failure) -> Self {
        Self {
            fit: Fit::at(DVector::zeros(0), 0, Some(failure)),
            paths: DVector::zeros(0),
            log_likelihood: f64::NAN,
            df: 0,
            held: 0,
            estimates: Vec::new(),
            unidentified: Vec::new(),
            is_profiled: false,
            predictors: Vec::new(),
            deviations: Vec::new(),
        }
    }
}

/// Only the coefficients can be named to the user.
pub(super) fn among_coefficients(study: &Study, failure: Failure) -> Failure {
    let count = study.sample.coefficients() * usize::from(study.normal.is_none());
    let kept = |moving: Vec<usize>| moving.into_iter().filter(|&own| own < count).collect();
    match failure {
        Failure::Unsettled(moving) => Failure::Unsettled(kept(moving)),
        Failure::Singular(moving) => Failure::Singular(kept(moving)),
        other => other,
    }
}

/// For each trait, in the order of its rows.
fn deviations(covariance: &TraitCovariance, sample: &Sample, entries: &[f64]) -> Vec<Vec<f64>> {
    let mut variances = vec![Vec::new(); sample.prepared.len()];
    for score in &covariance.traits.scores {
        variances[score.of_trait].push(0.0);
    }
    for family in 0..sample.related.families.count() {
        let scores = &covariance.traits.scores[covariance.scores(family)];
        covariance.for_each(family, |[i, j], entry, slope| {
            if i == j {
                variances[scores[i].of_trait][scores[i].row] += slope * entries[entry];
            }
        });
    }
    for (all, own) in variances.iter_mut().zip(sample.prepared) {
        all.iter_mut()
            .for_each(|cell| *cell = cell.sqrt() * own.deviation);
    }
    variances
}

/// The fit of θ, led by the margins' coefficients even where they were profiled out.
fn with_coefficients(study: &Study, maximum: &StructuredMaximum) -> Result<Fit> {
    let Some([normal, _]) = &study.normal else {
        return Ok(maximum.fit.clone());
    };
    let found = normal.least_squares(study.sample.job, maximum.position.psi.as_slice())?;
    let found = found.map_err(|_| Error::internal("The maximum is not a valid point."))?;
    let coefficients = study.sample.prepared.iter();
    let (starts, units): (Vec<f64>, Vec<f64>) = coefficients
        .flat_map(|own| own.start.iter().map(|&start| (start, own.deviation)))
        .unzip();
    let (p, theta) = (starts.len(), maximum.fit.estimate.iter().copied());
    let beta = (0..p).map(|k| starts[k] + found.beta[k] * units[k]);
    let mut fit = Fit::at(DVector::from_vec(beta.chain(theta).collect()), 0, None);
    fit.variance = fit
        .variance
        .map_with_location(|i, j, _| match (i < p, j < p) {
            (true, true) => found.variance[(i, j)] * units[i] * units[j],
            (false, false) => maximum.fit.variance[(i - p, j - p)],
            _ => 0.0,
        });
    fit.bread.clone_from(&fit.variance);
    fit.iterations = maximum.fit.iterations;
    Ok(fit)
}

/// Changes to the user's coefficients and these `shares`, and returns the linear predictors.
fn report(
    study: &Study,
    maximum: &StructuredMaximum,
    shares: &[(&Function, &Estimate)],
    fit: &mut Fit,
) -> Vec<Vec<f64>> {
    let (p, size) = (study.sample.coefficients(), fit.estimate.len());
    let (mut estimate, mut predictors) = (Vec::new(), Vec::new());
    let mut jacobian = DMatrix::zeros(p + shares.len(), size);
    for own in study.sample.prepared {
        let first = estimate.len();
        let coefficients = &fit.estimate.as_slice()[first..][..own.start.len()];
        let (reported, slopes) = own.report(coefficients);
        jacobian
            .view_mut((first, first), slopes.shape())
            .copy_from(&slopes);
        estimate.extend(reported.iter());
        predictors.push(own.predictors(coefficients));
    }
    let beside = maximum
        .problem
        .structure
        .graph
        .expand(maximum.beside.as_slice());
    for (function, found) in shares {
        let slopes = beside.gradient(function.value).iter().enumerate();
        for (column, &slope) in slopes {
            jacobian[(estimate.len(), size - maximum.beside.len() + column)] = slope;
        }
        estimate.push(found.value);
    }
    let units = maximum
        .problem
        .structure
        .units
        .iter()
        .take(p * usize::from(study.normal.is_none()));
    let is_lost = |&(k, unit): &(usize, &f64)| fit.bread[(k, k)].sqrt() > UNDETERMINED * unit;
    let mut lost = Vec::from_iter(units.enumerate().filter(is_lost).map(|own| own.0));
    fit.reparametrise(DVector::from_vec(estimate), &jacobian);
    lost.extend((p..p + shares.len()).filter(|&k| fit.bread[(k, k)].sqrt() > UNDETERMINED));
    let undetermined = (!lost.is_empty()).then_some(Failure::Singular(lost));
    fit.failure = study.failure(&maximum.position.psi).or(undetermined);
    predictors
}

pub fn fit_components(sample: Sample, request: &ComponentsRequest) -> Result<ComponentsFit> {
    let traits = sample.traits();
    let study = Study::new(sample, &traits);
    let (entries, gram) = (study.covariance.entries, gram(&study.covariance));
    let mut structure = study.margins();
    let paths = add_paths(&mut structure, (entries, &traits.margins), request.additive);
    let mut listing = Functions {
        graph: &mut structure.graph,
        paths: &paths,
        entries,
        gram: &gram,
        points: &request.points,
    };
    let mut functions = listing.shares();
    if request.with_correlations {
        functions.extend([listing.correlations(request.additive), listing.slopes()].concat());
    }
    let identification = Identification::new(&structure, &gram);
    let generic = structure.graph.expand(identification.point.as_slice());
    let is_lost =
        |own: &&Function| own.is_seen && !identification.identifies(generic.gradient(own.value));
    let mut found = ComponentsFit::failed(Failure::Singular(Vec::new()));
    found.unidentified = functions
        .iter()
        .filter(is_lost)
        .map(|own| own.estimand)
        .collect();
    if !found.unidentified.is_empty() {
        return Ok(found);
    }
    // This goes by the model alone, so that a fit's intervals are all of one kind.
    let points = if entries.by == By::Moderator {
        3
    } else {
        entries.by.columns()
    };
    let intervals = (entries.components + 1) * entries.traits * (points + entries.traits - 1);
    let (problem, is_profiled) = (study.problem(&structure), study.can_profile(intervals));
    let mut ascent = match &request.paths {
        Some(theta) => problem.ascend_from(DVector::from_column_slice(theta))?,
        None => problem.maximise()?,
    };
    for refits in 0.. {
        let maximum = match ascent {
            Ok(ascent) => StructuredMaximum::new(problem, ascent, is_profiled)?,
            Err(failure) => return Ok(ComponentsFit::failed(among_coefficients(&study, failure))),
        };
        let (estimates, higher) =
            Inferences::new(&study, &maximum, request.level).of_all(&functions)?;
        if let Some(theta) = higher.filter(|_| request.paths.is_none() && refits < MOST_REFITS) {
            ascent = problem.ascend_from(theta)?;
            continue;
        }
        let is_kept = |(own, _): &(&Function, _)| match own.estimand {
            Estimand::Share { component, .. } => component < entries.components,
            _ => false,
        };
        let shares = Vec::from_iter(functions.iter().zip(&estimates).filter(is_kept));
        found.fit = with_coefficients(&study, &maximum)?;
        found.predictors = report(&study, &maximum, &shares, &mut found.fit);
        let psi = &maximum.position.psi.as_slice()[study.first_entry()..];
        found.deviations = deviations(&study.covariance, &sample, psi);
        found.held =
            identification
                .rank
                .saturating_sub(rank_at(&structure, &gram, &maximum.position.theta));
        (found.paths, found.log_likelihood) = (maximum.position.theta, maximum.position.value);
        (found.df, found.is_profiled) = (sample.coefficients() + identification.rank, is_profiled);
        found.estimates = estimates;
        break;
    }
    Ok(found)
}

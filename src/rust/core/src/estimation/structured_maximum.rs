//! The maximum of a [`Structure`]'s likelihood, and what is inferred of its functions.
//!
//! Variances come from J'AJ at a generic point beside the estimate, so an estimate on a boundary is
//! no surer for that. A composite likelihood's ratios are scaled as in [`super::maximum`].

use nalgebra::{DMatrix, DVector};

use super::ascent::{Ascent, Position, Search};
use super::clusters::small_sample_correction;
use super::fit::{moving, Failure, Fit, Settings};
use super::function_profile::{FunctionProfile, Limit, EDGE};
use super::likelihood::{observed_information, LogLikelihood};
use super::profile::boundary_p_value;
use super::sandwich::Meat;
use super::solver::Status;
use super::structure::Structure;
use super::wald::critical_value;
use crate::error::Result;
use crate::numeric::eigen::symmetric_eigen;
use crate::numeric::expression::Expression;
use crate::numeric::student::wald_tail;
use crate::runtime::Job;

/// How far the generic point is from the estimate.
const BESIDE: f64 = 2e-4;
/// The least information about a direction, in the parameters' units.
const FLAT: f64 = 1e-8;
/// Of the log-likelihood at a point of a profile.
const PROFILE_TOLERANCE: f64 = 1e-5;
/// Another maximum of the expansion is followed up if it is within this of the one at hand.
const RIVAL: f64 = 5.0;
/// A maximum must be this much higher than another to replace it.
pub const HIGHER: f64 = 1e-4;

/// A likelihood of ψ, and how to search it.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub job: &'a Job,
    pub structure: &'a Structure,
    pub likelihood: &'a dyn LogLikelihood,
    /// The same for the search of the maximum, which may be worth an information at each point.
    pub steering: &'a dyn LogLikelihood,
    /// Of ψ.
    pub units: &'a DVector<f64>,
    pub settings: Settings,
}

/// What a composite likelihood's sandwich rests on.
#[derive(Debug, Clone, Copy)]
pub struct Support {
    pub families: f64,
    /// The scale of its ratios, were its terms independent.
    pub least_scale: f64,
}

pub struct StructuredMaximum<'a> {
    pub problem: Problem<'a>,
    pub position: Position,
    start: Position,
    /// Where gradients are taken.
    pub beside: DVector<f64>,
    /// Of θ.
    pub fit: Fit,
    /// Of ψ, for a composite likelihood.
    pub meat: Option<Meat>,
    /// If not, limits and tests are those of the likelihood's second-order expansion in ψ.
    pub is_profiled: bool,
}

/// One function's profile, and the law of its ratios.
pub struct Inference<'a> {
    profile: FunctionProfile<'a>,
    scale: f64,
    df: f64,
    pub standard_error: f64,
}

impl Problem<'_> {
    fn search(&self) -> Search<'_> {
        Search {
            job: self.job,
            likelihood: self.steering,
            structure: self.structure,
            tolerance: 1e-3 * self.settings.tolerance,
            max_iterations: self.settings.max_iterations,
        }
    }

    pub fn ascend_from(&self, theta: DVector<f64>) -> Result<std::result::Result<Ascent, Failure>> {
        let values = self.structure.graph.values(theta.as_slice());
        let psi = values.of_all(&self.structure.natural);
        let mut guess = DMatrix::from_diagonal(&self.units.map(|unit| unit.powi(-2)));
        if let Some(rough) = self.likelihood.rough_information(self.job, &psi)? {
            guess += rough;
        }
        let found = match self.search().position(theta, &guess)? {
            Ok(start) => self.search().ascend(start, None)?,
            Err(invalid) => return Ok(Err(Failure::Boundary(invalid))),
        };
        Ok(match found.status {
            Status::Converged => Ok(found),
            Status::Blocked(why) | Status::Exhausted(why) => Err(Failure::Boundary(why)),
            Status::Unsettled => Err(Failure::Unsettled(moving(&found.direction))),
            Status::Singular => Err(Failure::Singular(Vec::new())),
        })
    }

    /// The highest maximum from any of the structure's starts.
    pub fn maximise(&self) -> Result<std::result::Result<Ascent, Failure>> {
        let mut starts = self.structure.starts();
        let mut best = self.ascend_from(starts.remove(0))?;
        if let Ok(Ascent { position, .. }) = &best {
            let is_rival = |own: &Position| {
                own.value > position.value - RIVAL
                    && (&own.psi - &position.psi).component_div(self.units).amax() > 0.01
            };
            let rivals = self
                .search()
                .explore(position, None)?
                .into_iter()
                .filter(is_rival);
            let lifted =
                Some(self.structure.lifted(&position.theta)).filter(|own| *own != position.theta);
            starts = rivals.map(|own| own.theta).chain(lifted).collect();
        }
        for start in starts {
            if let Ok(other) = self.ascend_from(start)? {
                let is_lower = |own: &Ascent| own.position.value + HIGHER < other.position.value;
                if best.as_ref().map_or(true, is_lower) {
                    best = Ok(other);
                }
            }
        }
        Ok(best)
    }

    /// The observed information of ψ, with its eigenvalues made positive. `None` at an edge of the
    /// likelihood's domain. `needed` are the ψ that matter.
    fn information(&self, at: &Position, needed: &[usize]) -> Result<Option<DMatrix<f64>>> {
        let evaluate = &mut |part: &DVector<f64>| {
            let mut psi = at.psi.clone();
            needed.iter().zip(part).for_each(|(&m, &own)| psi[m] = own);
            let mut point = self.likelihood.at(self.job, &psi)?;
            if let Ok(point) = &mut point {
                point.score = point.score.select_rows(needed);
            }
            Ok(point)
        };
        let [psi, units] = [&at.psi, self.units].map(|all| all.select_rows(needed));
        let Ok(observed) = observed_information(&psi, &units, evaluate)? else {
            return Ok(None);
        };
        let part = map_spectrum(&observed, units.as_slice(), f64::abs, -1);
        let mut whole = DMatrix::zeros(at.psi.len(), at.psi.len());
        for (j, &column) in needed.iter().enumerate() {
            for (i, &row) in needed.iter().enumerate() {
                whole[(row, column)] = part[(i, j)];
            }
        }
        Ok(Some(whole))
    }
}

/// Applies `change` to the eigenvalues of an information, in its parameters' `units`. The result has
/// those units to this `power`: −1 for an information, and 1 for a variance.
pub fn map_spectrum(
    matrix: &DMatrix<f64>,
    units: &[f64],
    change: impl Fn(f64) -> f64,
    power: i32,
) -> DMatrix<f64> {
    if matrix.is_empty() {
        return matrix.clone();
    }
    let cell = |i, j, own: f64| 0.5 * (own + matrix[(j, i)]) * units[i] * units[j];
    let mut eigen = symmetric_eigen(matrix.map_with_location(cell));
    eigen.eigenvalues.apply(|own| *own = change(*own));
    let changed = eigen.recompose();
    changed.map_with_location(|i, j, own| own * (units[i] * units[j]).powi(power))
}

impl<'a> StructuredMaximum<'a> {
    pub fn new(problem: Problem<'a>, found: Ascent, is_profiled: bool) -> Result<Self> {
        let (structure, mut position) = (problem.structure, found.position);
        let scores = problem.likelihood.scores(problem.job, &position.psi)?;
        if let Some(scores) = scores
            .as_ref()
            .filter(|_| !problem.steering.has_information())
        {
            let is_needed = |&m: &usize| {
                !structure.graph.is_constant(structure.natural[m]) && scores.matrix()[(m, m)] > 0.0
            };
            let needed = Vec::from_iter((0..position.psi.len()).filter(is_needed));
            if let Some(observed) = problem.information(&position, &needed)? {
                position.information = observed;
            }
        }
        let beside = structure.generic_near(&position.theta, BESIDE);
        let slopes = structure.slopes(&beside);
        let information = &slopes * &position.information * slopes.transpose();
        let invert = |value: f64| value.max(FLAT).recip();
        let mut fit = Fit::at(position.theta.clone(), found.iterations, None);
        fit.bread = map_spectrum(&information, &structure.units, invert, 1);
        fit.variance.clone_from(&fit.bread);
        if let Some(scores) = &scores {
            fit.influence = &fit.bread * &slopes * scores.scores();
        }
        let meat = scores.filter(|_| problem.likelihood.is_composite());
        if meat.is_some() {
            fit.variance = &fit.influence * fit.influence.transpose();
        }
        let mut maximum = Self {
            problem,
            start: position.clone(),
            position,
            beside,
            fit,
            meat,
            is_profiled,
        };
        let lifted = structure.lifted(&maximum.position.theta);
        if lifted != maximum.position.theta {
            let guess = &maximum.position.information;
            maximum.start = maximum
                .search()
                .position(lifted, guess)?
                .unwrap_or(maximum.start);
        }
        Ok(maximum)
    }

    fn search(&self) -> Search<'_> {
        Search {
            likelihood: match self.is_profiled {
                true => self.problem.likelihood,
                false => &self.position,
            },
            tolerance: PROFILE_TOLERANCE,
            max_iterations: 100,
            ..self.problem.search()
        }
    }

    /// For a function of about unit range, whose `gradient` is taken `beside` the estimate.
    pub fn inference(&self, function: Expression, gradient: &[f64], on: Support) -> Inference<'_> {
        let gradient = DVector::from_column_slice(gradient);
        let [by_model, robust] =
            [&self.fit.bread, &self.fit.variance].map(|own| gradient.dot(&(own * &gradient)));
        let (mut scale, mut df) = (1.0, f64::INFINITY);
        if self.meat.is_some() {
            let correction = small_sample_correction(on.families);
            scale = (correction.0 * robust / by_model).max(on.least_scale);
            df = correction.1;
        }
        // On a boundary, the gradient says little of how far the limit is.
        let values = self
            .problem
            .structure
            .graph
            .values(self.position.theta.as_slice());
        let is_bounded = [0.0, 1.0]
            .iter()
            .any(|edge| (values.of(function).abs() - edge).abs() < EDGE);
        let least_error = if is_bounded { 0.03 } else { 1e-6 };
        Inference {
            profile: FunctionProfile {
                search: Search {
                    tolerance: PROFILE_TOLERANCE * scale,
                    ..self.search()
                },
                maximum: &self.position,
                start: &self.start,
                function,
                error: by_model.sqrt().clamp(least_error, 0.3),
            },
            scale,
            df,
            standard_error: (by_model * scale).sqrt(),
        }
    }
}

impl Inference<'_> {
    pub fn critical_value(&self, level: f64) -> f64 {
        critical_value(level, self.df)
    }

    /// Within the function's `range`.
    pub fn limits(&self, range: [f64; 2], level: f64) -> Result<[Limit; 2]> {
        let critical = self.critical_value(level) * self.scale.sqrt();
        Ok([
            self.profile.limit(range[0], critical)?,
            self.profile.limit(range[1], critical)?,
        ])
    }

    /// Of the function being 0, within its range.
    pub fn p_value(&self) -> Result<f64> {
        let statistic = self.profile.deviance(0.0)? / self.scale;
        Ok(match statistic.is_nan() {
            true => statistic,
            false => wald_tail(statistic, 1, self.df),
        })
    }

    /// Of the function being at its `edge`, which holds `count` parameters.
    pub fn p_value_at_edge(&self, edge: f64, count: usize) -> Result<f64> {
        let statistic = self.profile.deviance(edge)? / self.scale;
        Ok(match statistic.is_nan() {
            true => statistic,
            false => boundary_p_value(statistic, count, self.df),
        })
    }
}

//! The maximum of a [`Problem`]'s likelihood, and what is inferred of its functions.
//!
//! Variances come from J'AJ at a generic point beside the estimate, so an estimate on a boundary is
//! no surer for that. A composite likelihood's ratios are scaled as in [`super::maximum`].

use nalgebra::DVector;

use super::ascent::{Ascent, Position, Search};
use super::clusters::small_sample_correction;
use super::fit::Fit;
use super::function_profile::{FunctionProfile, Limit, EDGE};
use super::problem::Problem;
use super::profile::boundary_p_value;
use super::sandwich::Meat;
use super::wald::critical_value;
use crate::error::Result;
use crate::numeric::eigen::map_spectrum;
use crate::numeric::expression::Expression;
use crate::numeric::student::wald_tail;

/// How far the generic point is from the estimate.
const BESIDE: f64 = 2e-4;
/// The least information about a direction, in the parameters' units.
const FLAT: f64 = 1e-8;
/// Of the log-likelihood at a point of a profile.
const PROFILE_TOLERANCE: f64 = 1e-5;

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

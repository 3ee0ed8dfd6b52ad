//! Maximising the likelihood of a [`Structure`] by Newton's steps within a trust region.
//!
//! With U and A the score and information of ψ and J = ∂ψ/∂θ', the curvature in θ is
//! J'AJ − Σ Uₘ∇²ψₘ. Only A is guessed. The second term is exact, so the search converges as fast to
//! a path of 0 as to any other, and leaves a 0 that is a saddle.

use nalgebra::{DMatrix, DVector};

use super::families::{Evaluation, Invalid, Point};
use super::likelihood::{learn_curvature, LogLikelihood};
use super::solver::Status;
use super::structure::Structure;
use crate::error::Result;
use crate::numeric::cholesky::{add_outer, add_scaled};
use crate::numeric::expression::Expression;
use crate::numeric::trust_region::trust_region_step;
use crate::runtime::Job;

/// The first and the largest radius, in the parameters' units.
const RADII: [f64; 2] = [0.5, 2.0];
/// A search whose radius has shrunk to this has stalled, unless little is left to gain.
const STALLED: f64 = 1e-6;
const LITTLE_GAIN: f64 = 1e-4;
/// A change in the log-likelihood of this relative size is rounding.
const NOISE: f64 = 1e-13;

#[derive(Debug, Clone)]
pub struct Position {
    pub theta: DVector<f64>,
    pub psi: DVector<f64>,
    pub value: f64,
    pub score: DVector<f64>,
    pub information: DMatrix<f64>,
}

/// Takes `weight` × (`expression` − `target`)² / 2 off the log-likelihood.
#[derive(Debug, Clone, Copy)]
pub struct Penalty {
    pub expression: Expression,
    pub target: f64,
    pub weight: f64,
}

pub struct Ascent {
    pub position: Position,
    pub status: Status,
    pub iterations: usize,
    /// The last step, in the parameters' units.
    pub direction: DVector<f64>,
}

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub job: &'a Job,
    pub likelihood: &'a dyn LogLikelihood,
    pub structure: &'a Structure,
    /// It ends when a step would gain less than this.
    pub tolerance: f64,
    pub max_iterations: usize,
}

/// A position's second-order expansion in ψ, as a likelihood.
impl LogLikelihood for Position {
    fn at(&self, _: &Job, psi: &DVector<f64>) -> Result<Point> {
        let step = psi - &self.psi;
        let score = &self.score - &self.information * &step;
        Ok(Ok(Evaluation {
            objective: Some(self.value + 0.5 * step.dot(&(&self.score + &score))),
            score,
            information: self.information.clone(),
        }))
    }

    fn has_information(&self) -> bool {
        true
    }
}

impl Search<'_> {
    /// With the `guess` at its information, unless the likelihood has its own.
    pub fn position(
        &self,
        theta: DVector<f64>,
        guess: &DMatrix<f64>,
    ) -> Result<std::result::Result<Position, Invalid>> {
        let values = self.structure.graph.values(theta.as_slice());
        let psi = values.of_all(&self.structure.natural);
        Ok(self.likelihood.at(self.job, &psi)?.and_then(|at| {
            let value = at.objective.unwrap_or(f64::NAN);
            let is_finite = (value + at.score.sum() + at.information.sum()).is_finite();
            let position = Position {
                theta,
                psi,
                value,
                score: at.score,
                information: match self.likelihood.has_information() {
                    true => at.information,
                    false => guess.clone(),
                },
            };
            is_finite.then_some(position).ok_or(Invalid::Mean(0))
        }))
    }

    fn objective(&self, at: &Position, penalties: &[Penalty]) -> f64 {
        let values = self.structure.graph.values(at.theta.as_slice());
        let cost = |own: &Penalty| own.weight * (values.of(own.expression) - own.target).powi(2);
        at.value - 0.5 * penalties.iter().map(cost).sum::<f64>()
    }

    /// The gradient and curvature of the objective, in the parameters' units.
    fn quadratic(&self, at: &Position, penalties: &[Penalty]) -> (DVector<f64>, DMatrix<f64>) {
        let (structure, units) = (self.structure, &self.structure.units);
        let expansion = structure.graph.expand(at.theta.as_slice());
        let slopes = expansion.gradients(&structure.natural);
        let mut gradient = &slopes * &at.score;
        let mut curvature = &slopes * &at.information * slopes.transpose();
        let pull = |own: &Penalty| own.weight * (own.target - expansion.values.of(own.expression));
        for penalty in penalties {
            let slope = expansion.gradient(penalty.expression);
            add_scaled(gradient.as_mut_slice(), pull(penalty), slope);
            add_outer(curvature.as_mut_slice(), penalty.weight, slope);
        }
        let of_natural = structure.natural.iter().zip(&at.score);
        let of_penalties = penalties.iter().map(|own| (own.expression, pull(own)));
        curvature -= expansion.hessian(of_natural.map(|(&a, &b)| (a, b)).chain(of_penalties));
        (
            gradient.map_with_location(|i, _, own| own * units[i]),
            curvature.map_with_location(|i, j, own| own * units[i] * units[j]),
        )
    }

    /// Any weight gives the same maximum. One like the information's keeps the steps regular.
    fn gauges(&self, at: &Position) -> impl Iterator<Item = Penalty> + '_ {
        let diagonal = at.information.diagonal();
        let weight = 1.0 + 0.1 * diagonal.sum() / diagonal.len() as f64;
        self.structure
            .gauges
            .iter()
            .map(move |&expression| Penalty {
                expression,
                target: 0.0,
                weight,
            })
    }

    /// Where the structure's restarts lead on a position's second-order expansion. Further maxima
    /// come from the paths' signs, not from the likelihood of ψ, so that finds them at little cost.
    pub fn explore(&self, around: &Position, penalty: Option<Penalty>) -> Result<Vec<Position>> {
        let (likelihood, mut found) = (around, Vec::new());
        let search = Search {
            likelihood,
            tolerance: 1e-4,
            ..*self
        };
        for start in self.structure.restarts_from(&around.theta) {
            if let Ok(start) = search.position(start, &around.information)? {
                found.push(search.ascend(start, penalty)?.position);
            }
        }
        Ok(found)
    }

    pub fn ascend(&self, mut at: Position, penalty: Option<Penalty>) -> Result<Ascent> {
        let penalties = Vec::from_iter(self.gauges(&at).chain(penalty));
        let units = DVector::from_column_slice(&self.structure.units);
        let (mut radius, mut invalid, mut iterations) = (RADII[0], None, 0);
        let mut direction = DVector::zeros(units.len());
        let status = loop {
            self.job.check()?;
            let (gradient, curvature) = self.quadratic(&at, &penalties);
            if !(gradient.sum() + curvature.sum()).is_finite() {
                break Status::Singular;
            }
            let found = trust_region_step(&gradient, &curvature, radius);
            if found.gain < self.tolerance || radius < STALLED {
                let is_settled = found.step.norm() < 0.9 * radius
                    || trust_region_step(&gradient, &curvature, radius.max(0.01)).gain
                        < LITTLE_GAIN;
                break match is_settled {
                    true => Status::Converged,
                    false => invalid.map_or(Status::Unsettled, Status::Blocked),
                };
            } else if iterations == self.max_iterations {
                break invalid.map_or(Status::Unsettled, Status::Exhausted);
            }
            (iterations, direction) = (iterations + 1, found.step);
            let theta = &at.theta + direction.component_mul(&units);
            let mut next = match self.position(theta, &at.information)? {
                Ok(next) => next,
                Err(why) => {
                    (radius, invalid) = (0.3 * direction.norm(), Some(why));
                    continue;
                }
            };
            let gain = self.objective(&next, &penalties) - self.objective(&at, &penalties);
            let ratio = (gain + NOISE * at.value.abs()) / found.gain;
            // Far beyond the maximum, the curvature is another.
            if !self.likelihood.has_information() && ratio > -3.0 {
                let (step, fall) = (&next.psi - &at.psi, &at.score - &next.score);
                learn_curvature(&mut next.information, step, fall);
                at.information.clone_from(&next.information);
            }
            if ratio > 0.6 {
                radius = radius.max(2.0 * direction.norm()).min(RADII[1]);
            } else if ratio < 0.1 || ratio.is_nan() {
                radius = 0.4 * direction.norm();
            }
            if ratio > 0.0 {
                at = next;
            }
        };
        Ok(Ascent {
            position: at,
            status,
            iterations,
            direction,
        })
    }
}

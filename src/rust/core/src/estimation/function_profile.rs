//! The profile likelihood of any function g of a [`Structure`](super::structure::Structure)'s
//! parameters.
//!
//! Whatever ρ and c, the maximum of ℓ − ρ(g − c)²/2 lies on g's profile, whose slope there is
//! ρ(g − c). So c is moved until that point is the one wanted. A c beyond g's range leads to its
//! edge.

use std::ops::ControlFlow::{Break, Continue};

use super::ascent::{Penalty, Position, Search};
use super::root::{find_root, Trial};
use super::solver::Status;
use crate::error::Result;
use crate::numeric::expression::Expression;

/// A function this near an end of its range is there.
pub const EDGE: f64 = 1e-5;
/// Once the root of the deviance is this near its critical value, its tangent gives the limit.
const LIMIT_TOLERANCE: f64 = 0.01;
/// ρ times g's variance. A higher one is needed where the profile is far from concave.
const WEIGHTS: [f64; 3] = [3.0, 100.0, 3000.0];
const MOST_TRIALS: usize = 14;

pub struct FunctionProfile<'a> {
    pub search: Search<'a>,
    pub maximum: &'a Position,
    /// Where each search starts: the maximum, with its roots lifted.
    pub start: &'a Position,
    pub function: Expression,
    /// About the function's standard error, were the likelihood a true one.
    pub error: f64,
}

struct ProfilePoint {
    position: Position,
    value: f64,
    deviance: f64,
    /// Half the deviance's slope in the function.
    slope: f64,
    is_blocked: bool,
}

pub struct Limit {
    /// NaN if it was not found.
    pub value: f64,
    /// The last one on the way.
    pub position: Position,
}

impl FunctionProfile<'_> {
    fn value(&self, at: &Position) -> f64 {
        let values = self.search.structure.graph.values(at.theta.as_slice());
        values.of(self.function)
    }

    fn towards(&self, from: Position, target: f64, weight: f64) -> Result<ProfilePoint> {
        let penalty = Penalty {
            expression: self.function,
            target,
            weight,
        };
        let found = self.search.ascend(from, Some(penalty))?;
        let value = self.value(&found.position);
        Ok(ProfilePoint {
            value,
            deviance: 2.0 * (self.maximum.value - found.position.value),
            slope: weight * (target - value),
            is_blocked: matches!(found.status, Status::Blocked(_) | Status::Exhausted(_)),
            position: found.position,
        })
    }

    /// Where the root of the deviance reaches `critical` on the way to `edge`, or else the edge.
    pub fn limit(&self, edge: f64, critical: f64) -> Result<Limit> {
        let (estimate, mut position) = (self.value(self.maximum), self.start.clone());
        let side = (edge - estimate).signum();
        if (edge - estimate).abs() < EDGE {
            let (value, position) = (edge, self.maximum.clone());
            return Ok(Limit { value, position });
        }
        for weight in WEIGHTS.map(|own| own / self.error.powi(2)) {
            let mut trials = 0;
            let mut try_at = |target: f64| {
                let point = self.towards(position.clone(), target, weight)?;
                (position, trials) = (point.position, trials + 1);
                let (root, is_at_edge) = (
                    point.deviance.max(0.0).sqrt(),
                    (point.value - edge).abs() < EDGE,
                );
                let tangent = point.value + (critical - root) * root / point.slope;
                let is_short = root < critical;
                if point.deviance < -1e-3 || is_short && (is_at_edge || point.is_blocked) {
                    return Ok(Break(Some(edge)));
                } else if (root - critical).abs() < LIMIT_TOLERANCE && !is_at_edge {
                    let is_within = (edge - tangent) * side > 0.0;
                    return Ok(Break(Some(if is_within { tangent } else { edge })));
                } else if trials == MOST_TRIALS {
                    return Ok(Break(None));
                }
                let next = tangent + point.slope * critical / root / weight;
                let stretch = (next - estimate) / (target - estimate);
                let stretch = match is_short && !(1.0..4.0).contains(&stretch) {
                    true => 4.0,
                    false => stretch,
                };
                let next = estimate + stretch * (target - estimate);
                Ok(Continue(Trial { is_short, next }))
            };
            let first = estimate + side * critical * (self.error + (self.error * weight).recip());
            let bracket = [estimate, side * f64::INFINITY];
            let found = find_root(bracket, first, |target, _| match try_at(target) {
                Ok(flow) => flow.map_break(Ok),
                Err(error) => Break(Err(error)),
            });
            if let Some(value) = found.unwrap_or(Ok(None))? {
                return Ok(Limit { value, position });
            }
        }
        let value = f64::NAN;
        Ok(Limit { value, position })
    }

    /// Where the function is held at `value`; NaN if that was not reached.
    pub fn deviance(&self, value: f64) -> Result<f64> {
        if (self.value(self.maximum) - value).abs() < EDGE {
            return Ok(0.0);
        }
        let (mut position, mut pull) = (self.start.clone(), 0.0);
        let mut weight = WEIGHTS[0] / self.error.powi(2);
        for _ in 0..MOST_TRIALS {
            let point = self.towards(position, value + pull / weight, weight)?;
            let gap = value - point.value;
            if gap.abs() < 0.01 * self.error {
                return Ok((point.deviance + 2.0 * point.slope * gap).max(0.0));
            }
            (position, pull, weight) = (point.position, point.slope, 5.0 * weight);
        }
        Ok(f64::NAN)
    }
}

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
/// Once the root of the deviance is within this part of its critical value, its tangent gives the
/// limit.
const LIMIT_TOLERANCE: f64 = 0.005;
/// A profile with less than this part of a quadratic's slope is flat.
const FLAT: f64 = 0.15;

const MOST_BRANCHES: usize = 3;
const CUSP_ERRORS: [f64; 3] = [1e-2, 1e-3, 1e-4];

/// One way to search for a limit.
#[derive(Clone, Copy)]
struct Attempt {
    /// ρ times g's variance.
    weight: f64,
    /// The longest step of c, in standard errors.
    stride: f64,
    trials: usize,
    /// Whether to give up where the profile is flat beyond the limit.
    can_fall: bool,
}

/// The later ones are slower, and follow a profile that is far from concave.
const ATTEMPTS: [Attempt; 3] = [
    Attempt {
        weight: 3.0,
        stride: f64::INFINITY,
        trials: 14,
        can_fall: true,
    },
    Attempt {
        weight: 30.0,
        stride: 0.4,
        trials: 40,
        can_fall: true,
    },
    Attempt {
        weight: 300.0,
        stride: 0.1,
        trials: 150,
        can_fall: false,
    },
];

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
    /// The last one on the way that was not beyond it.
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
        let estimate = self.value(self.maximum);
        if (edge - estimate).abs() < EDGE {
            let (value, position) = (edge, self.maximum.clone());
            return Ok(Limit { value, position });
        }
        let mut found = self.limit_from(self.start.clone(), [edge, critical])?;
        // At a perfect correlation the likelihood has a cusp, which no pull gets out of, and whose
        // curvature says nothing of how far the limit is.
        for error in CUSP_ERRORS {
            if found.value.is_nan() {
                let beside = self
                    .search
                    .structure
                    .generic_near(&self.start.theta, error.sqrt());
                if let Ok(start) = self.search.position(beside, &self.start.information)? {
                    found = Self { error, ..*self }.limit_from(start, [edge, critical])?;
                }
            }
        }
        for _ in 0..MOST_BRANCHES {
            let Some(start) = self.better_branch(&found, [edge, critical])? else {
                break;
            };
            let other = self.limit_from(start, [edge, critical])?;
            match (other.value - found.value) * (edge - estimate) > 0.0 {
                true => found = other,
                false => break,
            }
        }
        Ok(found)
    }

    fn limit_from(&self, position: Position, goal: [f64; 2]) -> Result<Limit> {
        let value = f64::NAN;
        let mut found = Limit { value, position };
        for attempt in ATTEMPTS {
            if found.value.is_nan() {
                found = self.seek_limit(found.position, goal, attempt)?;
            }
        }
        Ok(found)
    }

    /// A position on another branch of the profile, which may have a lower deviance at this limit.
    fn better_branch(&self, found: &Limit, [edge, critical]: [f64; 2]) -> Result<Option<Position>> {
        if found.value.is_nan() || found.value == edge {
            return Ok(None);
        }
        let penalty = Penalty {
            expression: self.function,
            target: found.value,
            weight: ATTEMPTS[1].weight / self.error.powi(2),
        };
        let deviance = |own: &Position| {
            let gap = penalty.target - self.value(own);
            2.0 * (self.maximum.value - own.value + penalty.weight * gap * gap)
        };
        let others = self
            .search
            .explore(&found.position, Some(penalty))?
            .into_iter();
        let is_other = |own: &Position| (&own.psi - &found.position.psi).amax() > 0.01;
        let best = others
            .filter(is_other)
            .min_by(|a, b| deviance(a).total_cmp(&deviance(b)));
        match best.filter(|own| deviance(own) < 1.2 * critical * critical) {
            Some(own) => Ok(self.search.position(own.theta, &own.information)?.ok()),
            None => Ok(None),
        }
    }

    /// Each search starts from the last position that was `within` the interval.
    fn seek_limit(
        &self,
        mut within: Position,
        [edge, critical]: [f64; 2],
        attempt: Attempt,
    ) -> Result<Limit> {
        let (estimate, weight) = (
            self.value(self.maximum),
            attempt.weight / self.error.powi(2),
        );
        let (side, stride) = ((edge - estimate).signum(), attempt.stride * self.error);
        let (mut trials, mut previous) = (0, None::<(f64, f64)>);
        let mut reached = self.value(&within);
        let first =
            reached + side * stride.min(critical * self.error * (1.0 + attempt.weight.recip()));
        let mut try_at = |target: f64| {
            let point = self.towards(within.clone(), target, weight)?;
            let (root, is_at_edge) = (
                point.deviance.max(0.0).sqrt(),
                (point.value - edge).abs() < EDGE,
            );
            let (is_short, to_go) = (root < critical, (critical - root) * root / point.slope);
            let is_near = (root / critical - 1.0).abs() < LIMIT_TOLERANCE && !is_at_edge;
            let is_found = is_near && to_go.abs() < 0.03 * self.error;
            // A correlation is anything once its variance is 0, and a long step can fall in there.
            let has_fallen = point.slope * (point.value - estimate) < FLAT * point.deviance;
            if is_short && (point.value - estimate).abs() > EDGE || is_found {
                (within, reached) = (point.position, point.value);
            }
            trials += 1;
            let is_higher = point.deviance < -1e-3 * critical * critical;
            if is_higher || is_short && (is_at_edge || point.is_blocked) {
                return Ok(Break(edge));
            } else if is_found {
                let is_inside = (edge - reached - to_go) * side > 0.0;
                return Ok(Break(if is_inside { reached + to_go } else { edge }));
            } else if trials == attempt.trials {
                return Ok(Break(if is_near { point.value } else { f64::NAN }));
            } else if !is_short && has_fallen && attempt.can_fall {
                return Ok(Break(f64::NAN));
            }
            let step = match previous.replace((target, root)) {
                Some((before, its_root)) => {
                    (critical - root) * (target - before) / (root - its_root)
                }
                None => to_go + point.slope * (critical / root - 1.0) / weight,
            };
            let longest = stride.min(3.0 * (target - estimate).abs());
            let is_wild = is_short && !(0.0..longest).contains(&(side * step));
            let next = target + if is_wild { side * longest } else { step };
            Ok(Continue(Trial { is_short, next }))
        };
        let bracket = [estimate, side * f64::INFINITY];
        let found = find_root(bracket, first, |target, _| match try_at(target) {
            Ok(flow) => flow.map_break(Ok),
            Err(error) => Break(Err(error)),
        });
        Ok(Limit {
            value: found.unwrap_or(Ok(f64::NAN))?,
            position: within,
        })
    }

    /// Where the function is held at `value`; NaN if that was not reached.
    pub fn deviance(&self, value: f64) -> Result<f64> {
        if (self.value(self.maximum) - value).abs() < EDGE {
            return Ok(0.0);
        }
        let (mut position, mut pull) = (self.start.clone(), 0.0);
        let mut weight = ATTEMPTS[0].weight / self.error.powi(2);
        for _ in 0..ATTEMPTS[0].trials {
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

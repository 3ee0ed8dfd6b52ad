//! The profile likelihood, and the confidence limits that it gives.

use std::f64::consts::TAU;
use std::ops::ControlFlow::{Break, Continue};

use nalgebra::{DMatrix, DVector};

use super::bounds::Bounds;
use super::likelihood::{maximise, LogLikelihood};
use super::root::{find_root, Trial};
use super::solver::{Control, Status};
use crate::error::Result;
use crate::numeric::linear::inverse;
use crate::numeric::student::wald_tail;
use crate::runtime::Job;

/// A limit is found once the root of the deviance is this near its critical value.
const LIMIT_TOLERANCE: f64 = 2e-4;
/// A limit beyond this many of its parameter's units is infinite.
const FARTHEST: f64 = 1e3;

/// A likelihood and its maximum.
pub struct Profile<'a> {
    pub job: &'a Job,
    pub likelihood: &'a dyn LogLikelihood,
    /// For the search over the other parameters.
    pub control: Control,
    pub estimate: &'a DVector<f64>,
    pub maximum: f64,
    /// Steers that search.
    pub information: &'a DMatrix<f64>,
}

/// The profile at one value of the held parameters.
#[derive(Debug, Clone, Copy)]
pub struct ProfilePoint {
    /// Twice the fall from the maximum; infinite where the model is not defined.
    pub deviance: f64,
    /// The score of the first held parameter.
    score: f64,
    /// If not, the deviance is only an upper bound. It is close where the search ran off.
    converged: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Limit {
    pub value: f64,
    /// Whether every search on the way converged.
    pub converged: bool,
}

/// The p-value of a likelihood ratio for `count` parameters at their bound of 0. One has the law
/// ½χ²₀ + ½χ²₁; for q of them, ½χ²(q − 1) + ½χ²(q) bounds the p-value from above.
pub fn boundary_p_value(statistic: f64, count: usize, df: f64) -> f64 {
    if statistic <= 0.0 {
        return 1.0;
    }
    let tails = (count - 1).max(1)..=count;
    tails.map(|q| 0.5 * wald_tail(statistic, q, df)).sum()
}

/// For two parameters, the weight of χ²₂ is the chance that both their estimates would be above 0,
/// which goes by their `correlation`. If that is NaN, it is the bound's.
pub fn two_bounds_p_value(statistic: f64, correlation: f64, df: f64) -> f64 {
    if statistic <= 0.0 {
        return 1.0;
    }
    let both = (0.25 + correlation.asin() / TAU).min(0.5);
    0.5 * wald_tail(statistic, 1, df) + both * wald_tail(statistic, 2, df)
}

impl Profile<'_> {
    /// With the `held` parameters at `value`. The search starts at `theta`, and leaves it where it
    /// converged.
    pub fn at(&self, theta: &mut DVector<f64>, held: &[usize], value: f64) -> Result<ProfilePoint> {
        let bounds = Bounds {
            held: held.to_vec(),
            ..self.control.bounds.clone().unwrap_or_default()
        };
        bounds.hold(theta, value);
        let control = self.control.clone().within(bounds);
        let (mut highest, mut score) = (f64::NEG_INFINITY, f64::NAN);
        let evaluate = &mut |theta: &DVector<f64>| {
            let point = self.likelihood.at(self.job, theta)?;
            if let Ok(at) = &point {
                highest = highest.max(at.objective.unwrap_or(highest));
                score = at.score[held[0]];
            }
            Ok(point)
        };
        let steering = self.information.clone();
        let found = maximise(self.job, theta.clone(), steering, &control, evaluate)?;
        let converged = found.status == Status::Converged;
        theta.copy_from(if converged {
            &found.estimate
        } else {
            self.estimate
        });
        Ok(ProfilePoint {
            deviance: 2.0 * (self.maximum - highest),
            score,
            converged,
        })
    }

    /// How the parameters other than shares move with one that is held. `None` on a boundary, where
    /// the information does not tell.
    fn regression(&self, parameter: usize) -> Option<DVector<f64>> {
        let variance = inverse(self.information).filter(|own| own[(parameter, parameter)] > 0.0)?;
        let mut slopes = variance.column(parameter) / variance[(parameter, parameter)];
        let Some(bounds) = &self.control.bounds else {
            return Some(slopes);
        };
        slopes.as_mut_slice()[bounds.shares.clone()].fill(0.0);
        (!bounds.is_reached(self.estimate)).then_some(slopes)
    }

    /// [`Self::at`], from where the `regression` predicts the others to be. A share moves so far
    /// that this can be wild, so there it is only taken as one of the solver's steps would be.
    fn follow(
        &self,
        theta: &mut DVector<f64>,
        (parameter, value): (usize, f64),
        regression: Option<&DVector<f64>>,
    ) -> Result<ProfilePoint> {
        let step = regression.map(|slopes| slopes * (value - theta[parameter]));
        let is_short = |step: &DVector<f64>| {
            step.component_div(&self.control.units).amax() <= self.control.max_step
        };
        match step {
            Some(step) if self.control.bounds.is_none() => *theta += step,
            Some(step) if is_short(&step) => {
                let mut moved = &*theta + step;
                let point = self.at(&mut moved, &[parameter], value)?;
                if point.converged {
                    *theta = moved;
                    return Ok(point);
                }
            }
            _ => {}
        }
        self.at(theta, &[parameter], value)
    }

    /// Where the deviance reaches `critical`² × `scale` on the way from the estimate to `edge`, or
    /// else the edge. `first` is a guess at it.
    ///
    /// The root of a deviance is nearly linear. Without shares the profile is smooth, so the held
    /// parameter's score is its slope. Shares give it corners where they meet their bounds, and
    /// then secants serve.
    pub fn limit(
        &self,
        parameter: usize,
        [first, edge]: [f64; 2],
        critical: f64,
        scale: f64,
    ) -> Result<Limit> {
        let (estimate, unit) = (self.estimate[parameter], self.control.units[parameter]);
        let (side, is_smooth) = ((edge - estimate).signum(), self.control.bounds.is_none());
        let within = |value: f64| value.clamp(estimate.min(edge), estimate.max(edge));
        let regression = self.regression(parameter);
        let (mut theta, mut previous) = (self.estimate.clone(), (estimate, -critical));
        let (mut converged, mut is_bracketed) = (true, false);
        let mut try_at = |value: f64, width: f64| {
            if estimate == edge || width < 1e-7 * unit {
                return Ok(Break(value));
            } else if value > FARTHEST * unit {
                return Ok(Break(edge));
            }
            let point = self.follow(&mut theta, (parameter, value), regression.as_ref())?;
            let root = (point.deviance.max(0.0) / scale).sqrt();
            let excess = root - critical;
            converged &= point.converged;
            is_bracketed |= excess >= 0.0;
            let mut next = value
                + match is_smooth {
                    true => excess * root * scale / point.score,
                    false => -excess * (value - previous.0) / (excess - previous.1),
                };
            previous = (value, excess);
            if excess.abs() < LIMIT_TOLERANCE {
                return Ok(Break(if is_smooth { within(next) } else { value }));
            } else if !is_bracketed && value == edge {
                return Ok(Break(edge));
            } else if !is_bracketed {
                let is_outward = next.is_finite() && (next - value) * side > 0.0;
                next = within(if is_outward {
                    next
                } else {
                    value + side * (value + unit)
                });
            }
            let is_short = excess < 0.0;
            Ok(Continue(Trial { is_short, next }))
        };
        let bracket = [estimate, side * f64::INFINITY];
        let found = find_root(bracket, within(first), |value, width| {
            match try_at(value, width) {
                Ok(flow) => flow.map_break(Ok),
                Err(error) => Break(Err(error)),
            }
        });
        let value = found.unwrap_or(Ok(f64::NAN))?;
        Ok(Limit { value, converged })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimation::families::{Evaluation, Point};
    use crate::estimation::fit::Settings;

    /// −(x² + xy + y²) × 100 about (0.3, 0.1), whose profile in y is −75 (y − 0.1)².
    struct Quadratic;

    impl LogLikelihood for Quadratic {
        fn at(&self, _: &Job, theta: &DVector<f64>) -> Result<Point> {
            let (x, y) = (theta[0] - 0.3, theta[1] - 0.1);
            Ok(Ok(Evaluation {
                score: DVector::from_vec(vec![2.0 * x + y, x + 2.0 * y]) * -100.0,
                information: DMatrix::zeros(2, 2),
                objective: Some(-100.0 * (x * x + x * y + y * y)),
            }))
        }
    }

    #[test]
    fn limits_are_those_of_the_profile_or_the_edge() {
        let settings = Settings {
            tolerance: 1e-8,
            max_iterations: 50,
        };
        let free = settings.control(1.0, DVector::from_element(2, 1.0));
        for control in [free.clone(), free.within(Bounds::of_shares(0..2))] {
            let profile = Profile {
                job: &Job::default(),
                likelihood: &Quadratic,
                control,
                estimate: &DVector::from_vec(vec![0.3, 0.1]),
                maximum: 0.0,
                information: &(DMatrix::identity(2, 2) * 150.0),
            };
            let limit = |ends| profile.limit(1, ends, 2.0, 1.5).unwrap().value;
            assert!((limit([0.15, 1.0]) - 0.3).abs() < 1e-6);
            assert_eq!(limit([0.05, 0.0]), 0.0);
        }
    }
}

//! One person's law of onset: F(t | x) = 1 − exp(−H₀(t) exp(x'β)).
//!
//! Gradients are in the marginal parameters, the baseline's first.

use std::ops::Range;

use super::baseline::{Baseline, Shape};
use super::known_hazard::{pieces, KnownHazard};
use crate::estimation::root::bisect;
use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::normal::{density, quantile};
use crate::numeric::spline::NaturalSpline;

/// Every age of interest has a logarithm within this of 0.
const FARTHEST_LOG_AGE: f64 = 100.0;

/// What a person's margin depends on.
#[derive(Debug, Clone, Copy)]
pub struct Covariates<'a> {
    pub x: &'a [f64],
    /// Their stratum, or which known hazard is theirs.
    pub group: usize,
}

impl<'a> Covariates<'a> {
    pub const fn ungrouped(x: &'a [f64]) -> Self {
        Self { x, group: 0 }
    }
}

/// The baseline of one stratum or group, with its parameters.
#[derive(Debug, Clone, Copy)]
pub(super) enum Curve<'a> {
    Spline {
        log_lambda: f64,
        kappa: f64,
        spline: &'a NaturalSpline,
        coefficients: &'a [f64],
    },
    Piecewise {
        cuts: &'a [f64],
        log_hazards: &'a [f64],
    },
    Known(&'a KnownHazard),
}

impl<'a> Curve<'a> {
    /// The cuts and each piece's hazard; `None` for a spline.
    pub(super) fn steps(self) -> Option<(&'a [f64], Vec<f64>)> {
        match self {
            Self::Spline { .. } => None,
            Self::Piecewise { cuts, log_hazards } => {
                Some((cuts, log_hazards.iter().map(|log| log.exp()).collect()))
            }
            Self::Known(known) => Some((known.cuts(), known.hazards().to_vec())),
        }
    }
}

/// The law at given parameters.
#[derive(Debug, Clone, Copy)]
pub struct Hazard<'a> {
    baseline: &'a Baseline,
    own: &'a [f64],
    beta: &'a [f64],
}

impl<'a> Hazard<'a> {
    pub fn new(baseline: &'a Baseline, psi: &'a [f64], covariates: usize) -> Self {
        let (own, rest) = psi.split_at(baseline.parameters());
        Self {
            baseline,
            own,
            beta: &rest[..covariates],
        }
    }

    pub fn parameters(&self) -> usize {
        self.own.len() + self.beta.len()
    }

    /// x'β.
    #[inline(always)]
    pub(super) fn predictor(&self, person: Covariates) -> f64 {
        dot(person.x, self.beta)
    }

    /// The person's baseline, and the places of its parameters.
    #[inline(always)]
    pub(super) fn curve(&self, person: Covariates) -> (Curve<'a>, Range<usize>) {
        let shape = match self.baseline {
            Baseline::Known(known) => return (Curve::Known(&known[person.group]), 0..0),
            Baseline::Fitted(shapes) => &shapes[person.group],
        };
        let places = person.group * shape.parameters()..(person.group + 1) * shape.parameters();
        let own = &self.own[places.clone()];
        let curve = match shape {
            Shape::Spline(spline) => Curve::Spline {
                log_lambda: own[0],
                kappa: own[1].exp(),
                spline,
                coefficients: &own[2..],
            },
            Shape::Piecewise(cuts) => Curve::Piecewise {
                cuts,
                log_hazards: own,
            },
        };
        (curve, places)
    }

    /// H(age), with the gradient of its logarithm.
    pub fn cumulative_hazard(&self, age: f64, person: Covariates, gradient: &mut [f64]) -> f64 {
        let ((curve, places), predictor) = (self.curve(person), self.predictor(person));
        let (all, rest) = gradient.split_at_mut(self.own.len());
        rest[..person.x.len()].copy_from_slice(person.x);
        if places.len() < all.len() {
            all.fill(0.0);
        }
        let own = &mut all[places];
        match curve {
            Curve::Known(known) => known.at(age).1 * predictor.exp(),
            Curve::Spline {
                log_lambda,
                kappa,
                spline,
                coefficients,
            } => {
                let log_age = age.ln();
                (own[0], own[1]) = (kappa, kappa * (log_lambda + log_age));
                for (slope, basis) in own[2..].iter_mut().zip(spline.basis(log_age)) {
                    *slope = basis[0];
                }
                let bend = if age > 0.0 {
                    dot(&own[2..], coefficients)
                } else {
                    0.0
                };
                (own[1] + bend + predictor).exp()
            }
            Curve::Piecewise { cuts, log_hazards } => {
                for ((part, log), (_, time)) in
                    own.iter_mut().zip(log_hazards).zip(pieces(cuts, age))
                {
                    *part = log.exp() * time;
                }
                let total: f64 = own.iter().sum();
                own.iter_mut().for_each(|part| *part /= total);
                total * predictor.exp()
            }
        }
    }

    /// log f(age), adding its gradient to `sum`; `scratch` is as long.
    pub fn log_density(
        &self,
        age: f64,
        person: Covariates,
        sum: &mut [f64],
        scratch: &mut [f64],
    ) -> f64 {
        let cumulative = self.cumulative_hazard(age, person, scratch);
        add_scaled(sum, -cumulative, scratch);
        let (curve, places) = self.curve(person);
        let own = &mut scratch[places];
        let log_hazard = match curve {
            Curve::Spline {
                kappa,
                spline,
                coefficients,
                ..
            } => {
                // The hazard is H/t times this slope of log H in log t.
                let power = kappa + spline.slope(age.ln(), coefficients);
                own[1] += kappa / power;
                for (slope, basis) in own[2..].iter_mut().zip(spline.basis(age.ln())) {
                    *slope += basis[1] / power;
                }
                (power * cumulative / age).ln()
            }
            Curve::Piecewise { cuts, log_hazards } => {
                let piece = cuts.partition_point(|&cut| cut < age);
                own.fill(0.0);
                own[piece] = 1.0;
                log_hazards[piece] + self.predictor(person)
            }
            Curve::Known(known) => known.at(age).0.ln() + self.predictor(person),
        };
        add_scaled(sum, 1.0, scratch);
        log_hazard - cumulative
    }

    /// log F(age), with its gradient.
    pub fn log_risk(&self, age: f64, person: Covariates, gradient: &mut [f64]) -> f64 {
        let cumulative = self.cumulative_hazard(age, person, gradient);
        let slope = cumulative / cumulative.exp_m1();
        gradient.iter_mut().for_each(|entry| *entry *= slope);
        (-(-cumulative).exp_m1()).ln()
    }

    /// q = Φ⁻¹(F(age)), with its gradient.
    pub fn normal_score(&self, age: f64, person: Covariates, gradient: &mut [f64]) -> f64 {
        // Capped where F is 1 to every digit, so that q stays finite.
        let cumulative = self
            .cumulative_hazard(age, person, gradient)
            .clamp(0.0, 600.0);
        let risk = -(-cumulative).exp_m1();
        let (survival, score) = match risk < 0.5 {
            true => (1.0 - risk, quantile(risk)),
            false => ((-cumulative).exp(), -quantile((-cumulative).exp())),
        };
        let slope = cumulative * survival / density(score);
        gradient[..self.parameters()]
            .iter_mut()
            .for_each(|entry| *entry *= slope);
        score
    }

    /// The age by which the cumulative hazard reaches this value.
    pub fn age_at(&self, cumulative: f64, person: Covariates) -> f64 {
        let (curve, _) = self.curve(person);
        let mut left = cumulative * (-self.predictor(person)).exp();
        if let Curve::Spline {
            log_lambda,
            kappa,
            spline,
            coefficients,
        } = curve
        {
            let straight = left.ln() / kappa - log_lambda;
            let excess = |log_age: f64| {
                let terms = spline.basis(log_age).zip(coefficients);
                log_age - straight + terms.map(|(basis, y)| basis[0] * y).sum::<f64>() / kappa
            };
            return match coefficients.is_empty() {
                true => straight.exp(),
                false => bisect([-FARTHEST_LOG_AGE, FARTHEST_LOG_AGE], excess).exp(),
            };
        }
        let (cuts, hazards) = curve.steps().unwrap_or_default();
        for (hazard, (start, length)) in hazards.into_iter().zip(pieces(cuts, f64::INFINITY)) {
            if left <= hazard * length {
                return start + left / hazard;
            }
            left -= hazard * length;
        }
        f64::INFINITY
    }
}

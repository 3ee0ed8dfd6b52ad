//! Risks by age, with their intervals.
//!
//! The limits of a risk are its least and greatest values over the ellipsoid that gives Wald's
//! limits for every linear contrast. With one hazard ratio they are the risks at that ratio's
//! limits, and they depend on no choice of a scale for the risk.

use nalgebra::{DMatrix, DVector};

use super::curve::Curve;
use super::data::Model;

/// The step of a difference, in standard errors.
const DIFFERENCE: f64 = 1e-4;
/// The search for a limit converges in its direction, and so twice as fast in its value.
const ROUNDS: usize = 4;

/// Someone alive and unaffected at the age of `entry`.
#[derive(Debug, Clone, Copy)]
pub struct Subject {
    pub pattern: usize,
    /// `None` for anyone of the population.
    pub is_carrier: Option<bool>,
    pub entry: f64,
}

pub struct Prediction<'a> {
    pub model: &'a Model,
    pub estimate: DVector<f64>,
    /// R, such that the ellipsoid is θ̂ + Rz with |z| ≤ 1.
    pub radii: DMatrix<f64>,
}

impl Prediction<'_> {
    fn risk_at(&self, theta: &DVector<f64>, subject: Subject, age: f64) -> f64 {
        let curve = Curve::new(self.model, subject.pattern, theta.as_slice());
        let population = &self.model.population[self.model.groups[subject.pattern]];
        let cumulative = |age: f64| match subject.is_carrier {
            Some(status) => curve.cumulative(age)[usize::from(status)],
            None => population.at(age).1,
        };
        -(cumulative(subject.entry) - cumulative(age)).exp_m1()
    }

    /// The risk of onset by `age`, and its limits.
    pub fn risk(&self, subject: Subject, age: f64) -> [f64; 3] {
        let at = |z: &DVector<f64>| self.risk_at(&(&self.estimate + &self.radii * z), subject, age);
        let centre = DVector::zeros(self.estimate.len());
        let risk = at(&centre);
        let limit = |side: f64| {
            let (mut z, mut value) = (centre.clone(), risk);
            for _ in 0..ROUNDS.min(z.len() * z.len()) {
                let rise = |index: usize, _| {
                    let mut moved = z.clone();
                    moved[index] += DIFFERENCE;
                    side * (at(&moved) - value)
                };
                let Some(next) = DVector::from_fn(z.len(), rise).try_normalize(0.0) else {
                    break;
                };
                let reached = at(&next);
                if side * (reached - value) <= 0.0 {
                    break;
                }
                (z, value) = (next, reached);
            }
            value
        };
        [risk, limit(-1.0), limit(1.0)]
    }
}

//! Risks by age, with their intervals.
//!
//! The limits of a risk are its least and greatest values where the deviance is below its critical
//! value. With one hazard ratio they are the risks at that ratio's limits.

use nalgebra::DVector;

use super::curve::Curve;
use super::data::Model;
use super::region::Region;
use crate::error::Result;

/// The step of a difference, in standard errors.
const DIFFERENCE: f64 = 1e-3;
/// A limit that is sought in a direction wrong by this angle is wrong by half its square.
const ANGLE: f64 = 0.02;
const MOST_TRIALS: usize = 12;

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
    pub level: f64,
}

/// The direction in which a function of z rises most; `None` where it is flat.
fn ascent(function: &impl Fn(&DVector<f64>) -> f64, z: &DVector<f64>) -> Option<DVector<f64>> {
    let rise = |index: usize, _| {
        let mut step = z * 0.0;
        step[index] = DIFFERENCE;
        function(&(z + &step)) - function(&(z - &step))
    };
    DVector::from_fn(z.len(), rise).try_normalize(0.0)
}

/// The greatest value of a function, which is where its gradient is normal to the region's edge.
/// It is sought from the `point` of the edge whose normal is `direction`, by turning that towards
/// the gradient, and less far whenever that gains nothing.
fn greatest(
    region: &Region,
    function: impl Fn(&DVector<f64>) -> f64,
    (mut direction, mut point): (DVector<f64>, DVector<f64>),
    critical: f64,
) -> Result<f64> {
    let (mut value, mut fraction) = (function(&point), 1.0);
    for _ in 0..MOST_TRIALS {
        let turn = ascent(&function, &point).map(|gradient| (gradient - &direction) * fraction);
        let turned = turn
            .filter(|turn| turn.norm() > ANGLE)
            .and_then(|turn| (&direction + turn).try_normalize(0.0));
        let Some(turned) = turned else {
            break;
        };
        let reached = region.limit(&turned, critical)?.z;
        match function(&reached) {
            higher if higher > value => (direction, point, value) = (turned, reached, higher),
            _ => fraction *= 0.5,
        }
    }
    Ok(value)
}

impl Prediction<'_> {
    fn risk(&self, theta: &DVector<f64>, subject: Subject, age: f64) -> f64 {
        let curve = Curve::new(self.model, subject.pattern, theta.as_slice());
        let population = &self.model.population[self.model.groups[subject.pattern]];
        let cumulative = |age: f64| match subject.is_carrier {
            Some(status) => curve.cumulative(age)[usize::from(status)],
            None => population.at(age).1,
        };
        -(cumulative(subject.entry) - cumulative(age)).exp_m1()
    }

    /// The risk of onset by each of the `ages`, and its limits.
    pub fn risks(&self, region: &Region, subject: Subject, ages: &[f64]) -> Result<Vec<[f64; 3]>> {
        let (centre, mut rows) = (DVector::zeros(region.dimension()), Vec::new());
        // Within the first band, all ages have one direction, and so the same two points.
        let mut ends: Option<(DVector<f64>, [DVector<f64>; 2])> = None;
        for &age in ages {
            let risk =
                |z: &DVector<f64>| self.risk(&region.theta(z), subject, age.max(subject.entry));
            let estimate = risk(&centre);
            let Some(direction) = ascent(&risk, &centre) else {
                rows.push([estimate; 3]);
                continue;
            };
            let critical = region.critical_root(&direction, self.level);
            let points = match ends.take() {
                Some((before, points)) if (&before - &direction).norm() < 1e-6 => points,
                _ => [
                    region.limit(&-&direction, critical)?.z,
                    region.limit(&direction, critical)?.z,
                ],
            };
            let lower = -greatest(
                region,
                |z| -risk(z),
                (-&direction, points[0].clone()),
                critical,
            )?;
            let upper = greatest(
                region,
                risk,
                (direction.clone(), points[1].clone()),
                critical,
            )?;
            rows.push([estimate, lower.min(estimate), upper.max(estimate)]);
            ends = Some((direction, points));
        }
        Ok(rows)
    }
}

//! Risks by age, with their intervals.
//!
//! A risk that allows for death is the mean of the net risk by the age at which time at risk ends.
//! The limits of a risk are its least and greatest values where the deviance is below its critical
//! value. With one hazard ratio they are the risks at that ratio's limits.

use nalgebra::DVector;

use super::curve::Curve;
use super::data::Model;
use super::region::Region;
use crate::error::Result;
use crate::estimation::wald::critical_value;
use crate::liability::hazard::Covariates;
use crate::liability::mortality::{Mortality, TimeAtRisk};

/// The step of a difference, in standard errors.
const DIFFERENCE: f64 = 1e-3;
/// A limit that is sought in a direction wrong by this angle is wrong by half its square.
const ANGLE: f64 = 0.02;
const MOST_TRIALS: usize = 12;

/// Someone alive and unaffected at the age of `entry`.
#[derive(Debug, Clone, Copy)]
pub struct Subject<'a> {
    pub pattern: usize,
    /// `None` for anyone of the population.
    pub is_carrier: Option<bool>,
    pub entry: f64,
    /// `None` where death is ignored.
    pub death: Option<(&'a Mortality, Covariates<'a>)>,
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

/// Widens a risk's limits by an independent error, whose own interval has this `reach`. The two add
/// in squares, on the scale of the log cumulative hazard.
fn widened([risk, lower, upper]: [f64; 3], reach: f64) -> [f64; 3] {
    let hazard = |risk: f64| -(-risk).ln_1p();
    let (centre, added) = (hazard(risk).ln(), reach / (hazard(risk) * (1.0 - risk)));
    if !added.is_normal() {
        return [risk, lower, upper];
    }
    let moved = |limit: f64, side: f64| {
        let log = centre + side * (hazard(limit).ln() - centre).hypot(added);
        -(-log.exp()).exp_m1()
    };
    [risk, moved(lower, -1.0), moved(upper, 1.0)]
}

impl Prediction<'_> {
    /// The net risk from the subject's entry to each age at which their `time` at risk may end.
    fn net_risks(&self, theta: &DVector<f64>, subject: Subject, time: &TimeAtRisk) -> Vec<f64> {
        let curve = Curve::new(self.model, subject.pattern, theta.as_slice());
        let population = &self.model.population[self.model.groups[subject.pattern]];
        let cumulative = |age: f64| match subject.is_carrier {
            Some(status) => curve.cumulative(age)[usize::from(status)],
            None => population.at(age).1,
        };
        let before = cumulative(subject.entry);
        time.ends
            .iter()
            .map(|end| 0.0 - (before - cumulative(end.age)).exp_m1())
            .collect()
    }

    /// By each of the `ages`: the risk of onset, its limits, and the net risk.
    pub fn risks(&self, region: &Region, subject: Subject, ages: &[f64]) -> Result<Vec<[f64; 4]>> {
        let (centre, mut rows) = (DVector::zeros(region.dimension()), Vec::new());
        // Within the first band, all ages have one direction, and so the same two points.
        let mut ends: Option<(DVector<f64>, [DVector<f64>; 2])> = None;
        for &age in ages {
            let time = TimeAtRisk::new(subject.death, [subject.entry, age]);
            let net_risks = |z: &DVector<f64>| self.net_risks(&region.theta(z), subject, &time);
            let mean = |nets: &[f64]| {
                time.ends
                    .iter()
                    .zip(nets)
                    .map(|(end, net)| end.weight * net)
                    .sum::<f64>()
            };
            let (risk, nets) = (|z: &DVector<f64>| mean(&net_risks(z)), net_risks(&centre));
            let mut found = [mean(&nets); 3];
            if let Some(direction) = ascent(&risk, &centre) {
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
                found = [found[0], lower.min(found[0]), upper.max(found[0])];
                ends = Some((direction, points));
            }
            if let Some((mortality, _)) = subject.death {
                let mut gradient = vec![0.0; mortality.parameters()];
                time.add_gradient(1.0, &nets, &mut gradient);
                let error = mortality.variance_of(&gradient).sqrt();
                found = widened(found, critical_value(self.level, f64::INFINITY) * error);
            }
            rows.push([found[0], found[1], found[2], nets[nets.len() - 1]]);
        }
        Ok(rows)
    }
}

//! The maximum of a likelihood within the shares' bounds, and inference from its profile.
//!
//! A composite likelihood's ratio W is not chi-squared, but W/λ nearly is, where λ is the
//! sandwich variance of the tested shares over the variance that the Hessian alone would give. Where
//! that sandwich rests on little, λ has a floor and W/λ is referred to F; see [`Support`].

use nalgebra::{DMatrix, DVector};

use crate::estimation::bounds::Bounds;
use crate::estimation::clusters::{small_sample_correction, MANY_CLUSTERS};
use crate::estimation::families::Obstacle;
use crate::estimation::fit::{Failure, Fit, Settings};
use crate::estimation::likelihood::{maximise, observed_information, undetermined};
use crate::estimation::sandwich::Meat;
use crate::estimation::solver::{Control, Point, Status};
use crate::estimation::support::{raise_to_floor, Support};
use crate::estimation::wald::critical_value;
use crate::numeric::linear::inverse;
use crate::numeric::student::wald_tail;
use crate::runtime::Job;
use crate::Result;

const MAX_STEP: f64 = 0.5;
/// Heights need half the digits that estimates do.
const PROFILE_TOLERANCE: f64 = 1e-4;
/// A likelihood ratio below this is rounding.
const NO_GAIN: f64 = 1e-8;

pub(super) trait Surface {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point<Obstacle>>;

    /// The families' scores, if the likelihood is composite.
    fn scores(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<Meat>>;
}

#[derive(Debug, Clone, Copy)]
pub struct BoundaryTest {
    pub statistic: f64,
    pub p_value: f64,
}

pub(super) struct Peak<'a> {
    job: &'a Job,
    surface: &'a dyn Surface,
    control: Control,
    bounds: Bounds,
    pub fit: Fit,
    pub height: f64,
    information: DMatrix<f64>,
    /// The first guess at the information, which is positive definite as the Hessian need not be.
    guess: DMatrix<f64>,
    meat: Option<Meat>,
    /// For each share; empty for a full likelihood.
    pub support: Vec<Support>,
}

/// What a likelihood ratio of some shares is divided by, and referred to.
struct Scaling {
    /// λ.
    ratio: f64,
    df: f64,
    /// The first share's standard error, as if no bound held it.
    error: f64,
}

/// Where a search starts, and what it may move.
pub(super) struct Start {
    pub theta: DVector<f64>,
    pub units: DVector<f64>,
    pub bounds: Bounds,
    /// A guess at the information; by default, from the families' scores.
    pub information: Option<DMatrix<f64>>,
}

fn height(job: &Job, surface: &dyn Surface, theta: &DVector<f64>) -> Result<f64> {
    let point = surface.at(job, theta)?.ok();
    Ok(point
        .and_then(|point| point.objective)
        .unwrap_or(f64::NEG_INFINITY))
}

impl<'a> Peak<'a> {
    pub fn find(
        job: &'a Job,
        surface: &'a dyn Surface,
        start: Start,
        settings: Settings,
    ) -> Result<Self> {
        let Start {
            theta,
            units,
            bounds,
            information,
        } = start;
        let mut guess = DMatrix::from_diagonal(&units.map(|unit| (unit * unit).recip()));
        if let Some(information) = information {
            guess += information;
        } else if let Some(meat) = surface.scores(job, &theta)? {
            guess += meat.matrix();
        }
        let control = Control {
            bounds: Some(bounds.clone()),
            ..settings.control(MAX_STEP, units)
        };
        let at = &mut |theta: &DVector<f64>| surface.at(job, theta);
        let mut fit = Fit::new(maximise(job, theta, guess.clone(), &control, at)?);
        bounds.snap(&mut fit.estimate);
        let (mut top, mut information, mut meat) = (f64::NAN, guess.clone(), None);
        if fit.failure.is_none() {
            top = height(job, surface, &fit.estimate)?;
            meat = surface.scores(job, &fit.estimate)?;
            let observed = observed_information(&fit.estimate, &control.units, at)?;
            let variance = observed.map(|observed| {
                information = (&observed + observed.transpose()) * 0.5;
                let bread = bounds.bread(&fit.estimate, &information, &[])?;
                let Some(meat) = &meat else {
                    return Some(bread);
                };
                fit.set_influence(bread, meat);
                Some(&fit.influence * fit.influence.transpose())
            });
            fit.set_variance(variance);
            let ridge = meat
                .as_ref()
                .map(|meat| undetermined(&information, meat, &control.units));
            if let Some(ridge) = ridge.filter(|ridge| !ridge.is_empty()) {
                fit.failure = Some(Failure::Singular(ridge));
            }
        }
        Ok(Self {
            job,
            surface,
            control,
            bounds,
            fit,
            height: top,
            information,
            guess,
            meat,
            support: Vec::new(),
        })
    }

    /// The greatest height with these shares held at `value`; −∞ where the model is not defined.
    /// The search starts at `theta`, and leaves it where it ended.
    fn profile(&self, theta: &mut DVector<f64>, held: &[usize], value: f64) -> Result<f64> {
        let others = || {
            self.bounds
                .shares
                .clone()
                .filter(|share| !held.contains(share))
        };
        let room = 0.99 * (1.0 - value) / others().map(|share| theta[share]).sum::<f64>();
        others().for_each(|share| theta[share] *= room.min(1.0));
        held.iter().for_each(|&share| theta[share] = value);
        let control = Control {
            tolerance: PROFILE_TOLERANCE,
            bounds: Some(Bounds {
                held: held.to_vec(),
                ..self.bounds.clone()
            }),
            ..self.control.clone()
        };
        let mut highest = f64::NEG_INFINITY;
        let found = maximise(
            self.job,
            theta.clone(),
            self.concave_information().clone(),
            &control,
            &mut |theta| {
                let point = self.surface.at(self.job, theta)?;
                highest = highest.max(
                    point
                        .as_ref()
                        .ok()
                        .and_then(|at| at.objective)
                        .unwrap_or(highest),
                );
                Ok(point)
            },
        )?;
        // A search that runs off has still come close to the greatest height.
        *theta = if found.status == Status::Converged {
            found.estimate
        } else {
            self.fit.estimate.clone()
        };
        Ok(highest)
    }

    /// The inverse information and the variance, as if no bound held these shares.
    fn unbound(&self, information: &DMatrix<f64>, shares: &[usize]) -> Option<[DMatrix<f64>; 2]> {
        let bread = self.bounds.bread(&self.fit.estimate, information, shares)?;
        let sandwich = |meat: &Meat| &bread * meat.matrix() * &bread;
        let variance = self.meat.as_ref().map_or(bread.clone(), sandwich);
        Some([bread, variance])
    }

    /// The variance as if no bound held any share. An estimate on a bound is no surer for that.
    pub fn open_variance(&self) -> DMatrix<f64> {
        let shares = Vec::from_iter(self.bounds.shares.clone());
        let found = self.unbound(self.concave_information(), &shares);
        let Some([bread, mut variance]) = found else {
            return &self.fit.variance * f64::NAN;
        };
        raise_to_floor(&mut variance, &bread, &self.support);
        variance
    }

    pub fn is_on_boundary(&self) -> bool {
        self.bounds.is_reached(&self.fit.estimate)
    }

    fn concave_information(&self) -> &DMatrix<f64> {
        match self.information.clone().cholesky() {
            Some(_) => &self.information,
            None => &self.guess,
        }
    }

    fn scaling(&self, shares: &[usize]) -> Scaling {
        let block = |matrix: &DMatrix<f64>| {
            DMatrix::from_fn(shares.len(), shares.len(), |a, b| {
                matrix[(shares[a], shares[b])]
            })
        };
        let from = |information: &DMatrix<f64>| {
            let [bread, variance] = self.unbound(information, shares)?;
            let ratio = (block(&variance) * inverse(&block(&bread))?).trace() / shares.len() as f64;
            let error = variance[(shares[0], shares[0])].sqrt();
            (ratio > 0.0 && error > 0.0).then_some((ratio, error))
        };
        let (ratio, error) = from(&self.information)
            .or_else(|| from(&self.guess))
            .unwrap_or((f64::NAN, f64::NAN));
        let (mut families, mut least) = (f64::INFINITY, f64::NAN);
        let support = |share: &usize| self.support.get(share - self.bounds.shares.start);
        for own in shares.iter().filter_map(support) {
            families = families.min(own.families);
            if own.is_rare || own.families < MANY_CLUSTERS {
                least = least.max(own.mean_weight);
            }
        }
        let (factor, df) = small_sample_correction(families);
        Scaling {
            ratio: (ratio * factor).max(least),
            df,
            error,
        }
    }

    /// That these shares are 0. One share has the law ½χ²₀ + ½χ²₁; for q of them,
    /// ½χ²(q − 1) + ½χ²(q) bounds the p-value from above.
    pub fn test(&self, shares: &[usize]) -> Result<BoundaryTest> {
        let floor = self.profile(&mut self.fit.estimate.clone(), shares, 0.0)?;
        let gain = 2.0 * (self.height - floor);
        if gain < NO_GAIN || shares.iter().all(|&share| self.fit.estimate[share] == 0.0) {
            return Ok(BoundaryTest {
                statistic: 0.0,
                p_value: 1.0,
            });
        }
        let Scaling { ratio, df, .. } = self.scaling(shares);
        let statistic = gain / ratio;
        let tails = (shares.len() - 1).max(1)..=shares.len();
        Ok(BoundaryTest {
            statistic,
            p_value: tails
                .map(|terms| 0.5 * wald_tail(statistic, terms, df))
                .sum(),
        })
    }

    pub fn wald_interval(&self, share: usize, level: f64) -> [f64; 2] {
        let Scaling { df, error, .. } = self.scaling(&[share]);
        let reach = critical_value(level, df) * error;
        [-reach, reach].map(|step| (self.fit.estimate[share] + step).clamp(0.0, 1.0))
    }

    /// The values of a share at which √(W/λ) is below its critical value.
    pub fn profile_interval(&self, share: usize, level: f64) -> Result<[f64; 2]> {
        let Scaling { ratio, df, .. } = self.scaling(&[share]);
        let target = critical_value(level, df);
        let mut limits = self.wald_interval(share, level);
        for (limit, edge) in limits.iter_mut().zip([0.0, 1.0]).filter(|_| ratio > 0.0) {
            let mut theta = self.fit.estimate.clone();
            let first = if limit.is_nan() { edge } else { *limit };
            let excess = &mut |value: f64| {
                let fall = self.height - self.profile(&mut theta, &[share], value)?;
                Ok((2.0 * fall.max(0.0) / ratio).sqrt() - target)
            };
            *limit = crossing((self.fit.estimate[share], -target), first, edge, excess)?;
        }
        Ok(limits)
    }
}

/// Where `excess` rises through 0 on the way from a point inside to `edge`, or the edge itself.
/// The root of a deviance is nearly linear, so secants serve, with halving to keep the bracket.
fn crossing(
    mut inside: (f64, f64),
    mut trial: f64,
    edge: f64,
    excess: &mut dyn FnMut(f64) -> Result<f64>,
) -> Result<f64> {
    let (mut outside, mut previous) = (None, inside);
    for _ in 0..60 {
        if inside.0 == edge {
            return Ok(edge);
        }
        let found = (trial, excess(trial)?);
        if found.1.abs() < 2e-4 {
            break;
        } else if found.1 < 0.0 {
            inside = found;
        } else {
            outside = Some(trial);
        }
        trial -= found.1 * (found.0 - previous.0) / (found.1 - previous.1);
        previous = found;
        let far = outside.unwrap_or(edge);
        if (far - inside.0).abs() < 1e-7 {
            return Ok(far);
        } else if !(trial > inside.0.min(far) && trial < inside.0.max(far)) {
            trial = outside.map_or(edge, |outside| 0.5 * (inside.0 + outside));
        }
    }
    Ok(trial)
}

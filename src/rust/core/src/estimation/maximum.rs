//! The maximum of a likelihood within any bounds, with its variance, tests and intervals.
//!
//! A composite likelihood's ratio W is not chi-squared, but W/λ nearly is, where λ is the
//! sandwich variance of the tested shares over the variance that the Hessian alone would give.
//! Where that sandwich rests on little, λ has a floor and W/λ is referred to F; see
//! [`EffectiveSample`].

use nalgebra::{DMatrix, DVector};

use super::bounds::Bounds;
use super::clusters::{small_sample_correction, MANY_CLUSTERS};
use super::effective_sample::{raise_to_floor, EffectiveSample};
use super::fit::{Failure, Fit};
use super::likelihood::{
    maximise, observed_information, starting_information, undetermined, LogLikelihood,
};
use super::profile::{boundary_p_value, two_bounds_p_value, Profile};
use super::remainder::Remainder;
use super::sandwich::Meat;
use super::solver::Control;
use super::wald::critical_value;
use crate::error::Result;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

/// A log-likelihood needs half the digits that estimates do.
const PROFILE_TOLERANCE: f64 = 1e-4;
/// A likelihood ratio below this is rounding.
pub const NO_GAIN: f64 = 1e-8;

#[derive(Debug, Clone, Copy)]
pub struct BoundaryTest {
    pub statistic: f64,
    pub p_value: f64,
}

pub struct Maximum<'a> {
    job: &'a Job,
    likelihood: &'a dyn LogLikelihood,
    control: &'a Control,
    bounds: Bounds,
    start: DVector<f64>,
    pub fit: Fit,
    pub log_likelihood: f64,
    information: DMatrix<f64>,
    /// Stands in for the information where that is not positive definite.
    guess: DMatrix<f64>,
    /// Of a composite likelihood.
    meat: Option<Meat>,
    /// For each share; empty for a true likelihood.
    pub samples: Vec<EffectiveSample>,
}

/// What a likelihood ratio of some shares is divided by, and referred to.
struct Scaling {
    /// λ.
    ratio: f64,
    df: f64,
    /// The first share's standard error, as if no bound held it.
    error: f64,
}

impl<'a> Maximum<'a> {
    pub fn find(
        job: &'a Job,
        likelihood: &'a dyn LogLikelihood,
        start: DVector<f64>,
        control: &'a Control,
    ) -> Result<Self> {
        let guess = starting_information(job, likelihood, &start, control)?;
        let at = &mut |theta: &DVector<f64>| likelihood.at(job, theta);
        let mut fit = Fit::new(maximise(job, start.clone(), guess.clone(), control, at)?);
        let bounds = control.bounds.clone().unwrap_or_default();
        bounds.snap(&mut fit.estimate);
        let (mut log_likelihood, mut information, mut meat) = (f64::NAN, guess.clone(), None);
        if fit.failure.is_none() {
            log_likelihood = likelihood.value(job, &fit.estimate)?;
            meat = likelihood.scores(job, &fit.estimate)?;
            match observed_information(&fit.estimate, &control.units, at)? {
                Ok(observed) => information = (&observed + observed.transpose()) * 0.5,
                Err(invalid) => fit.failure = Some(Failure::Boundary(invalid)),
            }
        }
        if let Some(meat) = meat.as_ref().filter(|_| fit.failure.is_none()) {
            let ridge = undetermined(&information, meat, &control.units);
            fit.failure = (!ridge.is_empty()).then_some(Failure::Singular(ridge));
        }
        if fit.failure.is_none() {
            let bread = bounds.bread(&fit.estimate, &information, &[]);
            let variance = bread.map(|bread| {
                meat.iter()
                    .for_each(|meat| fit.set_influence(bread.clone(), meat));
                match likelihood.is_composite() {
                    true => &fit.influence * fit.influence.transpose(),
                    false => bread,
                }
            });
            fit.set_variance(Ok(variance));
        }
        Ok(Self {
            job,
            likelihood,
            control,
            bounds,
            start,
            fit,
            log_likelihood,
            information,
            guess,
            meat: meat.filter(|_| likelihood.is_composite()),
            samples: Vec::new(),
        })
    }

    /// Takes the guess at the fitted shares, so that no test or interval depends on their start.
    pub fn update_guess(&mut self) -> Result<()> {
        for share in self.bounds.shares.clone() {
            self.start[share] = self.fit.estimate[share];
        }
        self.guess = starting_information(self.job, self.likelihood, &self.start, self.control)?;
        Ok(())
    }

    fn profile(&self) -> Profile<'_> {
        Profile {
            job: self.job,
            likelihood: self.likelihood,
            control: Control {
                tolerance: PROFILE_TOLERANCE,
                ..self.control.clone()
            },
            estimate: &self.fit.estimate,
            maximum: self.log_likelihood,
            information: self.concave_information(),
        }
    }

    /// The inverse information and the variance, as if no bound held these shares.
    fn unconstrained(
        &self,
        information: &DMatrix<f64>,
        shares: &[usize],
    ) -> Option<[DMatrix<f64>; 2]> {
        let bread = self.bounds.bread(&self.fit.estimate, information, shares)?;
        let sandwich = |meat: &Meat| &bread * meat.matrix() * &bread;
        let variance = self.meat.as_ref().map_or(bread.clone(), sandwich);
        Some([bread, variance])
    }

    /// The variance as if no bound held any share. An estimate on a bound is no surer for that.
    pub fn unconstrained_variance(&self) -> DMatrix<f64> {
        let shares = Vec::from_iter(self.bounds.shares.clone());
        let found = self.unconstrained(self.concave_information(), &shares);
        let Some([bread, mut variance]) = found else {
            return &self.fit.variance * f64::NAN;
        };
        raise_to_floor(&mut variance, &bread, &self.samples);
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
            let [bread, variance] = self.unconstrained(information, shares)?;
            let ratio = (block(&variance) * inverse(&block(&bread))?).trace() / shares.len() as f64;
            let error = variance[(shares[0], shares[0])].sqrt();
            (ratio > 0.0 && error > 0.0).then_some((ratio, error))
        };
        let (ratio, error) = from(&self.information)
            .or_else(|| from(&self.guess))
            .unwrap_or((f64::NAN, f64::NAN));
        let (mut families, mut least) = (f64::INFINITY, f64::NAN);
        let samples = |share: &usize| self.samples.get(share - self.bounds.shares.start);
        for own in shares.iter().filter_map(samples) {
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

    /// That these shares are 0.
    pub fn test(&self, shares: &[usize]) -> Result<BoundaryTest> {
        let (mut theta, Scaling { ratio, df, .. }) =
            (self.fit.estimate.clone(), self.scaling(shares));
        let mut statistic = 0.0;
        if shares.iter().any(|&share| theta[share] != 0.0) {
            let deviance = self.profile().at(&mut theta, shares, 0.0)?.deviance;
            statistic = if deviance < NO_GAIN {
                0.0
            } else {
                deviance / ratio
            };
        }
        let p_value = match *shares {
            [a, b] => {
                let variance = self.unconstrained_variance();
                let correlation = variance[(a, b)] / (variance[(a, a)] * variance[(b, b)]).sqrt();
                two_bounds_p_value(statistic, correlation, df)
            }
            _ => boundary_p_value(statistic, shares.len(), df),
        };
        Ok(BoundaryTest { statistic, p_value })
    }

    pub fn wald_interval(&self, share: usize, level: f64) -> [f64; 2] {
        let Scaling { df, error, .. } = self.scaling(&[share]);
        let reach = critical_value(level, df) * error;
        [-reach, reach].map(|step| (self.fit.estimate[share] + step).clamp(0.0, 1.0))
    }

    /// Applies `infer` to the same maximum with what the shares leave in place of the last share.
    pub fn with_remainder<T>(&self, infer: impl Fn(&Maximum, usize) -> T) -> T {
        let likelihood = Remainder::new(self.likelihood, &self.bounds, self.start.len());
        let (last, estimate) = (self.bounds.shares.end - 1, &self.fit.estimate);
        let mut fit = Fit::at(likelihood.exchange(estimate), 0, None);
        self.bounds.snap(&mut fit.estimate);
        let mut samples = self.samples.clone();
        samples.sort_by(|a, b| b.families.total_cmp(&a.families));
        let exchanged = Maximum {
            likelihood: &likelihood,
            bounds: self.bounds.clone(),
            start: likelihood.exchange(&self.start),
            fit,
            information: likelihood.information(&self.information),
            guess: likelihood.information(&self.guess),
            meat: self.meat.as_ref().map(|meat| likelihood.meat(meat)),
            samples,
            ..*self
        };
        infer(&exchanged, last)
    }

    /// The values of a share at which √(W/λ) is below its critical value.
    pub fn profile_interval(&self, share: usize, level: f64) -> Result<[f64; 2]> {
        let Scaling { ratio, df, .. } = self.scaling(&[share]);
        let (profile, critical) = (self.profile(), critical_value(level, df));
        let mut limits = self.wald_interval(share, level);
        for (limit, edge) in limits.iter_mut().zip([0.0, 1.0]).filter(|_| ratio > 0.0) {
            let first = if limit.is_nan() { edge } else { *limit };
            *limit = profile.limit(share, [first, edge], critical, ratio)?.value;
        }
        Ok(limits)
    }
}

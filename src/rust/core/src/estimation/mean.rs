//! The generalised linear model of the mean.

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::estimation::families::{row, Families};
use crate::estimation::whitening::Whitened;
use crate::numeric::cholesky::dot;
use crate::numeric::normal;
use crate::runtime::{map_chunks, Job};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Link {
    Identity,
    Logit,
    Probit,
    Cloglog,
    Log,
    Inverse,
    Sqrt,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variance {
    Gaussian,
    Binomial,
    Poisson,
    Gamma,
}

impl Link {
    /// μ and ∂μ/∂η, kept off 0 and 1 so that one extreme covariate does not end a fit.
    #[inline(always)]
    pub fn mean(self, eta: f64) -> (f64, f64) {
        const TINY: f64 = f64::EPSILON;
        let chance = |mean: f64, slope: f64| (mean.clamp(TINY, 1.0 - TINY), slope.max(TINY));
        match self {
            Self::Identity => (eta, 1.0),
            Self::Logit => {
                let odds = eta.min(700.0).exp();
                let rest = (1.0 + odds).recip();
                chance(odds * rest, odds * rest * rest)
            }
            Self::Probit => chance(normal::cdf(eta), normal::density(eta)),
            Self::Cloglog => chance(-(-eta.exp()).exp_m1(), (eta - eta.exp()).exp()),
            Self::Log => {
                let mean = eta.exp().max(1e-150);
                (mean, mean)
            }
            Self::Inverse => (eta.recip(), -(eta * eta).recip()),
            Self::Sqrt => (if eta > 0.0 { eta * eta } else { f64::NAN }, 2.0 * eta),
        }
    }

    fn predictor(self, mean: f64) -> f64 {
        match self {
            Self::Identity => mean,
            Self::Logit => (mean / (1.0 - mean)).ln(),
            Self::Probit => normal::quantile(mean),
            Self::Cloglog => (-(-mean).ln_1p()).ln(),
            Self::Log => mean.ln(),
            Self::Inverse => mean.recip(),
            Self::Sqrt => mean.sqrt(),
        }
    }

    /// Whether the linear predictor has the units of the response, or of a power of it.
    pub fn has_units(self) -> bool {
        matches!(self, Self::Identity | Self::Inverse | Self::Sqrt)
    }
}

impl Variance {
    /// v(μ) and v′(μ); v is not positive for a mean that is out of range.
    #[inline(always)]
    pub fn at(self, mean: f64) -> (f64, f64) {
        match self {
            Self::Gaussian => (1.0 + 0.0 * mean, 0.0),
            Self::Binomial => (mean * (1.0 - mean), 1.0 - 2.0 * mean),
            Self::Poisson => (mean, 1.0),
            Self::Gamma => (mean * mean.abs(), 2.0 * mean),
        }
    }

    pub fn quasi_likelihood(self, y: f64, mean: f64) -> f64 {
        match self {
            Self::Gaussian => -0.5 * (y - mean).powi(2),
            Self::Binomial if y == 0.0 => (-mean).ln_1p(),
            Self::Binomial if y == 1.0 => mean.ln(),
            Self::Binomial => y * mean.ln() + (1.0 - y) * (-mean).ln_1p(),
            Self::Poisson => y * mean.ln() - mean,
            Self::Gamma => -y / mean - mean.ln(),
        }
    }
}

/// Observations, family by family.
#[derive(Debug, Clone)]
pub struct MeanModel<'a> {
    pub y: &'a [f64],
    pub weights: &'a [f64],
    pub offset: &'a [f64],
    pub x: Whitened,
    pub families: Families,
    /// Rows for each member: one, or one for each threshold of an ordered response.
    pub thresholds: usize,
    pub link: Link,
    pub variance: Variance,
}

impl<'a> MeanModel<'a> {
    pub fn new(
        [y, weights, offset]: [&'a [f64]; 3],
        x: &DMatrix<f64>,
        families: Families,
        thresholds: usize,
        link: Link,
        variance: Variance,
    ) -> Result<Self> {
        Ok(Self {
            y,
            weights,
            offset,
            x: Whitened::new(x)?,
            families,
            thresholds,
            link,
            variance,
        })
    }

    pub fn coefficients(&self) -> usize {
        self.x.design.nrows()
    }

    pub fn rows(&self, family: usize) -> std::ops::Range<usize> {
        let members = self.families.members(family);
        members.start * self.thresholds..members.end * self.thresholds
    }

    #[inline(always)]
    pub fn covariates(&self, index: usize) -> &[f64] {
        row(&self.x.design, index)
    }

    #[inline(always)]
    pub fn predictor(&self, theta: &[f64], index: usize) -> f64 {
        self.offset[index] + dot(self.covariates(index), theta)
    }

    /// Σ w × `term(y, μ)` over the rows, at the coefficients that lead `theta`.
    pub fn weighted_sum(
        &self,
        job: &Job,
        theta: &[f64],
        term: fn(Variance, f64, f64) -> f64,
    ) -> Result<f64> {
        let own = |index: usize| {
            let mean = self.link.mean(self.predictor(theta, index)).0;
            self.weights[index] * term(self.variance, self.y[index], mean)
        };
        let parts = map_chunks(job, 0..self.y.len(), 4096, |rows| {
            Ok(rows.map(own).sum::<f64>())
        })?;
        Ok(parts.iter().sum())
    }

    fn average(&self) -> f64 {
        dot(self.y, self.weights) / self.weights.iter().sum::<f64>()
    }

    /// Two starts: near the average response, and near the responses drawn halfway towards it.
    pub fn start(&self, attempt: usize) -> DVector<f64> {
        let average = self.average();
        let centre = self.link.predictor(average);
        let level = if self.link == Link::Log {
            self.offset.iter().sum::<f64>() / self.y.len() as f64
        } else {
            0.0
        };
        match attempt {
            0 => self.x.project(|_| centre - level),
            _ => self
                .x
                .project(|i| self.link.predictor(0.5 * (self.y[i] + average)) - self.offset[i]),
        }
    }

    /// The size of a change in the linear predictor that matters.
    pub fn predictor_unit(&self) -> f64 {
        let size = (dot(self.y, self.y) / self.y.len() as f64).sqrt();
        if self.link.has_units() && size > 0.0 {
            self.link.predictor(size)
        } else {
            1.0
        }
    }
}

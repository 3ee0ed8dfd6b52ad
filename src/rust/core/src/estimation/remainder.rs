//! A likelihood whose last share has changed places with what the shares leave. The new shares have
//! the old ones' bounds, so the remainder gets its interval as any share does.

use nalgebra::{DMatrix, DVector};

use super::bounds::Bounds;
use super::families::Point;
use super::likelihood::LogLikelihood;
use super::sandwich::Meat;
use crate::error::Result;
use crate::runtime::Job;

pub(super) struct Remainder<'a> {
    likelihood: &'a dyn LogLikelihood,
    last: usize,
    /// Of the exchange, which is its own inverse.
    jacobian: DMatrix<f64>,
}

impl<'a> Remainder<'a> {
    pub fn new(likelihood: &'a dyn LogLikelihood, bounds: &Bounds, parameters: usize) -> Self {
        let last = bounds.shares.end - 1;
        let mut jacobian = DMatrix::identity(parameters, parameters);
        for share in bounds.shares.clone() {
            jacobian[(last, share)] = -1.0;
        }
        Self {
            likelihood,
            last,
            jacobian,
        }
    }

    pub fn exchange(&self, theta: &DVector<f64>) -> DVector<f64> {
        let mut exchanged = &self.jacobian * theta;
        exchanged[self.last] += 1.0;
        exchanged
    }

    pub fn information(&self, information: &DMatrix<f64>) -> DMatrix<f64> {
        self.jacobian.tr_mul(information) * &self.jacobian
    }

    pub fn meat(&self, meat: &Meat) -> Meat {
        Meat::of_scores(&self.jacobian.tr_mul(&meat.scores()))
    }
}

impl LogLikelihood for Remainder<'_> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point> {
        let mut point = self.likelihood.at(job, &self.exchange(theta))?;
        if let Ok(at) = &mut point {
            at.score = self.jacobian.tr_mul(&at.score);
        }
        Ok(point)
    }
}

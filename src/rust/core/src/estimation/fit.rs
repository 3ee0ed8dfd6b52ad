//! What every fit returns.

use nalgebra::{DMatrix, DVector};

use super::families::{bread_and_meat, evaluate, FamilyEquations, Invalid, Sample};
use super::sandwich::Meat;
use super::solver::{solve, Control, Solution, Status};
use crate::error::Result;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

/// The user's say in the solver.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub tolerance: f64,
    pub max_iterations: usize,
}

impl Settings {
    pub fn control(self, max_step: f64, units: DVector<f64>) -> Control {
        Control {
            tolerance: self.tolerance,
            max_iterations: self.max_iterations,
            max_step,
            units,
            bounds: None,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Failure {
    /// The root is outside the parameter space, or on its edge.
    Boundary(Invalid),
    /// Out of iterations, with these parameters still moving.
    Unsettled(Vec<usize>),
    /// The information became singular, while these parameters were moving.
    Singular(Vec<usize>),
    /// The mean model alone has no finite root, and these parameters run off.
    Separation(Vec<usize>),
    /// These coefficients of a spline make a cumulative hazard that falls.
    Decreasing(Vec<usize>),
}

impl Failure {
    /// The same, where so many `earlier` parameters come first.
    pub fn after(mut self, earlier: usize) -> Self {
        match &mut self {
            Self::Boundary(_) => {}
            Self::Unsettled(own)
            | Self::Singular(own)
            | Self::Separation(own)
            | Self::Decreasing(own) => own.iter_mut().for_each(|place| *place += earlier),
        }
        self
    }
}

#[derive(Debug, Clone)]
pub struct Fit {
    /// After a failure, the last iterate.
    pub estimate: DVector<f64>,
    /// NaN after a failure.
    pub variance: DMatrix<f64>,
    /// Where bounds may hold the estimate, the variance as if none did.
    pub unconstrained_variance: Option<DMatrix<f64>>,
    /// A⁻¹, and A⁻¹ times each family's score: about how far that family moves the estimate. Both
    /// are zero, and the second has no columns, after a failure.
    pub bread: DMatrix<f64>,
    pub influence: DMatrix<f64>,
    pub iterations: usize,
    pub failure: Option<Failure>,
}

/// The parameters whose step is near the largest.
pub fn moving(step: &DVector<f64>) -> Vec<usize> {
    (0..step.len())
        .filter(|&index| step[index].abs() > 0.2 * step.amax())
        .collect()
}

impl Fit {
    /// A fit without its variance yet.
    pub fn new(solution: Solution) -> Self {
        let failure = match solution.status {
            Status::Converged => None,
            Status::Blocked(why) | Status::Exhausted(why) => Some(Failure::Boundary(why)),
            Status::Unsettled => Some(Failure::Unsettled(moving(&solution.direction))),
            Status::Singular => Some(Failure::Singular(moving(&solution.direction))),
        };
        Self::at(solution.estimate, solution.iterations, failure)
    }

    pub fn at(estimate: DVector<f64>, iterations: usize, failure: Option<Failure>) -> Self {
        let size = estimate.len();
        Self {
            estimate,
            variance: DMatrix::from_element(size, size, f64::NAN),
            unconstrained_variance: None,
            bread: DMatrix::zeros(size, size),
            influence: DMatrix::zeros(size, 0),
            iterations,
            failure,
        }
    }

    /// The root of `steering`, with the sandwich of `exact`. The two have one score, but the first
    /// may leave out of A what the search does not need.
    pub fn of_equations<E: FamilyEquations>(
        job: &Job,
        [steering, exact]: [&E; 2],
        sample: Sample,
        start: DVector<f64>,
        control: &Control,
    ) -> Result<Self> {
        let mut fit = Self::new(solve(job, start, control, &mut |theta| {
            evaluate(job, steering, theta, sample)
        })?);
        if fit.failure.is_none() {
            let sums = bread_and_meat(job, (exact, sample), &fit.estimate, |_, _| Ok(()))?;
            fit.set_sandwich(sums.map(|(total, meat)| (total.information, meat)));
        }
        Ok(fit)
    }

    /// Records any `failure` that the estimate itself shows.
    pub fn check(&mut self, failure: impl FnOnce(&[f64]) -> Option<Failure>) {
        self.failure = self
            .failure
            .take()
            .or_else(|| failure(self.estimate.as_slice()));
    }

    /// Records the sandwich of A and the families' scores, or why there is none.
    pub fn set_sandwich(&mut self, parts: std::result::Result<(DMatrix<f64>, Meat), Invalid>) {
        let variance = parts.map(|(information, meat)| {
            self.set_influence(inverse(&information)?, &meat);
            meat.sandwich(&information)
        });
        self.set_variance(variance);
    }

    pub fn set_influence(&mut self, bread: DMatrix<f64>, meat: &Meat) {
        self.influence = &bread * meat.scores();
        self.bread = bread;
    }

    /// Records the variance, or why there is none.
    pub fn set_variance(&mut self, variance: std::result::Result<Option<DMatrix<f64>>, Invalid>) {
        match variance {
            Ok(Some(variance)) if variance.iter().all(|value| value.is_finite()) => {
                self.variance = variance
            }
            Ok(_) => self.failure = Some(Failure::Singular(Vec::new())),
            Err(invalid) => self.failure = Some(Failure::Boundary(invalid)),
        }
    }

    /// Changes to other parameters, given their values and their derivatives in the present ones.
    pub fn reparametrise(&mut self, estimate: DVector<f64>, jacobian: &DMatrix<f64>) {
        let variances = [&mut self.variance, &mut self.bread].into_iter();
        for variance in variances.chain(&mut self.unconstrained_variance) {
            *variance = jacobian * &*variance * jacobian.transpose();
        }
        self.influence = jacobian * &self.influence;
        self.estimate = estimate;
    }
}

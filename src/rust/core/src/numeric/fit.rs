//! What every fit returns.

use nalgebra::{DMatrix, DVector};

use super::families::Obstacle;
use super::solver::{Control, Solution, Status};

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
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Failure {
    /// The root is outside the parameter space, or on its edge.
    Boundary(Obstacle),
    /// Out of iterations, with these parameters still moving.
    Unsettled(Vec<usize>),
    /// The information became singular, while these parameters were moving.
    Singular(Vec<usize>),
    /// The mean model alone has no finite root, and these parameters run off.
    Separation(Vec<usize>),
}

#[derive(Debug, Clone)]
pub struct Fit {
    /// After a failure, the last iterate.
    pub estimate: DVector<f64>,
    /// NaN after a failure.
    pub variance: DMatrix<f64>,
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
    pub fn new(solution: Solution<Obstacle>) -> Self {
        let failure = match solution.status {
            Status::Converged => None,
            Status::Blocked(obstacle) | Status::Exhausted(Some(obstacle)) => {
                Some(Failure::Boundary(obstacle))
            }
            Status::Exhausted(None) | Status::Stalled => {
                Some(Failure::Unsettled(moving(&solution.direction)))
            }
            Status::Singular => Some(Failure::Singular(moving(&solution.direction))),
        };
        let size = solution.estimate.len();
        Self {
            estimate: solution.estimate,
            variance: DMatrix::from_element(size, size, f64::NAN),
            iterations: solution.iterations,
            failure,
        }
    }

    /// Records the variance, or why there is none.
    pub fn set_variance(&mut self, variance: Result<Option<DMatrix<f64>>, Obstacle>) {
        match variance {
            Ok(Some(variance)) if variance.iter().all(|value| value.is_finite()) => {
                self.variance = variance
            }
            Ok(_) => self.failure = Some(Failure::Singular(Vec::new())),
            Err(obstacle) => self.failure = Some(Failure::Boundary(obstacle)),
        }
    }

    /// Changes to other parameters, given their values and their derivatives in the present ones.
    pub fn reparametrise(&mut self, estimate: DVector<f64>, jacobian: &DMatrix<f64>) {
        self.variance = jacobian * &self.variance * jacobian.transpose();
        self.estimate = estimate;
    }
}

//! The scoring solver behind every fit: θ ← θ + A⁻¹U, guarded so that real data converge.

use nalgebra::{DMatrix, DVector};

use super::bounds::Bounds;
use super::families::{Evaluation, Invalid, Point};
use crate::error::Result;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

const MAX_HALVINGS: usize = 30;
/// A fall in the objective of this relative size is rounding, not a worse point.
const OBJECTIVE_NOISE: f64 = 1e-11;

/// Once steps are shorter than this, in units, the iteration is nearly linear and is extrapolated.
const NEAR: f64 = 0.03;
/// The steps from which it is extrapolated.
const MEMORY: usize = 5;

#[derive(Debug, Clone)]
pub struct Control {
    /// Converged when the full step is below this, in `units`.
    pub tolerance: f64,
    pub max_iterations: usize,
    /// The longest step, in `units`.
    pub max_step: f64,
    /// For each parameter, a change that matters about as much as 1 on a linear predictor.
    pub units: DVector<f64>,
    /// For a likelihood. The start must be within them.
    pub bounds: Option<Bounds>,
}

impl Control {
    pub fn within(self, bounds: Bounds) -> Self {
        let bounds = Some(bounds);
        Self { bounds, ..self }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Status {
    Converged,
    /// Out of iterations, or no point along the step is finite and as good as the current one.
    Unsettled,
    /// Out of iterations, with a last step that met an invalid point.
    Exhausted(Invalid),
    /// The start, or every point along the step, is outside the parameter space.
    Blocked(Invalid),
    Singular,
}

#[derive(Debug, Clone)]
pub struct Solution {
    /// The last valid point, which is a root only if `status` is `Converged`.
    pub estimate: DVector<f64>,
    /// The last full step that was tried, in `units`.
    pub direction: DVector<f64>,
    pub iterations: usize,
    pub status: Status,
}

pub type Evaluator<'a> = dyn FnMut(&DVector<f64>) -> Result<Point> + 'a;

/// Finds a root from `start`. Steps are capped, halved at invalid points, and damped while
/// successive ones reverse, which is how plain scoring cycles. Near the root they are extrapolated.
pub fn solve(
    job: &Job,
    start: DVector<f64>,
    control: &Control,
    evaluate: &mut Evaluator,
) -> Result<Solution> {
    let mut solution = Solution {
        direction: DVector::zeros(start.len()),
        estimate: start,
        iterations: 0,
        status: Status::Converged,
    };
    solution.status = iterate(job, &mut solution, control, evaluate)?;
    Ok(solution)
}

fn iterate(
    job: &Job,
    solution: &mut Solution,
    control: &Control,
    evaluate: &mut Evaluator,
) -> Result<Status> {
    let (estimate, previous_direction) = (&mut solution.estimate, &mut solution.direction);
    let mut current = match evaluate(estimate)? {
        Ok(evaluation) => evaluation,
        Err(invalid) => return Ok(Status::Blocked(invalid)),
    };
    let (mut damping, mut invalid, mut history) = (1f64, None, Vec::new());
    while solution.iterations < control.max_iterations {
        solution.iterations += 1;
        let step = match &control.bounds {
            Some(bounds) => bounds.step(estimate, &current.score, &current.information),
            None => inverse(&current.information).map(|inverse| inverse * &current.score),
        };
        let Some(mut step) = step.filter(|step| step.iter().all(|value| value.is_finite())) else {
            return Ok(Status::Singular);
        };
        let direction = step.component_div(&control.units);
        let length = direction.amax();
        if length < control.tolerance {
            *estimate += step;
            return Ok(Status::Converged);
        }
        let overlap = direction.dot(previous_direction);
        damping = if overlap < -0.5 * previous_direction.norm_squared() {
            0.5 * damping
        } else {
            (1.25 * damping).min(1.0)
        };
        let mut fraction = damping * (control.max_step / length).min(1.0);
        if length > NEAR || current.objective.is_some() {
            history.clear();
        } else if history.len() == MEMORY.min(estimate.len() + 1) {
            history.remove(0);
        }
        history.push((estimate.component_div(&control.units), direction.clone()));
        if let Some(better) = extrapolate(&history).filter(|better| better.amax() < 3.0 * NEAR) {
            (step, fraction) = (better.component_mul(&control.units), 1.0);
        }
        let mut accepted = None;
        invalid = None;
        for _ in 0..MAX_HALVINGS {
            job.check()?;
            let trial = &*estimate + &step * fraction;
            match evaluate(&trial)? {
                Ok(next) if is_no_worse(&next, &current) => {
                    accepted = Some((trial, next));
                    break;
                }
                Ok(_) => {}
                Err(found) => invalid = Some(found),
            }
            fraction *= 0.5;
        }
        let Some(accepted) = accepted else {
            return Ok(invalid.map_or(Status::Unsettled, Status::Blocked));
        };
        (*estimate, current) = accepted;
        *previous_direction = direction;
    }
    Ok(invalid.map_or(Status::Unsettled, Status::Exhausted))
}

/// Anderson's (1965) mixing of recent points and their full steps. Scoring alone converges only
/// linearly, and slowly where A leaves out how the equations depend on each other's parameters.
fn extrapolate(history: &[(DVector<f64>, DVector<f64>)]) -> Option<DVector<f64>> {
    let ((point, step), earlier) = history.split_last().filter(|_| history.len() > 1)?;
    let (moves, changes): (Vec<_>, Vec<_>) = earlier
        .iter()
        .map(|old| (point - &old.0, step - &old.1))
        .unzip();
    let [moves, changes] = [moves, changes].map(|columns| DMatrix::from_columns(&columns));
    let weights = inverse(&changes.tr_mul(&changes))? * changes.tr_mul(step);
    Some(step - (moves + changes) * weights)
}

fn is_no_worse(next: &Evaluation, current: &Evaluation) -> bool {
    let mut values = next.score.iter().chain(&next.information);
    let finite = values.all(|value| value.is_finite());
    let objectives = next.objective.zip(current.objective);
    finite && objectives.is_none_or(|(new, old)| new >= old - OBJECTIVE_NOISE * (1.0 + old.abs()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solve_scalar(start: f64, equation: impl Fn(f64) -> Option<(f64, f64)>) -> Solution {
        let units = DVector::from_element(1, 1.0);
        let control = Control {
            tolerance: 1e-10,
            max_iterations: 100,
            max_step: 5.0,
            units,
            bounds: None,
        };
        let mut evaluate = |theta: &DVector<f64>| {
            let point = equation(theta[0]).map(|(score, information)| Evaluation {
                score: DVector::from_element(1, score),
                information: DMatrix::from_element(1, 1, information),
                objective: None,
            });
            Ok(point.ok_or(Invalid::Mean(0)))
        };
        let start = DVector::from_element(1, start);
        solve(&Job::default(), start, &control, &mut evaluate).unwrap()
    }

    #[test]
    fn a_cycle_of_plain_scoring_is_damped() {
        // With half the true slope, plain scoring jumps between 0 and 2 for ever.
        let solution = solve_scalar(0.0, |x| Some((1.0 - x, 0.5)));
        assert_eq!(solution.status, Status::Converged);
        assert!((solution.estimate[0] - 1.0).abs() < 1e-9);
    }

    #[test]
    fn slow_scoring_is_extrapolated() {
        // With thirty times the true slope, plain scoring would need 600 steps.
        let solution = solve_scalar(0.95, |x| Some((1.0 - x, 30.0)));
        assert!(solution.status == Status::Converged && solution.iterations < 6);
    }

    #[test]
    fn steps_are_halved_at_invalid_points() {
        let solution = solve_scalar(4.0, |x| (x > 0.0).then(|| (-x.ln(), 1.0 / x)));
        assert!((solution.estimate[0] - 1.0).abs() < 1e-9);
    }

    #[test]
    fn a_root_outside_the_space_is_not_convergence() {
        let solution = solve_scalar(0.0, |x| (x < 1.0).then_some((2.0 - x, 1.0)));
        assert_eq!(solution.status, Status::Blocked(Invalid::Mean(0)));
    }
}

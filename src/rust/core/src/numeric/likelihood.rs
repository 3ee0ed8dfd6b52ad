//! Maximising a likelihood whose gradient is known and whose Hessian is not.

use nalgebra::{DMatrix, DVector};

use super::families::Obstacle;
use super::solver::{solve, Control, Point, Solution};
use crate::runtime::Job;
use crate::Result;

/// The step of a central difference, in the parameters' units.
const DIFFERENCE: f64 = 1e-4;

/// Runs the scoring solver on an information matrix that starts as `information` and learns from
/// each point by the update of Broyden, Fletcher, Goldfarb and Shanno.
pub fn maximise(
    job: &Job,
    start: DVector<f64>,
    mut information: DMatrix<f64>,
    control: &Control,
    mut evaluate: impl FnMut(&DVector<f64>) -> Result<Point<Obstacle>>,
) -> Result<Solution<Obstacle>> {
    let mut previous: Option<(DVector<f64>, DVector<f64>)> = None;
    solve(job, start, control, |theta| {
        let mut point = evaluate(theta)?;
        if let Ok(evaluation) = &mut point {
            if let Some((before, gradient)) =
                previous.replace((theta.clone(), evaluation.score.clone()))
            {
                let (step, fall) = (theta - before, gradient - &evaluation.score);
                let expected = &information * &step;
                let (curvature, believed) = (step.dot(&fall), step.dot(&expected));
                // Powell's damping keeps the matrix positive definite where the surface is not concave.
                let trust = if curvature < 0.2 * believed {
                    0.8 * believed / (believed - curvature)
                } else {
                    1.0
                };
                let fall = fall * trust + &expected * (1.0 - trust);
                let update = &fall * fall.transpose() / step.dot(&fall)
                    - &expected * expected.transpose() / believed;
                if update.iter().all(|value| value.is_finite()) {
                    information += update;
                }
            }
            evaluation.information.clone_from(&information);
        }
        Ok(point)
    })
}

/// −∂U/∂θ' by central differences.
pub fn observed_information(
    theta: &DVector<f64>,
    units: &DVector<f64>,
    mut evaluate: impl FnMut(&DVector<f64>) -> Result<Point<Obstacle>>,
) -> Result<std::result::Result<DMatrix<f64>, Obstacle>> {
    let mut information = DMatrix::zeros(theta.len(), theta.len());
    for (index, mut column) in information.column_iter_mut().enumerate() {
        for step in [-DIFFERENCE * units[index], DIFFERENCE * units[index]] {
            let mut moved = theta.clone();
            moved[index] += step;
            match evaluate(&moved)? {
                Ok(evaluation) => column -= evaluation.score / (2.0 * step),
                Err(obstacle) => return Ok(Err(obstacle)),
            }
        }
    }
    Ok(Ok(information))
}

//! Maximising a likelihood whose gradient is known and whose Hessian is not.

use nalgebra::{DMatrix, DVector};

use super::families::{bread_and_meat, evaluate, FamilyEquations, Obstacle, Sample};
use super::fit::{Failure, Fit};
use super::sandwich::Meat;
use super::solver::{solve, Control, Evaluator, Solution};
use crate::numeric::linear::flat_variables;
use crate::runtime::Job;
use crate::Result;

/// The step of a central difference, in the parameters' units.
const DIFFERENCE: f64 = 1e-4;
/// Differences leave errors of about 1e-8 in a relative curvature.
const RIDGE: f64 = 1e-7;

/// Runs the scoring solver on an information matrix that starts as `information` and learns from
/// each point by the update of Broyden, Fletcher, Goldfarb and Shanno.
pub fn maximise(
    job: &Job,
    start: DVector<f64>,
    mut information: DMatrix<f64>,
    control: &Control,
    evaluate: &mut Evaluator<Obstacle>,
) -> Result<Solution<Obstacle>> {
    let mut previous: Option<(DVector<f64>, DVector<f64>)> = None;
    solve(job, start, control, &mut |theta| {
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
    evaluate: &mut Evaluator<Obstacle>,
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

/// The parameters that move along a ridge of a composite likelihood. There both the curvature and
/// the families' scores vanish, and a search stops wherever it first meets the ridge.
pub fn undetermined(information: &DMatrix<f64>, meat: &Meat, units: &DVector<f64>) -> Vec<usize> {
    let both = (information + information.transpose()) * 0.5 + meat.matrix();
    let sizes = both
        .diagonal()
        .zip_map(units, |own, unit| own.abs().max(unit.powi(-2)));
    flat_variables(&both, &sizes, RIDGE)
}

/// [`maximise`], from a first guess at the information by the scatter of the families' scores.
pub fn climb<E: FamilyEquations>(
    job: &Job,
    likelihood: &E,
    sample: Sample,
    start: DVector<f64>,
    control: &Control,
) -> Result<Solution<Obstacle>> {
    let mut information = DMatrix::from_diagonal(&control.units.map(|unit| (unit * unit).recip()));
    if let Ok((_, meat)) = bread_and_meat(job, likelihood, &start, sample)? {
        information += meat.matrix();
    }
    maximise(job, start, information, control, &mut |theta| {
        evaluate(job, likelihood, theta, sample)
    })
}

/// The maximum of a composite likelihood, with the sandwich on the observed information, and its
/// height.
pub fn fit_composite<E: FamilyEquations>(
    job: &Job,
    likelihood: &E,
    sample: Sample,
    start: DVector<f64>,
    control: &Control,
) -> Result<(Fit, f64)> {
    let mut fit = Fit::new(climb(job, likelihood, sample, start, control)?);
    let mut height = f64::NAN;
    if fit.failure.is_none() {
        let sums = bread_and_meat(job, likelihood, &fit.estimate, sample)?;
        let information = observed_information(&fit.estimate, &control.units, &mut |theta| {
            evaluate(job, likelihood, theta, sample)
        })?;
        let parts = sums.and_then(|(total, meat)| {
            height = total.objective;
            Ok((information?, meat))
        });
        let ridge = parts
            .as_ref()
            .map(|(information, meat)| undetermined(information, meat, &control.units));
        match ridge {
            Ok(ridge) if !ridge.is_empty() => fit.failure = Some(Failure::Singular(ridge)),
            _ => fit.set_sandwich(parts),
        }
    }
    Ok((fit, height))
}

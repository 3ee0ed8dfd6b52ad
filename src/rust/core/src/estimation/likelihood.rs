//! Maximising a likelihood whose gradient is known and whose Hessian is not.

use nalgebra::{DMatrix, DVector};

use super::families::{bread_and_meat, evaluate, FamilyEquations, Invalid, Point, Sample};
use super::sandwich::Meat;
use super::solver::{solve, Control, Evaluator, Solution};
use crate::error::Result;
use crate::numeric::linear::flat_variables;
use crate::runtime::Job;

/// The step of a central difference, in the parameters' units.
const DIFFERENCE: f64 = 1e-4;
/// Differences leave errors of about 1e-8 in a relative curvature.
const RIDGE: f64 = 1e-7;

pub trait LogLikelihood: Sync {
    /// The value and the score.
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point>;

    /// Whether its variance needs a sandwich, and its ratios a scale.
    fn is_composite(&self) -> bool {
        false
    }

    /// Whether a point comes with an information of its own, so that none need be learnt.
    fn has_information(&self) -> bool {
        false
    }

    /// The families' scores, if it is a sum over them.
    fn scores(&self, _job: &Job, _theta: &DVector<f64>) -> Result<Option<Meat>> {
        Ok(None)
    }

    fn rough_information(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<DMatrix<f64>>> {
        Ok(self.scores(job, theta)?.map(|meat| meat.matrix().clone()))
    }

    /// NaN where the model is not defined.
    fn value(&self, job: &Job, theta: &DVector<f64>) -> Result<f64> {
        let point = self.at(job, theta)?.ok();
        Ok(point.and_then(|at| at.objective).unwrap_or(f64::NAN))
    }
}

/// The sum of the families' terms over a sample of them.
pub struct SumOver<'a, E>(pub &'a E, pub Sample<'a>);

impl<E: FamilyEquations> LogLikelihood for SumOver<'_, E> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point> {
        evaluate(job, self.0, theta, self.1)
    }

    fn is_composite(&self) -> bool {
        self.0.is_composite()
    }

    fn scores(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<Meat>> {
        let sums = bread_and_meat(job, (self.0, self.1), theta, |_, _| Ok(()))?;
        Ok(sums.ok().map(|(_, meat)| meat))
    }
}

/// The update of Broyden, Fletcher, Goldfarb and Shanno, from the score's `fall` over a `step`.
pub fn learn_curvature(information: &mut DMatrix<f64>, step: DVector<f64>, fall: DVector<f64>) {
    let expected = &*information * &step;
    let (curvature, believed) = (step.dot(&fall), step.dot(&expected));
    // Powell's damping keeps the matrix positive definite where ℓ is not concave.
    let trust = if curvature < 0.2 * believed {
        0.8 * believed / (believed - curvature)
    } else {
        1.0
    };
    let fall = fall * trust + &expected * (1.0 - trust);
    let update =
        &fall * fall.transpose() / step.dot(&fall) - &expected * expected.transpose() / believed;
    if update.iter().all(|value| value.is_finite()) {
        *information += update;
    }
}

/// Runs the scoring solver on an information matrix that starts as `information` and learns from
/// each point.
pub fn maximise(
    job: &Job,
    start: DVector<f64>,
    mut information: DMatrix<f64>,
    control: &Control,
    evaluate: &mut Evaluator,
) -> Result<Solution> {
    let mut previous: Option<(DVector<f64>, DVector<f64>)> = None;
    solve(job, start, control, &mut |theta| {
        let mut point = evaluate(theta)?;
        if let Ok(evaluation) = &mut point {
            if let Some((before, gradient)) =
                previous.replace((theta.clone(), evaluation.score.clone()))
            {
                learn_curvature(
                    &mut information,
                    theta - before,
                    gradient - &evaluation.score,
                );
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
    evaluate: &mut Evaluator,
) -> Result<std::result::Result<DMatrix<f64>, Invalid>> {
    let mut information = DMatrix::zeros(theta.len(), theta.len());
    for (index, mut column) in information.column_iter_mut().enumerate() {
        for step in [-DIFFERENCE * units[index], DIFFERENCE * units[index]] {
            let mut moved = theta.clone();
            moved[index] += step;
            match evaluate(&moved)? {
                Ok(evaluation) => column -= evaluation.score / (2.0 * step),
                Err(invalid) => return Ok(Err(invalid)),
            }
        }
    }
    Ok(Ok(information))
}

/// The parameters that move along a ridge of a likelihood. There both the curvature and
/// the families' scores vanish, and a search stops wherever it first meets the ridge.
pub fn undetermined(information: &DMatrix<f64>, meat: &Meat, units: &DVector<f64>) -> Vec<usize> {
    let both = (information + information.transpose()) * 0.5 + meat.matrix();
    let sizes = both
        .diagonal()
        .zip_map(units, |own, unit| own.abs().max(unit.powi(-2)));
    flat_variables(&both, &sizes, RIDGE)
}

/// A first guess at the information, which is positive definite as the Hessian need not be.
pub fn starting_information(
    job: &Job,
    likelihood: &dyn LogLikelihood,
    theta: &DVector<f64>,
    control: &Control,
) -> Result<DMatrix<f64>> {
    let ridge = DMatrix::from_diagonal(&control.units.map(|unit| (unit * unit).recip()));
    let rough = likelihood.rough_information(job, theta)?;
    Ok(rough.map_or(ridge.clone(), |rough| ridge + rough))
}

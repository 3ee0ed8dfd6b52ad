//! The step that maximises g'd − d'Hd/2 within a radius, where H need not be positive definite.
//!
//! It is (H + μI)⁻¹g for the least μ ≥ 0 that makes the matrix positive definite and the step short
//! enough. At a saddle, where g is 0, the rest of the radius goes along the lowest eigenvector.

use nalgebra::{DMatrix, DVector};

use super::eigen::symmetric_eigen;

/// Keeps rounding from moving a step along a direction that is flat, relative to H's size.
const RIDGE: f64 = 1e-11;

pub struct Step {
    pub step: DVector<f64>,
    /// What the quadratic promises.
    pub gain: f64,
}

pub fn trust_region_step(gradient: &DVector<f64>, curvature: &DMatrix<f64>, radius: f64) -> Step {
    let ridge = RIDGE * curvature.amax() + f64::MIN_POSITIVE;
    let raised = curvature + DMatrix::identity(gradient.len(), gradient.len()) * ridge;
    let newton = raised.clone().cholesky().map(|own| own.solve(gradient));
    let step = newton
        .filter(|step| step.norm() <= radius)
        .unwrap_or_else(|| step_to_the_edge(gradient, raised, radius));
    let gain = step.dot(&(gradient - curvature * &step * 0.5));
    Step { step, gain }
}

fn step_to_the_edge(gradient: &DVector<f64>, curvature: DMatrix<f64>, radius: f64) -> DVector<f64> {
    let eigen = symmetric_eigen(curvature);
    let (along, (lowest, least)) = (
        eigen.eigenvectors.tr_mul(gradient),
        eigen.eigenvalues.argmin(),
    );
    let values = eigen.eigenvalues.add_scalar(-least.min(0.0));
    let at = |shift: f64| along.zip_map(&values, |slope, value| slope / (value + shift));
    // 1/|step| is concave in the shift, so Newton's method rises to the root.
    let mut shift = 1e-14 * (values.amax() + least.abs() + along.norm() / radius);
    let mut step = at(shift);
    for _ in 0..50 {
        let length = step.norm();
        if length <= 1.01 * radius {
            break;
        }
        let slope = step.zip_map(&values, |own, value| own * own / (value + shift));
        shift += (length / radius - 1.0) * length * length / slope.sum();
        step = at(shift);
    }
    if least < 0.0 {
        let room = radius * radius - step.norm_squared() + step[lowest].powi(2);
        step[lowest] = room.max(0.0).sqrt().copysign(along[lowest]);
    }
    eigen.eigenvectors * step
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_point_of_the_disc_is_better() {
        for (gradient, cells) in [
            ([1.0, 2.0], [8.0, 1.0, 1.0, 5.0]),
            ([9.0, 2.0], [2.0, 1.0, 1.0, 5.0]),
            ([1.0, 2.0], [-2.0, 3.0, 3.0, 5.0]),
            ([0.0, 2.0], [-2.0, 0.0, 0.0, 5.0]),
            ([0.0, 0.0], [-2.0, 0.0, 0.0, 5.0]),
        ] {
            let gradient = DVector::from_row_slice(&gradient);
            let curvature = DMatrix::from_row_slice(2, 2, &cells);
            let found = trust_region_step(&gradient, &curvature, 1.0);
            assert!(found.step.norm() < 1.011);
            for cell in 0..10_000 {
                let (sine, cosine) = f64::from(cell / 50).sin_cos();
                let step = DVector::from_vec(vec![sine, cosine]) * f64::from(cell % 50) / 49.0;
                assert!(step.dot(&(&gradient - &curvature * &step * 0.5)) < found.gain + 1e-3);
            }
        }
    }
}

//! The mean and variance of an age at onset, given onset by some age.

use statrs::function::gamma::{digamma, ln_gamma};

use super::hazard::{Covariates, Curve, Hazard};
use super::known_hazard::pieces;
use crate::numeric::cholesky::add_scaled;
use crate::numeric::quadrature::SIX_POINTS;

/// A spline's integrals start at exp(−this) times the age, below which they have nothing.
const LOG_REACH: f64 = 16.0;
/// They are cut into so many panels of log age, which narrow towards the age.
const PANELS: u32 = 24;

/// ∫₀¹ uˢ z exp(−zu) du, which is an incomplete gamma function, and its derivative in s.
fn gamma_moment(s: f64, z: f64) -> (f64, f64) {
    if z > 60.0 + 10.0 * s || z > 600.0 {
        let value = (ln_gamma(1.0 + s) - s * z.ln()).exp();
        return (value, value * (digamma(1.0 + s) - z.ln()));
    }
    let (mut term, mut harmonic, mut value, mut slope) = (1.0, 0.0, 0.0, 0.0);
    for n in 1..5000 {
        let inverse = (s + f64::from(n)).recip();
        term *= z * inverse;
        harmonic += inverse;
        value += term;
        slope -= term * harmonic;
        if term <= 1e-16 * value || term.is_nan() {
            break;
        }
    }
    let survival = (-z).exp();
    (value * survival, slope * survival)
}

impl Hazard<'_> {
    /// The mean and variance of onset given onset by `age`, with the mean's gradient.
    pub fn truncated_moments(
        &self,
        age: f64,
        person: Covariates,
        gradient: &mut [f64],
    ) -> (f64, f64) {
        let ((curve, places), gradient) = (self.curve(person), &mut gradient[..self.parameters()]);
        let z = self.cumulative_hazard(age, person, gradient);
        let (risk, edge) = (-(-z).exp_m1(), z * (-z).exp());
        if let Curve::Spline {
            kappa,
            coefficients: [],
            ..
        } = curve
        {
            let s = kappa.recip();
            let (first, by_power) = gamma_moment(s, z);
            let mean = age * first / risk;
            let by_log_z = (age * (edge - s * first) - mean * edge) / risk;
            gradient.iter_mut().for_each(|entry| *entry *= by_log_z);
            gradient[places.start + 1] -= age * by_power * s / risk;
            return (
                mean,
                age * age * gamma_moment(2.0 * s, z).0 / risk - mean * mean,
            );
        }
        let Some((cuts, mut slopes)) = curve.steps() else {
            return self.moments_by_quadrature(age, person, gradient);
        };
        // A piece's hazard moves its own part of E[T; T ≤ age], and thins those of later pieces.
        let (mut first, mut second, mut after) = (0.0, 0.0, z);
        let spans = Vec::from_iter(pieces(cuts, age));
        let ratio = self.predictor(person).exp();
        let exposures: Vec<f64> = slopes
            .iter()
            .zip(&spans)
            .map(|(hazard, span)| ratio * hazard * span.1)
            .collect();
        for ((slope, &exposure), &(start, length)) in
            slopes.iter_mut().zip(&exposures).zip(&spans).rev()
        {
            after -= exposure;
            let g = [0.0, 1.0, 2.0].map(|power| (-after).exp() * gamma_moment(power, exposure).0);
            let part = start * g[0] + length * g[1];
            *slope = part - exposure * (start * g[1] + length * g[2] + first);
            first += part;
            second += start * start * g[0] + 2.0 * start * length * g[1] + length * length * g[2];
        }
        let mean = first / risk;
        for (slope, exposure) in slopes.iter_mut().zip(&exposures) {
            *slope = (*slope - mean * edge * exposure / z) / risk;
        }
        let by_predictor: f64 = slopes.iter().sum();
        gradient.iter_mut().for_each(|entry| *entry *= by_predictor);
        gradient[places.clone()].copy_from_slice(&slopes[..places.len()]);
        (mean, second / risk - mean * mean)
    }

    /// With G = F/F(age), the time since onset has the moments ∫ G dt and 2 ∫ (age − t) G dt.
    fn moments_by_quadrature(
        &self,
        age: f64,
        person: Covariates,
        gradient: &mut [f64],
    ) -> (f64, f64) {
        let log_risk = self.log_risk(age, person, gradient);
        let [mut at_node, mut by_first] = [0; 2].map(|_| vec![0.0; gradient.len()]);
        let (mut first, mut second) = (0.0, 0.0);
        let edge = |panel: u32| LOG_REACH * (f64::from(panel) / f64::from(PANELS)).powi(3);
        for (back, weight) in (0..PANELS).flat_map(|k| SIX_POINTS.over([edge(k), edge(k + 1)])) {
            let t = age * (-back).exp();
            let part = weight * t * (self.log_risk(t, person, &mut at_node) - log_risk).exp();
            if part > 0.0 {
                (first, second) = (first + part, second + 2.0 * (age - t) * part);
                add_scaled(&mut by_first, part, &at_node);
            }
        }
        for (entry, own) in gradient.iter_mut().zip(by_first) {
            *entry = *entry * first - own;
        }
        (age - first, second - first * first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::liability::baseline::{Baseline, Shape};
    use crate::liability::known_hazard::KnownHazard;
    use crate::numeric::spline::NaturalSpline;

    const PERSON: Covariates = Covariates {
        x: &[0.5],
        group: 1,
    };

    /// Each baseline twice, of which the person has the second.
    fn cases() -> Vec<(Baseline, Vec<f64>)> {
        let known = KnownHazard::new(&[10.0, 30.0, 50.0], &[0.0, 0.1, 0.4]);
        let spline = |knots: &[f64]| Shape::Spline(NaturalSpline::new(knots.to_vec()));
        let fitted = |(shape, own): (Shape, &[f64])| {
            let psi = [&vec![-1.0; own.len()], own, &[0.4]].concat();
            (Baseline::Fitted(vec![shape; 2]), psi)
        };
        let shapes: [(Shape, &[f64]); 4] = [
            (spline(&[]), &[-4.1, 0.3]),
            (spline(&[]), &[-2.5, 1.2]),
            (spline(&[2.0, 3.0, 3.6, 4.2]), &[-4.1, 0.5, 0.3, 0.1]),
            (
                Shape::Piecewise(vec![20.0, 40.0, 70.0]),
                &[-4.5, -3.8, -3.0, -4.0],
            ),
        ];
        let known = (Baseline::Known(vec![known; 2]), vec![0.4]);
        shapes.map(fitted).into_iter().chain([known]).collect()
    }

    #[test]
    fn truncated_moments_equal_sums_over_the_density() {
        for (baseline, psi) in cases() {
            let (hazard, mut spare) = (Hazard::new(&baseline, &psi, 1), vec![0.0; psi.len()]);
            let mut sums = [0.0; 3];
            for age in (0..55_000).map(|k| (f64::from(k) + 0.5) / 1000.0) {
                let density = hazard.log_density(age, PERSON, &mut [], &mut spare).exp();
                (0..3).for_each(|power| sums[power] += density * age.powi(power as i32));
            }
            let (mean, variance) = hazard.truncated_moments(55.0, PERSON, &mut spare);
            assert!((sums[1] / sums[0] / mean - 1.0).abs() < 1e-6);
            assert!(((sums[2] / sums[0] - mean * mean) / variance - 1.0).abs() < 1e-5);
            let cumulative = hazard.cumulative_hazard(55.0, PERSON, &mut spare);
            assert!((hazard.age_at(cumulative, PERSON) - 55.0).abs() < 1e-10);
        }
    }

    #[test]
    fn the_gradients_of_the_truncated_mean_and_of_the_density_equal_differences() {
        for (baseline, psi) in cases() {
            let at = |psi: &[f64]| {
                let (hazard, mut spare) = (Hazard::new(&baseline, psi, 1), psi.to_vec());
                let [mut by_mean, mut by_density] = [1.0, 0.0].map(|own| vec![own; psi.len()]);
                let mean = hazard.truncated_moments(55.0, PERSON, &mut by_mean).0;
                let density = hazard.log_density(33.0, PERSON, &mut by_density, &mut spare);
                [(mean, by_mean), (density, by_density)]
            };
            for (index, which) in (0..psi.len()).flat_map(|index| [(index, 0), (index, 1)]) {
                let value = |step: f64| {
                    let mut moved = psi.clone();
                    moved[index] += step;
                    at(&moved)[which].0
                };
                let error = (value(1e-5) - value(-1e-5)) / 2e-5 - at(&psi)[which].1[index];
                assert!(error.abs() < 1e-6, "{baseline:?} {index}");
            }
        }
    }
}

//! What the model expects of a proband's relative, with an interval by the delta method.

use nalgebra::{DMatrix, DVector};

use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::normal::{cdf, density, quantile};
use crate::numeric::orthant::{pair, pair_slopes};

/// One prediction. The relative and the proband each have an offset and covariates, and `z` are
/// their coefficients, which are all 0 for someone from the population.
#[derive(Debug, Clone, Copy)]
pub struct Prediction<'a> {
    pub theta: &'a [f64],
    pub variance: &'a DMatrix<f64>,
    pub level: f64,
    pub offsets: [f64; 2],
    pub x: [&'a [f64]; 2],
    pub z: &'a [f64],
}

impl Prediction<'_> {
    /// The two linear predictors, and the correlation.
    fn parts(&self) -> [f64; 3] {
        let [own, proband] = [0, 1].map(|who| self.offsets[who] + dot(self.x[who], self.theta));
        [own, proband, dot(self.z, &self.theta[self.x[0].len()..])]
    }

    /// `centre` and its interval, given its slopes in [`Prediction::parts`].
    fn around(&self, centre: f64, slopes: [f64; 3]) -> [f64; 3] {
        let mut gradient = DVector::zeros(self.theta.len());
        (0..2).for_each(|who| add_scaled(gradient.as_mut_slice(), slopes[who], self.x[who]));
        add_scaled(
            &mut gradient.as_mut_slice()[self.x[0].len()..],
            slopes[2],
            self.z,
        );
        let reach =
            quantile(0.5 + 0.5 * self.level) * gradient.dot(&(self.variance * &gradient)).sqrt();
        [centre, centre - reach, centre + reach]
    }
}

/// The chance of passing a threshold that the proband has passed, Φ₂(h, h₀; ρ)/Φ(h₀), with its
/// interval found on the probit scale.
pub fn recurrence_risk(prediction: &Prediction) -> [f64; 3] {
    let [own, proband, rho] = prediction.parts();
    if (own + proband + rho).is_nan() {
        return [f64::NAN; 3];
    }
    let rho = rho.min(1.0 - 1e-12);
    let risk = (pair(own, proband, rho) / cdf(proband)).min(1.0);
    let mut slopes = pair_slopes(own, proband, rho);
    slopes[1] -= risk * density(proband);
    let probit = quantile(risk);
    let scale = cdf(proband) * density(probit);
    prediction
        .around(probit, slopes.map(|slope| slope / scale))
        .map(cdf)
}

/// The mean of a quantitative trait given the proband's `value`.
pub fn expected_value(prediction: &Prediction, value: f64) -> [f64; 3] {
    let [own, proband, rho] = prediction.parts();
    prediction.around(own + rho * (value - proband), [1.0, -rho, value - proband])
}

//! What the model expects of a person, or of a proband's relative, with an interval by the delta
//! method. Each function returns the prediction and the two ends of its interval.

use nalgebra::{DMatrix, DVector};

use super::baseline::Baseline;
use super::covariance::Dependence;
use super::hazard::{Covariates, Hazard};
use super::probability::LEAST_VARIANCE;
use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::normal::{cdf, density, quantile};
use crate::numeric::orthant::{pair, pair_slopes};

#[derive(Debug, Clone, Copy)]
pub struct Prediction<'a> {
    pub theta: &'a [f64],
    pub variance: &'a DMatrix<f64>,
    pub level: f64,
    /// The covariates of the relative and of the proband.
    pub x: [&'a [f64]; 2],
    /// The pair's variables, which are all 0 for someone from the population.
    pub z: &'a [f64],
    pub dependence: Dependence,
}

impl Prediction<'_> {
    fn gamma(&self) -> &[f64] {
        &self.theta[self.theta.len() - self.z.len()..]
    }

    /// The two linear predictors, and the correlation.
    fn linear_parts(&self, offsets: [f64; 2]) -> [f64; 3] {
        let [own, proband] = [0, 1].map(|who| offsets[who] + dot(self.x[who], self.theta));
        [own, proband, dot(self.z, self.gamma())]
    }

    /// `slopes` are along each person's marginal gradient, and then in z'γ.
    fn around(&self, centre: f64, gradients: [&[f64]; 2], slopes: [f64; 3]) -> [f64; 3] {
        let mut gradient = DVector::zeros(self.theta.len());
        (0..2).for_each(|who| add_scaled(gradient.as_mut_slice(), slopes[who], gradients[who]));
        let of_gamma = &mut gradient.as_mut_slice()[self.theta.len() - self.z.len()..];
        add_scaled(of_gamma, slopes[2], self.z);
        let error = gradient.dot(&(self.variance * &gradient)).sqrt();
        let reach = quantile(0.5 + 0.5 * self.level) * error;
        [centre, centre - reach, centre + reach]
    }

    /// The chance of passing a threshold that the proband has passed, Φ₂(h, h₀; ρ)/Φ(h₀), with its
    /// interval found on the probit scale.
    pub fn recurrence_risk(&self, offsets: [f64; 2]) -> [f64; 3] {
        let [own, proband, rho] = self.linear_parts(offsets);
        if (own + proband + rho).is_nan() {
            return [f64::NAN; 3];
        }
        let rho = rho.min(1.0 - 1e-12);
        let risk = (pair(own, proband, rho) / cdf(proband)).min(1.0);
        let mut slopes = pair_slopes(own, proband, rho);
        slopes[1] -= risk * density(proband);
        let probit = quantile(risk);
        let slopes = slopes.map(|slope| slope / (cdf(proband) * density(probit)));
        self.around(probit, self.x, slopes).map(cdf)
    }

    /// The mean of a quantitative trait given the proband's `value`.
    pub fn expected_value(&self, offsets: [f64; 2], value: f64) -> [f64; 3] {
        let [own, proband, rho] = self.linear_parts(offsets);
        let excess = value - proband;
        self.around(own + rho * excess, self.x, [1.0, -rho, excess])
    }

    /// The risk by the first age, given the proband's onset at the second unless that is NaN. The
    /// interval is found on the scale of the log cumulative hazard or, for a relative, of the
    /// normal score. `groups` are the two people's, for a known baseline.
    pub fn risk_by_age(&self, baseline: &Baseline, ages: [f64; 2], groups: [usize; 2]) -> [f64; 3] {
        let hazard = Hazard::new(baseline, self.theta, self.x[0].len());
        let [own, proband] = [0, 1].map(|who| Covariates {
            x: self.x[who],
            group: groups[who],
        });
        let [mut by_own, mut by_proband] = [(); 2].map(|()| vec![0.0; hazard.parameters()]);
        let used = [self.x[0], self.x[1], self.z];
        let used = &used[..if ages[1].is_nan() { 1 } else { 3 }];
        if !used.concat().iter().all(|value| value.is_finite()) {
            return [f64::NAN; 3];
        }
        let cumulative = hazard.cumulative_hazard(ages[0], own, &mut by_own);
        if ages[0] == 0.0 || cumulative == 0.0 {
            return [0.0; 3];
        } else if ages[1].is_nan() {
            let logs = self.around(cumulative.ln(), [&by_own, &[]], [1.0, 0.0, 0.0]);
            return logs.map(|log| -(-log.exp()).exp_m1());
        }
        let sigma = self.dependence.correlation(dot(self.z, self.gamma()));
        let deviation = (1.0 - sigma.value * sigma.value).sqrt();
        let given = hazard.normal_score(ages[1], proband, &mut by_proband);
        let score = hazard.normal_score(ages[0], own, &mut by_own);
        let limit = (score - sigma.value * given) / deviation;
        if deviation * deviation < LEAST_VARIANCE || !limit.is_finite() {
            return [f64::NAN; 3];
        }
        let by_gamma = sigma.slope * (limit * sigma.value / deviation - given);
        let slopes = [1.0, -sigma.value, by_gamma].map(|slope| slope / deviation);
        self.around(limit, [&by_own, &by_proband], slopes).map(cdf)
    }
}

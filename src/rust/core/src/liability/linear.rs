//! The margin of a quantitative trait, which is normal about a linear predictor. Its parameters are
//! the coefficients and the log standard deviation. High values have low scores, as patients do.

use std::f64::consts::TAU;

use super::margin::{Margin, Observation};
use crate::estimation::mean::MeanModel;
use crate::numeric::cholesky::add_scaled;

pub struct Linear<'a> {
    pub mean: &'a MeanModel<'a>,
    /// The value above which someone is a patient.
    pub above: f64,
}

impl Linear<'_> {
    fn score(&self, theta: &[f64], person: usize, value: f64, gradient: &mut [f64]) -> f64 {
        let last = self.mean.coefficients();
        let scale = (-theta[last]).exp();
        let score = (self.mean.predictor(theta, person) - value) * scale;
        add_scaled(gradient, scale, self.mean.covariates(person));
        gradient[last] = -score;
        score
    }
}

impl Margin for Linear<'_> {
    fn parameters(&self) -> usize {
        self.mean.coefficients() + 1
    }

    fn observe(
        &self,
        theta: &[f64],
        person: usize,
        [of_score, of_density]: [&mut [f64]; 2],
    ) -> Option<Observation> {
        let (score, last) = (
            self.score(theta, person, self.mean.y[person], of_score),
            self.mean.coefficients(),
        );
        add_scaled(of_density, -score, of_score);
        of_density[last] -= 1.0;
        let log_density = -0.5 * (score * score + TAU.ln()) - theta[last];
        score
            .is_finite()
            .then_some(Observation::Value { score, log_density })
    }

    fn limit(&self, theta: &[f64], person: usize, gradient: &mut [f64]) -> f64 {
        self.score(theta, person, self.above, gradient)
    }

    fn exposure(&self, person: usize) -> impl Iterator<Item = f64> {
        self.mean
            .covariates(person)
            .iter()
            .copied()
            .chain([self.mean.offset[person]])
    }

    fn outcome(&self, person: usize) -> impl Iterator<Item = f64> {
        [self.mean.y[person]].into_iter()
    }

    /// Every pair informs alike.
    fn cases(&self) -> Vec<bool> {
        vec![true; self.mean.y.len()]
    }
}

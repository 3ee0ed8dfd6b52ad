//! One person's law of onset: F(t | x) = 1 − exp(−H₀(t) exp(x'β)).
//!
//! Gradients are in the marginal parameters, the baseline's first.

use statrs::function::gamma::{digamma, ln_gamma};

use crate::numeric::cholesky::dot;
use crate::numeric::normal;

#[derive(Debug, Clone, PartialEq)]
pub enum Baseline {
    /// H₀ = (λt)^κ, with parameters log λ and log κ.
    Weibull,
    /// A constant hazard between these ages, with a log hazard for each piece.
    Piecewise(Vec<f64>),
}

impl Baseline {
    pub fn parameters(&self) -> usize {
        match self {
            Self::Weibull => 2,
            Self::Piecewise(cuts) => cuts.len() + 1,
        }
    }
}

/// The start of each piece, and the time spent in it up to `age`.
fn pieces(cuts: &[f64], age: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
    (0..=cuts.len()).map(move |piece| {
        let start = piece.checked_sub(1).map_or(0.0, |before| cuts[before]);
        (
            start,
            (cuts.get(piece).map_or(age, |end| end.min(age)) - start).max(0.0),
        )
    })
}

/// ∫₀¹ uˢ z exp(−zu) du, which is an incomplete gamma function, and its derivative in s.
fn truncated_moment(s: f64, z: f64) -> (f64, f64) {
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

/// The margin at given parameters.
#[derive(Debug, Clone, Copy)]
pub(super) struct Margin<'a> {
    baseline: &'a Baseline,
    own: &'a [f64],
    beta: &'a [f64],
    kappa: f64,
}

impl<'a> Margin<'a> {
    pub fn new(baseline: &'a Baseline, psi: &'a [f64], covariates: usize) -> Self {
        let (own, rest) = psi.split_at(baseline.parameters());
        let kappa = if *baseline == Baseline::Weibull {
            own[1].exp()
        } else {
            1.0
        };
        Self {
            baseline,
            own,
            beta: &rest[..covariates],
            kappa,
        }
    }

    pub fn parameters(&self) -> usize {
        self.own.len() + self.beta.len()
    }

    /// H(age), with the gradient of its logarithm.
    pub fn cumulative_hazard(&self, age: f64, x: &[f64], gradient: &mut [f64]) -> f64 {
        let (own, rest) = gradient.split_at_mut(self.own.len());
        rest[..x.len()].copy_from_slice(x);
        let Baseline::Piecewise(cuts) = self.baseline else {
            (own[0], own[1]) = (self.kappa, self.kappa * (self.own[0] + age.ln()));
            return (own[1] + dot(x, self.beta)).exp();
        };
        for ((part, log_hazard), (_, exposure)) in
            own.iter_mut().zip(self.own).zip(pieces(cuts, age))
        {
            *part = log_hazard.exp() * exposure;
        }
        let total: f64 = own.iter().sum();
        own.iter_mut().for_each(|part| *part /= total);
        total * dot(x, self.beta).exp()
    }

    /// log f(age), adding `weight` times its gradient to `sum`; `scratch` is as long.
    pub fn log_density(
        &self,
        age: f64,
        x: &[f64],
        weight: f64,
        sum: &mut [f64],
        scratch: &mut [f64],
    ) -> f64 {
        let cumulative = self.cumulative_hazard(age, x, scratch);
        sum.iter_mut()
            .zip(&*scratch)
            .for_each(|(sum, slope)| *sum -= weight * cumulative * slope);
        let log_hazard = match self.baseline {
            Baseline::Weibull => {
                scratch[1] += 1.0;
                (self.kappa * cumulative / age).ln()
            }
            Baseline::Piecewise(cuts) => {
                let piece = cuts.partition_point(|&cut| cut < age);
                (0..self.own.len())
                    .for_each(|index| scratch[index] = f64::from(u8::from(index == piece)));
                self.own[piece] + dot(x, self.beta)
            }
        };
        sum.iter_mut()
            .zip(&*scratch)
            .for_each(|(sum, slope)| *sum += weight * slope);
        log_hazard - cumulative
    }

    /// q = Φ⁻¹(F(age)), with its gradient.
    pub fn normal_score(&self, age: f64, x: &[f64], gradient: &mut [f64]) -> f64 {
        // Capped where F is 1 to every digit, so that q stays finite.
        let cumulative = self.cumulative_hazard(age, x, gradient).clamp(0.0, 600.0);
        let risk = -(-cumulative).exp_m1();
        let survival = if risk < 0.5 {
            1.0 - risk
        } else {
            (-cumulative).exp()
        };
        let score = if risk < 0.5 {
            normal::quantile(risk)
        } else {
            -normal::quantile(survival)
        };
        let slope = cumulative * survival / normal::density(score);
        gradient[..self.parameters()]
            .iter_mut()
            .for_each(|entry| *entry *= slope);
        score
    }

    /// The age by which the cumulative hazard reaches this value.
    pub fn age_at(&self, cumulative: f64, x: &[f64]) -> f64 {
        let mut left = cumulative * (-dot(x, self.beta)).exp();
        let Baseline::Piecewise(cuts) = self.baseline else {
            return (left.ln() / self.kappa - self.own[0]).exp();
        };
        for (log_hazard, (start, length)) in self.own.iter().zip(pieces(cuts, f64::INFINITY)) {
            if left <= log_hazard.exp() * length {
                return start + left / log_hazard.exp();
            }
            left -= log_hazard.exp() * length;
        }
        f64::INFINITY
    }

    /// The mean and variance of onset given onset by `age`, with the mean's gradient.
    pub fn truncated_moments(&self, age: f64, x: &[f64], gradient: &mut [f64]) -> (f64, f64) {
        let z = self.cumulative_hazard(age, x, gradient);
        let (risk, gradient) = (-(-z).exp_m1(), &mut gradient[..self.parameters()]);
        let edge = z * (-z).exp();
        let Baseline::Piecewise(cuts) = self.baseline else {
            let s = self.kappa.recip();
            let (first, by_power) = truncated_moment(s, z);
            let mean = age * first / risk;
            let by_log_z = (age * (edge - s * first) - mean * edge) / risk;
            gradient.iter_mut().for_each(|entry| *entry *= by_log_z);
            gradient[1] -= age * by_power * s / risk;
            return (
                mean,
                age * age * truncated_moment(2.0 * s, z).0 / risk - mean * mean,
            );
        };
        // A piece's hazard moves its own part of E[T; T ≤ age], and thins those of later pieces.
        let (own, rest) = gradient.split_at_mut(self.own.len());
        let (mut first, mut second, mut after) = (0.0, 0.0, z);
        let spans: Vec<(f64, f64)> = pieces(cuts, age).collect();
        let shares = own.to_vec();
        for ((slope, share), &(start, length)) in own.iter_mut().zip(&shares).zip(&spans).rev() {
            let exposure = z * share;
            after -= exposure;
            let g =
                [0.0, 1.0, 2.0].map(|power| (-after).exp() * truncated_moment(power, exposure).0);
            let part = start * g[0] + length * g[1];
            *slope = part - exposure * (start * g[1] + length * g[2] + first);
            first += part;
            second += start * start * g[0] + 2.0 * start * length * g[1] + length * length * g[2];
        }
        let mean = first / risk;
        own.iter_mut()
            .zip(&shares)
            .for_each(|(slope, share)| *slope = (*slope - mean * edge * share) / risk);
        let by_predictor: f64 = own.iter().sum();
        rest.iter_mut().for_each(|entry| *entry *= by_predictor);
        (mean, second / risk - mean * mean)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cases() -> [(Baseline, Vec<f64>); 3] {
        [
            (Baseline::Weibull, vec![-4.1, 0.3, 0.4]),
            (Baseline::Weibull, vec![-2.5, 1.2, 0.4]),
            (
                Baseline::Piecewise(vec![20.0, 40.0, 70.0]),
                vec![-4.5, -3.8, -3.0, -4.0, 0.4],
            ),
        ]
    }

    #[test]
    fn truncated_moments_equal_sums_over_the_density() {
        for (baseline, psi) in cases() {
            let (margin, mut spare) = (Margin::new(&baseline, &psi, 1), vec![0.0; psi.len()]);
            let mut sums = [0.0; 3];
            for age in (0..55_000).map(|k| (f64::from(k) + 0.5) / 1000.0) {
                let density = margin
                    .log_density(age, &[0.5], 0.0, &mut [], &mut spare)
                    .exp();
                (0..3).for_each(|power| sums[power] += density * age.powi(power as i32));
            }
            let (mean, variance) = margin.truncated_moments(55.0, &[0.5], &mut spare);
            assert!((sums[1] / sums[0] / mean - 1.0).abs() < 1e-6);
            assert!(((sums[2] / sums[0] - mean * mean) / variance - 1.0).abs() < 1e-5);
            let cumulative = margin.cumulative_hazard(55.0, &[0.5], &mut spare);
            assert!((margin.age_at(cumulative, &[0.5]) - 55.0).abs() < 1e-10);
        }
    }

    #[test]
    fn the_gradient_of_the_truncated_mean_equals_a_difference() {
        for (baseline, psi) in cases() {
            let mut gradient = vec![0.0; psi.len()];
            Margin::new(&baseline, &psi, 1).truncated_moments(55.0, &[0.5], &mut gradient);
            for (index, slope) in gradient.into_iter().enumerate() {
                let mean = |step: f64| {
                    let mut moved = psi.clone();
                    moved[index] += step;
                    Margin::new(&baseline, &moved, 1)
                        .truncated_moments(55.0, &[0.5], &mut psi.clone())
                        .0
                };
                assert!(
                    ((mean(1e-5) - mean(-1e-5)) / 2e-5 - slope).abs() < 1e-6,
                    "{baseline:?} {index}"
                );
            }
        }
    }
}

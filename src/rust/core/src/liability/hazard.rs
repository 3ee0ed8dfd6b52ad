//! One person's law of onset: F(t | x) = 1 − exp(−H₀(t) exp(x'β)).
//!
//! Gradients are in the marginal parameters, the baseline's first.

use statrs::function::gamma::{digamma, ln_gamma};

use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::normal::{density, quantile};

#[derive(Debug, Clone, PartialEq)]
pub enum Baseline {
    /// H₀ = (λt)^κ, with parameters log λ and log κ.
    Weibull,
    /// A constant hazard between these ages, with a log hazard for each piece.
    Piecewise(Vec<f64>),
    /// From a registry, with no parameter: one for each group of people.
    Known(Vec<KnownHazard>),
}

/// What a person's margin depends on.
#[derive(Debug, Clone, Copy)]
pub struct Covariates<'a> {
    pub x: &'a [f64],
    /// Which known hazard is theirs.
    pub group: usize,
}

impl<'a> Covariates<'a> {
    pub const fn ungrouped(x: &'a [f64]) -> Self {
        Self { x, group: 0 }
    }
}

/// A constant hazard between given ages, which goes on as it was after the last.
#[derive(Debug, Clone, PartialEq)]
pub struct KnownHazard {
    cuts: Vec<f64>,
    /// For each piece: its hazard, and the cumulative hazard at its start.
    hazards: Vec<f64>,
    before: Vec<f64>,
}

impl KnownHazard {
    /// From the cumulative risks by these increasing positive ages.
    pub fn new(ages: &[f64], risks: &[f64]) -> Self {
        let (mut hazards, mut before, mut start) = (Vec::new(), Vec::new(), (0.0, 0.0));
        for (&age, risk) in ages.iter().zip(risks) {
            let cumulative = -(-risk).ln_1p();
            hazards.push((cumulative - start.1) / (age - start.0));
            before.push(start.1);
            start = (age, cumulative);
        }
        Self {
            cuts: ages[..ages.len() - 1].to_vec(),
            hazards,
            before,
        }
    }

    /// The cumulative hazard between two ages.
    pub fn between(&self, [from, to]: [f64; 2]) -> f64 {
        self.at(to).1 - self.at(from).1
    }

    /// The hazard and the cumulative hazard.
    pub fn at(&self, age: f64) -> (f64, f64) {
        let piece = self.cuts.partition_point(|&cut| cut < age);
        let (hazard, start) = (self.hazards[piece], piece_start(&self.cuts, piece));
        (hazard, self.before[piece] + hazard * (age - start))
    }
}

impl Baseline {
    pub fn parameters(&self) -> usize {
        match self {
            Self::Weibull => 2,
            Self::Piecewise(cuts) => cuts.len() + 1,
            Self::Known(_) => 0,
        }
    }

    /// How many of the first parameters are log rates, which take the place of an intercept.
    pub fn rates(&self) -> usize {
        match self {
            Self::Weibull => 1,
            _ => self.parameters(),
        }
    }
}

fn piece_start(cuts: &[f64], piece: usize) -> f64 {
    piece.checked_sub(1).map_or(0.0, |before| cuts[before])
}

/// The start of each piece, and the time spent in it up to `age`.
fn pieces(cuts: &[f64], age: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
    (0..=cuts.len()).map(move |piece| {
        let start = piece_start(cuts, piece);
        let end = cuts.get(piece).map_or(age, |end| end.min(age));
        (start, (end - start).max(0.0))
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

/// The law at given parameters.
#[derive(Debug, Clone, Copy)]
pub struct Hazard<'a> {
    baseline: &'a Baseline,
    own: &'a [f64],
    beta: &'a [f64],
    /// Serves only Weibull's.
    kappa: f64,
}

impl<'a> Hazard<'a> {
    pub fn new(baseline: &'a Baseline, psi: &'a [f64], covariates: usize) -> Self {
        let (own, rest) = psi.split_at(baseline.parameters());
        let kappa = own.get(1).map_or(1.0, |log| log.exp());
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
    pub fn cumulative_hazard(&self, age: f64, person: Covariates, gradient: &mut [f64]) -> f64 {
        let (own, rest) = gradient.split_at_mut(self.own.len());
        rest[..person.x.len()].copy_from_slice(person.x);
        if let Baseline::Known(known) = self.baseline {
            return known[person.group].at(age).1 * dot(person.x, self.beta).exp();
        }
        let Baseline::Piecewise(cuts) = self.baseline else {
            (own[0], own[1]) = (self.kappa, self.kappa * (self.own[0] + age.ln()));
            return (own[1] + dot(person.x, self.beta)).exp();
        };
        for ((part, log_hazard), (_, exposure)) in
            own.iter_mut().zip(self.own).zip(pieces(cuts, age))
        {
            *part = log_hazard.exp() * exposure;
        }
        let total: f64 = own.iter().sum();
        own.iter_mut().for_each(|part| *part /= total);
        total * dot(person.x, self.beta).exp()
    }

    /// log f(age), adding its gradient to `sum`; `scratch` is as long.
    pub fn log_density(
        &self,
        age: f64,
        person: Covariates,
        sum: &mut [f64],
        scratch: &mut [f64],
    ) -> f64 {
        let cumulative = self.cumulative_hazard(age, person, scratch);
        add_scaled(sum, -cumulative, scratch);
        let log_hazard = match self.baseline {
            Baseline::Weibull => {
                scratch[1] += 1.0;
                (self.kappa * cumulative / age).ln()
            }
            Baseline::Piecewise(cuts) => {
                let piece = cuts.partition_point(|&cut| cut < age);
                (0..self.own.len()).for_each(|index| scratch[index] = f64::from(index == piece));
                self.own[piece] + dot(person.x, self.beta)
            }
            Baseline::Known(known) => known[person.group].at(age).0.ln() + dot(person.x, self.beta),
        };
        add_scaled(sum, 1.0, scratch);
        log_hazard - cumulative
    }

    /// log F(age), with its gradient.
    pub fn log_risk(&self, age: f64, person: Covariates, gradient: &mut [f64]) -> f64 {
        let cumulative = self.cumulative_hazard(age, person, gradient);
        let slope = cumulative / cumulative.exp_m1();
        gradient.iter_mut().for_each(|entry| *entry *= slope);
        (-(-cumulative).exp_m1()).ln()
    }

    /// q = Φ⁻¹(F(age)), with its gradient.
    pub fn normal_score(&self, age: f64, person: Covariates, gradient: &mut [f64]) -> f64 {
        // Capped where F is 1 to every digit, so that q stays finite.
        let cumulative = self
            .cumulative_hazard(age, person, gradient)
            .clamp(0.0, 600.0);
        let risk = -(-cumulative).exp_m1();
        let (survival, score) = match risk < 0.5 {
            true => (1.0 - risk, quantile(risk)),
            false => ((-cumulative).exp(), -quantile((-cumulative).exp())),
        };
        let slope = cumulative * survival / density(score);
        gradient[..self.parameters()]
            .iter_mut()
            .for_each(|entry| *entry *= slope);
        score
    }

    /// The cuts and each piece's hazard; `None` for Weibull's.
    fn steps(&self, group: usize) -> Option<(&[f64], Vec<f64>)> {
        match self.baseline {
            Baseline::Weibull => None,
            Baseline::Piecewise(cuts) => {
                Some((cuts, self.own.iter().map(|log| log.exp()).collect()))
            }
            Baseline::Known(known) => Some((&known[group].cuts, known[group].hazards.clone())),
        }
    }

    /// The age by which the cumulative hazard reaches this value.
    pub fn age_at(&self, cumulative: f64, person: Covariates) -> f64 {
        let mut left = cumulative * (-dot(person.x, self.beta)).exp();
        let Some((cuts, hazards)) = self.steps(person.group) else {
            return (left.ln() / self.kappa - self.own[0]).exp();
        };
        for (hazard, (start, length)) in hazards.into_iter().zip(pieces(cuts, f64::INFINITY)) {
            if left <= hazard * length {
                return start + left / hazard;
            }
            left -= hazard * length;
        }
        f64::INFINITY
    }

    /// The mean and variance of onset given onset by `age`, with the mean's gradient.
    pub fn truncated_moments(
        &self,
        age: f64,
        person: Covariates,
        gradient: &mut [f64],
    ) -> (f64, f64) {
        let z = self.cumulative_hazard(age, person, gradient);
        let (risk, gradient) = (-(-z).exp_m1(), &mut gradient[..self.parameters()]);
        let edge = z * (-z).exp();
        let Some((cuts, mut slopes)) = self.steps(person.group) else {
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
        let (mut first, mut second, mut after) = (0.0, 0.0, z);
        let spans = Vec::from_iter(pieces(cuts, age));
        let ratio = dot(person.x, self.beta).exp();
        let exposures: Vec<f64> = slopes
            .iter()
            .zip(&spans)
            .map(|(hazard, span)| ratio * hazard * span.1)
            .collect();
        for ((slope, &exposure), &(start, length)) in
            slopes.iter_mut().zip(&exposures).zip(&spans).rev()
        {
            after -= exposure;
            let g =
                [0.0, 1.0, 2.0].map(|power| (-after).exp() * truncated_moment(power, exposure).0);
            let part = start * g[0] + length * g[1];
            *slope = part - exposure * (start * g[1] + length * g[2] + first);
            first += part;
            second += start * start * g[0] + 2.0 * start * length * g[1] + length * length * g[2];
        }
        let mean = first / risk;
        for (slope, exposure) in slopes.iter_mut().zip(&exposures) {
            *slope = (*slope - mean * edge * exposure / z) / risk;
        }
        let (own, rest) = gradient.split_at_mut(self.own.len());
        own.copy_from_slice(&slopes[..own.len()]);
        let by_predictor: f64 = slopes.iter().sum();
        rest.iter_mut().for_each(|entry| *entry *= by_predictor);
        (mean, second / risk - mean * mean)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PERSON: Covariates = Covariates::ungrouped(&[0.5]);

    fn cases() -> [(Baseline, Vec<f64>); 4] {
        let known = KnownHazard::new(&[10.0, 30.0, 50.0], &[0.0, 0.1, 0.4]);
        [
            (Baseline::Known(vec![known]), vec![0.4]),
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
    fn the_gradient_of_the_truncated_mean_equals_a_difference() {
        for (baseline, psi) in cases() {
            let mut gradient = vec![0.0; psi.len()];
            Hazard::new(&baseline, &psi, 1).truncated_moments(55.0, PERSON, &mut gradient);
            for (index, slope) in gradient.into_iter().enumerate() {
                let mean = |step: f64| {
                    let mut moved = psi.clone();
                    moved[index] += step;
                    Hazard::new(&baseline, &moved, 1)
                        .truncated_moments(55.0, PERSON, &mut psi.clone())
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

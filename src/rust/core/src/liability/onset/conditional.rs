//! The relatives' normal scores given the proband's, under the Gaussian copula.
//!
//! With q₀ the proband's score and σ the pairs' correlations, relative j has the standardised
//! limit hⱼ = (qⱼ − σ₀ⱼq₀)/sⱼ, where sⱼ = √(1 − σ₀ⱼ²), and two relatives correlate by
//! ρⱼₖ = (σⱼₖ − σ₀ⱼσ₀ₖ)/(sⱼsₖ). Without a proband, every σ₀ⱼ is 0.
//!
//! Gradients lie end to end in flat buffers: one as long as ψ for each relative, and one as long
//! as the association's γ for each pair j < k, in lexicographic order.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use super::data::{Dependence, OnsetData};
use crate::estimation::families::{member_pairs, Obstacle, Outcome};
use crate::numeric::cholesky::{add_scaled, dot, zeroed, Cholesky};

/// σ = sin(πτ/2) for log((1 + τ)/(1 − τ)) = `predictor`, and ∂σ/∂`predictor`.
pub fn correlation(predictor: f64) -> (f64, f64) {
    let tau = (0.5 * predictor).tanh();
    let (sine, cosine) = (FRAC_PI_2 * tau).sin_cos();
    (sine, FRAC_PI_4 * cosine * (1.0 - tau * tau))
}

#[derive(Debug, Clone, Copy)]
pub struct Relative {
    /// q, at the age of onset if that is used and otherwise at examination.
    pub score: f64,
    /// (q − σq₀)/`spread`: the relative is affected if a standard normal is below it.
    pub limit: f64,
    /// σ with the proband and its slope, and √(1 − σ²).
    pub tie: (f64, f64),
    pub spread: f64,
}

/// One family's standardised limits and correlations, with their gradients.
#[derive(Debug, Default)]
pub struct Conditional {
    pub relatives: Vec<Relative>,
    parameters: usize,
    terms: usize,
    /// The gradients of the proband's q, of each relative's q, and of each limit.
    proband_gradient: Vec<f64>,
    score_gradients: Vec<f64>,
    limit_gradients: Vec<f64>,
    /// For the pairs of relatives in order; their gradients are in γ alone.
    pub correlations: Vec<f64>,
    correlation_gradients: Vec<f64>,
    pub factor: Cholesky,
    /// Correlations already computed in this evaluation, by their predictor.
    known: Vec<(f64, (f64, f64))>,
}

impl Conditional {
    #[inline(always)]
    fn tie(&mut self, dependence: Dependence, predictor: f64) -> (f64, f64) {
        const REMEMBERED: usize = 8;
        if dependence == Dependence::Shares {
            return (predictor, 1.0);
        }
        let known = self
            .known
            .iter()
            .find(|(seen, _)| *seen == predictor)
            .map(|(_, tie)| *tie);
        known.unwrap_or_else(|| {
            let tie = correlation(predictor);
            self.known
                .extend((self.known.len() < REMEMBERED).then_some((predictor, tie)));
            tie
        })
    }

    /// With `exact_onsets`, a relative whose onset is known is taken at that age.
    pub fn fill(
        &mut self,
        data: &OnsetData,
        psi: &[f64],
        family: usize,
        exact_onsets: bool,
    ) -> Outcome {
        let (margin, size, m) = (data.margin(psi), psi.len(), data.marginal_parameters());
        let (relatives, pairs) = (data.relatives(family), data.pairs_of_relatives(family));
        let (n, gamma) = (relatives.len(), &psi[m..]);
        (self.parameters, self.terms) = (size, gamma.len());
        let by_proband = zeroed(&mut self.proband_gradient, size);
        let own = if data.ascertainment.has_proband() {
            let (proband, onset, _) = data.proband(family);
            margin.normal_score(onset, data.x(proband), by_proband)
        } else {
            0.0
        };
        zeroed(&mut self.score_gradients, n * size);
        zeroed(&mut self.limit_gradients, n * size);
        self.relatives.clear();
        for (j, index) in relatives.enumerate() {
            let (person, z) = (&data.people[index], data.z_with_proband(family, j));
            let age = person.onset.filter(|_| exact_onsets).unwrap_or(person.age);
            let (sigma, slope) = self.tie(data.dependence, dot(z, gamma));
            let by_score = &mut self.score_gradients[j * size..][..size];
            let score = margin.normal_score(age, data.x(index), by_score);
            let spread = (1.0 - sigma * sigma).sqrt();
            let limit = (score - sigma * own) / spread;
            if spread < 1e-5 || spread.is_nan() {
                return Err(Obstacle::Association(family));
            } else if !limit.is_finite() {
                return Err(Obstacle::Mean(family));
            }
            let gradient = &mut self.limit_gradients[j * size..][..size];
            add_scaled(gradient, spread.recip(), by_score);
            add_scaled(gradient, -sigma / spread, &self.proband_gradient);
            add_scaled(
                &mut gradient[m..],
                slope * (limit * sigma / spread - own) / spread,
                z,
            );
            self.relatives.push(Relative {
                score,
                limit,
                tie: (sigma, slope),
                spread,
            });
        }
        self.correlations.clear();
        let is_checked = data.dependence == Dependence::Tau;
        self.factor.reset(if is_checked { n } else { 0 });
        zeroed(&mut self.correlation_gradients, pairs.len() * gamma.len());
        for (pair, (j, k)) in member_pairs(n).enumerate() {
            let z = data.z(pairs.start + pair);
            let (sigma, slope) = self.tie(data.dependence, dot(z, gamma));
            let (a, b) = (self.relatives[j], self.relatives[k]);
            let scale = (a.spread * b.spread).recip();
            let rho = (sigma - a.tie.0 * b.tie.0) * scale;
            let gradient = &mut self.correlation_gradients[pair * gamma.len()..];
            add_scaled(gradient, slope * scale, z);
            for (index, own, other) in [(j, a, b), (k, b, a)] {
                let by_tie = rho * own.tie.0 / (own.spread * own.spread) - other.tie.0 * scale;
                add_scaled(
                    gradient,
                    by_tie * own.tie.1,
                    data.z_with_proband(family, index),
                );
            }
            self.correlations.push(rho);
            if is_checked {
                self.factor.set(j, k, rho);
            } else if rho.abs() > 1.0 - 1e-10 {
                return Err(Obstacle::Association(family));
            }
        }
        // Every pair can look valid while the whole family's matrix is not.
        self.factor
            .factor()
            .then_some(())
            .ok_or(Obstacle::Association(family))
    }

    pub fn score_gradient(&self, relative: usize) -> &[f64] {
        &self.score_gradients[relative * self.parameters..][..self.parameters]
    }

    pub fn limit_gradient(&self, relative: usize) -> &[f64] {
        &self.limit_gradients[relative * self.parameters..][..self.parameters]
    }

    /// Whether the pair is independent at every γ.
    #[inline(always)]
    pub fn is_untied(&self, pair: usize) -> bool {
        let gradient = &self.correlation_gradients[pair * self.terms..][..self.terms];
        self.correlations[pair] == 0.0 && gradient.iter().all(|&slope| slope == 0.0)
    }

    pub fn pair_index(&self, a: usize, b: usize) -> usize {
        let (j, k) = (a.min(b), a.max(b));
        j * (2 * self.relatives.len() - j - 1) / 2 + k - j - 1
    }

    /// Adds the gradient of a function of a pair's two limits and correlation, given its slopes.
    #[inline(always)]
    pub fn add_pair_gradient(
        &self,
        sum: &mut [f64],
        pair: usize,
        (j, k): (usize, usize),
        slopes: [f64; 3],
    ) {
        add_scaled(sum, slopes[0], self.limit_gradient(j));
        add_scaled(sum, slopes[1], self.limit_gradient(k));
        let by_correlation = &self.correlation_gradients[pair * self.terms..][..self.terms];
        add_scaled(
            &mut sum[self.parameters - self.terms..],
            slopes[2],
            by_correlation,
        );
    }
}

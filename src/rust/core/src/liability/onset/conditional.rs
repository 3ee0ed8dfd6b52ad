//! The law of the relatives' statuses at examination, given the proband's onset.
//!
//! With q₀ the proband's score and σ the pairs' correlations, relative j has the standardised
//! limit hⱼ = (qⱼ − σ₀ⱼq₀)/sⱼ, where sⱼ = √(1 − σ₀ⱼ²), and two relatives correlate by
//! ρⱼₖ = (σⱼₖ − σ₀ⱼσ₀ₖ)/(sⱼsₖ). Without a proband, every σ₀ⱼ is 0.
//!
//! Gradients lie end to end in flat buffers: one as long as ψ for each relative, and one as long
//! as the association's γ for each pair j < k, in lexicographic order.

use super::data::OnsetData;
use crate::estimation::families::{member_pairs, pair_index, Invalid, Validity};
use crate::liability::covariance::{Correlation, Correlations};
use crate::liability::probability::LEAST_VARIANCE;
use crate::numeric::cholesky::{add_scaled, zeroed};

#[derive(Debug, Clone, Copy)]
pub struct Relative {
    /// h: the relative is affected if a standard normal is below it.
    pub limit: f64,
    /// σ₀ and s.
    pub with_proband: Correlation,
    pub deviation: f64,
}

/// One family's standardised limits and correlations, with their gradients.
#[derive(Debug, Default)]
pub struct Conditional {
    pub relatives: Vec<Relative>,
    parameters: usize,
    terms: usize,
    unconditional: Correlations,
    /// The gradients of the proband's q, and of each limit.
    proband_gradient: Vec<f64>,
    limit_gradients: Vec<f64>,
    /// For the pairs of relatives in order; their gradients are in γ alone.
    pub correlations: Vec<f64>,
    correlation_gradients: Vec<f64>,
}

impl Conditional {
    pub fn fill(&mut self, data: &OnsetData, psi: &[f64], family: usize) -> Validity {
        let (hazard, size, m) = (data.hazard(psi), psi.len(), data.marginal_parameters());
        let (covariance, relatives, gamma) = (data.covariance(), data.relatives(family), &psi[m..]);
        (self.parameters, self.terms) = (size, gamma.len());
        self.unconditional.fill(&covariance, gamma, family)?;
        // The proband's pairs come first.
        let (n, first_pair) = (relatives.len(), data.families.pairs(family).start);
        let (to_proband, between) = self
            .unconditional
            .pairs
            .split_at(n * data.ascertainment.leaders(family));
        let z_with_proband = |j: usize| match j < to_proband.len() {
            true => covariance.z(first_pair + j),
            false => &[],
        };
        let by_proband = zeroed(&mut self.proband_gradient, size);
        let own = if data.ascertainment.leaders(family) > 0 {
            let (proband, onset, _) = data.proband(family);
            hazard.normal_score(onset, data.x(proband), by_proband)
        } else {
            0.0
        };
        zeroed(&mut self.limit_gradients, n * size);
        self.relatives.clear();
        for (j, index) in relatives.enumerate() {
            let with_proband = to_proband.get(j).copied().unwrap_or_default();
            let sigma = with_proband.value;
            let gradient = &mut self.limit_gradients[j * size..][..size];
            let score = hazard.normal_score(data.people[index].age, data.x(index), gradient);
            let deviation = (1.0 - sigma * sigma).sqrt();
            let limit = (score - sigma * own) / deviation;
            if deviation * deviation < LEAST_VARIANCE || deviation.is_nan() {
                return Err(Invalid::Association(family));
            } else if !limit.is_finite() {
                return Err(Invalid::Mean(family));
            }
            let scale = deviation.recip();
            gradient.iter_mut().for_each(|slope| *slope *= scale);
            add_scaled(gradient, -sigma / deviation, by_proband);
            let by_gamma = with_proband.slope * (limit * sigma / deviation - own) / deviation;
            add_scaled(&mut gradient[m..], by_gamma, z_with_proband(j));
            self.relatives.push(Relative {
                limit,
                with_proband,
                deviation,
            });
        }
        self.correlations.clear();
        zeroed(&mut self.correlation_gradients, between.len() * gamma.len());
        for (pair, ((j, k), sigma)) in member_pairs(n).zip(between).enumerate() {
            let (a, b) = (self.relatives[j], self.relatives[k]);
            let scale = (a.deviation * b.deviation).recip();
            let rho = (sigma.value - a.with_proband.value * b.with_proband.value) * scale;
            let gradient = &mut self.correlation_gradients[pair * gamma.len()..];
            let z = covariance.z(first_pair + to_proband.len() + pair);
            add_scaled(gradient, sigma.slope * scale, z);
            for (index, own, other) in [(j, a, b), (k, b, a)] {
                let by_sigma = rho * own.with_proband.value / own.deviation.powi(2)
                    - other.with_proband.value * scale;
                add_scaled(
                    gradient,
                    by_sigma * own.with_proband.slope,
                    z_with_proband(index),
                );
            }
            self.correlations.push(rho);
        }
        Ok(())
    }

    pub fn limit_gradient(&self, relative: usize) -> &[f64] {
        &self.limit_gradients[relative * self.parameters..][..self.parameters]
    }

    pub fn pair_index(&self, a: usize, b: usize) -> usize {
        pair_index(self.relatives.len(), a, b)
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

//! What is observed of some members of one family, and the chain rule back to the margin.

use super::margin::{Margin, Observation};
use crate::numeric::cholesky::{add_scaled, zeroed};

#[derive(Debug, Default)]
pub struct Members {
    pub observed: Vec<Observation>,
    /// The log-likelihood's slopes along each observation's two gradients.
    pub slopes: Vec<[f64; 2]>,
    /// Those gradients, each as long as the margin's parameters.
    gradients: Vec<f64>,
}

impl Members {
    /// Takes the outcomes of these `people`. `None` if one has no finite score.
    #[inline(always)]
    pub fn observe(
        &mut self,
        margin: &impl Margin,
        theta: &[f64],
        people: impl ExactSizeIterator<Item = usize>,
    ) -> Option<()> {
        let m = margin.parameters();
        zeroed(&mut self.slopes, people.len());
        let gradients = zeroed(&mut self.gradients, 2 * m * people.len());
        self.observed.clear();
        for (j, person) in people.enumerate() {
            let (first, second) = gradients[2 * m * j..][..2 * m].split_at_mut(m);
            self.observed
                .push(margin.observe(theta, person, [first, second])?);
        }
        Some(())
    }

    /// Appends, for each of these `people`, that they are a patient.
    pub fn add_limits(
        &mut self,
        margin: &impl Margin,
        theta: &[f64],
        people: impl Iterator<Item = usize>,
    ) -> Option<()> {
        let m = margin.parameters();
        for person in people {
            let upper = self.gradients.len() + m;
            self.gradients.resize(upper + m, 0.0);
            let limit = margin.limit(theta, person, &mut self.gradients[upper..]);
            let ends = limit.is_finite().then_some([f64::NEG_INFINITY, limit])?;
            self.observed.push(Observation::Interval(ends));
            self.slopes.push([0.0; 2]);
        }
        Some(())
    }

    /// Appends that this person had no onset before their entry, and returns its place; `None` if
    /// that is sure.
    #[inline(always)]
    pub fn add_entry(
        &mut self,
        margin: &impl Margin,
        theta: &[f64],
        person: usize,
    ) -> Option<usize> {
        let (m, lower) = (margin.parameters(), self.gradients.len());
        self.gradients.resize(lower + 2 * m, 0.0);
        let entry = margin.entry(theta, person, &mut self.gradients[lower..][..m]);
        if !entry.is_finite() {
            self.gradients.truncate(lower);
            return None;
        }
        self.observed
            .push(Observation::Interval([entry, f64::INFINITY]));
        self.slopes.push([0.0; 2]);
        Some(self.observed.len() - 1)
    }

    /// `weight` × the member's own log density, if their outcome is exact. Notes its slope.
    #[inline(always)]
    pub fn log_density(&mut self, member: usize, weight: f64) -> f64 {
        let Observation::Value { log_density, .. } = self.observed[member] else {
            return 0.0;
        };
        self.slopes[member][1] += weight;
        weight * log_density
    }

    /// Adds the slopes to the `score` of the margin's parameters.
    #[inline(always)]
    pub fn add_score(&self, score: &mut [f64]) {
        let gradients = self.gradients.chunks_exact(score.len().max(1));
        for (gradient, &slope) in gradients.zip(self.slopes.as_flattened()) {
            if slope != 0.0 {
                add_scaled(score, slope, gradient);
            }
        }
    }
}

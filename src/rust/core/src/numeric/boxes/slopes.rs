//! The derivatives of the logarithm of a chance.

use crate::numeric::cholesky::{add_scaled, zeroed};

#[derive(Debug, Clone, Default)]
pub struct Slopes {
    /// In each variable's lower and upper end.
    pub by_ends: Vec<[f64; 2]>,
    /// The symmetric Γ for which the change is Σᵢⱼ Γᵢⱼ dKᵢⱼ, row by row. A covariance is in K
    /// twice.
    pub by_covariance: Vec<f64>,
}

impl Slopes {
    pub fn reset(&mut self, variables: usize) {
        zeroed(&mut self.by_ends, variables);
        zeroed(&mut self.by_covariance, variables * variables);
    }

    pub(super) fn scale(&mut self, factor: f64) {
        let all = self
            .by_ends
            .as_flattened_mut()
            .iter_mut()
            .chain(&mut self.by_covariance);
        all.for_each(|slope| *slope *= factor);
    }

    pub(super) fn add(&mut self, weight: f64, other: &Self) {
        add_scaled(
            self.by_ends.as_flattened_mut(),
            weight,
            other.by_ends.as_flattened(),
        );
        add_scaled(&mut self.by_covariance, weight, &other.by_covariance);
    }
}

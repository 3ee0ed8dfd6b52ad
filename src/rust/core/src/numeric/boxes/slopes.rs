//! The derivatives of the logarithm of a chance.

use crate::numeric::cholesky::zeroed;

#[derive(Debug, Clone, Default)]
pub struct Slopes {
    /// In each variable's lower and upper end.
    pub by_ends: Vec<[f64; 2]>,
    /// The symmetric Γ for which the change is Σᵢⱼ Γᵢⱼ dKᵢⱼ, row by row. A covariance is in K twice.
    pub by_covariance: Vec<f64>,
}

impl Slopes {
    pub fn reset(&mut self, variables: usize) {
        zeroed(&mut self.by_ends, variables);
        zeroed(&mut self.by_covariance, variables * variables);
    }
}

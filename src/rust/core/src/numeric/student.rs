//! Student's and Fisher's laws, which are the normal and the chi-squared one at infinite degrees of
//! freedom.

use statrs::function::beta::beta_reg;

use super::chi_squared::chi_squared_tail;

/// The tail of a Wald `statistic` of `terms` terms whose variance has `df` degrees of freedom.
pub fn wald_tail(statistic: f64, terms: usize, df: f64) -> f64 {
    if df.is_infinite() || !(statistic > 0.0 && statistic.is_finite()) {
        return chi_squared_tail(statistic, terms);
    }
    beta_reg(0.5 * df, 0.5 * terms as f64, df / (df + statistic))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_and_four_degrees_of_freedom_have_closed_forms() {
        assert!((wald_tail(9.0, 1, 2.0) - (1.0 - 3.0 / 11f64.sqrt())).abs() < 1e-12);
        assert!((wald_tail(6.0, 2, 4.0) - 0.16).abs() < 1e-12);
    }
}

//! Student's and Fisher's laws, which are the normal and the chi-squared one at infinite degrees of
//! freedom.

use statrs::function::beta::beta_reg;

use super::chi_squared::chi_squared_tail;
use super::normal;

/// The tail of a Wald `statistic` of `terms` terms whose variance has `df` degrees of freedom.
pub fn wald_tail(statistic: f64, terms: usize, df: f64) -> f64 {
    if df.is_infinite() || !(statistic > 0.0 && statistic.is_finite()) {
        return chi_squared_tail(statistic, terms);
    }
    beta_reg(0.5 * df, 0.5 * terms as f64, df / (df + statistic))
}

/// The t that |T| stays below with chance `level`.
pub fn critical_value(level: f64, df: f64) -> f64 {
    let mut low = normal::quantile(0.5 + 0.5 * level);
    if df.is_infinite() {
        return low;
    }
    // statrs's own inverse can be slow and rough below two degrees of freedom.
    let mut high = 1e12;
    for _ in 0..60 {
        let middle = (low * high).sqrt();
        let is_short = wald_tail(middle * middle, 1, df) > 1.0 - level;
        *(if is_short { &mut low } else { &mut high }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_and_two_degrees_of_freedom_have_closed_forms() {
        let cauchy = (0.475 * std::f64::consts::PI).tan();
        assert!((critical_value(0.95, 1.0) / cauchy - 1.0).abs() < 1e-10);
        assert!((wald_tail(9.0, 1, 2.0) - (1.0 - 3.0 / 11f64.sqrt())).abs() < 1e-12);
        assert!((wald_tail(6.0, 2, 4.0) - 0.16).abs() < 1e-12);
    }
}

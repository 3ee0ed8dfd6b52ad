//! Wald tests of linear hypotheses, and the critical values of intervals.

use nalgebra::{DMatrix, DVector};

use super::root::bisect;
use crate::error::{Error, Result};
use crate::numeric::linear::quadratic_form;
use crate::numeric::normal::quantile;
use crate::numeric::student::wald_tail;

/// The t that |T| stays below with chance `level`.
pub fn critical_value(level: f64, df: f64) -> f64 {
    let normal = quantile(0.5 + 0.5 * level);
    if df.is_infinite() {
        return normal;
    }
    // statrs's own inverse can be slow and rough below two degrees of freedom.
    let excess = |log: f64| 1.0 - level - wald_tail((2.0 * log).exp(), 1, df);
    bisect([normal.ln(), 1e12f64.ln()], excess).exp()
}

#[derive(Debug, Clone, Copy)]
pub struct WaldTest {
    pub statistic: f64,
    pub df: usize,
    pub p_value: f64,
}

/// Tests `contrast × θ = null`. Redundant rows of `contrast` count once. The variance has
/// `residual_df` degrees of freedom.
pub fn wald_test(
    estimate: &DVector<f64>,
    variance: &DMatrix<f64>,
    contrast: &DMatrix<f64>,
    null: &DVector<f64>,
    residual_df: f64,
) -> Result<WaldTest> {
    let mut difference = contrast * estimate - null;
    let mut variance = contrast * variance * contrast.transpose();
    if !difference
        .iter()
        .chain(&variance)
        .all(|value| value.is_finite())
    {
        return Err(Error::numerical(
            "The contrast has no finite estimate and variance.",
        ));
    }
    let (statistic, df) = quadratic_form(difference.as_mut_slice(), variance.as_mut_slice());
    let mut gram = contrast * contrast.transpose();
    if df < quadratic_form(difference.as_mut_slice(), gram.as_mut_slice()).1 || df == 0 {
        return Err(Error::numerical(
            "The contrast's variance is singular, so it cannot be tested. \
             There may be too few families for this many terms.",
        ));
    }
    Ok(WaldTest {
        statistic,
        df,
        p_value: wald_tail(statistic, df, residual_df),
    })
}

impl WaldTest {
    /// What this test adds to that of some of its rows: the test of the other rows, where those
    /// `nested` ones hold.
    pub fn beyond(self, nested: Self, residual_df: f64) -> Self {
        let statistic = (self.statistic - nested.statistic).max(0.0);
        let df = self.df.saturating_sub(nested.df);
        Self {
            statistic,
            df,
            p_value: wald_tail(statistic, df, residual_df),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_degree_of_freedom_has_cauchys_quantiles() {
        let cauchy = (0.475 * std::f64::consts::PI).tan();
        assert!((critical_value(0.95, 1.0) / cauchy - 1.0).abs() < 1e-10);
    }

    #[test]
    fn two_degrees_of_freedom_have_an_exponential_tail() {
        let identity = DMatrix::identity(2, 2);
        let estimate = DVector::from_vec(vec![3.0, 5.0]);
        let null = DVector::from_vec(vec![0.0, 1.0]);
        let test = wald_test(&estimate, &identity, &identity, &null, f64::INFINITY).unwrap();
        assert_eq!(test.df, 2);
        assert!((test.p_value / (-12.5f64).exp() - 1.0).abs() < 1e-12);
    }
}

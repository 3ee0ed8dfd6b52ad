//! Wald tests of linear hypotheses, and the chi-squared tail.

use nalgebra::{DMatrix, DVector};
use statrs::function::gamma::{gamma_ur, ln_gamma};

use super::linear::quadratic_form;
use crate::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub struct WaldTest {
    pub statistic: f64,
    pub df: usize,
    pub p_value: f64,
}

/// P(χ² ≥ statistic); NaN without degrees of freedom.
pub fn chi_squared_tail(statistic: f64, df: usize) -> f64 {
    match df {
        0 => f64::NAN,
        _ if statistic.is_nan() => f64::NAN,
        _ if statistic <= 0.0 => 1.0,
        _ if statistic.is_infinite() => 0.0,
        1 => libm::erfc((0.5 * statistic).sqrt()),
        _ => gamma_ur(0.5 * df as f64, 0.5 * statistic),
    }
}

/// The tail probability, no smaller than the smallest normal number, and −log₁₀ of its true value.
pub fn chi_squared_tail_with_log(statistic: f64, df: usize) -> (f64, f64) {
    let tail = chi_squared_tail(statistic, df);
    if tail > 1e-280 || tail.is_nan() {
        return (tail, 0.0 - tail.log10());
    }
    // The asymptotic series of the incomplete gamma function, whose terms fall fast out here.
    let (shape, x) = (0.5 * df as f64, 0.5 * statistic);
    let terms = (1..200).scan(1.0, |term, k| {
        *term *= (shape - f64::from(k)) / x;
        Some(*term)
    });
    let log_tail = (shape - 1.0) * x.ln() - x - ln_gamma(shape) + terms.sum::<f64>().ln_1p();
    (
        log_tail.exp().max(f64::MIN_POSITIVE),
        -log_tail / std::f64::consts::LN_10,
    )
}

/// Tests `contrast × θ = null`. Redundant rows of `contrast` count once.
pub fn wald_test(
    estimate: &DVector<f64>,
    variance: &DMatrix<f64>,
    contrast: &DMatrix<f64>,
    null: &DVector<f64>,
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
        p_value: chi_squared_tail(statistic, df),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_degrees_of_freedom_have_an_exponential_tail() {
        let identity = DMatrix::identity(2, 2);
        let estimate = DVector::from_vec(vec![3.0, 5.0]);
        let null = DVector::from_vec(vec![0.0, 1.0]);
        let test = wald_test(&estimate, &identity, &identity, &null).unwrap();
        assert_eq!(test.df, 2);
        assert!((test.p_value / (-12.5f64).exp() - 1.0).abs() < 1e-12);
    }
}

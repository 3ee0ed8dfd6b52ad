//! The chi-squared tail.

use statrs::function::gamma::{gamma_ur, ln_gamma};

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

/// [`chi_squared_tail_with_log`] of the shifted and scaled law that has these first three cumulants
/// (Pearson 1959).
pub fn three_moment_tail(statistic: f64, [mean, variance, third]: [f64; 3]) -> (f64, f64) {
    let df = 8.0 * variance.powi(3) / (third * third);
    let scaled = df + (statistic - mean) * (2.0 * df / variance).sqrt();
    let tail = if scaled > 0.0 {
        gamma_ur(0.5 * df, 0.5 * scaled)
    } else {
        1.0
    };
    with_log(tail, scaled, df)
}

/// The tail probability, no smaller than the smallest normal number, and −log₁₀ of its true value.
pub fn chi_squared_tail_with_log(statistic: f64, df: usize) -> (f64, f64) {
    with_log(chi_squared_tail(statistic, df), statistic, df as f64)
}

fn with_log(tail: f64, statistic: f64, df: f64) -> (f64, f64) {
    if tail > 1e-280 || tail.is_nan() {
        return (tail, 0.0 - tail.log10());
    }
    // The asymptotic series of the incomplete gamma function, whose terms fall fast out here.
    let (shape, x) = (0.5 * df, 0.5 * statistic);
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

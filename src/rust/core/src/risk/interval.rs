//! The interval of a ratio of counts, and the liability correlation that a ratio implies.

use statrs::function::gamma::{gamma_lr, gamma_ur};

use crate::numeric::normal::{cdf, quantile};
use crate::numeric::orthant::pair;

/// With fewer affected pairs, the variance is too rough for a normal interval.
const FEWEST_PAIRS: f64 = 10.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Interval {
    pub limits: [f64; 2],
    pub p_value: f64,
    pub is_exact: bool,
}

/// Where an increasing function crosses 0 between two points.
fn root([mut low, mut high]: [f64; 2], function: &dyn Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        *(if function(middle) < 0.0 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    0.5 * (low + high)
}

/// `variance` is that of observed − ratio × expected. An affected pair adds `step` to observed.
///
/// With few of them, observed/φ is taken as a Poisson count, where φ is the larger of `step` and
/// variance/observed, and the limits are Garwood's exact ones.
pub(super) fn ratio_interval(
    observed: f64,
    expected: f64,
    variance: f64,
    step: f64,
    level: f64,
) -> Interval {
    let tail = 0.5 - 0.5 * level;
    if observed >= FEWEST_PAIRS * step && variance > 0.0 {
        let (log_ratio, error) = ((observed / expected).ln(), variance.sqrt() / observed);
        return Interval {
            limits: [tail, 1.0 - tail].map(|p| (log_ratio + quantile(p) * error).exp()),
            p_value: 2.0 * cdf(-log_ratio.abs() / error),
            is_exact: false,
        };
    }
    let dispersion = if observed > 0.0 {
        step.max(variance / observed)
    } else {
        step
    };
    let (count, mean) = (observed / dispersion, expected / dispersion);
    let at_least = |mean: f64| {
        if count > 0.0 {
            gamma_lr(count, mean)
        } else {
            1.0
        }
    };
    let at_most = |mean: f64| gamma_ur(count + 1.0, mean);
    let range = [0.0, 50.0 + 3.0 * count];
    let lower = if count > 0.0 {
        root(range, &|mean| at_least(mean) - tail)
    } else {
        0.0
    };
    Interval {
        limits: [
            lower / mean,
            root(range, &|mean| tail - at_most(mean)) / mean,
        ],
        p_value: (2.0 * at_least(mean).min(at_most(mean))).min(1.0),
        is_exact: true,
    }
}

/// The ρ at which P(both) = ratio × the product of the two risks; NaN if there is none.
pub(super) fn liability_correlation(risks: [f64; 2], ratio: f64) -> f64 {
    let ([h, k], both) = (risks.map(quantile), ratio * risks[0] * risks[1]);
    if !(both > (risks[0] + risks[1] - 1.0).max(0.0) && both < risks[0].min(risks[1])) {
        return f64::NAN;
    }
    root([-1.0, 1.0], &|rho| pair(h, k, rho) - both)
}

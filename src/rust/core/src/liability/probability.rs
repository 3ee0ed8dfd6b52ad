//! The probability of what is observed of up to three relatives, with its derivatives.
//!
//! Exact values are conditioned out in turn. Given a score q, another that correlates with it by σ
//! has the standardised ends (end − σq)/s, where s = √(1 − σ²), and two others have the partial
//! correlation (ρ − σ₁σ₂)/(s₁s₂). What is left is a normal rectangle.

use super::margin::Observation::{self, Interval, Value};
use crate::estimation::families::Invalid;
use crate::estimation::root::bisect;
use crate::numeric::normal::quantile;
use crate::numeric::orthant::pair;
use crate::numeric::rectangle::rectangle;

/// A conditional variance below this is 0.
pub const LEAST_VARIANCE: f64 = 1e-10;

/// Correlations are in the order (0, 1), (0, 2), (1, 2), so that of i and j is at i + j − 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct LogProbability {
    pub value: f64,
    /// In each interval's two ends, or first in a value's score.
    pub by_ends: [[f64; 2]; 3],
    pub by_correlations: [f64; 3],
}

type Found = Result<LogProbability, Invalid>;

/// Leaves out each exact value's own density, so that one value alone gives 0. `family` is named
/// where the parameters are invalid.
pub fn log_probability(observed: &[Observation], correlations: [f64; 3], family: usize) -> Found {
    // The recursion is spelt out, so that each level is compiled for its own number of people.
    let none = |_: &[Observation], _| Ok(LogProbability::default());
    let one = |observed: &[Observation], r| given_fewer(&observed[..1], r, family, none);
    let two = |observed: &[Observation], r| given_fewer(&observed[..2], r, family, one);
    match observed.len() {
        1 => one(observed, correlations),
        2 => two(observed, correlations),
        _ => given_fewer(&observed[..3], correlations, family, two),
    }
}

/// `fewer` serves one person fewer.
#[inline(always)]
fn given_fewer(
    observed: &[Observation],
    correlations: [f64; 3],
    family: usize,
    fewer: impl Fn(&[Observation], [f64; 3]) -> Found,
) -> Found {
    let mut intervals = [[0.0; 2]; 3];
    for (i, observation) in observed.iter().enumerate() {
        match *observation {
            Value { score, .. } => {
                return given_value(observed, correlations, (i, score), family, fewer)
            }
            Interval(ends) => intervals[i] = ends,
        }
    }
    let found = rectangle(&intervals[..observed.len()], correlations);
    let found = found.ok_or(Invalid::Association(family))?;
    if !found.chance.is_normal() || found.chance < 0.0 {
        return Err(Invalid::Mean(family));
    }
    let scale = found.chance.recip();
    Ok(LogProbability {
        value: found.chance.ln(),
        by_ends: found.by_ends.map(|ends| ends.map(|slope| slope * scale)),
        by_correlations: found.by_correlations.map(|slope| slope * scale),
    })
}

/// Where the `i`th has the score `q`.
#[inline(always)]
fn given_value(
    observed: &[Observation],
    correlations: [f64; 3],
    (i, q): (usize, f64),
    family: usize,
    fewer: impl Fn(&[Observation], [f64; 3]) -> Found,
) -> Found {
    let (mut found, n) = (LogProbability::default(), observed.len() - 1);
    let others = [[1, 2], [0, 2], [0, 1]][i];
    let sigma = others.map(|j| correlations[i + j - 1]);
    let variances = sigma.map(|own| 1.0 - own * own);
    if !variances.iter().all(|&own| own >= LEAST_VARIANCE) {
        return Err(Invalid::Association(family));
    }
    let scales = variances.map(|own| own.sqrt().recip());
    let between = others[0] + others[1] - 1;
    let partial = (correlations[between] - sigma[0] * sigma[1]) * scales[0] * scales[1];
    let mut rest = [observed[i]; 2];
    for a in 0..n {
        let standardised = |end: f64| (end - sigma[a] * q) * scales[a];
        rest[a] = observed[others[a]];
        match &mut rest[a] {
            Value { score, .. } => *score = standardised(*score),
            Interval(ends) => *ends = ends.map(standardised),
        }
    }
    let given = fewer(&rest, [partial, 0.0, 0.0])?;
    let by_partial = given.by_correlations[0];
    found.value = given.value;
    found.by_correlations[between] = by_partial * scales[0] * scales[1];
    for (a, &j) in others[..n].iter().enumerate() {
        // ∂ log(1/s)/∂σ.
        let (scale, stretch) = (scales[a], sigma[a] * scales[a] * scales[a]);
        let mut by_sigma = by_partial * (partial * stretch - sigma[1 - a] * scales[0] * scales[1]);
        let mut slopes = given.by_ends[a];
        let ends = match rest[a] {
            Interval(ends) => ends,
            Value { score, .. } => [score; 2],
        };
        if let Value { score, .. } = observed[j] {
            // Its density given q, over its own.
            found.value += 0.5 * (score * score - ends[0] * ends[0]) + scale.ln();
            found.by_ends[j][0] += score;
            slopes[0] -= ends[0];
            by_sigma += stretch;
        }
        for end in (0..2).filter(|&end| ends[end].is_finite()) {
            found.by_ends[j][end] += slopes[end] * scale;
            found.by_ends[i][0] -= slopes[end] * scale * sigma[a];
            by_sigma += slopes[end] * (ends[end] * stretch - q * scale);
        }
        found.by_correlations[i + j - 1] = by_sigma;
    }
    Ok(found)
}

/// The ρ at which P(both) = ratio × the product of the two risks; NaN if there is none.
pub fn tetrachoric_correlation(risks: [f64; 2], ratio: f64) -> f64 {
    let ([h, k], both) = (risks.map(quantile), ratio * risks[0] * risks[1]);
    if !(both > (risks[0] + risks[1] - 1.0).max(0.0) && both < risks[0].min(risks[1])) {
        return f64::NAN;
    }
    bisect([-1.0, 1.0], |rho| pair(h, k, rho) - both)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::normal::cdf;

    #[test]
    fn a_value_is_the_limit_of_a_narrow_interval() {
        let (scores, correlations, width) = ([0.3, -0.8, 1.1], [0.5, -0.2, 0.3], 1e-3);
        for exact in 0..8 {
            let is_exact = |i: usize| exact >> i & 1 == 1;
            let narrow = [0, 1, 2].map(|i| match is_exact(i) {
                true => [scores[i] - width, scores[i] + width],
                false => [scores[i], f64::INFINITY],
            });
            let observed = [0, 1, 2].map(|i| match is_exact(i) {
                true => Value {
                    score: scores[i],
                    log_density: 0.0,
                },
                false => Interval(narrow[i]),
            });
            let own = (0..3)
                .filter(|&i| is_exact(i))
                .map(|i| cdf(narrow[i][1]) - cdf(narrow[i][0]));
            let expected = rectangle(&narrow, correlations).unwrap().chance / own.product::<f64>();
            let found = log_probability(&observed, correlations, 0).unwrap();
            assert!((found.value - expected.ln()).abs() < 1e-4, "{exact}");
        }
    }

    #[test]
    fn at_the_median_the_tetrachoric_correlation_is_sheppards() {
        // P(both) = 1/4 + asin(ρ)/2π, which is 1/3 at ρ = 1/2.
        assert!((tetrachoric_correlation([0.5; 2], 4.0 / 3.0) - 0.5).abs() < 1e-12);
        assert!(tetrachoric_correlation([0.5; 2], 2.0).is_nan());
    }
}

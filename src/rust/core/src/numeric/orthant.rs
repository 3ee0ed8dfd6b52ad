//! Orthant probabilities of the multivariate normal law, without random numbers.
//!
//! Plackett's identity says that the derivative of such a probability in one correlation is the
//! pair's density times a probability in two fewer dimensions. It is integrated by Gauss-Legendre
//! quadrature, with Genz's (2004) expansion for a pair whose correlation is near ±1.

use std::f64::consts::{PI, TAU};
use std::sync::OnceLock;

use super::lanes::Floats;
use super::normal::{cdf, density};
use super::quadrature::Quadrature;

const NEAR_ONE: f64 = 0.925;
/// Below this, a sum with cancellation has too few digits left.
const FAR_TAIL: f64 = 1e-7;
/// Thresholds further out than this change nothing.
const FAR: f64 = 39.0;

/// Of 6, 12 or 20 points.
#[inline(always)]
fn rule(order: usize) -> &'static Quadrature {
    static RULES: OnceLock<[Quadrature; 3]> = OnceLock::new();
    &RULES.get_or_init(|| [6, 12, 20].map(Quadrature::legendre))[order]
}

#[inline(always)]
fn integrate(order: usize, from: f64, to: f64, f: impl Fn(f64) -> f64) -> f64 {
    let rule = rule(order);
    let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
    half * rule
        .nodes
        .iter()
        .zip(&rule.weights)
        .map(|(x, w)| w * f(middle + half * x))
        .sum::<f64>()
}

pub fn pair_density(h: f64, k: f64, rho: f64) -> f64 {
    let rest = 1.0 - rho * rho;
    (-(h * h - 2.0 * rho * h * k + k * k) / (2.0 * rest)).exp() / (TAU * rest.sqrt())
}

/// The derivatives of P(X ≤ h, Y ≤ k) in h, k and ρ.
pub fn pair_slopes(h: f64, k: f64, rho: f64) -> [f64; 3] {
    let spread = (1.0 - rho * rho).sqrt();
    let edge = |own: f64, other: f64| density(own) * cdf((other - rho * own) / spread);
    [edge(h, k), edge(k, h), pair_density(h, k, rho)]
}

/// P(X ≤ h, Y ≤ k) − Φ(h)Φ(k): the covariance of the two indicators.
pub fn pair_covariance(h: f64, k: f64, rho: f64) -> f64 {
    let (h, k) = (h.clamp(-FAR, FAR), k.clamp(-FAR, FAR));
    if rho.abs() >= NEAR_ONE {
        let k = k * rho.signum();
        return rho.signum()
            * (cdf(h.min(k)) * cdf(-h.max(k)) - shortfall_from_one(h, k, rho.abs()));
    }
    gain_from_zero([Floats([h]), Floats([k])], Floats([rho])).0[0]
}

/// The integral of the pair's density over correlations from 0 to `rho`, which is not near ±1.
#[inline(always)]
fn gain_from_zero<const L: usize>([h, k]: [Floats<L>; 2], rho: Floats<L>) -> Floats<L> {
    let is_far = h.abs().max(k.abs()).any(|own| own > 3.0);
    let reaches = |least: f64| rho.any(|own| own.abs() >= least);
    let rule = rule(usize::from(reaches(0.3) || is_far) + usize::from(reaches(0.75)));
    // With r = 2t/(1 + t²) the integrand is smooth and needs no sine.
    let half = 0.5 * rho / (1.0 + (1.0 - rho * rho).sqrt());
    let (product, squares) = (2.0 * h * k, 0.5 * (h * h + k * k));
    let mut sums = [Floats::default(); 2];
    // Two nodes at a time, so that even one lane fills a short vector.
    for (nodes, weights) in rule.nodes.chunks_exact(2).zip(rule.weights.chunks_exact(2)) {
        let mut terms = [half; 2];
        for side in 0..2 {
            let t = half + half * nodes[side];
            let (plus, minus) = (1.0 + t * t, 1.0 - t * t);
            let exponent = plus * (plus * squares - t * product) / (minus * minus);
            terms[side] = weights[side] / plus * exponent.exp_of_negative();
        }
        sums = [sums[0] + terms[0], sums[1] + terms[1]];
    }
    half * (sums[0] + sums[1]) / PI
}

/// The integral of the pair's density over correlations from `rho` to 1. In x = √(1 − r²) its
/// sharp factor is integrated exactly against a Taylor series of the rest.
fn shortfall_from_one(h: f64, k: f64, rho: f64) -> f64 {
    let end = ((1.0 - rho) * (1.0 + rho)).max(0.0).sqrt();
    let (gap, product) = ((h - k).abs(), h * k);
    let exponent = -0.5 * (gap * gap / (end * end) + product);
    if end == 0.0 || exponent < -700.0 || product < -1400.0 {
        return 0.0;
    }
    let series = [
        1.0,
        (4.0 - product) / 8.0,
        (4.0 - product) * (12.0 - product) / 128.0,
    ];
    let edge = exponent.exp();
    let mut moment = end * edge - gap * TAU.sqrt() * cdf(-gap / end) * (-0.5 * product).exp();
    let mut exact = moment;
    for (coefficient, power) in series[1..].iter().zip([3, 5]) {
        moment = (end.powi(power) * edge - gap * gap * moment) / f64::from(power);
        exact += coefficient * moment;
    }
    let remainder = |x: f64| {
        let (r, sharp) = ((1.0 - x * x).sqrt(), -0.5 * gap * gap / (x * x));
        let taylor = 1.0 + x * x * (series[1] + x * x * series[2]);
        (sharp - product / (1.0 + r)).exp() / r - (sharp - 0.5 * product).exp() * taylor
    };
    (exact + integrate(2, 0.0, end, remainder)) / TAU
}

/// P(X ≤ h, Y ≤ k), with relative accuracy in the tail.
pub fn pair(h: f64, k: f64, rho: f64) -> f64 {
    refine_pair(cdf(h) * cdf(k) + pair_covariance(h, k, rho), h, k, rho)
}

/// [`pair`] in each lane, given Φ(h)Φ(k).
#[inline(always)]
pub(crate) fn pairs<const L: usize>(
    [h, k]: [Floats<L>; 2],
    rho: Floats<L>,
    independent: Floats<L>,
) -> Floats<L> {
    let mut found = independent + gain_from_zero([h, k], rho);
    if found.any(|own| own <= FAR_TAIL) || rho.any(|own| own.abs() >= NEAR_ONE) {
        for (lane, own) in found.0.iter_mut().enumerate() {
            *own = pair(h.0[lane], k.0[lane], rho.0[lane]);
        }
    }
    found
}

/// Improves `rough`, which is Φ(h)Φ(k) plus [`pair_covariance`], where it is tiny.
pub fn refine_pair(rough: f64, h: f64, k: f64, rho: f64) -> f64 {
    if rough > FAR_TAIL || rho >= NEAR_ONE || rho <= -1.0 {
        return rough.max(0.0);
    }
    // The integral of φ(x) P(Y ≤ k | x), which is log-concave and falls away below the lower limit.
    let (h, k, spread) = (h.min(k), h.max(k), (1.0 - rho * rho).sqrt());
    let term = |x: f64| density(x) * cdf((k - rho * x) / spread);
    if term(h) == 0.0 {
        return 0.0;
    }
    let mut width = 10.0;
    while term(h - 0.5 * width) < 1e-18 * term(h) {
        width *= 0.5;
    }
    (0..4)
        .map(|panel| h - 0.25 * width * f64::from(panel))
        .map(|to| integrate(2, to - 0.25 * width, to, term))
        .sum()
}

/// P(all Xᵢ ≤ `limits`ᵢ) in up to four dimensions, given a positive definite correlation matrix.
pub fn orthant(limits: &[f64], correlation: impl Fn(usize, usize) -> f64) -> f64 {
    let n = limits.len();
    match *limits {
        [] => return 1.0,
        [h] => return cdf(h),
        [h, k] => return pair(h, k, correlation(0, 1)),
        _ => {}
    }
    // The variable least tied to the others goes last, and its correlations are raised from 0.
    let strongest = |i: usize| {
        (0..n)
            .filter(|&j| j != i)
            .map(|j| correlation(i, j).abs())
            .fold(0.0, f64::max)
    };
    let mut order = [0, 1, 2, 3];
    order[..n].sort_by(|&a, &b| strongest(b).total_cmp(&strongest(a)));
    let (mut h, mut r) = ([0.0; 4], [[1.0; 4]; 4]);
    for i in 0..n {
        h[i] = limits[order[i]].clamp(-FAR, FAR);
        (0..n)
            .filter(|&j| j != i)
            .for_each(|j| r[i][j] = correlation(order[i], order[j]));
    }
    let last = n - 1;
    let slope = |t: f64| {
        (0..last)
            .map(|j| r[last][j] * path_derivative(&h[..n], &r, j, t))
            .sum::<f64>()
    };
    let independent = cdf(h[last]) * orthant_of_rest(&h[..last], &r);
    (independent + integrate_towards_one(explained_share(&r, n), slope)).clamp(0.0, 1.0)
}

fn orthant_of_rest(limits: &[f64], r: &[[f64; 4]; 4]) -> f64 {
    let correlation: &dyn Fn(usize, usize) -> f64 = &|i, j| r[i][j];
    orthant(limits, correlation)
}

/// The multiple correlation of the last variable with the others.
fn explained_share(r: &[[f64; 4]; 4], n: usize) -> f64 {
    let mut rest = *r;
    for k in 0..n - 1 {
        let pivot = rest[k];
        for row in &mut rest[k + 1..n] {
            let factor = row[k] / pivot[k].max(1e-300);
            (k..n).for_each(|j| row[j] -= factor * pivot[j]);
        }
    }
    (1.0 - rest[n - 1][n - 1]).clamp(0.0, 1.0).sqrt()
}

/// The integral over [0, 1] of a function with a singularity at 1/`share`, in panels that shrink
/// towards it.
fn integrate_towards_one(share: f64, f: impl Fn(f64) -> f64) -> f64 {
    if share < 0.85 {
        return integrate(1 + usize::from(share >= 0.6), 0.0, 1.0, f);
    }
    let (mut from, mut total) = (0.0, 0.0);
    for _ in 0..24 {
        let to = (from + 0.75 * (1.0 / share - from)).min(1.0);
        total += integrate(2, from, to, &f);
        if to == 1.0 {
            break;
        }
        from = to;
    }
    total
}

/// The derivative in the correlation of the last variable with `j`, when all its correlations are
/// `t` times their values.
fn path_derivative(h: &[f64], r: &[[f64; 4]; 4], j: usize, t: f64) -> f64 {
    let last = h.len() - 1;
    let rho = t * r[last][j];
    let rest = 1.0 - rho * rho;
    let others = [(j + 1) % last, (j + 2) % last];
    // Each other variable's regression on the two that are fixed at their limits.
    let slopes = others.map(|i| {
        [
            (r[i][j] - rho * t * r[last][i]) / rest,
            (t * r[last][i] - rho * r[i][j]) / rest,
        ]
    });
    let covariance = |a: usize, b: usize| {
        r[others[a]][others[b]]
            - slopes[a][0] * r[others[b]][j]
            - slopes[a][1] * t * r[last][others[b]]
    };
    let spread = |a: usize| covariance(a, a).max(1e-300).sqrt();
    let limit =
        |a: usize| (h[others[a]] - slopes[a][0] * h[j] - slopes[a][1] * h[last]) / spread(a);
    let conditional = if h.len() == 3 {
        cdf(limit(0))
    } else {
        let tie = (covariance(0, 1) / (spread(0) * spread(1))).clamp(-1.0, 1.0);
        cdf(limit(0)) * cdf(limit(1)) + pair_covariance(limit(0), limit(1), tie)
    };
    pair_density(h[j], h[last], rho) * conditional
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With one common factor, the probability is a single integral.
    fn one_factor(limits: &[f64], loadings: &[f64]) -> f64 {
        let given = |z: f64| {
            limits
                .iter()
                .zip(loadings)
                .map(|(h, l)| cdf((h - l * z) / (1.0 - l * l).sqrt()))
                .product::<f64>()
        };
        (-1500..1500)
            .map(|k| f64::from(k) / 100.0)
            .map(|from| integrate(1, from, from + 0.01, |z| density(z) * given(z)))
            .sum()
    }

    #[test]
    fn probabilities_equal_a_one_factor_integral() {
        let loadings = [
            [0.5, 0.4, 0.6, 0.3],
            [0.9, -0.8, 0.85, 0.7],
            [0.999, 0.995, -0.99, 0.98],
        ];
        for loadings in loadings {
            for limits in [
                [0.3, -0.4, 1.1, 0.2],
                [-2.5, 2.0, 3.0, -1.0],
                [1.0, 1.01, 0.0, 0.9],
            ] {
                for n in 2..=4 {
                    let found = orthant(&limits[..n], |i, j| loadings[i] * loadings[j]);
                    let expected = one_factor(&limits[..n], &loadings[..n]);
                    assert!(
                        (found - expected).abs() < 1e-12,
                        "{limits:?} {loadings:?} {n}: {found} {expected}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_pair_keeps_its_digits_in_the_far_tail() {
        for (limits, loadings) in [
            ([-5.0, -4.0], [0.8, -0.7]),
            ([-7.0, -6.5], [0.7, 0.7]),
            ([-6.0, 2.0], [0.9, -0.9]),
        ] {
            let ratio = pair(limits[0], limits[1], loadings[0] * loadings[1])
                / one_factor(&limits, &loadings);
            assert!((ratio - 1.0).abs() < 1e-9, "{limits:?}: {ratio}");
        }
    }
}

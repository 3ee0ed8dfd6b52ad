//! The exact likelihood of who the d cases of a set are, given their number.
//!
//! It is exp(Σ η over the cases) / B(m, d), where B(j, k) sums that numerator over all choices of k
//! among the first j, so that B(j, k) = B(j − 1, k) + exp(ηⱼ) B(j − 1, k − 1). The score and the
//! information need the mean and variance of Σ x over those choices. Each step mixes two laws, so
//! carrying log B, the mean and the variance leaves nothing to overflow.

use super::totals::{Rows, Totals};
use crate::error::Result;
use crate::numeric::cholesky::{add_outer, add_scaled, zeroed};
use crate::runtime::Job;

/// The most steps that one set may take, which are those of 10,000 people of whom half are cases.
pub(super) const MOST_STEPS: usize = 25_000_000;

pub(super) fn steps(y: &[f64]) -> usize {
    let cases = y.iter().sum::<f64>() as usize;
    cases * (y.len() - cases)
}

/// `scratch` is any vector.
pub(super) fn add_set(
    job: &Job,
    set: Rows,
    scratch: &mut Vec<f64>,
    totals: &mut Totals,
) -> Result<()> {
    let (size, width) = (set.y.len(), set.width);
    let cases = set.y.iter().sum::<f64>() as usize;
    // To choose the cases is to choose the others, with the signs changed.
    let (chosen, outcome, sign) = match 2 * cases <= size {
        true => (cases, 1.0, 1.0),
        false => (size - cases, 0.0, -1.0),
    };
    let stride = 1 + width + width * width;
    let (gap, states) = zeroed(scratch, width + (chosen + 1) * stride).split_at_mut(width);
    (1..=chosen).for_each(|k| states[k * stride] = f64::NEG_INFINITY);
    for row in 0..size {
        job.check()?;
        let (eta, x) = (sign * set.eta[row], set.x(row));
        if set.y[row] == outcome {
            totals.log_likelihood += eta;
            add_scaled(&mut totals.score, sign, x);
        }
        // With fewer than this, the rest of the set could not make up the number.
        let fewest = (chosen + row + 1).saturating_sub(size).max(1);
        for k in (fewest..=chosen.min(row + 1)).rev() {
            let (fewer, own) = states[(k - 1) * stride..][..2 * stride].split_at_mut(stride);
            let (with, without) = (fewer[0] + eta, own[0]);
            let odds = (-(with - without).abs()).exp();
            own[0] = with.max(without) + odds.ln_1p();
            let [more, less] = [1.0, odds].map(|part| part / (1.0 + odds));
            let (taken, left) = if with > without {
                (more, less)
            } else {
                (less, more)
            };
            let (mean, variance) = own[1..].split_at_mut(width);
            for j in 0..width {
                gap[j] = fewer[1 + j] + sign * x[j] - mean[j];
                mean[j] += taken * gap[j];
            }
            for (own, other) in variance.iter_mut().zip(&fewer[1 + width..]) {
                *own = left * *own + taken * other;
            }
            add_outer(variance, taken * left, gap);
        }
    }
    let last = &states[chosen * stride..];
    totals.log_likelihood -= last[0];
    add_scaled(&mut totals.score, -1.0, &last[1..=width]);
    add_scaled(&mut totals.information, 1.0, &last[1 + width..]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn totals(y: &[f64], eta: &[f64], x: &[f64]) -> Totals {
        let (set, mut totals) = (
            Rows {
                y,
                eta,
                x,
                width: 1,
            },
            Totals::new(1),
        );
        add_set(&Job::default(), set, &mut Vec::new(), &mut totals).unwrap();
        totals
    }

    #[test]
    fn without_an_effect_the_exposed_cases_are_hypergeometric() {
        // 1,800 cases and 1,000 exposed among 3,000. The number of choices is above 1e800.
        let y = Vec::from_iter((0..3000).map(|row| f64::from(row < 1800)));
        let x = Vec::from_iter((0..3000).map(|row| f64::from(row < 1000)));
        let found = totals(&y, &[900.0; 3000], &x);
        let variance = 1800.0 * (2.0 / 9.0) * 1200.0 / 2999.0;
        assert!((found.score[0] - 400.0).abs() < 1e-6);
        assert!((found.information[0] / variance - 1.0).abs() < 1e-8);
    }

    #[test]
    fn two_of_three_are_enumerated() {
        // The choices {1, 2}, {1, 3} and {2, 3} weigh 2, 3 and 6, and their sums are 1, 2 and 3.
        let found = totals(
            &[1.0, 0.0, 1.0],
            &[1.0, 2.0, 3.0].map(f64::ln),
            &[0.0, 1.0, 2.0],
        );
        assert!((found.log_likelihood - (3.0f64 / 11.0).ln()).abs() < 1e-14);
        assert!((found.score[0] + 4.0 / 11.0).abs() < 1e-14);
        assert!((found.information[0] - 72.0 / 121.0).abs() < 1e-14);
    }
}

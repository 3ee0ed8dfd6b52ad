//! The law of W among unrelated people, where a joint test has many alleles for their number.
//!
//! Without covariates W = (n − 1) tr(H G), where H and G project on the q codes and the t scores.
//! Its permutation variance is Mardia's, from their diagonals h and g:
//!
//! ```text
//! 2qt (n − 1 − q)(n − 1 − t) / ((n + 1)(n − 2)) × (1 + (n − 3) Cₕ C_g / (2n (n − 1)))
//! Cₕ = (n − 1) (n (n + 1) Σh² − (n − 1) q (q + 2)) / (q (n − 3)(n − 1 − q))
//! ```
//!
//! An allele that one person carries adds their n gᵢ to W. So the third cumulant is taken to be that
//! of Σh² such terms, with a chi-squared law for the rest.

use nalgebra::DMatrix;

use crate::association::kernels::rare_alleles::{tail_if_light, MANY_ALLELES};
use crate::numeric::linear::Projection;

/// The diagonal of the projection on some centred columns.
struct Leverages {
    values: Vec<f64>,
    rank: f64,
}

impl Leverages {
    fn new(columns: &DMatrix<f64>) -> Self {
        let projection = Projection::new(columns);
        let basis = &projection.basis()[1..];
        let own = |person: usize| {
            basis
                .iter()
                .map(|along| along[person] * along[person])
                .sum::<f64>()
        };
        Self {
            values: (0..columns.nrows()).map(own).collect(),
            rank: basis.len() as f64,
        }
    }

    fn squares(&self) -> f64 {
        self.values.iter().map(|own| own * own).sum()
    }

    /// Mardia's C, which is about 0 for normal columns.
    fn kurtosis(&self) -> f64 {
        let (n, q) = (self.values.len() as f64, self.rank);
        let excess = n * (n + 1.0) * self.squares() - (n - 1.0) * q * (q + 2.0);
        (n - 1.0) * excess / (q * (n - 3.0) * (n - 1.0 - q))
    }
}

fn permutation_variance(codes: &Leverages, scores: &Leverages) -> f64 {
    let (n, q, t) = (codes.values.len() as f64, codes.rank, scores.rank);
    let normal = 2.0 * q * t * (n - 1.0 - q) * (n - 1.0 - t) / ((n + 1.0) * (n - 2.0));
    normal * (1.0 + (n - 3.0) * codes.kurtosis() * scores.kurtosis() / (2.0 * n * (n - 1.0)))
}

/// The p-value and its −log₁₀; `None` where chi-squared serves. Both matrices are centred, with a
/// row for each person.
pub(super) fn tail(
    statistic: f64,
    df: usize,
    codes: &DMatrix<f64>,
    scores: &DMatrix<f64>,
) -> Option<(f64, f64)> {
    if df < MANY_ALLELES * scores.ncols() {
        return None;
    }
    let (codes, scores) = (Leverages::new(codes), Leverages::new(scores));
    let (n, k, t) = (codes.values.len() as f64, df as f64, scores.rank);
    let variance = permutation_variance(&codes, &scores) * k / (codes.rank * t);
    let of_one = scores
        .values
        .iter()
        .map(|g| (n * g - t).powi(3))
        .sum::<f64>()
        / n;
    let third = (8.0 * k + codes.squares() * (of_one - 8.0 * t)) * (1.0 - codes.rank / n).powi(2);
    tail_if_light(statistic, [k, variance, third])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_variance_is_that_of_all_permutations() {
        let codes = [
            [2.0, 0.0],
            [1.0, 0.0],
            [0.0, 1.0],
            [0.0, 0.0],
            [1.0, 0.0],
            [0.0, 0.0],
        ];
        let codes = DMatrix::from_fn(6, 2, |person, allele| codes[person][allele]);
        let scores = DMatrix::from_column_slice(6, 1, &[-3.0, -2.0, -1.0, 0.0, 1.0, 5.0]);
        let basis = DMatrix::from_columns(&Projection::new(&codes).basis()[1..]);
        let orders =
            (0..6usize.pow(6)).map(|k| Vec::from_iter((0..6).map(|j| k / 6usize.pow(j) % 6)));
        let all = orders.filter(|order| (0..6).all(|person| order.contains(&person)));
        let statistic = |order: Vec<usize>| {
            5.0 * basis.tr_mul(&scores.select_rows(&order)).norm_squared() / scores.norm_squared()
        };
        let variance = all
            .map(|order| (statistic(order) - 2.0).powi(2))
            .sum::<f64>()
            / 720.0;
        let found = permutation_variance(&Leverages::new(&codes), &Leverages::new(&scores));
        assert!((found - variance).abs() < 1e-10);
    }
}

//! The law of a joint test's W = U'V⁻U where many of its alleles are rare.
//!
//! An allele that one parent carries adds 1 to W whichever way it goes, so W varies far less than
//! chi-squared does. Let U be a sum of independent terms ±u, with leverages h = u'V⁻u. Then W has
//! the mean k, its rank; the variance 2(k − Σh²); and the third cumulant 8(k − 3Σh² + 2Σh³).
//!
//! Under the empirical variance, the terms are the pedigrees' scores. Under Mendel's they are
//! children, whose h² is taken to be what gives their term its own kurtosis. A sibship with an
//! untyped parent is taken as normal, which errs toward the chi-squared law.

use nalgebra::DMatrix;

use super::sibship::Sibship;
use crate::association::scores::Totals;
use crate::numeric::chi_squared::three_moment_tail;
use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::eigen::symmetric_eigen;

/// With fewer degrees of freedom for each trait, or a smaller Σh²/k, chi-squared serves.
pub(super) const MANY_ALLELES: usize = 5;
const NEGLIGIBLE_LEVERAGE: f64 = 0.05;

/// The p-value and its −log₁₀ from W's first three cumulants; `None` unless W varies clearly less
/// than chi-squared does.
pub(super) fn tail_if_light(statistic: f64, [k, variance, third]: [f64; 3]) -> Option<(f64, f64)> {
    // No less skew than a scaled chi-squared law has, which guards the far tail.
    let third = third.max(2.0 * variance * variance / k);
    (variance > 1e-6 && variance < 2.0 * k * (1.0 - NEGLIGIBLE_LEVERAGE))
        .then(|| three_moment_tail(statistic, [k, variance, third]))
}

/// The map from U to `rank` independent standard normals, which reads only the entries `wanted`.
fn whitening(totals: &Totals, wanted: impl Fn(usize) -> bool, rank: usize) -> DMatrix<f64> {
    let size = totals.score.len();
    let scale = |entry: usize| match totals.variance[entry * (size + 1)] {
        variance if variance > 0.0 && wanted(entry) => variance.sqrt().recip(),
        _ => 0.0,
    };
    let correlation = |i, j| totals.variance[i * size + j] * scale(i) * scale(j);
    let eigen = symmetric_eigen(DMatrix::from_fn(size, size, correlation));
    let mut order = Vec::from_iter(0..size);
    order.sort_unstable_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    DMatrix::from_fn(rank, size, |row, entry| {
        eigen.eigenvectors[(entry, order[row])] * scale(entry)
            / eigen.eigenvalues[order[row]].sqrt()
    })
}

/// Each pedigree's h².
fn of_pedigrees(sibships: &[Sibship], whitening: &DMatrix<f64>) -> Vec<f64> {
    let square = |pedigree: &[Sibship]| {
        let mut score = DMatrix::zeros(whitening.ncols(), 1);
        for sibship in pedigree {
            sibship.add_score(&sibship.categories, score.as_mut_slice());
        }
        (whitening * &score).norm_squared().powi(2)
    };
    Vec::from_iter(sibships.chunk_by(Sibship::shares_pedigree).map(square))
}

/// Each independent child's h² = ((tr S)² + 2 tr S² − E|z|⁴) / 2, where z is their whitened term
/// under the four transmissions and S its variance.
fn of_children(sibships: &[Sibship], whitening: &DMatrix<f64>) -> Vec<f64> {
    let (rank, mut squares) = (whitening.nrows(), Vec::new());
    for sibship in sibships
        .iter()
        .filter(|own| own.law.has_independent_children())
    {
        let mut terms = vec![0.0; 4 * rank * sibship.categories.len()];
        sibship.for_each_transmission(|child, entry, outcomes| {
            let own = terms[4 * rank * child..].chunks_exact_mut(rank);
            for (term, value) in own.zip(outcomes) {
                let weights = &whitening.as_slice()[entry * rank..][..rank];
                add_scaled(term, value, weights);
            }
        });
        for own in terms.chunks_exact(4 * rank) {
            let product =
                |a: usize, b: usize| dot(&own[a * rank..][..rank], &own[b * rank..][..rank]);
            let trace: f64 = (0..4).map(|a| product(a, a) / 4.0).sum();
            let fourth: f64 = (0..4).map(|a| product(a, a).powi(2) / 4.0).sum();
            let square: f64 = (0..16).map(|k| product(k / 4, k % 4).powi(2) / 16.0).sum();
            squares.push((0.5 * (trace * trace + 2.0 * square - fourth)).max(0.0));
        }
    }
    squares
}

pub(crate) struct JointTest<'a> {
    pub totals: &'a Totals,
    pub sibships: &'a [Sibship<'a>],
    pub traits: usize,
    pub empirical: bool,
}

impl JointTest<'_> {
    /// The p-value and its −log₁₀, of all traits or `only` one; `None` where chi-squared serves.
    pub fn tail(&self, statistic: f64, df: usize, only: Option<usize>) -> Option<(f64, f64)> {
        if df < MANY_ALLELES * only.map_or(self.traits, |_| 1) {
            return None;
        }
        let wanted = |entry: usize| only.is_none_or(|own| entry % self.traits == own);
        let whitening = whitening(self.totals, wanted, df);
        let squares = match self.empirical {
            true => of_pedigrees(self.sibships, &whitening),
            false => of_children(self.sibships, &whitening),
        };
        let (k, sum) = (df as f64, squares.iter().sum::<f64>());
        let cubes: f64 = squares.iter().map(|square| square.powf(1.5)).sum();
        let third = 8.0 * (k - 3.0 * sum + 2.0 * cubes);
        tail_if_light(statistic, [k, 2.0 * (k - sum), third])
    }
}

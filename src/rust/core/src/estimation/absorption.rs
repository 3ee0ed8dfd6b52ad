//! How much of relatives' likeness a fitted mean takes up.
//!
//! Two residuals correlate by about −hᵢⱼ, where H = X (X'X)⁻¹ X'. Covariates that relatives share,
//! as a factor of many centres, make that large within families, and the association is then too low.

use nalgebra::DMatrix;

use super::families::Families;
use crate::numeric::linear::inverse;

/// The bias of a correlation within families that `x` causes beyond an intercept, in standard
/// errors. `x` has a row for each member, and a singular one gives NaN.
///
/// The pairs' hᵢⱼ sum to (Σ s'(X'X)⁻¹s − rank) / 2, where s is a family's sum of rows.
pub fn absorbed_likeness(x: &DMatrix<f64>, families: &Families) -> f64 {
    let Some(bread) = inverse(&x.tr_mul(x)) else {
        return f64::NAN;
    };
    let sums = DMatrix::from_fn(families.count(), x.ncols(), |family, term| {
        x.column(term).as_slice()[families.members(family)]
            .iter()
            .sum::<f64>()
    });
    let people = x.nrows() as f64;
    let pairs: usize = (0..families.count())
        .map(|own| families.pairs(own).len())
        .sum();
    let leverage = (bread.dot(&sums.tr_mul(&sums)) - x.ncols() as f64) / (2 * pairs) as f64;
    // Distant kin tell little, so no more pairs count than families of five would have.
    (leverage - people.recip()) * (pairs as f64).min(2.0 * people).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_covariates_that_relatives_share_take_up_their_likeness() {
        let families = Families::new([2; 100]);
        let design = |level: fn(usize) -> usize| {
            DMatrix::from_fn(200, 10, |row, term| f64::from(level(row) == term))
        };
        // Ten centres of 20 people give each pair 1/20, where an intercept gives 1/200.
        let shared = absorbed_likeness(&design(|row| row / 20), &families);
        assert!((shared - 0.045 * 10.0).abs() < 1e-12);
        assert!(absorbed_likeness(&design(|row| row % 10), &families) < 0.0);
    }
}

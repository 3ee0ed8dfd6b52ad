//! When two scores count as equal.

/// Sums of real numbers that differ by this fraction are tied.
const TIE: f64 = 1e-11;

/// The smallest value that counts as at least `score`.
pub(super) fn tie_floor(score: f64) -> f64 {
    score - TIE * score.abs()
}

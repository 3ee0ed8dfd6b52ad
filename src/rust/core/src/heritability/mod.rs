//! Heritability: the variance components of the normal scores, as shares that are at least 0 and
//! sum to at most 1.

mod condense;
mod correlations;
mod fit;
mod gaussian;
mod identifiability;
mod joint_correlations;
mod margins;
pub mod multivariate;
mod quantity;
#[cfg(test)]
mod tests;

pub use correlations::{relative_kinds, RelativeCorrelation, RELATIVES};
pub use fit::{HeritabilityFit, Request};
pub use identifiability::{check_distinct, check_unconfounded};
pub use margins::{fit_liability, fit_onset, fit_selected_quantity};
pub use quantity::fit_quantity;

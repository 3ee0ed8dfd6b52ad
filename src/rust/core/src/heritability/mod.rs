//! Heritability, on the scale of a standard normal score: two relatives correlate by
//! Σ share × coefficient over the components. Shares are at least 0 and sum to at most 1.
//!
//! The parameters are the margin's and then the shares.

mod fit;
mod free;
mod identifiability;
mod liability;
mod normal;
mod quantity;

pub use fit::{fit_liability, fit_onset, HeritabilityFit, Request};
pub use free::{FreeCorrelation, RELATIVES};
pub use identifiability::{check_distinct, check_unconfounded};
pub use quantity::fit_quantity;

//! The margin of an age at onset, and what the fits of one share. Its normal scores make a Gaussian
//! copula.
//!
//! The parameters ψ are the baseline hazard's, the covariates' and then the association's.

mod conditional;
mod data;
mod diagnostics;
#[cfg(test)]
pub(crate) mod examples;
mod independence;
pub mod start;

pub use conditional::Conditional;
pub use data::{risk_between, OnsetData, Person};
pub use diagnostics::Diagnostics;

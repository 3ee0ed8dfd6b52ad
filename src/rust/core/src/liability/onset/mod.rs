//! The margin of an age at onset, and what the fits of one share. Its normal scores make a Gaussian
//! copula.
//!
//! The parameters ψ are the baseline hazard's, the covariates' and then the association's.

mod conditional;
mod data;
mod diagnostics;
#[cfg(test)]
pub(crate) mod examples;
mod hazard;
mod independence;
mod risk;
pub mod start;

pub use conditional::Conditional;
pub use data::{OnsetData, Person};
pub use diagnostics::{Diagnostics, PopulationRisk, ProbandTest};
pub use hazard::{Baseline, Covariates, Hazard, KnownHazard};
pub use risk::{risk, Proband};

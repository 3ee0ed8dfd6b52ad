//! Ages at onset joined by a Gaussian copula: the margin, the relatives' law given the proband,
//! and the pairwise likelihood.
//!
//! The parameters ψ are the baseline hazard's, the covariates' and then the association's.

mod conditional;
mod data;
mod diagnostics;
#[cfg(test)]
pub(crate) mod examples;
mod hazard;
mod pairwise;
mod risk;
pub mod start;

pub use conditional::Conditional;
pub use data::{Dependence, OnsetData, Person};
pub use diagnostics::{Checks, PopulationRisk, ProbandTest};
pub use hazard::{Baseline, Covariates, KnownHazard, Margin};
pub use pairwise::{Composite, Independence};
pub use risk::{risk, Proband};

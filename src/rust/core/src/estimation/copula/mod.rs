//! Ages at onset joined by a Gaussian copula: the margin, the relatives' law given the proband,
//! and the pairwise likelihood.
//!
//! The parameters ψ are the baseline hazard's, the covariates' and then the association's.

mod checks;
mod conditional;
mod data;
#[cfg(test)]
pub(crate) mod examples;
mod margin;
mod pairwise;
mod risk;
pub mod start;

pub use checks::{Checks, PopulationRisk, ProbandTest};
pub use conditional::Conditional;
pub use data::{Ascertainment, Dependence, OnsetData, Person};
pub use margin::{Baseline, Covariates, KnownHazard, Margin};
pub use pairwise::{Composite, Independence};
pub use risk::{risk, Proband};

//! Age at onset in families found through a patient (Zhong and Cook 2017).
//!
//! The parameters ψ are the baseline hazard's, the covariates' and then the association's.

mod asymptotics;
mod conditional;
mod data;
mod design;
mod equations;
mod fit;
mod likelihood;
mod margin;
mod risk;

pub use asymptotics::{large_sample, Limit};
pub use data::{OnsetData, Person};
pub use design::{resample, Copula, Design, Template};
pub use equations::Method;
pub use fit::{fit_onset, Estimator, OnsetFit};
pub use margin::Baseline;
pub use risk::{risk, Proband};

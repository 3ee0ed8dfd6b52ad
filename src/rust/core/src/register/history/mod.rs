//! Family-history scores: the posterior mean of each person's additive value, given the outcomes of
//! their whole pedigree, and their risk.

mod cumulants;
mod graph;
mod large;
mod model;
mod person;
mod propagation;
mod scores;
mod sibship;
mod small;

pub use model::Shares;
pub use scores::{family_history, History};

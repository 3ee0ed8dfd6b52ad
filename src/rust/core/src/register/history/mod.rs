//! Family-history scores: the posterior mean of each person's additive value, given the outcomes of
//! their whole pedigree, and their risk.

mod cumulants;
mod death;
mod graph;
mod large;
mod model;
mod person;
mod propagation;
mod scores;
mod sibship;
mod small;

pub use death::Lifespans;
pub use model::{Risks, Shares};
pub use scores::{family_history, History};

//! Concordance of traits between relatives (Yan and Tamboli 2007).

mod coaggregation;
mod counting;
mod exact;
mod exchange;
mod expectation;
mod formulas;
mod layout;
mod monte_carlo;
mod multiplicity;
mod multiset;
mod rule;
mod shuffle;
mod simulate;
mod table;
mod ties;
mod unconditional;

pub use coaggregation::{coaggregation, Coaggregation};
pub use exact::exact_law;
pub use exchange::{Relatives, Shuffle};
pub use formulas::{formula_test, Formula, FormulaTest};
pub use layout::{Layout, PairSet};
pub use monte_carlo::{Plan, Tally};
pub use rule::{Column, Rule};
pub use simulate::simulate_binary;
pub use table::{permutation_table, Observed};
pub use unconditional::{GroupCount, Law};

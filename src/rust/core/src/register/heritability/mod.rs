//! Heritability in a register, by the pairwise likelihood over some kinds of pair.
//!
//! The margins are fitted first. One walk then counts the pairs into tables, which give each cell's
//! likelihood, and a second gives the dyadic sandwich. Models are fitted to those alone.

mod cell;
mod classes;
mod correlations;
mod covariates;
mod relatives;
mod sandwich;
mod shares;
mod study;
mod tables;
mod traits;

pub use cell::{Cell, Term};
pub use correlations::{component_correlations, Correlation};
pub use relatives::Relation;
pub use shares::{fit_shares, Cells, Shares};
pub use study::{tabulate, PairStudy, Tabulated};

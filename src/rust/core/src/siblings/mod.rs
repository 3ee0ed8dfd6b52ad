//! An exposure's effect in the population and within sets of relatives, and their difference.

mod basis;
mod blocks;
mod comparison;
mod conditional;
mod cox;
mod fit;
mod inference;
mod likelihood;
mod relatives;
mod sets;
mod study;
mod totals;

pub use comparison::{sibling_comparison, Comparison, Row};
pub use fit::Obstacle;
pub use sets::{SetCounts, SetKind};
pub use study::{FollowUp, Response, Study};

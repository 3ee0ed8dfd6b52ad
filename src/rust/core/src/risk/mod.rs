//! Familial risk in a population: for each kind of pair, the cases observed among the relatives of
//! patients over those expected.
//!
//! Over the ordered pairs, observed = Σ yᵢrⱼ and expected = Σ eᵢrⱼ, where y is a person's disease,
//! e its expectation and r the relative's disease. Both sums factor over whole sibships, so pairs
//! are never listed. Each row of a table is one walk over the pairs.

mod absolute;
mod cohorts;
mod counts;
mod history;
mod interval;
mod lexis;
mod logistic;
mod opening;
mod rates;
mod ratio;
mod sandwich;
mod simulate;
mod study;
mod table;
mod tally;
mod totals;

pub use cohorts::CohortTrend;
pub use interval::{Law, Uncertainty};
pub use lexis::RateTable;
pub use opening::{late_opening, Opening, Register};
pub use ratio::Risk;
pub use sandwich::Heterogeneity;
pub use simulate::{simulate_population, Population, PopulationPlan};
pub use study::{By, Direction, Model, Study, Timing};
pub use table::{familial_risk, Comparison, RiskTable};

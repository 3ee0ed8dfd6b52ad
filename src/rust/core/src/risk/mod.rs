//! Familial risk in a population: for each kind of pair, the cases observed among the relatives of
//! patients over those expected.
//!
//! With each pair counted in both directions, observed = Σ yᵢrⱼ and expected = Σ eᵢrⱼ, where y is a
//! person's disease, e its expectation and r the relative's disease. Both sums factor over whole
//! sibships, so pairs are never listed.

mod absolute;
mod cohorts;
mod interval;
mod logistic;
mod rates;
mod ratio;
mod simulate;
mod tally;
mod totals;

pub use cohorts::CohortTrend;
pub use interval::{Law, Uncertainty};
pub use rates::Model;
pub use ratio::{familial_risk, Risk, RiskTable, Study};
pub use simulate::{simulate_population, Population, PopulationPlan};

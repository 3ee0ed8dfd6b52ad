//! The size of a marker's effect on each trait, from the sums that its test already makes.

mod effect;
mod relative_risk;

pub use effect::Effect;
pub(crate) use effect::SufficientStatistic;
pub(crate) use relative_risk::RiskLikelihood;

//! Variance components of several traits, or by group or moderator; and the free correlations that
//! such a model is judged against.

mod casewise;
mod cells;
mod dropping;
mod estimands;
mod familial;
mod fit;
mod identification;
mod inference;
mod kinds;
mod normal;
mod paths;
mod pearson;
mod prepared;
mod saturated;
mod study;

pub use cells::CorrelationRow;
pub use dropping::test_components;
pub use estimands::{Estimand, Estimate};
pub use familial::{familial_correlations, CorrelationRequest};
pub use fit::{fit_components, ComponentsFit, ComponentsRequest};
pub use prepared::{group_scales, prepare, Response, Trait};
pub use saturated::fit_saturated;
pub use study::Sample;

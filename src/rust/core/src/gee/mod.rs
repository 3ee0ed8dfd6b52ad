//! Regression on relatives by estimating equations for the mean and the association (Yan and Fine
//! 2004).

mod correlation;
mod errors;
mod fit;
mod odds_ratio;

pub use correlation::Structure;
pub use errors::StandardErrors;
pub use fit::{fit_gee, Association, GeeFit, GeeOptions};

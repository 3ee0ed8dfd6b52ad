//! Regression on relatives: estimating equations for the mean and the association (Yan and Fine
//! 2004), and the model with a random intercept for each family.

mod correlation;
mod errors;
mod fit;
mod glmm;
mod glmm_fit;
mod mean;
mod odds_ratio;

pub use correlation::Structure;
pub use errors::StandardErrors;
pub use fit::{fit_gee, Association, GeeFit};
pub use glmm_fit::{fit_glmm, GlmmFit};
pub use mean::{Link, MeanModel, Variance};

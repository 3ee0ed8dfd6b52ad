//! The generalised linear model with a random intercept for each family.

mod fit;
mod likelihood;

pub use fit::{fit_glmm, GlmmFit};

//! Every test and estimator of kinstat. Nothing here knows of R.
//!
//! A method's module may use [`pedigree`], [`numeric`] and [`runtime`], never another method.

pub mod association;
pub mod concordance;
mod error;
pub mod gee;
pub mod genotypes;
pub mod numeric;
pub mod onset;
pub mod pedigree;
pub mod runtime;

pub use error::{Error, ErrorKind, Result};

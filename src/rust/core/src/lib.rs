//! Every test and estimator of kinstat. Nothing here knows of R.
//!
//! A method's module may use [`liability`], [`estimation`], [`pedigree`], [`genotypes`],
//! [`numeric`] and [`runtime`], never another method.

pub mod association;
pub mod concordance;
mod error;
pub mod estimation;
pub mod gee;
pub mod genotypes;
pub mod glmm;
pub mod heritability;
pub mod liability;
pub mod numeric;
pub mod onset;
pub mod pedigree;
pub mod penetrance;
pub mod register;
pub mod risk;
pub mod runtime;
pub mod siblings;

pub use error::{Error, ErrorKind, Result};

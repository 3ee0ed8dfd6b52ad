//! The null law of a sibship's genotypes, given the minimal sufficient statistic for the parents'
//! (Rabinowitz and Laird 2000).
//!
//! Siblings are exchangeable under it, so the chances for one child and for two describe it.

mod conditioning;
mod sibship;
pub(crate) mod tables;
mod total;

pub(crate) use conditioning::Pattern;
pub(crate) use sibship::{pick, Category, Law, Outcome, NEGLIGIBLE_VARIANCE};

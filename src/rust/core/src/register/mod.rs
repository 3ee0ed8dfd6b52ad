//! The liability model in a whole population, which may be one connected pedigree of millions.

pub mod heritability;
pub mod history;
pub mod margins;

//! Mathematics that knows nothing of families.

pub mod chi_squared;
pub mod cholesky;
pub mod dense;
pub mod exponential;
pub mod linear;
pub mod normal;
pub mod orthant;
pub mod quadrature;
pub mod ranks;
pub mod rectangle;
pub mod sorting;
pub mod student;

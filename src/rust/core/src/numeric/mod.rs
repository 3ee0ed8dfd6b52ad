//! Mathematics that knows nothing of families.

pub mod boxes;
pub(crate) mod buckets;
pub mod chi_squared;
pub mod cholesky;
pub mod dense;
pub mod eigen;
pub mod exponential;
pub mod expression;
pub(crate) mod lanes;
pub mod linear;
pub mod normal;
pub mod orthant;
pub(crate) mod product;
pub mod quadrature;
pub mod ranks;
pub mod rectangle;
pub(crate) mod sequential;
pub(crate) mod signs;
pub mod spline;
pub mod student;
pub mod trust_region;

//! Numerical tools that the methods share.

pub mod binomial;
pub mod cholesky;
pub mod families;
pub mod fit;
pub mod likelihood;
pub mod linear;
pub mod normal;
pub mod orthant;
pub mod quadrature;
pub mod ranks;
pub mod sandwich;
pub mod solver;
pub mod wald;
pub mod whitening;

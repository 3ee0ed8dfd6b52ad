//! Numerical tools that the methods share.

pub mod binomial;
pub mod linear;
pub mod normal;
pub mod orthant;
pub mod quadrature;
pub mod ranks;
pub mod sandwich;
pub mod solver;
pub mod wald;

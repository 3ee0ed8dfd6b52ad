//! The family test on a block of two-allele markers at once, one marker in each of 64 lanes.
//!
//! It computes U = Σ s (C − E₀C) and V for allele 1, by three routes:
//!
//! 1. A child with both parents typed, or without siblings, is independent of the others. Then
//!    4(C − E₀C) and 16 Var₀C are small whole numbers, which are summed in bytes over each *class*
//!    of children with equal scores, and multiplied by s and s s' once at the end.
//! 2. A sibship with an untyped parent looks up its mean, spread and covariance by the counts of
//!    its genotypes (see `law::tables`), in all lanes at once if enough of them need it.
//! 3. What is left is done one lane at a time: such a sibship with an untyped child, with twins
//!    who are both affected, or on X.

mod effects;
mod kernel;
mod pass;
mod plan;
mod sibship_laws;
mod single;
mod sums;

pub(crate) use kernel::{PackedFamilies, Workspace};

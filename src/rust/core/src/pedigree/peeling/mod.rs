//! Exact sums over the genotypes of one autosomal locus with two alleles, in any pedigree.

mod genomes;
mod mendel;
mod plan;
mod sum;

pub use mendel::{mendel_errors, MendelError};
pub use sum::{Peeling, Workspace};

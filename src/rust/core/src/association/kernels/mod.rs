//! The score test at a marker, behind the one interface in `kernel`.
//!
//! - `general` serves any marker in either design, from `sibship` or from `population`. It alone
//!   makes `draws`, and corrects for `rare_alleles`.
//! - `packed` gives the same numbers for families at 64 two-allele markers at once, and
//!   `population::packed` for unrelated people. Both read the block as `columns`.
//! - `choice` lists the kernels that serve a `design`.

mod choice;
mod columns;
mod design;
mod draws;
mod general;
mod kernel;
pub(crate) mod packed;
mod population;
mod rare_alleles;
pub(crate) mod sibship;

pub(crate) use choice::kernels_for;
pub use design::Design;
pub use kernel::Details;
pub(crate) use kernel::{Kernel, ScoreTest, Worker};
pub use population::PopulationDesign;

//! The margins of a register's traits.

mod linear;
mod margin;
mod onset;
mod probit;
mod response;

pub use margin::{Coefficients, Place, RowMargin, FARTHEST};
pub use onset::Ties;
pub use response::{Model, Register, Response};

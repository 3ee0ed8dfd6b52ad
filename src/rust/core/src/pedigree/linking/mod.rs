//! From a table's columns to numbered people with their parents. The linker never stops at a
//! problem: it mends what it can, and lists them all.

mod ids;
mod link;
mod parents;
mod people;
mod relation;
mod table;
mod twins;

pub use ids::index_ids;
pub use link::link_table;
pub use table::{Sibships, Table};

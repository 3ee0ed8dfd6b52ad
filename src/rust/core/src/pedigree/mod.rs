//! Links between people, and the relationships and kinship that follow from them.

mod descent;
mod drawing;
#[cfg(test)]
pub(crate) mod examples;
mod generations;
mod kinship;
mod lineage;
mod linking;
mod links;
mod pairs;
mod peeling;
mod relationship;
mod table;
mod walk;

pub use descent::connected_groups;
pub use drawing::{Descent, Drawing, Person, Symbol};
pub use linking::{index_ids, link_table, Sibships, Table};
pub use links::Pedigree;
pub use pairs::{Pair, MAX_PAIRS};
pub use peeling::{mendel_errors, MendelError, Peeling, Workspace};
pub use relationship::{Kind, Kinds, Sibship};
pub use table::{table_records, Record};
pub use walk::{Members, Units, Visitor};

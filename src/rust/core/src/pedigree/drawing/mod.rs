//! Where a family's symbols and lines go.
//!
//! The steps are those of a layered graph drawing (Sugiyama, Tagawa and Toda 1981): `graph` gives
//! everyone a row, `order` arranges each row, `position` spaces it, and `lines` routes what joins
//! the symbols. Each connected part of a family is drawn alone, and the parts stand side by side.
//! People with no links have no generation, and are listed below the rest.
//! Across, the unit is the least distance between two symbols. Rows count down from 0.

mod graph;
mod layout;
mod lines;
mod order;
mod position;
mod shapes;

pub use shapes::{Descent, Drawing, Person, Symbol};

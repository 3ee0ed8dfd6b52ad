//! The parts of U = Σ sᵢ ⊗ (Cᵢ − E₀Cᵢ): the scores s, the codes C, the families that they are
//! summed over, and the totals.

mod coding;
mod families;
mod totals;
mod traits;
mod transmissions;

pub use coding::{Coding, Model};
pub use families::{FamilyDesign, Sex};
pub(crate) use families::{NuclearFamily, Offspring};
pub use totals::{Contribution, Totals};
pub use traits::{score_carriers, trait_scores, Scoring};
pub use transmissions::transmission_ratio;
pub(crate) use transmissions::transmissions;

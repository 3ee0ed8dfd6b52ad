//! The parts of U = Σ sᵢ ⊗ (Cᵢ − E₀Cᵢ): the scores s, the codes C, the families that they are
//! summed over, and the totals.

mod coding;
mod families;
mod onset;
mod totals;
mod traits;
mod transmissions;

pub use coding::{Coding, Model};
pub use families::{FamilyDesign, Sex};
pub(crate) use families::{NuclearFamily, Offspring};
pub use onset::martingale_residuals;
pub use totals::{Contribution, Totals};
pub use traits::{score_carriers, trait_scores, Scores, Scoring};
pub use transmissions::transmission_ratio;
pub(crate) use transmissions::transmissions;

//! The parts of U = Σ sᵢ ⊗ (Cᵢ − E₀Cᵢ): the scores s, the families that they are summed over, and
//! the totals. The codes C are [`Coding`](crate::genotypes::Coding).

mod families;
mod onset;
mod totals;
mod traits;
mod transmissions;

pub use families::FamilyDesign;
pub(crate) use families::{NuclearFamily, Offspring};
pub use onset::martingale_residuals;
pub use totals::{Contribution, Totals};
pub use traits::{score_carriers, trait_scores, Scores, Scoring};
pub use transmissions::transmission_ratio;
pub(crate) use transmissions::transmissions;

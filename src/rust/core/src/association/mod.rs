//! Tests of markers against traits (Zhang, Liu and Wang 2010).
//!
//! τ, FBAT and the TDT are one score test, U = Σ sᵢ ⊗ (Cᵢ − E₀Cᵢ), with different scores s.

mod biallelic;
mod coding;
mod design;
mod draws;
mod family;
mod frequency;
mod kernel;
mod law;
mod population;
mod power;
mod results;
mod scan;
mod scores;
mod simulate;
mod tdt;
mod totals;

pub use coding::{Coding, Model};
pub use design::{FamilyDesign, Sex};
pub use frequency::Roster;
pub use population::PopulationDesign;
pub use power::simulate_power;
pub use results::{Details, Reason, Results};
pub use scan::{find_mendel_errors, scan, Design, Marker, Markers, Options};
pub use scores::{trait_scores, Kernel};
pub use simulate::{Scenario, SimulatedFamilies};
pub use tdt::transmission_ratio;
pub use totals::{Contribution, Totals};

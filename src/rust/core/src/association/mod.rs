//! Tests of markers against traits (Zhang, Liu and Wang 2010).
//!
//! τ, FBAT and the TDT are one score test, U = Σ sᵢ ⊗ (Cᵢ − E₀Cᵢ), with different scores s.
//!
//! - `scores`: each person's s, and the totals U and V.
//! - `law`: the null law of a sibship's genotypes, which gives E₀ and V.
//! - `kernels`: the test of one marker, or of a block of them, under the `options`.
//! - `effects`: the size of an effect, from the same sums.
//! - `scan`: many markers, from a source to a table of results.
//! - `regions`: the minor alleles of a gene or a window, tested together.
//! - `polygenic`: the TDT of a polygenic score.
//! - `simulation`: the paper's studies, and their power.

mod effects;
mod kernels;
mod law;
mod options;
mod polygenic;
mod regions;
mod scan;
mod scores;
mod simulation;

pub use effects::Effect;
pub use kernels::{Design, Details, PopulationDesign};
pub use options::Options;
pub use polygenic::{polygenic_tdt, MeanTest, PolygenicTest};
pub use regions::{
    count_calls, minor_alleles, scan_regions, AllelePart, FamilyPart, Member, Members, MinorAllele,
    RegionResult, Test,
};
pub use scan::{find_mendel_errors, scan, Checks, Origins, Reason, Results, SexCheck, Typed};
pub use scores::{
    martingale_residuals, score_carriers, trait_scores, transmission_ratio, Contribution,
    FamilyDesign, Scores, Scoring, Totals,
};
pub use simulation::{simulate_power, Scenario, SimulatedFamilies};

//! Tests of the minor alleles of a region together: burden, dispersion, max, and their combination.
//!
//! With deviations dᵢⱼ of child i at allele j, whitened scores sᵢₖ and weights wⱼ, and with
//! Uⱼₖ = Σᵢ sᵢₖdᵢⱼ:
//!
//! ```text
//! burden = Σₖ (Σⱼ wⱼUⱼₖ)²      dispersion = Σⱼₖ wⱼ²Uⱼₖ²      max = maxⱼ Uⱼ'Vⱼ⁻Uⱼ
//! ```
//!
//! A redraw moves a child's whole vector of deviations, so it keeps linkage disequilibrium and
//! needs no phase. Vⱼ is the variance of Uⱼ over redraws.
//!
//! - `alleles`: which alleles are minor, and who has calls.
//! - `units`: the children who are redrawn together.
//! - `deviations`: d at one allele, from its carriers.
//! - `region`: a region's nonzero terms, and what drives its statistics.
//! - `redraws`: the statistics of many redraws at once, and their p-values.
//! - `scan`: many regions, and the combination of each one's tests.

mod alleles;
mod deviations;
mod redraws;
mod region;
mod scan;
mod units;

pub use alleles::{count_calls, minor_alleles, MinorAllele};
pub use region::{AllelePart, FamilyPart, Test};
pub use scan::{scan_regions, Member, Members, RegionResult};

//! The one model behind heritability, onset and familial risk. Each person has a standard normal
//! score. A margin says what their outcome tells of it, relatives' scores correlate, and the
//! likelihood is conditioned on how the family was found.
//!
//! The parameters are the margin's and then the covariance's.

pub mod ascertainment;
pub mod baseline;
pub mod components;
pub mod covariance;
pub mod family;
pub mod full;
pub mod grouped;
pub mod hazard;
mod hazard_moments;
pub mod incidence;
pub mod joint;
pub mod known_hazard;
pub mod likelihood;
pub mod linear;
pub mod margin;
mod members;
pub mod model;
pub mod mortality;
pub mod onset;
mod pair_terms;
pub mod pairwise;
pub mod prediction;
pub mod probability;
pub mod thresholds;
pub mod trait_covariance;
pub mod traits;

//! The hazard ratio and the risk of the carriers of a dominant allele, from partly typed families.

mod ascertainment;
mod curve;
mod data;
mod fit;
mod likelihood;
mod prediction;
mod region;
mod variance;

pub use ascertainment::Ascertainment;
pub use data::{Model, Outcome, Person, Phenotype};
pub use fit::{fit_penetrance, PenetranceFit};
pub use likelihood::Study;
pub use prediction::{Prediction, Subject};
pub use region::Region;

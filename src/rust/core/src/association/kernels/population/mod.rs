//! The test in unrelated people.
//!
//! Among the people typed at a marker, s and r are the residuals of the scores and of the codes C
//! on the covariates, and U = Σ sᵢ ⊗ rᵢ. Without covariates V is the permutation variance,
//! var(C) ⊗ Σ sᵢsᵢ'. With them it is c Σ Cov(Cᵢ) ⊗ sᵢsᵢ', under each person's own [`CodeLaw`].
//! Σ rᵢ²sᵢsᵢ' would not do: it collapses when no carrier of a rare allele has a large score.
//! An effect's information is Σ rᵢ², with r found again among those whose trait is known. They may
//! hold more or fewer carriers than V expects of them. So for the trait's own z and standard error,
//! V is multiplied by their share of the information over their share of Σ Var C.
//!
//! Column a of the coding and trait k have the entry a × traits + k of U. This code serves any
//! marker, and [`packed`] gives its numbers far faster for two alleles.

mod design;
mod law;
mod many_alleles;
mod packed;
mod saddlepoint;

pub use design::PopulationDesign;
pub(crate) use design::Residuals;
pub(crate) use packed::PackedPopulation;

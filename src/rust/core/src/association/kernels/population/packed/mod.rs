//! The population test on a block of two-allele markers, with the general code's numbers.
//!
//! Q is an orthonormal basis of the intercept and the covariates, and s₀ the scores' residuals on
//! it, both among everyone. The one pass over the genotypes is the product [Q s₀]'C, with C = 0
//! where a call is missing: for all lanes at once or, at a rare marker, over its carriers. The few
//! people who are missing, M, then correct the rest:
//!
//! ```text
//! G = I − Σ_M qq'      a = G⁻¹Q'C      γ = −G⁻¹ Σ_M q s₀'      s = s₀ − Qγ      fitted C = Qa
//! Σ r² = Σ C² − a'Q'C      U = s₀'C − γ'Q'C      Σ ss' = s₀'s₀ − Σ_M s₀s₀' − γ'Gγ
//! ```
//!
//! A marker that this cannot serve is left to the general code: one whose typed people do not span
//! the covariates, or whose genotypes need another law.

mod kernel;
mod law;
mod plan;

pub(crate) use kernel::PackedPopulation;

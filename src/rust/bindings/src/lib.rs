//! The boundary with R: convert, call the core, convert back.
//!
//! Every analysis takes one named list, made by `call_rust()` in R, and answers through
//! [`call::respond`].

use extendr_api::prelude::*;

mod association;
mod call;
mod concordance;
mod fit;
mod gee;
mod genotypes;
mod glmm;
mod heritability;
#[cfg(target_os = "linux")]
mod memory;
mod onset;
mod pedigree;
mod risk;
mod values;

extendr_module! {
    mod kinstat;
    use association;
    use call;
    use concordance;
    use gee;
    use glmm;
    use genotypes;
    use heritability;
    use onset;
    use pedigree;
    use risk;
    use fit;
}

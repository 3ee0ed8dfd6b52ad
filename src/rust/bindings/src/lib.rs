//! The boundary with R: convert, call the core, convert back.
//!
//! Every function takes one named list, made by `call_rust()` in R, and answers through
//! [`call::respond`].

use extendr_api::prelude::*;

mod association;
mod call;
mod concordance;
mod gee;
mod genotypes;
mod glmm;
mod onset;
mod pedigree;
mod values;
mod wald;

extendr_module! {
    mod kinstat;
    use association;
    use concordance;
    use gee;
    use genotypes;
    use glmm;
    use onset;
    use pedigree;
    use wald;
}

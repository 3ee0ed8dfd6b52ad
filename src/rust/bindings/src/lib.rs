//! The boundary with R: convert, call the core, convert back.
//!
//! Every function takes one named list, made by `call_rust()` in R, and answers through
//! [`call::respond`].

use extendr_api::prelude::*;

mod association;
mod call;
mod concordance;
mod fit;
mod gee;
mod genotypes;
mod onset;
mod pedigree;
mod values;

extendr_module! {
    mod kinstat;
    use association;
    use concordance;
    use gee;
    use genotypes;
    use onset;
    use pedigree;
    use fit;
}

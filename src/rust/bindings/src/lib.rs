//! The boundary with R: convert, call the core, convert back.
//!
//! Every analysis takes one named list, made by `call_rust()` in R, and answers through
//! [`call::respond`].

use extendr_api::prelude::*;

mod adequacy;
mod association;
mod call;
mod concordance;
mod fit;
mod gee;
mod genotypes;
mod glmm;
mod heritability;
mod history;
#[cfg(target_os = "linux")]
mod memory;
mod mortality;
mod multiplex;
mod multivariate;
mod onset;
mod pedigree;
mod penetrance;
mod prediction;
mod probability;
mod register;
mod risk;
mod siblings;
mod values;

use call::Binding;

const MODULES: &[&[Binding]] = &[
    adequacy::BINDINGS,
    association::polygenic::BINDINGS,
    association::regions::BINDINGS,
    association::scan::BINDINGS,
    association::simulation::BINDINGS,
    call::BINDINGS,
    concordance::BINDINGS,
    fit::BINDINGS,
    gee::BINDINGS,
    genotypes::read::BINDINGS,
    glmm::BINDINGS,
    heritability::BINDINGS,
    history::BINDINGS,
    mortality::BINDINGS,
    multiplex::BINDINGS,
    multivariate::BINDINGS,
    onset::BINDINGS,
    pedigree::BINDINGS,
    penetrance::BINDINGS,
    prediction::BINDINGS,
    probability::BINDINGS,
    register::BINDINGS,
    risk::BINDINGS,
    siblings::BINDINGS,
];

/// One entry point for all, so that no binding can let an error or a panic reach R.
#[extendr]
fn call_binding(name: &str, input: List) -> List {
    let found = MODULES
        .iter()
        .copied()
        .flatten()
        .find(|binding| binding.0 == name);
    call::respond(found, input)
}

/// From these, `make document` writes a function in R for each.
#[extendr]
fn binding_names() -> Vec<&'static str> {
    MODULES
        .iter()
        .copied()
        .flatten()
        .map(|binding| binding.0)
        .collect()
}

extendr_module! {
    mod kinstat;
    fn call_binding;
    fn binding_names;
}

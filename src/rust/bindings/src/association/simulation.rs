use extendr_api::prelude::*;
use kinstat_core::association::{simulate_power, Scenario, SimulatedFamilies};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::values::{integers, one_based, record, Fields};

fn scenario(input: &Fields) -> Result<Scenario> {
    let penetrance = input.matrix("penetrance")?;
    Ok(Scenario {
        marker_frequency: input.number("marker_frequency")?,
        trait_frequency: input.number("trait_frequency")?,
        disequilibrium: input.number("delta")?,
        recombination: input.number("recombination")?,
        penetrance: std::array::from_fn(|copies| {
            penetrance.column(copies).iter().copied().collect()
        }),
        traits: input.count("traits")?,
        offspring: input.counts("offspring")?,
        untyped: input.number("untyped")?,
        admixture: input.number("admixture")?,
    })
}

fn rs_simulate_association(input: &Fields) -> Result<List> {
    let mut study = SimulatedFamilies::default();
    scenario(input)?.simulate(
        &mut input.streams()?.stream(0),
        input.count("n")?,
        &mut study,
    )?;
    Ok(record!(
        parents = one_based(
            study
                .parents
                .iter()
                .flatten()
                .map(|&code| usize::from(code))
        ),
        children = one_based(study.children.iter().map(|&code| usize::from(code))),
        levels = one_based(study.levels)
    ))
}

fn rs_association_power(input: &Fields) -> Result<List> {
    let (scenario, streams, levels) =
        (scenario(input)?, input.streams()?, input.doubles("levels")?);
    let (families, replicates) = (input.count("n")?, input.count("replicates")?);
    let rejections =
        input.run(|job| simulate_power(job, streams, &scenario, families, replicates, levels))?;
    Ok(record!(rejections = integers(rejections.concat())))
}

pub const BINDINGS: &[Binding] = bindings![rs_simulate_association, rs_association_power];

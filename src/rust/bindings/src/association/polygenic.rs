use extendr_api::prelude::*;
use kinstat_core::association::{polygenic_tdt, MeanTest};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::values::{one_based, record, with_na, Fields};

/// `tests` has those of the affected, their siblings, the difference and the slope, six numbers
/// each.
fn rs_polygenic_tdt(input: &Fields) -> Result<List> {
    let found = polygenic_tdt(
        &input.pedigree()?,
        input.doubles("status")?,
        input.doubles("scores")?,
        input.number("level")?,
    );
    let row = |test: &MeanTest| {
        let [low, high] = test.interval;
        [test.estimate, test.error, test.df, test.p_value, low, high]
    };
    Ok(record!(
        people = one_based(found.people.concat()),
        deviations = found.deviations.concat(),
        unit = found.unit,
        affected = found.people[0].len() as i32,
        tests = with_na(found.tests.iter().chain([&found.slope]).flat_map(row))
    ))
}

pub const BINDINGS: &[Binding] = bindings![rs_polygenic_tdt];

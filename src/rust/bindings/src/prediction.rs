use extendr_api::prelude::*;
use kinstat_core::estimation::families::row;
use kinstat_core::liability::prediction::Prediction;
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::onset::{baseline, dependence};
use crate::values::{record, with_na, Fields};

/// A prediction and its interval for each row. `ages`, `groups` and `offsets` have a column for the
/// relative and one for the proband. With `ages` it is a risk by age, with the probands' `values` a
/// mean, and otherwise a recurrence risk.
fn rs_predict(input: &Fields) -> Result<List> {
    let transposed = |name| input.matrix(name).map(|matrix| matrix.transpose());
    let (x, proband_x, z) = (transposed("x")?, transposed("proband_x")?, transposed("z")?);
    let (theta, variance) = (input.doubles("estimate")?, input.matrix("variance")?);
    let (level, baseline) = (
        input.number("level")?,
        baseline(&input.maybe("baseline", Fields::list)?.unwrap_or_default())?,
    );
    let doubles = |name| input.maybe(name, Fields::doubles);
    let (ages, offsets, values) = (doubles("ages")?, doubles("offsets")?, doubles("values")?);
    let groups = input.maybe("groups", Fields::indices)?.unwrap_or_default();
    let at = |index: usize| {
        let prediction = Prediction {
            theta,
            variance: &variance,
            level,
            x: [row(&x, index), row(&proband_x, index)],
            z: row(&z, index),
            dependence: dependence(input),
        };
        let both = [index, x.ncols() + index];
        let offsets = both.map(|cell| offsets.map_or(0.0, |own| own[cell]));
        match (ages, values) {
            (Some(ages), _) => {
                prediction.risk_by_age(&baseline, both.map(|k| ages[k]), both.map(|k| groups[k]))
            }
            (_, Some(values)) => prediction.expected_value(offsets, values[index]),
            _ => prediction.recurrence_risk(offsets),
        }
    };
    Ok(record!(rows = with_na((0..x.ncols()).flat_map(at))))
}

pub const BINDINGS: &[Binding] = bindings![rs_predict];

use extendr_api::prelude::*;
use kinstat_core::estimation::families::row;
use kinstat_core::liability::prediction::{Prediction, Proband, RiskByAge};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::mortality::deaths;
use crate::onset::{baseline, dependence};
use crate::values::{record, with_na, Fields};

/// A prediction and its interval for each row. `ages`, `groups` and `offsets` have a column for the
/// relative and one for the proband. With `ages` it is a risk by age, with the probands' `values` a
/// mean, and otherwise a recurrence risk. Any `deaths` are the relatives' and then the probands'.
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
    let (deaths, entry) = (deaths(input)?, input.maybe("entry", Fields::number)?);
    let is_casewise = input.maybe("casewise", Fields::flag)? == Some(true);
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
                let question = RiskByAge {
                    ages: [entry.unwrap_or(0.0), ages[index]],
                    proband: match ages[both[1]] {
                        _ if is_casewise => Proband::IllByThen,
                        onset if onset.is_nan() => Proband::Nobody,
                        onset => Proband::Onset(onset),
                    },
                    groups: both.map(|k| groups[k]),
                    deaths: deaths.as_ref().map(|own| both.map(|k| own.of(k))),
                };
                prediction.risk_by_age(&baseline, &question)
            }
            (_, Some(values)) => prediction.expected_value(offsets, values[index]),
            _ => prediction.recurrence_risk(offsets),
        }
    };
    Ok(record!(rows = with_na((0..x.ncols()).flat_map(at))))
}

pub const BINDINGS: &[Binding] = bindings![rs_predict];

//! Lets the tests and benchmarks hold the normal probabilities to another package's.

use extendr_api::prelude::*;
use kinstat_core::liability::family::FamilyProbability;
use kinstat_core::liability::margin::Observation::{Interval, Value};
use kinstat_core::numeric::boxes::AtLeast;
use kinstat_core::numeric::orthant::orthant;
use kinstat_core::runtime::map_chunks;
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::values::{record, Fields};

fn rs_orthant(input: &Fields) -> Result<List> {
    let correlation = input.matrix("correlation")?;
    Ok(record!(
        probability = orthant(input.doubles("limits")?, |i, j| correlation[(i, j)])
    ))
}

/// For families of these `sizes`, with each one's `covariance` in turn. A score whose `lower` and
/// `upper` ends are equal is exact. A family without a probability has NaN, and slopes of 0.
fn rs_family_probabilities(input: &Fields) -> Result<List> {
    let (layout, covariance) = (input.families()?, input.doubles("covariance")?);
    let ends = input.doubles("lower")?.iter().zip(input.doubles("upper")?);
    let observed = Vec::from_iter(ends.map(|(&score, &upper)| match score == upper {
        true => Value {
            score,
            log_density: 0.0,
        },
        false => Interval([score, upper]),
    }));
    let parts = input.run(|job| {
        map_chunks(
            job,
            0..layout.count(),
            layout.count().div_ceil(16),
            |families| {
                let (mut probability, mut part) =
                    (FamilyProbability::default(), [const { Vec::new() }; 3]);
                for family in families {
                    let members = layout.members(family);
                    let (n, first) = (
                        members.len(),
                        members.start + 2 * layout.pairs(family).start,
                    );
                    let event = (&observed[members], AtLeast::default());
                    let found = probability.log_probability(
                        job,
                        event,
                        |i, j| covariance[first + i * n + j],
                        family,
                    );
                    if found.is_err() {
                        probability.slopes.reset(n);
                    }
                    part[0].push(found.unwrap_or(f64::NAN));
                    part[1].extend(probability.slopes.by_ends.as_flattened());
                    part[2].extend(&probability.slopes.by_covariance);
                }
                Ok(part)
            },
        )
    })?;
    let joined = |k: usize| Vec::from_iter(parts.iter().flat_map(|part| &part[k]).copied());
    Ok(record!(
        log_probability = joined(0),
        by_ends = joined(1),
        by_covariance = joined(2)
    ))
}

pub const BINDINGS: &[Binding] = bindings![rs_orthant, rs_family_probabilities];

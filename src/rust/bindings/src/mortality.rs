//! Death from other causes.

use extendr_api::prelude::*;
use kinstat_core::estimation::rates::Outcomes;
use kinstat_core::liability::known_hazard::KnownHazard;
use kinstat_core::liability::mortality::{Deaths, Lives, Mortality};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::onset::known_hazards;
use crate::values::{r_matrix, record, Fields};

/// From a life `table`, or from what [`rs_fit_mortality`] returned.
pub fn mortality(rates: &Fields) -> Result<Mortality> {
    if let Some(table) = rates.maybe("table", Fields::list)? {
        return Ok(Mortality::of_life_tables(known_hazards(&table)?));
    }
    let cuts = rates.doubles("cuts")?;
    let of_stratum = |own: &[f64]| KnownHazard::of_hazards(cuts.to_vec(), own.to_vec());
    let hazards = rates.doubles("hazards")?.chunks(cuts.len() + 1);
    Ok(Mortality {
        hazards: hazards.map(of_stratum).collect(),
        beta: rates.doubles("beta")?.to_vec(),
        centre: rates.doubles("centre")?.to_vec(),
        variance: rates.matrix("variance")?,
    })
}

/// From any element `deaths`, which has the `rates`, and some people's `x` and `strata`.
pub fn deaths(input: &Fields) -> Result<Option<Deaths>> {
    input.maybe("deaths", |input, name| {
        let own = input.list(name)?;
        Ok(Deaths {
            mortality: mortality(&own.list("rates")?)?,
            x: own.matrix("x")?.transpose(),
            strata: own.indices("strata")?,
        })
    })
}

fn rs_fit_mortality(input: &Fields) -> Result<List> {
    let lives = Lives {
        outcomes: Outcomes {
            status: input.integers("died")?,
            pattern: input.integers("pattern")?,
            follow_up: [input.doubles("entry")?, input.doubles("exit")?],
        },
        x: input.matrix("x")?.transpose(),
        strata: &input.indices("strata")?,
        copies: &input.counts("copies")?,
    };
    let found = input.run(|job| Mortality::fit(job, lives))?;
    let hazards = found.hazards.iter().flat_map(KnownHazard::hazards);
    Ok(record!(
        cuts = found.hazards[0].cuts(),
        hazards = Vec::from_iter(hazards.copied()),
        beta = found.beta.as_slice(),
        centre = found.centre.as_slice(),
        variance = r_matrix(&found.variance)
    ))
}

pub const BINDINGS: &[Binding] = bindings![rs_fit_mortality];

use extendr_api::prelude::*;
use kinstat_core::register::history::{family_history, Lifespans, Risks, Shares};
use kinstat_core::register::margins::Register;
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::mortality::deaths;
use crate::register::response;
use crate::values::{record, with_na, Fields};

fn rs_family_history(input: &Fields) -> Result<List> {
    let (pedigree, of_trait) = (input.pedigree()?, input.list("trait")?);
    let register = Register {
        pedigree: &pedigree,
        rows: input.integers("rows")?,
    };
    let shares = Shares {
        additive: input.number("additive")?,
        sibship: input.number("sibship")?,
        maternal: input.number("maternal")?,
    };
    let (response, deaths) = (response(&of_trait)?, deaths(input)?);
    let of_rows = input.maybe("deaths", Fields::list)?;
    let lifespans = match deaths.as_ref().zip(of_rows.as_ref()) {
        Some((deaths, of_rows)) => Some(Lifespans {
            deaths,
            pattern: of_rows.integers("pattern")?,
            exit: of_rows.doubles("exit")?,
        }),
        None => None,
    };
    let risks = Risks {
        counts_own: input.flag("own")?,
        ages: input.doubles("ages")?,
        died: input.integers("died")?,
        lifespans,
    };
    let exact_size = input.maybe("exact_size", Fields::count)?;
    let found =
        input.run(|job| family_history(job, (register, &response), shares, risks, exact_size))?;
    Ok(record!(
        columns = List::from_values(
            found
                .columns
                .into_iter()
                .map(|own| with_na(own.into_iter()))
        ),
        expected = with_na(found.expected.into_iter()),
        inbred_share = found.inbred_share,
        exact_size = found.exact_size as i32
    ))
}

pub const BINDINGS: &[Binding] = bindings![rs_family_history];

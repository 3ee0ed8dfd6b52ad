//! Families chosen for several patients: the signs of that, and the limit on allowing for it.

use extendr_api::prelude::*;
use kinstat_core::estimation::multiplex::{have_two_extremes, Relatives};
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::values::{record, Fields};

fn rs_lack_single_patients(input: &Fields) -> Result<List> {
    let (is_patient, x) = (input.flags("is_patient")?, input.matrix("x")?);
    let families = input.families()?;
    let relatives = Relatives::new(families, &x, input.flag("has_proband")?);
    let found = input.run(|job| relatives.lack_single_patients(job, &is_patient))?;
    Ok(record!(found = found))
}

fn rs_expected_without_patients(input: &Fields) -> Result<List> {
    let (is_patient, x) = (input.flags("is_patient")?, input.matrix("x")?);
    let relatives = Relatives::new(input.families()?, &x, false);
    let families = input.run(|job| relatives.expected_without_patients(job, &is_patient))?;
    Ok(record!(families = families))
}

fn rs_have_two_extremes(input: &Fields) -> Result<List> {
    let (values, x) = (input.doubles("values")?, input.matrix("x")?);
    let families = input.families()?;
    let has_proband = input.flag("has_proband")?;
    let found = input.run(|job| have_two_extremes(job, values, &families, &x, has_proband))?;
    Ok(record!(found = found))
}

fn rs_check_condition_work(input: &Fields) -> Result<List> {
    input.ascertainment()?.check_work(&input.families()?)?;
    Ok(List::new(0))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_check_condition_work,
    rs_lack_single_patients,
    rs_expected_without_patients,
    rs_have_two_extremes
];

//! The saturated model: each kind of pair has its own covariances, by trait and by group.
//!
//! It keeps the fitted model's components, without their bounds, so that it contains that model
//! whatever the pedigree. Their entries and the kinds' are then redundant, which the search bears
//! and the rank leaves out.

use super::fit::among_coefficients;
use super::identification::{gram, Identification};
use super::study::{Sample, Study};
use crate::error::Result;
use crate::estimation::fit::Failure;
use crate::heritability::correlations::{relative_kinds, RELATIVES};

/// With fewer pairs of scores, a kind has only what the components give it.
const FEWEST_PAIRS: f64 = 20.0;

/// Its log-likelihood and its number of parameters. Those who are `apart` have their own variances.
pub fn fit_saturated(
    sample: Sample,
    apart: &[bool],
) -> Result<std::result::Result<(f64, usize), Failure>> {
    let kinds = relative_kinds(sample.job, sample.related)?;
    let present = Vec::from_iter((0..=RELATIVES.len() as u8).filter(|own| kinds.contains(own)));
    let related = &sample.related.with_kinds(
        present.len() + 1,
        |pair| present.partition_point(|&own| own < kinds[pair]),
        |person, kind| kind == present.len() && apart[person],
    );
    let (components, sample) = (sample.related.components, Sample { related, ..sample });
    let traits = sample.traits();
    let study = Study::new(sample, &traits);
    let (entries, gram) = (study.covariance.entries, gram(&study.covariance));
    let (mut structure, first) = (study.margins(), study.first_entry());
    for component in 0..entries.components {
        let least = if component < components {
            1e-9
        } else {
            FEWEST_PAIRS
        };
        for entry in entries.of_component(component) {
            let own = match gram[(entry, entry)] >= least {
                true => structure.parameter(0.0, 1.0),
                false => structure.graph.constant(0.0),
            };
            structure.natural.push(own);
        }
    }
    // The residual is what the components leave of a person's own covariances.
    for (place, [a, b]) in entries.each().enumerate() {
        let margin = &traits.margins[a.0];
        let is_unit = a == b && (margin.is_standardised() || margin.is_liability() && a.1 == 0);
        let total = match is_unit || a.1 != b.1 {
            true => structure.graph.constant(f64::from(is_unit)),
            false => structure.parameter(f64::from(a == b), 1.0),
        };
        let shared = (0..components).map(|own| first + entries.of_component(own).start + place);
        let shared = Vec::from_iter(shared.map(|own| structure.natural[own]));
        let shared = structure.graph.sum(&shared);
        let terms = [total, structure.graph.scaled(-1.0, shared)];
        let residual = structure.graph.sum(&terms);
        structure.natural.push(residual);
    }
    let df = sample.coefficients() + Identification::new(&structure, &gram).rank;
    let found = study.problem(&structure).maximise()?;
    let found = found.map_err(|failure| among_coefficients(&study, failure));
    Ok(found.map(|ascent| (ascent.position.value, df)))
}

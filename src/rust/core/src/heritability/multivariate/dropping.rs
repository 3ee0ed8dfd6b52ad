//! The test that some components are absent, for all traits and groups.

use nalgebra::DVector;

use super::paths::{add_paths, cone};
use super::study::{Sample, Study};
use crate::error::{Error, Result};
use crate::estimation::clusters::small_sample_correction;
use crate::estimation::cone::{cone_p_value, ratio_scale};
use crate::estimation::maximum::BoundaryTest;
use crate::estimation::profile::boundary_p_value;
use crate::estimation::structured_maximum::StructuredMaximum;

/// From the likelihood ratio `statistic`, and θ of the model that has the `dropped` components.
pub fn test_components(
    sample: Sample,
    (additive, theta): (Option<usize>, &[f64]),
    dropped: &[usize],
    (statistic, df): (f64, usize),
) -> Result<BoundaryTest> {
    let traits = sample.traits();
    let study = Study::new(sample, &traits);
    let (model, mut structure) = (
        (study.covariance.entries, &traits.margins[..]),
        study.margins(),
    );
    let paths = add_paths(&mut structure, model, additive);
    let problem = study.problem(&structure);
    let ascent = problem.ascend_from(DVector::from_column_slice(theta))?;
    let ascent = ascent.map_err(|_| Error::internal("A fit's maximum was not found again."))?;
    let maximum = StructuredMaximum::new(problem, ascent, false)?;
    let tested = dropped.iter().flat_map(|&own| model.0.of_component(own));
    let tested = Vec::from_iter(tested.map(|entry| study.first_entry() + entry));
    let is_kept = |k: &usize| !dropped.iter().any(|&own| paths.parameters[own].contains(k));
    let kept = Vec::from_iter((0..theta.len()).filter(is_kept));
    if maximum.meat.is_none() {
        let cone = cone(model, dropped, additive);
        let p_value = cone_p_value(&maximum, &cone, [&tested, &kept], statistic)?;
        return Ok(BoundaryTest { statistic, p_value });
    }
    // The cone's law with a sandwich rejects too often, so a composite likelihood has the bound.
    let support = study.whole_support();
    let (factor, families) = small_sample_correction(support.families);
    let scale = (factor * ratio_scale(&maximum, [&tested, &kept])).max(support.least_scale);
    Ok(BoundaryTest {
        statistic: statistic / scale,
        p_value: boundary_p_value(statistic / scale, df, families),
    })
}

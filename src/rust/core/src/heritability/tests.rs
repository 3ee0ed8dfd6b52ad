//! Pairs of identical twins, whose additive share is their correlation and has closed forms.

use nalgebra::DMatrix;

use super::fit::{HeritabilityFit, Request};
use super::identifiability::check_distinct;
use super::{margins::fit_liability, quantity::fit_quantity};
use crate::error::Result;
use crate::estimation::families::Families;
use crate::estimation::fit::Settings;
use crate::estimation::mean::{Link, MeanModel, Variance};
use crate::liability::ascertainment::Given;
use crate::liability::components::{Component, Relatedness};
use crate::liability::likelihood::Likelihood;
use crate::pedigree::Pedigree;
use crate::runtime::Job;

/// Binary outcomes are fitted as a liability, and others by ML or, with `reml`, by REML.
fn fit(y: &[f64], components: &[Component], reml: bool) -> Result<HeritabilityFit> {
    let (n, job) = (y.len(), &Job::default());
    // Each family is a father, a mother and their twins.
    let parent = |place| (0..2 * n).map(move |k| (k % 4 > 1).then_some(k / 4 * 4 + place));
    let pedigree = Pedigree::new((0..2 * n).map(|k| k / 4), parent(0), parent(1), parent(0))?;
    let twins = Vec::from_iter((0..2 * n).filter(|k| k % 4 > 1));
    let families = Families::new(vec![2; n / 2]);
    let related = Relatedness::new(
        job,
        &pedigree,
        &twins,
        (families.clone(), Given::Nothing.into()),
        components,
    )?;
    check_distinct(&related)?;
    let request = Request {
        settings: Settings {
            tolerance: 1e-9,
            max_iterations: 100,
        },
        likelihood: Likelihood::Pairwise,
        shares: None,
        level: Some(0.95),
        tests: vec![vec![0]],
        with_correlations: true,
        with_residual: false,
    };
    let columns = [y, &vec![1.0; n], &vec![0.0; n]];
    let x = DMatrix::repeat(n, 1, 1.0);
    let mean = |link, variance| MeanModel::new(columns, &x, families, 1, link, variance);
    match y.iter().all(|&own| own == 0.0 || own == 1.0) {
        true => fit_liability(
            job,
            &related,
            &mean(Link::Probit, Variance::Binomial)?,
            0,
            &request,
        ),
        false => fit_quantity(
            job,
            &related,
            &mean(Link::Identity, Variance::Gaussian)?,
            reml,
            &request,
        ),
    }
}

#[test]
fn a_quantity_has_the_intraclass_correlation_of_a_one_way_analysis() {
    // The sums of squares are 16 between the four pairs, and 3 within them.
    let y = [1.0, 3.0, 3.5, 4.5, 4.0, 4.0, 5.5, 6.5];
    let [ml, reml] = [false, true].map(|reml| fit(&y, &[Component::Additive], reml).unwrap());
    assert!((reml.fit.estimate[1] - (16.0 / 3.0 - 0.75) / (16.0 / 3.0 + 0.75)).abs() < 1e-7);
    assert!((ml.fit.estimate[1] - 13.0 / 19.0).abs() < 1e-7);
    // Up to a constant, −2ℓ = 4 log(1 − ρ²) + 8 log(16/(1 + ρ) + 3/(1 − ρ)).
    let twice = |rho: f64| {
        4.0 * (1.0 - rho * rho).ln() + 8.0 * (16.0 / (1.0 + rho) + 3.0 / (1.0 - rho)).ln()
    };
    let deviance = |rho| twice(rho) - twice(13.0 / 19.0);
    assert!((ml.tests[0].statistic - deviance(0.0)).abs() < 1e-7);
    assert_eq!(ml.intervals[0][0], 0.0);
    assert!((deviance(ml.intervals[0][1]).sqrt() - 1.959_964).abs() < 2e-4);
}

#[test]
fn a_disease_of_half_the_twins_has_sheppards_correlation() {
    // P(both) = 1/4 + asin(ρ)/2π, which is 1/3 at ρ = 1/2.
    let y = [1, 1, 1, 1, 0, 0, 0, 0, 1, 0, 0, 1]
        .map(f64::from)
        .repeat(10);
    let found = fit(&y, &[Component::Additive], false).unwrap();
    assert!((found.fit.estimate[1] - 0.5).abs() < 1e-7);
    assert!((found.correlations[0].free.unwrap().estimate - 0.5).abs() < 1e-5);
    let table = 40.0 * (1f64 / 3.0).ln() + 20.0 * (1f64 / 6.0).ln();
    assert!((found.log_likelihood - table).abs() < 1e-9);
}

#[test]
fn identical_twins_alone_cannot_tell_genes_from_a_shared_home() {
    let both = [Component::Additive, Component::Sibship];
    assert_eq!(
        fit(&[1.0, 2.0, 4.0, 3.0], &both, true)
            .unwrap_err()
            .culprits,
        [0, 1]
    );
}

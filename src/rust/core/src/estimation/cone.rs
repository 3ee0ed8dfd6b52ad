//! The large-sample law of a likelihood ratio whose null hypothesis is the tip of a cone, as where
//! a component is dropped for several traits or groups.
//!
//! With U the efficient score of the tested ψ and B their efficient information, the ratio is the
//! maximum of 2U'ψ − ψ'Bψ over the cone. Write U = B^½ R u, with u a direction and
//! R² chi-squared. The ratio is R² times that of u alone, so the p-value is a mean of chi-squared
//! tails over directions, which stays smooth far into the tail.

use nalgebra::{DMatrix, DVector};
use rand::Rng;
use rand_distr::StandardNormal;

use super::ascent::{Position, Search};
use super::structure::Structure;
use super::structured_maximum::StructuredMaximum;
use crate::error::Result;
use crate::numeric::chi_squared::chi_squared_tail;
use crate::numeric::eigen::{map_spectrum, symmetric_eigen};
use crate::runtime::{map_chunks, Job, Streams};

/// Each is taken both ways. They are the same in every call, as the nodes of a quadrature are.
const DIRECTIONS: usize = 2000;
const NEGLIGIBLE: f64 = 1e-9;

/// B, and the variance Ω of U, for the `tested` ψ given the parameters that are `kept`.
fn efficient(maximum: &StructuredMaximum, tested: &[usize], kept: &[usize]) -> [DMatrix<f64>; 2] {
    let (structure, information) = (maximum.problem.structure, &maximum.position.information);
    let others = structure.slopes(&maximum.beside).select_rows(kept);
    let units = Vec::from_iter(kept.iter().map(|&own| structure.units[own]));
    let invert = |value: f64| if value > 1e-8 { value.recip() } else { 0.0 };
    let known = &others * information * others.transpose();
    let regression =
        information * others.transpose() * map_spectrum(&known, &units, invert, 1) * &others;
    let size = information.nrows();
    let residual = (DMatrix::identity(size, size) - regression).select_rows(tested);
    let variance = maximum
        .meat
        .as_ref()
        .map_or(information, |own| own.matrix());
    [information, variance].map(|middle| &residual * middle * residual.transpose())
}

/// The ratio for this efficient score.
fn project(job: &Job, cone: &Structure, score: DVector<f64>, by: &DMatrix<f64>) -> Result<f64> {
    let tip = Position {
        theta: DVector::zeros(0),
        psi: DVector::zeros(score.len()),
        value: 0.0,
        score,
        information: by.clone(),
    };
    let search = Search {
        job,
        likelihood: &tip,
        structure: cone,
        tolerance: 1e-6,
        max_iterations: 50,
    };
    let mut highest = 0f64;
    for start in cone.starts() {
        if let Ok(start) = search.position(start, by)? {
            highest = highest.max(search.ascend(start, None)?.position.value);
        }
    }
    Ok(2.0 * highest)
}

/// What a composite likelihood's ratio is divided by: the mean of Ω's eigenvalues relative to B.
pub fn ratio_scale(maximum: &StructuredMaximum, [tested, kept]: [&[usize]; 2]) -> f64 {
    let [information, variance] = efficient(maximum, tested, kept);
    let least = NEGLIGIBLE * information.amax();
    let invert = |value: f64| if value > least { value.recip() } else { 0.0 };
    let inverse = map_spectrum(&information, &vec![1.0; tested.len()], invert, 1);
    inverse.dot(&variance) / inverse.dot(&information)
}

/// Of a true likelihood. The `cone`'s natural parameters are the maximum's `tested` ones.
pub fn cone_p_value(
    maximum: &StructuredMaximum,
    cone: &Structure,
    [tested, kept]: [&[usize]; 2],
    statistic: f64,
) -> Result<f64> {
    if statistic <= 0.0 {
        return Ok(1.0);
    }
    let [information, _] = efficient(maximum, tested, kept);
    let information = &information / information.diagonal().mean();
    let eigen = symmetric_eigen(information.clone());
    let (job, least) = (maximum.problem.job, NEGLIGIBLE * eigen.eigenvalues.max());
    let axes = Vec::from_iter((0..tested.len()).filter(|&k| eigen.eigenvalues[k] > least));
    let spreads = eigen.eigenvalues.select_rows(&axes).map(f64::sqrt);
    let root = eigen.eigenvectors.select_columns(&axes) * DMatrix::from_diagonal(&spreads);
    let sums = map_chunks(job, 0..DIRECTIONS, 50, |range| {
        let (mut stream, mut sum) = (Streams::new(0).stream(range.start), 0.0);
        for _ in range {
            let normal = DVector::<f64>::from_fn(axes.len(), |_, _| stream.sample(StandardNormal));
            for sign in [-1.0, 1.0] {
                let ratio = project(job, cone, &root * normal.normalize() * sign, &information)?;
                if ratio > NEGLIGIBLE {
                    sum += chi_squared_tail(statistic / ratio, axes.len());
                }
            }
        }
        Ok(sum)
    })?;
    Ok(sums.iter().sum::<f64>() / (2 * DIRECTIONS) as f64)
}

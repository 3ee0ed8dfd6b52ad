//! The tests that need no permutation.

use std::collections::BTreeMap;

use super::exact::exact_law;
use super::exchange::{Cell, Relatives};
use super::expectation::jackknife;
use super::layout::Layout;
use super::rule::Column;
use super::table::{observe, Observed};
use super::unconditional::{GroupCount, Law};
use crate::error::Result;
use crate::numeric::cholesky::add_scaled;
use crate::numeric::normal;
use crate::runtime::Job;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Formula {
    Exact,
    GeneratingFunction,
    Normal { correct: bool },
    Jackknife,
}

#[derive(Debug, Clone, Default)]
pub struct FormulaTest {
    pub observed: Observed,
    pub p_value: f64,
    pub standard_error: Option<f64>,
    /// Over all strata, for the unconditional tests.
    pub prevalence: Option<f64>,
    pub masses: Vec<f64>,
    /// The group sizes at which the normal law is doubtful.
    pub doubtful_sizes: Vec<usize>,
}

/// The groups of one stratum, whose count is independent of the other strata's.
#[derive(Debug, Default)]
struct Part {
    sizes: Vec<usize>,
    people: usize,
    carriers: usize,
}

/// The only strata here are generations, and a sibship lies within one.
fn parts(cell: &Cell) -> Vec<Part> {
    let mut parts: BTreeMap<usize, Part> = BTreeMap::new();
    for person in cell.column.people() {
        let part = parts.entry(cell.strata[person]).or_default();
        part.people += 1;
        part.carriers += usize::from(cell.column.labels[person] == 1.0);
    }
    for group in &cell.layout.groups {
        parts
            .entry(cell.strata[group[0] as usize])
            .or_default()
            .sizes
            .push(group.len());
    }
    parts.into_values().collect()
}

/// The law of a sum, by direct convolution, which keeps relative accuracy in the tail.
fn convolve(first: &[f64], second: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; first.len() + second.len() - 1];
    for (count, &mass) in first.iter().enumerate().filter(|(_, &mass)| mass > 0.0) {
        add_scaled(&mut sum[count..], mass, second);
    }
    sum
}

/// Without a `prevalence`, the unconditional tests estimate one in each stratum.
pub fn formula_test(
    job: &Job,
    relatives: &Relatives,
    (column, layout): (&Column, &Layout),
    formula: Formula,
    prevalence: Option<f64>,
) -> Result<FormulaTest> {
    let mut result = test_cell(
        job,
        relatives,
        &relatives.cell(column, layout),
        formula,
        prevalence,
    )?;
    if prevalence.is_none() && result.observed.comparisons > 0.0 {
        result
            .observed
            .explain(job, relatives, (column, layout), result.p_value)?;
    }
    Ok(result)
}

fn test_cell(
    job: &Job,
    relatives: &Relatives,
    cell: &Cell,
    formula: Formula,
    prevalence: Option<f64>,
) -> Result<FormulaTest> {
    let mut result = FormulaTest {
        observed: observe(job, relatives.pedigree, cell)?,
        ..FormulaTest::default()
    };
    if result.observed.comparisons == 0.0 {
        return Ok(result);
    }
    if formula == Formula::Jackknife {
        let test = jackknife(job, relatives.pedigree, cell)?;
        (result.p_value, result.standard_error) = (test.p_value, Some(test.standard_error));
        return Ok(result);
    }
    let (mut mean, mut variance, mut carriers, mut masses) = (0.0, 0.0, 0, vec![1.0]);
    let unanimous = cell.layout.unanimous;
    for part in parts(cell) {
        let count = GroupCount {
            sizes: &part.sizes,
            unanimous,
        };
        let chance = prevalence.unwrap_or(part.carriers as f64 / part.people as f64);
        let moments = count.moments(chance);
        (mean, variance) = (mean + moments.0, variance + moments.1);
        carriers += part.carriers;
        let law = match formula {
            Formula::Exact => exact_law(job, count, part.people, part.carriers)?,
            Formula::GeneratingFunction => count.law(job, chance, false)?,
            _ => continue,
        };
        masses = convolve(&masses, &law.masses);
    }
    let overall = prevalence.unwrap_or(carriers as f64 / result.observed.people as f64);
    if formula != Formula::Exact {
        (result.observed.null_mean, result.prevalence) = (mean, Some(overall));
    }
    let score = result.observed.score;
    if let Formula::Normal { correct } = formula {
        let shortfall = mean - score + if correct { 0.5 } else { 0.0 };
        result.p_value = if variance > 0.0 {
            normal::cdf(shortfall / variance.sqrt())
        } else {
            1.0
        };
        result.standard_error = Some(variance.sqrt());
        let sizes = &cell.layout.group_sizes();
        result.doubtful_sizes = GroupCount { sizes, unanimous }.doubtful_sizes(overall);
    } else {
        let law = Law {
            masses,
            log_scale: false,
        };
        (result.p_value, result.masses) = (law.at_least(score as usize), law.masses);
    }
    Ok(result)
}

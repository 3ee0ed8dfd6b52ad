//! Tests that a fit expects the patients who were seen.
//!
//! With d a family's observed less expected, their sum U at the estimate varies as the sum of
//! r = d + (∂U/∂ψ) × the family's influence on ψ. For a true likelihood, r is d less its regression
//! on the score; for pairs and estimating equations that regression would be wrong. The statistic
//! is U'V⁻¹U with V = Σ rr', in the directions that the fit leaves free. Counts are skewed, which
//! raises its mean, so it is divided by that mean over its degrees of freedom (Bartlett's factor).

use nalgebra::{DMatrix, DVector};

use super::residuals::{Cell, Residuals, Scratch};
use crate::error::{Error, Result};
use crate::estimation::clusters::effective_number;
use crate::liability::onset::start::units;
use crate::liability::onset::OnsetData;
use crate::numeric::chi_squared::chi_squared_tail;
use crate::numeric::eigen::symmetric_eigen;
use crate::runtime::{map_chunks, Job};

/// The step of a difference, in the parameters' units.
const DIFFERENCE: f64 = 1e-5;
/// A cell that expects fewer is in no test. A pair of patients may count twice.
const FEWEST_EXPECTED: f64 = 10.0;
/// Where the fit leaves less than this share of a direction's variance, it is mostly of second
/// order.
const LEAST_FREE: f64 = 0.15;
const FAMILIES_IN_CHUNK: usize = 256;

#[derive(Debug, Clone, Copy)]
pub struct Comparison {
    pub cell: Cell,
    pub observed: f64,
    pub expected: f64,
    /// Of their difference; NaN if the cell is too small to test.
    pub standard_error: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct ChiSquaredTest {
    pub statistic: f64,
    pub df: usize,
    pub p_value: f64,
}

#[derive(Debug, Clone)]
pub struct Adequacy {
    /// Of the cells that expect anyone.
    pub table: Vec<Comparison>,
    /// Of all cells, of the margin's, and of the others.
    pub tests: [ChiSquaredTest; 3],
    pub effective_families: f64,
    /// Whether the ages are those at onset, and not at examination.
    pub has_onsets: bool,
}

/// Observed and expected, each with a column for each family.
fn tabulate(
    job: &Job,
    residuals: &Residuals,
    families: usize,
    psi: &[f64],
) -> Result<[DMatrix<f64>; 2]> {
    let size = residuals.cells().len();
    let chunks = map_chunks(job, 0..families, FAMILIES_IN_CHUNK, |range| {
        let (mut scratch, mut cells) = (Scratch::default(), vec![[0.0; 2]; size * range.len()]);
        for (family, own) in range.zip(cells.chunks_exact_mut(size)) {
            let outcome = residuals.add_family(psi, family, &mut scratch, own);
            job.check()?;
            outcome.map_err(|_| {
                Error::numerical(
                    "The fit gives what was seen no chance at all, so it cannot be right.",
                )
                .blaming(vec![family])
            })?;
        }
        Ok(cells)
    })?;
    let side = |k: usize| chunks.iter().flatten().map(move |cell| cell[k]);
    Ok([0, 1].map(|k| DMatrix::from_iterator(size, families, side(k))))
}

/// The combinations of the rows that the fit leaves free, scaled to be uncorrelated with variance
/// 1. `raw` has the families' d, and `corrected` their r.
fn free_directions([raw, corrected]: [&DMatrix<f64>; 2]) -> DMatrix<f64> {
    let standardised = |variance: DMatrix<f64>, least: f64| {
        let spectrum = symmetric_eigen(variance);
        let kept = Vec::from_iter(
            (0..spectrum.eigenvalues.len()).filter(|&k| spectrum.eigenvalues[k] > least),
        );
        let scales = spectrum
            .eigenvalues
            .select_rows(&kept)
            .map(|own| own.sqrt().recip());
        spectrum.eigenvectors.select_columns(&kept) * DMatrix::from_diagonal(&scales)
    };
    // The cells overlap, so some of their combinations are 0.
    let whitening = standardised(raw * raw.transpose(), 1e-10 * raw.norm_squared());
    let variance = whitening.tr_mul(&(corrected * corrected.transpose())) * &whitening;
    &whitening * standardised(variance, LEAST_FREE)
}

/// What skewed terms add to the statistic's mean: Σ T²ⱼₖₗ + Σₖ (Σⱼ Tⱼⱼₖ)², where T are the sums of
/// the products of three columns of `terms`, which has a row for each family.
fn excess_from_skewness(terms: &DMatrix<f64>) -> f64 {
    let (mut squares, mut traces) = (0.0, DVector::zeros(terms.ncols()));
    for (j, factor) in terms.column_iter().enumerate() {
        let mut scaled = terms.clone();
        scaled
            .column_iter_mut()
            .for_each(|mut own| own.component_mul_assign(&factor));
        let third = scaled.transpose() * terms;
        squares += third.norm_squared();
        traces += third.column(j);
    }
    squares + traces.norm_squared()
}

/// Of some `cells`, from the families' d and r.
fn test(terms: [&DMatrix<f64>; 2], cells: &[usize]) -> ChiSquaredTest {
    let [raw, corrected] = terms.map(|all| all.select_rows(cells));
    let (mut statistic, mut df) = (0.0, 0);
    if !cells.is_empty() {
        let directions = free_directions([&raw, &corrected]);
        let excess = excess_from_skewness(&(corrected.transpose() * &directions));
        df = directions.ncols();
        statistic =
            directions.tr_mul(&raw.column_sum()).norm_squared() / (1.0 + excess / df.max(1) as f64);
    }
    ChiSquaredTest {
        statistic,
        df,
        p_value: if df > 0 {
            chi_squared_tail(statistic, df)
        } else {
            f64::NAN
        },
    }
}

/// `kinds` has that of each pair. `influence` has a column for each family; without rows, ψ is
/// taken as known, which is quick and finds less.
pub fn adequacy(
    job: &Job,
    data: &OnsetData,
    kinds: &[u8],
    psi: &[f64],
    influence: &DMatrix<f64>,
) -> Result<Adequacy> {
    let (residuals, families) = (Residuals::new(job, data, kinds), data.families.count());
    let (cells, units) = (residuals.cells(), units(data));
    let [observed, expected] = tabulate(job, &residuals, families, psi)?;
    let (differences, mut slopes) = (
        &observed - &expected,
        DMatrix::zeros(cells.len(), influence.nrows()),
    );
    let sums = differences.column_sum();
    job.expect(influence.nrows());
    for (k, mut column) in slopes.column_iter_mut().enumerate() {
        let (mut moved, step) = (psi.to_vec(), -DIFFERENCE * units[k]);
        moved[k] += step;
        let [observed, expected] = tabulate(job, &residuals, families, &moved)?;
        column.copy_from(&(((observed - expected).column_sum() - &sums) / step));
        job.advance(1)?;
    }
    let corrected = &differences + slopes * influence;
    let totals = [&observed, &expected].map(|own| own.column_sum());
    let is_tested = |&cell: &usize| totals[1][cell] >= FEWEST_EXPECTED;
    let (of_margin, others): (Vec<usize>, Vec<usize>) = (0..cells.len())
        .filter(is_tested)
        .partition(|&own| matches!(cells[own], Cell::Margin { .. }));
    let comparison = |cell: usize| Comparison {
        cell: cells[cell],
        observed: totals[0][cell],
        expected: totals[1][cell],
        standard_error: if is_tested(&cell) {
            corrected.row(cell).norm()
        } else {
            f64::NAN
        },
    };
    Ok(Adequacy {
        table: (0..cells.len())
            .map(comparison)
            .filter(|own| own.expected > 0.0)
            .collect(),
        tests: [[&of_margin[..], &others].concat(), of_margin, others]
            .map(|own| test([&differences, &corrected], &own)),
        effective_families: effective_number(expected.row_sum().iter().copied()),
        has_onsets: residuals.has_onsets,
    })
}

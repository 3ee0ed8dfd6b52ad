//! The correlations of two traits' components.
//!
//! Their cells have the correlations z'c, where c has each component's covariance, and the cell of
//! each person with themselves adds the residual's. A component's correlation is c/g, where g² is
//! the product of its two shares. Its interval is Fieller's: the r for which c − rg is near 0.

use nalgebra::{DMatrix, DVector};

use super::cell::fit_linear;
use super::shares::{Cells, Shares};
use super::study::PairStudy;
use crate::error::Result;
use crate::estimation::clusters::small_sample_correction;
use crate::estimation::wald::critical_value;
use crate::numeric::student::wald_tail;
use crate::runtime::Job;

/// A share below this is 0.
const NO_SHARE: f64 = 1e-8;

#[derive(Debug, Clone, Copy)]
pub struct Correlation {
    pub traits: [usize; 2],
    /// After the model's components come the residual, and then the phenotypic correlation.
    pub component: usize,
    pub estimate: f64,
    /// NaN at ±1.
    pub error: f64,
    pub interval: [f64; 2],
    /// Of no correlation.
    pub p_value: f64,
    /// The part of the phenotypic correlation that the component carries.
    pub part: f64,
}

/// An estimate, and its error as a linear function of the cells' standardised scores.
#[derive(Clone)]
struct Estimate(f64, DVector<f64>);

impl Shares {
    /// The residual's comes after the components'.
    fn share(&self, component: usize) -> Estimate {
        match self.fit.estimate.get(component) {
            Some(&share) => Estimate(share, self.errors.row(component).transpose()),
            None => Estimate(1.0 - self.fit.estimate.sum(), -self.errors.row_sum_tr()),
        }
    }
}

/// The estimate, its standard error, its limits, and the p-value of 0.
fn ratio(study: &PairStudy, c: &Estimate, [a, b]: [&Estimate; 2], level: f64) -> [f64; 5] {
    if a.0 < NO_SHARE || b.0 < NO_SHARE || !c.0.is_finite() {
        return [f64::NAN; 5];
    }
    let g = (a.0 * b.0).sqrt();
    let by_g = (&a.1 / a.0 + &b.1 / b.0) * (0.5 * g);
    let (factor, df) = small_sample_correction(study.effective_clusters(c.1.as_slice()));
    let product = |u: &DVector<f64>, v: &DVector<f64>| factor * u.dot(&(&study.design_effects * v));
    let (r, reach) = (c.0 / g, critical_value(level, df).powi(2));
    let [cc, cg, gg] = [
        product(&c.1, &c.1),
        product(&c.1, &by_g),
        product(&by_g, &by_g),
    ];
    let is_unsure = |own: &Estimate| own.0 * own.0 <= reach * product(&own.1, &own.1);
    // (c − rg)² = reach × its variance, as square r² − 2 half r + constant = 0.
    let (square, half) = (g * g - reach * gg, c.0 * g - reach * cg);
    let spread = (half * half - square * (c.0 * c.0 - reach * cc)).sqrt();
    let limits = match square > 0.0 && !is_unsure(a) && !is_unsure(b) {
        true => [half - spread, half + spread].map(|own| (own / square).clamp(-1.0, 1.0)),
        false => [-1.0, 1.0],
    };
    let error = (cc - 2.0 * r * cg + r * r * gg).sqrt() / g;
    [
        r.clamp(-1.0, 1.0),
        if r.abs() < 1.0 { error } else { f64::NAN },
        limits[0],
        limits[1],
        wald_tail(c.0 * c.0 / cc, 1, df),
    ]
}

/// `design` has the components' coefficients for each cell, and a last column that marks those of
/// each person with themselves. Where that has no correlation, as when one diagnosis excludes or
/// implies the other, there are only the components'.
pub fn component_correlations(
    job: &Job,
    (study, design): (&PairStudy, &DMatrix<f64>),
    (traits, shares): ([usize; 2], [&Shares; 2]),
    level: f64,
) -> Result<Vec<Correlation>> {
    let (mut cells, residual) = (Cells::of(study, traits, design), design.ncols() - 1);
    let own = cells
        .chosen
        .iter()
        .copied()
        .find(|&k| design[(k, residual)] > 0.0);
    let has_own = match own {
        Some(own) => study.cells[own].free_correlation(job)?.is_some(),
        None => false,
    };
    cells.chosen.retain(|&k| has_own || Some(k) != own);
    cells.design = design.select_rows(&cells.chosen);
    let present = Vec::from_iter(0..residual + usize::from(has_own));
    cells.design = cells.design.select_columns(&present);
    // A component that a trait lacks has no covariance, but is no surer for that.
    let is_shared =
        |&k: &usize| k == residual || shares.iter().all(|own| own.share(k).0 >= NO_SHARE);
    let fitted = Vec::from_iter(present.iter().copied().filter(is_shared));
    let chosen = Vec::from_iter(cells.chosen.iter().map(|&k| &study.cells[k]));
    let found = fit_linear(job, &chosen, &cells.design.select_columns(&fitted))?;
    let mut covariances = DVector::zeros(present.len());
    for (place, &k) in fitted.iter().enumerate() {
        covariances[k] = found.as_ref().map_or(f64::NAN, |own| own[place]);
    }
    let errors = match found {
        Some(_) => cells.errors(job, &covariances)?,
        None => DMatrix::zeros(present.len(), study.cells.len()),
    };
    let total = Estimate(covariances.sum(), errors.row_sum_tr());
    let row = |component: usize, c: &Estimate, of: [&Estimate; 2]| {
        let [estimate, error, lower, upper, p_value] = ratio(study, c, of, level);
        let has_part = has_own && component <= residual;
        Correlation {
            traits,
            component,
            estimate,
            error,
            interval: [lower, upper],
            p_value,
            part: if has_part { c.0 / total.0 } else { f64::NAN },
        }
    };
    let of_component = |&k: &usize| {
        let c = Estimate(covariances[k], errors.row(k).transpose());
        row(k, &c, [&shares[0].share(k), &shares[1].share(k)])
    };
    let whole = Estimate(1.0, DVector::zeros(study.cells.len()));
    let phenotypic = has_own.then(|| row(residual + 1, &total, [&whole; 2]));
    Ok(present.iter().map(of_component).chain(phenotypic).collect())
}

//! One trait's variance shares. Each of its cells has the correlation z'θ, where z is the
//! relation's coefficients, and the pairwise likelihood is the sum over them.

use nalgebra::{DMatrix, DVector};

use super::study::PairStudy;
use crate::error::Result;
use crate::estimation::bounds::Bounds;
use crate::estimation::clusters::small_sample_correction;
use crate::estimation::effective_sample::EffectiveSample;
use crate::estimation::families::{Evaluation, Invalid, Point};
use crate::estimation::fit::{Fit, Settings};
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::maximum::{BoundaryTest, Maximum};
use crate::estimation::sandwich::Meat;
use crate::estimation::wald::critical_value;
use crate::liability::components::check_told_apart;
use crate::numeric::eigen::map_spectrum;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

/// Some cells of a study, and a row of coefficients for each.
pub struct Cells<'a> {
    pub study: &'a PairStudy,
    pub chosen: Vec<usize>,
    pub design: DMatrix<f64>,
}

impl<'a> Cells<'a> {
    /// Those of two `traits`. `design` has a row for every cell of the study.
    pub fn of(study: &'a PairStudy, traits: [usize; 2], design: &DMatrix<f64>) -> Self {
        let chosen =
            Vec::from_iter((0..study.cells.len()).filter(|&k| study.cells[k].traits == traits));
        let design = design.select_rows(&chosen);
        Self {
            study,
            chosen,
            design,
        }
    }

    /// The score of θ as a linear function of the standardised scores of all the study's cells. Its
    /// own cross-product is the information.
    fn loadings(&self, job: &Job, theta: &DVector<f64>) -> Result<DMatrix<f64>> {
        let mut loadings = DMatrix::zeros(theta.len(), self.study.cells.len());
        for ((&cell, &rho), z) in self
            .chosen
            .iter()
            .zip(&(&self.design * theta))
            .zip(self.design.row_iter())
        {
            let root = self.study.cells[cell].information(job, rho)?.abs().sqrt();
            loadings.set_column(cell, &(z.transpose() * root));
        }
        Ok(loadings)
    }

    /// The same for the estimate's error, as if no bound held it; NaN if it is not determined.
    pub fn errors(&self, job: &Job, theta: &DVector<f64>) -> Result<DMatrix<f64>> {
        let loadings = self.loadings(job, theta)?;
        let bread = inverse(&(&loadings * loadings.transpose()));
        Ok(bread.map_or(&loadings * f64::NAN, |bread| bread * &loadings))
    }
}

impl PairStudy {
    /// The effective number of clusters behind an estimate with these errors: Satterthwaite's, from
    /// each cell's part of its variance.
    pub fn effective_clusters(&self, errors: &[f64]) -> f64 {
        let (mut total, mut squares) = (0.0, 0.0);
        for (k, (cell, error)) in self.cells.iter().zip(errors).enumerate() {
            let part = error * error * self.design_effects[(k, k)];
            (total, squares) = (total + part, squares + part * part / cell.clusters);
        }
        let most = self
            .cells
            .iter()
            .map(|cell| cell.clusters)
            .fold(0.0, f64::max);
        (total * total / squares).min(most)
    }

    /// Of the shares of each trait in turn, as if no bound held any.
    pub fn joint_variance(&self, shares: &[Shares]) -> DMatrix<f64> {
        let rows = Vec::from_iter(shares.iter().flat_map(|own| own.errors.row_iter()));
        let errors = DMatrix::from_fn(rows.len(), self.cells.len(), |row, cell| rows[row][cell]);
        &errors * &self.design_effects * errors.transpose()
    }
}

impl LogLikelihood for Cells<'_> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point> {
        let (mut objective, mut scores) = (0.0, &self.design * theta);
        for (&cell, own) in self.chosen.iter().zip(&mut scores) {
            let Some([value, score]) = self.study.cells[cell].at(job, *own)? else {
                return Ok(Err(Invalid::Association(cell)));
            };
            (objective, *own) = (objective + value, score);
        }
        Ok(Ok(Evaluation {
            score: self.design.tr_mul(&scores),
            information: DMatrix::zeros(theta.len(), theta.len()),
            objective: Some(objective),
        }))
    }

    fn is_composite(&self) -> bool {
        true
    }

    /// A root of the scores' variance stands for the families' scores.
    fn scores(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<Meat>> {
        let effects = &self.study.design_effects;
        let root = map_spectrum(
            effects,
            &vec![1.0; effects.nrows()],
            |own| own.max(0.0).sqrt(),
            1,
        );
        Ok(Some(Meat::of_scores(&(self.loadings(job, theta)? * root))))
    }

    fn rough_information(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<DMatrix<f64>>> {
        let loadings = self.loadings(job, theta)?;
        Ok(Some(&loadings * loadings.transpose()))
    }
}

#[derive(Debug, Clone)]
pub struct Shares {
    pub fit: Fit,
    pub log_likelihood: f64,
    /// For each share, and then for what they leave.
    pub intervals: Vec<[f64; 2]>,
    pub tests: Vec<BoundaryTest>,
    /// The effective clusters of each share.
    pub clusters: Vec<f64>,
    /// A row for each share; see [`Cells::errors`].
    pub errors: DMatrix<f64>,
}

/// How much further the upper limit must reach where the variance is that of few large clusters.
///
/// A sire's term is then the square of his effect. So the estimate is like a variance on ν degrees
/// of freedom, and its error is smallest just when it is too low. This is Wilson and Hilferty's
/// limit of that law. What is left of the sandwich's own error has a third of those degrees of
/// freedom.
fn upper_stretch(clusters: f64, design_effect: f64, level: f64) -> f64 {
    let df = ((clusters - 1.0) / (1.0 - design_effect.max(1.0).recip()).powi(2)).clamp(1.0, 1e8);
    let spread = (2.0 / (9.0 * df)).sqrt();
    let root = 1.0 - spread * spread - critical_value(level, (df / 3.0).max(1.0)) * spread;
    let reach = (0.5 * df).sqrt() * (root.max(1e-3).powi(-3) - 1.0);
    let (factor, used) = small_sample_correction(clusters);
    (reach / (critical_value(level, used) * factor.sqrt())).max(1.0)
}

/// Each of the `tests` is of some shares against 0.
pub fn fit_shares(
    job: &Job,
    cells: &Cells,
    settings: Settings,
    (level, tests): (f64, &[Vec<usize>]),
) -> Result<Shares> {
    let count = cells.design.ncols();
    check_told_apart(&cells.design.tr_mul(&cells.design))?;
    let start = DVector::from_element(count, 0.4 / count as f64);
    let mut shares = Shares {
        fit: Fit::at(start.clone(), 0, None),
        log_likelihood: cells.value(job, &start)?,
        intervals: vec![[1.0; 2]],
        tests: Vec::new(),
        clusters: Vec::new(),
        errors: DMatrix::zeros(0, cells.study.cells.len()),
    };
    if count == 0 {
        return Ok(shares);
    }
    let control = settings.control(0.5, DVector::from_element(count, 1.0));
    let control = control.within(Bounds::of_shares(0..count));
    let mut maximum = Maximum::find(job, cells, start, &control)?;
    (shares.fit, shares.log_likelihood) = (maximum.fit.clone(), maximum.log_likelihood);
    if shares.fit.failure.is_some() {
        return Ok(shares);
    }
    maximum.update_guess()?;
    shares.errors = cells.errors(job, &shares.fit.estimate)?;
    let by_share = shares.errors.transpose();
    let effective = |own: &[f64]| cells.study.effective_clusters(own);
    shares.clusters = by_share
        .as_slice()
        .chunks(by_share.nrows())
        .map(effective)
        .collect();
    // The floors for rare diseases are in the design effects already.
    let sample = |&families: &f64| EffectiveSample {
        families,
        mean_weight: 1.0,
        is_rare: false,
    };
    maximum.samples = shares.clusters.iter().map(sample).collect();
    shares.fit.unconstrained_variance = Some(maximum.unconstrained_variance());
    for (share, errors) in by_share.column_iter().enumerate() {
        let design_effect =
            errors.dot(&(&cells.study.design_effects * errors)) / errors.norm_squared();
        let stretch = upper_stretch(shares.clusters[share], design_effect, level);
        let ([lower, upper], estimate) = (
            maximum.profile_interval(share, level)?,
            shares.fit.estimate[share],
        );
        shares.intervals.insert(
            share,
            [lower, (estimate + stretch * (upper - estimate)).min(1.0)],
        );
    }
    shares.intervals[count] = match shares.intervals[..count] {
        [[lower, upper]] => [1.0 - upper, 1.0 - lower],
        ref all => {
            let [lower, upper] = maximum
                .with_remainder(|exchanged, last| exchanged.profile_interval(last, level))?;
            // The shares sum to at least any one of them.
            [
                all.iter().map(|own| 1.0 - own[1]).fold(lower, f64::min),
                upper,
            ]
        }
    };
    shares.tests = tests
        .iter()
        .map(|own| maximum.test(own))
        .collect::<Result<_>>()?;
    Ok(shares)
}

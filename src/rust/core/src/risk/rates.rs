//! What is expected of each person: by logistic regression, by Poisson regression on bands of age,
//! or from known rates.
//!
//! People with the same covariates share a *pattern*. A *cell* is a pattern in a band, at
//! pattern × bands + band; a binary trait has one band, in which each person has an exposure of 1.
//! A cell's rate m has the linear predictor α(band) + x'β, and e = Σ exposure × m.

use nalgebra::{DMatrix, DVector};

use crate::estimation::copula::KnownHazard;
use crate::estimation::families::{evaluate, row, FamilyEquations, Outcome, Sample, Terms};
use crate::estimation::fit::Settings;
use crate::estimation::mean::Link;
use crate::estimation::solver::solve;
use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::linear::inverse;
use crate::runtime::Job;
use crate::{Error, Result};

const SEARCH: Settings = Settings {
    tolerance: 1e-9,
    max_iterations: 60,
};
/// A group without cases has a rate of 0, which its coefficient only approaches. This share of the
/// information's diagonal is added, so that it stays invertible on the way.
const RIDGE: f64 = 1e-11;

/// One entry for each row of the table. Patterns count from 1.
#[derive(Debug, Clone, Copy)]
pub struct Outcomes<'a> {
    /// 1 or 0; anything else for a row that is not used.
    pub status: &'a [i32],
    pub pattern: &'a [i32],
    /// The ages at entry and at exit; empty for a binary trait.
    pub follow_up: [&'a [f64]; 2],
}

#[derive(Debug, Clone)]
pub enum Model<'a> {
    /// A column of covariates for each pattern, and the ages between the bands.
    Regression {
        x: DMatrix<f64>,
        cuts: &'a [f64],
    },
    /// One risk for everyone, or one for each row.
    Risks(&'a [f64]),
    Hazard(KnownHazard),
}

pub(super) struct Regression<'a> {
    outcomes: Outcomes<'a>,
    x: DMatrix<f64>,
    cuts: &'a [f64],
    link: Link,
    exposures: Vec<f64>,
    events: Vec<f64>,
    /// For each cell, m and ∂m/∂η.
    rates: Vec<(f64, f64)>,
    inverse_information: DMatrix<f64>,
}

impl FamilyEquations for Regression<'_> {
    type Scratch = ();
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.x.ncols()
    }

    fn add_family(&self, theta: &[f64], pattern: usize, (): &mut (), terms: &mut Terms) -> Outcome {
        let (bands, x) = (self.bands(), row(&self.x, pattern));
        let (shared, mut residuals, mut weights) = (dot(x, &theta[bands..]), 0.0, 0.0);
        for (band, cell) in (pattern * bands..(pattern + 1) * bands).enumerate() {
            let (exposure, events, eta) = (
                self.exposures[cell],
                self.events[cell],
                theta[band] + shared,
            );
            let (rate, slope) = self.link.mean(eta);
            let cumulant = if self.link == Link::Log {
                rate
            } else {
                eta.exp().ln_1p()
            };
            terms.objective += events * eta - exposure * cumulant;
            terms.score[band] += events - exposure * rate;
            terms.information[(band, band)] += exposure * slope;
            terms.add_row((band, bands), exposure * slope, x);
            terms.add_product((bands, band), exposure * slope, x, &[1.0]);
            (residuals, weights) = (
                residuals + events - exposure * rate,
                weights + exposure * slope,
            );
        }
        add_scaled(&mut terms.score.as_mut_slice()[bands..], residuals, x);
        terms.add_product((bands, bands), weights, x, x);
        Ok(())
    }
}

impl<'a> Regression<'a> {
    fn bands(&self) -> usize {
        self.cuts.len() + 1
    }

    /// Visits the cells of a row with their exposures, and returns the last.
    #[inline(always)]
    fn each_cell(&self, row: usize, mut visit: impl FnMut(usize, f64)) -> usize {
        let mut cell = (self.outcomes.pattern[row] as usize - 1) * self.bands();
        let [entry, exit] = self.outcomes.follow_up;
        if exit.is_empty() {
            visit(cell, 1.0);
            return cell;
        }
        let mut from = entry[row];
        for &cut in self.cuts.iter().take_while(|&&cut| cut < exit[row]) {
            if cut > from {
                visit(cell, cut - from);
                from = cut;
            }
            cell += 1;
        }
        visit(cell, exit[row] - from);
        cell
    }

    /// Σ weight × exposure in each cell.
    fn tabulate(&self, rows: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut table = vec![0.0; self.x.ncols() * self.bands()];
        rows.for_each(|(row, weight)| {
            self.each_cell(row, |cell, exposure| table[cell] += weight * exposure);
        });
        table
    }

    /// The linear predictor of each cell.
    fn predictors<'b>(&'b self, theta: &'b [f64]) -> impl Iterator<Item = f64> + 'b {
        let (by_band, beta) = theta.split_at(self.bands());
        (0..self.x.ncols()).flat_map(move |pattern| {
            let shared = dot(row(&self.x, pattern), beta);
            by_band.iter().map(move |own| own + shared)
        })
    }

    /// `rows` are those used, in an order that does not depend on the table's.
    pub fn fit(
        job: &Job,
        outcomes: Outcomes<'a>,
        mut x: DMatrix<f64>,
        cuts: &'a [f64],
        rows: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        for mut covariate in x.row_iter_mut() {
            covariate.add_scalar_mut(-covariate.mean());
            covariate /= covariate.amax();
        }
        let link = if outcomes.follow_up[1].is_empty() {
            Link::Logit
        } else {
            Link::Log
        };
        let (cells, size) = (x.ncols() * (cuts.len() + 1), x.nrows() + cuts.len() + 1);
        let (mut exposures, mut events) = (vec![0.0; cells], vec![0.0; cells]);
        let mut fit = Self {
            outcomes,
            x,
            cuts,
            link,
            exposures: Vec::new(),
            events: Vec::new(),
            rates: Vec::new(),
            inverse_information: DMatrix::zeros(0, 0),
        };
        rows.for_each(|row| {
            let last = fit.each_cell(row, |cell, exposure| exposures[cell] += exposure);
            events[last] += f64::from(outcomes.status[row]);
        });
        let cases: f64 = events.iter().sum();
        let crude = (cases / exposures.iter().sum::<f64>()).ln();
        (fit.exposures, fit.events) = (exposures, events);
        let at = &mut |theta: &DVector<f64>| {
            Ok(evaluate(job, &fit, theta, Sample::All)?.map(|mut point| {
                (0..size).for_each(|k| {
                    point.information[(k, k)] += RIDGE * (1.0 + point.information[(k, k)])
                });
                point
            }))
        };
        let start = DVector::from_fn(size, |k, _| if k <= cuts.len() { crude } else { 0.0 });
        let theta = solve(
            job,
            start,
            &SEARCH.control(5.0, DVector::from_element(size, 1.0)),
            at,
        )?
        .estimate;
        let solved = at(&theta)?
            .ok()
            .filter(|point| point.score.amax() < 1e-7 * cases);
        fit.inverse_information = solved
            .and_then(|point| inverse(&point.information))
            .ok_or_else(|| {
                Error::numerical(
                    "The population's risk cannot be fitted to these covariates. Use fewer.",
                )
            })?;
        fit.rates = fit
            .predictors(theta.as_slice())
            .map(|eta| link.mean(eta))
            .collect();
        Ok(fit)
    }

    #[inline(always)]
    pub fn expected(&self, row: usize) -> f64 {
        let mut sum = 0.0;
        self.each_cell(row, |cell, exposure| sum += exposure * self.rates[cell].0);
        sum
    }

    /// For the sum of e over weighted rows, h = (information)⁻¹ ∂sum/∂θ, as each cell's predictor.
    pub fn leverage(&self, rows: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let (bands, mut slope) = (
            self.bands(),
            DVector::zeros(self.inverse_information.nrows()),
        );
        for (cell, (exposure, rate)) in self.tabulate(rows).into_iter().zip(&self.rates).enumerate()
        {
            slope[cell % bands] += exposure * rate.1;
            add_scaled(
                &mut slope.as_mut_slice()[bands..],
                exposure * rate.1,
                row(&self.x, cell / bands),
            );
        }
        self.predictors((&self.inverse_information * slope).as_slice())
            .collect()
    }

    /// Hands `add` each row's cluster and h' times its score: how far the row moves that sum
    /// through the fit.
    #[inline(always)]
    pub fn influences(
        &self,
        leverage: &[f64],
        rows: impl Iterator<Item = (usize, usize)>,
        mut add: impl FnMut(usize, f64),
    ) {
        let Outcomes {
            status, pattern, ..
        } = self.outcomes;
        let cells = self.rates.iter().zip(leverage);
        // For each cell, the influence of a unit of exposure and that of an event.
        let moves = Vec::from_iter(cells.map(|(rate, &h)| [-rate.0 * h, h]));
        if self.link == Link::Logit {
            return rows.for_each(|(row, cluster)| {
                let [exposed, event] = moves[pattern[row] as usize - 1];
                add(cluster, exposed + f64::from(status[row]) * event)
            });
        }
        rows.for_each(|(row, cluster)| {
            let mut sum = 0.0;
            let last = self.each_cell(row, |cell, exposure| sum += exposure * moves[cell][0]);
            add(cluster, sum + f64::from(status[row]) * moves[last][1])
        })
    }

    /// The cumulative hazard between two ages, from each band's crude rate.
    pub fn crude_hazard(&self, [from, to]: [f64; 2]) -> f64 {
        let of_band = |band: usize| {
            let total = |table: &[f64]| table.iter().skip(band).step_by(self.bands()).sum::<f64>();
            let start = band
                .checked_sub(1)
                .map_or(from, |before| self.cuts[before].max(from));
            let years = self.cuts.get(band).map_or(to, |end| end.min(to)) - start;
            years.max(0.0) * total(&self.events) / total(&self.exposures).max(f64::MIN_POSITIVE)
        };
        (0..self.bands()).map(of_band).sum()
    }
}

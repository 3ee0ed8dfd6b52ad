//! The test in unrelated people.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::{Marker, Options, Totals};
use crate::genotypes::{Call, NO_CALL};
use crate::numeric::linear::Projection;

/// The people who have genotypes and a trait.
#[derive(Debug, Clone)]
pub struct PopulationDesign {
    samples: Vec<usize>,
    scores: DMatrix<f64>,
    covariates: DMatrix<f64>,
}

/// Scores and codes of the people typed at one marker, with the covariates taken out of both.
#[derive(Debug, Clone)]
pub(super) struct Residuals {
    scores: DMatrix<f64>,
    codes: DMatrix<f64>,
    adjusted: bool,
    /// The people outside the commonest code, on whom the test rests.
    informative: usize,
}

impl PopulationDesign {
    /// `samples` is `None` for people who take no part.
    pub fn new(
        samples: &[Option<usize>],
        scores: &DMatrix<f64>,
        covariates: &DMatrix<f64>,
    ) -> Self {
        let people: Vec<usize> = (0..samples.len())
            .filter(|&person| samples[person].is_some())
            .collect();
        Self {
            samples: samples.iter().flatten().copied().collect(),
            scores: scores.select_rows(&people),
            covariates: covariates.select_rows(&people),
        }
    }

    pub(super) fn traits(&self) -> usize {
        self.scores.ncols()
    }

    /// Males count as homozygous on X, so that the mean code does not depend on sex.
    pub(super) fn residuals(
        &self,
        marker: Marker,
        options: &Options,
        call_of: impl Fn(usize) -> Call,
    ) -> Residuals {
        let calls = self
            .samples
            .iter()
            .map(|&sample| call_of(sample))
            .enumerate();
        let (typed, calls): (Vec<usize>, Vec<Call>) =
            calls.filter(|(_, call)| *call != NO_CALL).unzip();
        let projection = Projection::new(&self.covariates.select_rows(&typed));
        let project = |mut matrix: DMatrix<f64>| {
            for mut column in matrix.column_iter_mut() {
                let residual = projection.residual(DVector::from_column_slice(column.as_slice()));
                column.copy_from(&residual);
            }
            matrix
        };
        let code = |person: usize, column| {
            marker
                .coding
                .value(options.model, column, calls[person], false)
        };
        let mut tally: BTreeMap<Call, usize> = BTreeMap::new();
        for (person, &[a, b]) in calls.iter().enumerate() {
            let key = if marker.coding.columns() == 1 {
                [code(person, 0) as u8, 0]
            } else {
                [a.min(b), a.max(b)]
            };
            *tally.entry(key).or_default() += 1;
        }
        Residuals {
            informative: calls.len() - tally.into_values().max().unwrap_or(0),
            scores: project(self.scores.select_rows(&typed)),
            codes: project(DMatrix::from_fn(typed.len(), marker.coding.columns(), code)),
            adjusted: self.covariates.ncols() > 0 || options.empirical,
        }
    }
}

impl Residuals {
    pub fn people(&self) -> usize {
        self.codes.nrows()
    }

    /// The totals when each person has the genotype of the person in `order`.
    pub fn totals(&self, order: &[usize]) -> Totals {
        let codes = self.codes.select_rows(order);
        let traits = self.scores.ncols();
        let mut totals = Totals::new(traits * codes.ncols());
        totals.families = self.informative;
        if self.adjusted {
            // The permutation variance is wrong under confounding, so each person's own is summed.
            let mut part = totals.score.clone();
            for person in 0..self.people() {
                let term = |entry: usize| {
                    self.scores[(person, entry % traits)] * codes[(person, entry / traits)]
                };
                part.iter_mut()
                    .enumerate()
                    .for_each(|(entry, value)| *value = term(entry));
                totals.absorb(&mut part);
            }
        } else if self.people() > 1 {
            totals
                .score
                .copy_from_slice(self.scores.tr_mul(&codes).as_slice());
            let of_codes = codes.tr_mul(&codes) / (self.people() - 1) as f64;
            totals.variance.copy_from_slice(
                of_codes
                    .kronecker(&self.scores.tr_mul(&self.scores))
                    .as_slice(),
            );
        }
        totals
    }
}

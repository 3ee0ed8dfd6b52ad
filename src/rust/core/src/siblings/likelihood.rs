//! The likelihood of a response, in the population or within sets, on an orthonormal basis.

use std::ops::Range;

use super::basis::{centre, Basis, ROWS_IN_CHUNK};
use super::blocks::Blocks;
use super::conditional::{add_set, steps, MOST_STEPS};
use super::cox::{score_residuals, Cox};
use super::sets::Sets;
use super::study::{Response, Study};
use super::totals::{Rows, Totals};
use crate::error::{Error, Result};
use crate::numeric::cholesky::{add_outer, add_scaled, dot};
use crate::runtime::{fold_chunks, Job};

const BLOCKS_IN_CHUNK: usize = 512;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Model {
    /// At a variance of 1.
    Linear,
    Logistic,
    ConditionalLogistic,
    Cox,
}

pub(super) struct Likelihood {
    pub model: Model,
    pub blocks: Blocks,
    pub basis: Basis,
    /// For each of the blocks' rows. A quantity is centred, and has lost its offset.
    pub y: Vec<f64>,
    /// Empty for none.
    offset: Vec<f64>,
}

/// A row's log likelihood, its slope in η, and the negative of its second derivative.
fn row_terms(model: Model, y: f64, eta: f64) -> [f64; 3] {
    if model == Model::Linear {
        return [-0.5 * (y - eta).powi(2), y - eta, 1.0];
    }
    let (sign, odds) = (2.0 * y - 1.0, (-eta.abs()).exp());
    let of_other_outcome = if sign * eta > 0.0 { odds } else { 1.0 } / (1.0 + odds);
    [
        (sign * eta).min(0.0) - odds.ln_1p(),
        sign * of_other_outcome,
        odds / (1.0 + odds).powi(2),
    ]
}

#[derive(Default)]
struct Scratch {
    cox: Cox,
    recursion: Vec<f64>,
}

impl Likelihood {
    pub fn new(job: &Job, study: &Study, sets: &Sets, is_population: bool) -> Result<Self> {
        let model = match study.response {
            Response::Quantity => Model::Linear,
            Response::Disease if is_population => Model::Logistic,
            Response::Disease => Model::ConditionalLogistic,
            Response::Onset(_) => Model::Cox,
        };
        let blocks = Blocks::new(job, study, sets)?;
        let size = blocks.rows.len();
        let mut offset = vec![0.0; size.min(study.offset.len())];
        if !study.offset.is_empty() {
            centre(&blocks, study.offset, |at, value| offset[at] = value);
        }
        let mut y = vec![0.0; size];
        if model == Model::Linear {
            centre(&blocks, study.y, |at, value| y[at] = value);
            let taken = std::mem::take(&mut offset);
            y.iter_mut().zip(taken).for_each(|(y, own)| *y -= own);
        } else {
            let rows = y.iter_mut().zip(&blocks.rows);
            rows.for_each(|(y, &row)| *y = study.y[row as usize]);
        }
        let is_too_large = |range: &Range<usize>| {
            model == Model::ConditionalLogistic && steps(&y[range.clone()]) > MOST_STEPS
        };
        if let Some(range) = blocks.ranges().find(is_too_large) {
            return Err(Error::limit(format!(
                "A set of {} people has too many cases for the exact conditional likelihood: its \
                 cases times its others must be at most {} million. Take a part with `subset`.",
                range.len(),
                MOST_STEPS / 1_000_000
            ))
            .blaming([blocks.rows[range.start] as usize]));
        }
        let intercept = (model == Model::Logistic).then(|| (size as f64).sqrt().recip());
        Ok(Self {
            basis: Basis::new(job, &blocks, &study.columns, intercept)?,
            model,
            blocks,
            y,
            offset,
        })
    }

    fn has_terms_by_row(&self) -> bool {
        matches!(self.model, Model::Linear | Model::Logistic)
    }

    fn predictor(&self, gamma: &[f64], at: usize) -> f64 {
        dot(self.basis.rows(at..at + 1), gamma) + self.offset.get(at).unwrap_or(&0.0)
    }

    fn predict(&self, gamma: &[f64], range: Range<usize>, eta: &mut Vec<f64>) {
        eta.clear();
        eta.extend(range.map(|at| self.predictor(gamma, at)));
    }

    fn add_block(
        &self,
        job: &Job,
        range: Range<usize>,
        block: Rows,
        scratch: &mut Scratch,
        totals: &mut Totals,
    ) -> Result<()> {
        match self.model {
            Model::Cox => scratch
                .cox
                .add_block(job, block, &self.blocks.spans[range], totals),
            _ => add_set(job, block, &mut scratch.recursion, totals),
        }
    }

    pub fn totals(&self, job: &Job, gamma: &[f64]) -> Result<Totals> {
        let width = self.basis.width;
        let of_rows = |rows: Range<usize>| {
            let mut totals = Totals::new(width);
            for at in rows {
                let [value, slope, weight] =
                    row_terms(self.model, self.y[at], self.predictor(gamma, at));
                let x = self.basis.rows(at..at + 1);
                totals.log_likelihood += value;
                add_scaled(&mut totals.score, slope, x);
                add_outer(&mut totals.information, weight, x);
            }
            Ok(totals)
        };
        let of_blocks = |blocks: Range<usize>| {
            let (mut totals, mut scratch, mut eta) =
                (Totals::new(width), Scratch::default(), Vec::new());
            for range in blocks.map(|block| self.blocks.range(block)) {
                self.predict(gamma, range.clone(), &mut eta);
                let (y, x) = (&self.y[range.clone()], self.basis.rows(range.clone()));
                let block = Rows {
                    y,
                    eta: &eta,
                    x,
                    width,
                };
                self.add_block(job, range, block, &mut scratch, &mut totals)?;
            }
            Ok(totals)
        };
        let start = Totals::new(width);
        match self.has_terms_by_row() {
            true => fold_chunks(
                job,
                self.y.len(),
                ROWS_IN_CHUNK,
                start,
                of_rows,
                Totals::merge,
            ),
            false => fold_chunks(
                job,
                self.blocks.count(),
                BLOCKS_IN_CHUNK,
                start,
                of_blocks,
                Totals::merge,
            ),
        }
    }

    /// Visits parts of the score and of the information along a `direction`, each with its set and
    /// one of the study's rows. A conditional likelihood has one part for a whole block.
    pub fn parts(
        &self,
        job: &Job,
        gamma: &[f64],
        direction: &[f64],
        mut visit: impl FnMut(u32, u32, [f64; 2]),
    ) -> Result<()> {
        let (mut scratch, mut eta, mut x) = (Scratch::default(), Vec::new(), Vec::new());
        let mut totals = Totals::new(1);
        for (range, &set) in self.blocks.ranges().zip(&self.blocks.set) {
            job.check()?;
            self.predict(gamma, range.clone(), &mut eta);
            x.clear();
            x.extend(
                range
                    .clone()
                    .map(|at| dot(self.basis.rows(at..at + 1), direction)),
            );
            let (y, rows) = (&self.y[range.clone()], &self.blocks.rows[range.clone()]);
            let block = Rows {
                y,
                eta: &eta,
                x: &x,
                width: 1,
            };
            let mut visit =
                |at: usize, score, information| visit(set, rows[at], [score, information]);
            match self.model {
                Model::Cox => score_residuals(job, block, &self.blocks.spans[range], visit)?,
                Model::ConditionalLogistic => {
                    (totals.score[0], totals.information[0]) = (0.0, 0.0);
                    self.add_block(job, range, block, &mut scratch, &mut totals)?;
                    visit(0, totals.score[0], totals.information[0]);
                }
                Model::Linear | Model::Logistic => (0..y.len()).for_each(|at| {
                    let [_, slope, weight] = row_terms(self.model, y[at], eta[at]);
                    visit(at, slope * x[at], weight * x[at] * x[at]);
                }),
            }
        }
        Ok(())
    }
}

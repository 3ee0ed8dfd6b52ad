//! One thread's sums over a block of markers.
//!
//! `score[k][lane]` is U for trait k, and `variance[triangle_cell(k, l)][lane]` is V. They are
//! complete after [`Sums::finish`], which adds s × residual / 4 and s s' × variance / 16 for each
//! class. With the empirical variance, `score` holds one pedigree's u at a time, and V is Σ u u'.

use super::effects::EffectSums;
use super::plan::Plan;
use crate::association::law::tables::triangle_cell;
use crate::association::law::Outcome;
use crate::association::scores::Totals;
use crate::numeric::cholesky::zeroed;
use crate::numeric::lanes::{Bytes, Lanes, LANES};
use crate::numeric::product::{add_product, PANEL_ROWS};

#[derive(Debug, Default)]
pub(super) struct Sums {
    /// For each class, 4(C − E₀C) and 16 Var₀C.
    pub classes: Vec<[Lanes<i16>; 2]>,
    pub score: Vec<Lanes<f64>>,
    /// The lower triangle.
    pub variance: Vec<Lanes<f64>>,
    /// With the empirical variance, the score of the pedigrees that are finished.
    finished: Vec<Lanes<f64>>,
    /// Informative families and Mendel errors.
    counts: [Lanes<u32>; 2],
    /// The same since they were last carried, which bytes make cheaper, and how many steps ago.
    recent: [Bytes; 2],
    steps: u8,
    /// For each lane, the families with a Mendel error.
    pub inconsistent: Vec<Vec<usize>>,
    pub scratch: Vec<f64>,
    pub effects: EffectSums,
    /// Scratch for the product: some classes' sums as numbers.
    panel: Vec<Lanes<f64>>,
}

impl Sums {
    pub fn reset(&mut self, plan: &Plan) {
        let traits = plan.design.traits;
        zeroed(&mut self.classes, plan.class_scores.len() / traits);
        zeroed(&mut self.score, traits);
        zeroed(&mut self.finished, traits);
        zeroed(&mut self.variance, triangle_cell(traits, 0));
        zeroed(&mut self.scratch, traits);
        self.effects.reset(plan);
        self.inconsistent.resize(LANES, Vec::new());
        self.inconsistent.iter_mut().for_each(Vec::clear);
        (self.counts, self.recent, self.steps) = Default::default();
    }

    /// Counts families and errors; neither may exceed `most` in a lane.
    #[inline(always)]
    pub fn count(&mut self, families: &Bytes, errors: &Bytes, most: u8) {
        if self.steps > u8::MAX - most {
            self.carry();
        }
        self.steps += most;
        self.recent[0].update(|lane, count| count + families[lane]);
        self.recent[1].update(|lane, count| count + errors[lane]);
    }

    /// `lanes` has a bit for each lane in which the family has a Mendel error.
    #[inline(always)]
    pub fn note_error(&mut self, family: u32, mut lanes: u64) {
        while lanes != 0 {
            self.inconsistent[lanes.trailing_zeros() as usize].push(family as usize);
            lanes &= lanes - 1;
        }
    }

    pub fn count_lane(&mut self, family: u32, lane: usize, outcome: Outcome) {
        self.counts[0].0[lane] += u32::from(outcome == Outcome::Informative);
        self.counts[1].0[lane] += u32::from(outcome == Outcome::MendelError);
        self.note_error(family, u64::from(outcome == Outcome::MendelError) << lane);
    }

    #[inline(always)]
    fn carry(&mut self) {
        for (counts, recent) in self.counts.iter_mut().zip(&self.recent) {
            counts.update(|lane, count| count + u32::from(recent[lane]));
        }
        (self.recent, self.steps) = Default::default();
    }

    #[inline(always)]
    pub fn add_to_class(&mut self, class: usize, residual: &Bytes, variance: Option<&Bytes>) {
        let [residuals, variances] = &mut self.classes[class];
        residuals.update(|lane, sum| sum + i16::from(residual[lane] as i8));
        if let Some(variance) = variance {
            variances.update(|lane, sum| sum + i16::from(variance[lane]));
        }
    }

    #[inline(always)]
    pub fn add_to_score(&mut self, scores: &[f64], residual: &Lanes<f64>) {
        for (total, s) in self.score.iter_mut().zip(scores) {
            total.update(|lane, sum| sum + s * residual[lane]);
        }
    }

    pub fn add_to_lane(&mut self, lane: usize, scores: &[f64], residual: f64) {
        for (total, s) in self.score.iter_mut().zip(scores) {
            total.0[lane] += s * residual;
        }
    }

    #[inline(always)]
    pub fn finish_pedigree(&mut self) {
        for (k, first) in self.score.iter().enumerate() {
            self.finished[k].update(|lane, sum| sum + first[lane]);
            for (l, second) in self.score[..=k].iter().enumerate() {
                self.variance[triangle_cell(k, l)]
                    .update(|lane, sum| sum + first[lane] * second[lane]);
            }
        }
        self.score.fill(Lanes::default());
    }

    #[inline(always)]
    pub fn finish(&mut self, plan: &Plan) {
        let options = plan.options;
        self.effects.finish(plan);
        self.carry();
        if options.empirical {
            return std::mem::swap(&mut self.score, &mut self.finished);
        }
        let (traits, cells) = (self.score.len(), self.variance.len());
        self.panel.resize(PANEL_ROWS, Lanes::default());
        for (index, classes) in self.classes.chunks(PANEL_ROWS).enumerate() {
            let (panel, first) = (&mut self.panel[..classes.len()], index * PANEL_ROWS);
            for (row, [residuals, _]) in panel.iter_mut().zip(classes) {
                row.update(|lane, _| 0.25 * f64::from(residuals[lane]));
            }
            let scores = &plan.class_scores[first * traits..];
            add_product(options.portable, scores, panel, &mut self.score);
            for (row, [_, variances]) in panel.iter_mut().zip(classes) {
                row.update(|lane, _| 0.0625 * f64::from(variances[lane]));
            }
            let products = &plan.class_products[first * cells..];
            add_product(options.portable, products, panel, &mut self.variance);
        }
    }

    /// Copies one lane into totals of the right size.
    pub fn totals(&self, lane: usize, plan: &Plan, totals: &mut Totals) {
        self.effects.read(lane, plan, &mut totals.sufficient);
        let traits = self.score.len();
        for k in 0..traits {
            totals.score[k] = self.score[k][lane];
            (0..traits).for_each(|l| {
                totals.variance[k * traits + l] = self.variance[triangle_cell(k, l)][lane]
            });
        }
        [totals.families, totals.mendel_errors] =
            [0, 1].map(|kind| self.counts[kind][lane] as usize);
    }
}

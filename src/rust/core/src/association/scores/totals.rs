//! The score U and its variance V at one marker.

use crate::association::effects::SufficientStatistic;
use crate::numeric::cholesky::add_scaled;
use crate::numeric::linear::quadratic_form;

/// One nuclear family's part of the totals.
#[derive(Debug, Clone)]
pub struct Contribution {
    pub first_child: usize,
    pub score: Vec<f64>,
    /// The diagonal of its Mendelian variance.
    pub variance: Vec<f64>,
}

/// Entries run over traits within columns of the coding.
#[derive(Debug, Clone, Default)]
pub struct Totals {
    pub score: Vec<f64>,
    pub variance: Vec<f64>,
    /// Nuclear families that add to the variance or, in the population design, the people outside
    /// the commonest genotype.
    pub families: usize,
    pub mendel_errors: usize,
    /// For each trait; none if the coding has several columns.
    pub(crate) sufficient: Vec<SufficientStatistic>,
    /// For each trait, what its own z and standard error multiply its variance by; none for 1.
    pub(crate) own_factors: Vec<f64>,
}

impl Totals {
    pub(crate) fn new(size: usize) -> Self {
        Self {
            score: vec![0.0; size],
            variance: vec![0.0; size * size],
            ..Self::default()
        }
    }

    pub(crate) fn own_factor(&self, of_trait: usize) -> f64 {
        self.own_factors.get(of_trait).copied().unwrap_or(1.0)
    }

    /// Adds an independent part of the score, and its cross-product, and zeroes the part.
    pub(crate) fn add_cluster(&mut self, part: &mut [f64]) {
        for (index, &value) in part.iter().enumerate().filter(|(_, &value)| value != 0.0) {
            self.score[index] += value;
            add_scaled(&mut self.variance[index * part.len()..], value, part);
        }
        part.fill(0.0);
    }

    /// Zeroes the entries whose variance is no more than their trait's floor.
    pub(crate) fn drop_noise(&mut self, floors: &[f64]) {
        let size = self.score.len();
        for (i, floor) in (0..size).zip(floors.iter().cycle()) {
            if self.variance[i * size + i] <= *floor {
                self.score[i] = 0.0;
                for j in 0..size {
                    (self.variance[i * size + j], self.variance[j * size + i]) = (0.0, 0.0);
                }
            }
        }
    }

    /// U'V⁻U and the rank of V, from every `step`th entry from `first` on.
    pub(crate) fn statistic_of(
        &self,
        first: usize,
        step: usize,
        scratch: &mut Vec<f64>,
    ) -> (f64, usize) {
        let size = self.score.len();
        let entries = (first..size).step_by(step);
        scratch.clear();
        scratch.extend(entries.clone().map(|i| self.score[i]));
        for i in entries.clone() {
            scratch.extend(entries.clone().map(|j| self.variance[i * size + j]));
        }
        let (score, variance) = scratch.split_at_mut(entries.len());
        quadratic_form(score, variance)
    }

    pub(crate) fn statistic(&self, scratch: &mut Vec<f64>) -> (f64, usize) {
        self.statistic_of(0, 1, scratch)
    }
}

//! What each likelihood takes, and what it adds to.

use crate::numeric::cholesky::add_scaled;

/// Some rows, with their outcomes and linear predictors.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub y: &'a [f64],
    pub eta: &'a [f64],
    /// `width` values for each row in turn.
    pub x: &'a [f64],
    pub width: usize,
}

impl Rows<'_> {
    pub fn x(&self, row: usize) -> &[f64] {
        &self.x[row * self.width..][..self.width]
    }
}

pub(super) struct Totals {
    pub log_likelihood: f64,
    pub score: Vec<f64>,
    pub information: Vec<f64>,
}

impl Totals {
    pub fn new(width: usize) -> Self {
        Self {
            log_likelihood: 0.0,
            score: vec![0.0; width],
            information: vec![0.0; width * width],
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.log_likelihood += other.log_likelihood;
        add_scaled(&mut self.score, 1.0, &other.score);
        add_scaled(&mut self.information, 1.0, &other.information);
    }
}

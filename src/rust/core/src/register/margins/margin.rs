//! What a register's outcomes say of each person's standard normal score, by a regression that is
//! fitted as if everyone were independent. Patients and high values have low scores.

use nalgebra::{DMatrix, DVector};

use crate::liability::margin::Observation;

/// Scores are kept within this, so that a risk of 0 or 1 leaves them finite.
pub const FARTHEST: f64 = 8.0;

/// An outcome's category, and where in it the outcome lies.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    pub category: usize,
    pub position: f64,
    /// Of a tied onset's interval, which ends at its position.
    pub width: f64,
}

impl Place {
    pub fn new(category: usize, position: f64) -> Self {
        Self {
            category,
            position,
            width: 0.0,
        }
    }
}

/// A sum's slopes in one row's lower and upper end (or first in its exact score), and in its entry.
pub type RowSlopes<'a> = &'a (dyn Fn(usize) -> [f64; 3] + Sync);

/// How far each row moves a sum through the fitted regression.
pub type Influence<'a> = Box<dyn Fn(usize) -> f64 + 'a>;

/// Any intercepts come first. The variance is that of independent people.
#[derive(Debug, Clone)]
pub struct Coefficients {
    pub estimate: DVector<f64>,
    pub variance: DMatrix<f64>,
}

/// Rows are those of the user's table.
pub trait RowMargin: Send + Sync {
    fn categories(&self) -> usize;

    /// `None` for a row that is not used.
    fn place(&self, row: usize) -> Option<Place>;

    fn observation(&self, place: Place) -> Observation;

    /// Under delayed entry, the score below which a used row would have been left out.
    fn entry(&self, _row: usize) -> Option<f64> {
        None
    }

    /// The score below which the row is a patient by `age`; NaN where that is not known.
    fn limit(&self, _row: usize, _age: f64) -> f64 {
        f64::NAN
    }

    /// What a used row's outcome is expected to be: its category, its cases or its value.
    fn expected(&self, row: usize) -> f64;

    /// The slope of a used row's log-likelihood in its linear predictor.
    fn residual(&self, row: usize) -> f64;

    /// `None` if nothing was fitted.
    fn influence(&self, slopes: RowSlopes) -> Option<Influence<'_>>;

    fn coefficients(&self) -> Coefficients;

    /// The standard deviation of a quantity about its regression.
    fn deviation(&self) -> f64 {
        f64::NAN
    }
}

impl Coefficients {
    pub fn none() -> Self {
        Self {
            estimate: DVector::zeros(0),
            variance: DMatrix::zeros(0, 0),
        }
    }

    /// From those of covariates that had these centres and scales taken out.
    pub fn unstandardised(self, (centres, scales): &(Vec<f64>, Vec<f64>)) -> Self {
        let (size, intercepts) = (self.estimate.len(), self.estimate.len() - scales.len());
        let jacobian = DMatrix::from_fn(size, size, |row, column| {
            match column.checked_sub(intercepts) {
                Some(k) if row < intercepts => -centres[k] / scales[k],
                Some(k) if row == column => scales[k].recip(),
                _ => f64::from(row == column),
            }
        });
        Self {
            estimate: &jacobian * self.estimate,
            variance: &jacobian * self.variance * jacobian.transpose(),
        }
    }
}

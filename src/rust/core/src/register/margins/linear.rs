//! A quantity, by least squares. Its score is (x'β − y)/σ, so that a high value goes with disease.

use nalgebra::{DMatrix, DVector};

use super::margin::{Coefficients, Influence, Place, RowMargin, RowSlopes};
use crate::error::{Error, Result};
use crate::estimation::families::row;
use crate::estimation::rates::{standardise, Outcomes};
use crate::liability::margin::Observation;
use crate::numeric::cholesky::{add_outer, add_scaled};
use crate::numeric::linear::inverse;

pub struct Linear<'a> {
    outcomes: Outcomes<'a>,
    values: &'a [f64],
    /// A column for each pattern, which starts with the intercept's 1.
    x: DMatrix<f64>,
    scaling: (Vec<f64>, Vec<f64>),
    beta: DVector<f64>,
    /// (X'X)⁻¹.
    bread: DMatrix<f64>,
    /// For each pattern.
    means: DVector<f64>,
    deviation: f64,
    rows: &'a [u32],
}

impl<'a> Linear<'a> {
    pub fn fit(
        outcomes: Outcomes<'a>,
        values: &'a [f64],
        mut x: DMatrix<f64>,
        rows: &'a [u32],
    ) -> Result<Self> {
        let scaling = standardise(&mut x);
        let (x, used) = (x.insert_row(0, 1.0), rows.iter().map(|&row| row as usize));
        let [mut people, mut sums] = [(); 2].map(|()| DVector::zeros(x.ncols()));
        for row in used.clone() {
            people[outcomes.pattern_of(row)] += 1.0;
            sums[outcomes.pattern_of(row)] += values[row];
        }
        let mut gram = DMatrix::zeros(x.nrows(), x.nrows());
        for (pattern, &people) in people.iter().enumerate() {
            add_outer(gram.as_mut_slice(), people, row(&x, pattern));
        }
        let singular = || Error::numerical("The mean cannot be fitted to these covariates.");
        let bread = inverse(&gram).ok_or_else(singular)?;
        let beta = &bread * (&x * sums);
        let means = x.tr_mul(&beta);
        let square = |row: usize| (values[row] - means[outcomes.pattern_of(row)]).powi(2);
        let variance = used.map(square).sum::<f64>() / (rows.len() as f64 - x.nrows() as f64);
        if !(variance.is_finite() && variance > 1e-20 * means.amax().powi(2)) {
            return Err(Error::input(
                "The trait does not vary about its regression.",
            ));
        }
        Ok(Self {
            outcomes,
            values,
            x,
            scaling,
            beta,
            bread,
            means,
            deviation: variance.sqrt(),
            rows,
        })
    }
}

impl RowMargin for Linear<'_> {
    fn categories(&self) -> usize {
        1
    }

    fn place(&self, row: usize) -> Option<Place> {
        (self.outcomes.status[row] >= 0).then(|| Place::new(0, -self.residual(row)))
    }

    fn observation(&self, place: Place) -> Observation {
        Observation::Value {
            score: place.position,
            log_density: 0.0,
        }
    }

    fn expected(&self, row: usize) -> f64 {
        self.means[self.outcomes.pattern_of(row)]
    }

    fn residual(&self, row: usize) -> f64 {
        (self.values[row] - self.expected(row)) / self.deviation
    }

    /// A score moves by x/σ with β, and by its residual r with log σ, whose influence is
    /// (r² − 1)/2n.
    fn influence(&self, slopes: RowSlopes) -> Option<Influence<'_>> {
        let (mut by_beta, mut by_deviation) = (DVector::zeros(self.x.nrows()), 0.0);
        for own in self.rows.iter().map(|&row| row as usize) {
            let (slope, x) = (slopes(own)[0], row(&self.x, self.outcomes.pattern_of(own)));
            add_scaled(by_beta.as_mut_slice(), slope, x);
            by_deviation += slope * self.residual(own) / (2 * self.rows.len()) as f64;
        }
        let leverages = self.x.tr_mul(&(&self.bread * by_beta));
        Some(Box::new(move |row| {
            let residual = self.residual(row);
            leverages[self.outcomes.pattern_of(row)] * residual
                + by_deviation * (residual * residual - 1.0)
        }))
    }

    fn coefficients(&self) -> Coefficients {
        let fitted = Coefficients {
            estimate: self.beta.clone(),
            variance: &self.bread * self.deviation.powi(2),
        };
        fitted.unstandardised(&self.scaling)
    }

    fn deviation(&self) -> f64 {
        self.deviation
    }
}

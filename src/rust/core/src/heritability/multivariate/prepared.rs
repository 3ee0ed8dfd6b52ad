//! Each trait's margin, and where its search starts.

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::estimation::fit::{Failure, Fit};
use crate::estimation::glm::fit_independent;
use crate::estimation::mean::MeanModel;
use crate::liability::linear::Linear;
use crate::liability::margin::Margin;
use crate::liability::onset::start::{centre, restore_means, starting_point, units};
use crate::liability::onset::{risk_between, OnsetData};
use crate::liability::thresholds::Thresholds;
use crate::liability::trait_covariance::By;
use crate::liability::traits::TraitMargin;
use crate::numeric::cholesky::add_scaled;
use crate::numeric::normal::quantile;
use crate::runtime::Job;

pub enum Response<'a> {
    Quantity(MeanModel<'a>),
    Categories(MeanModel<'a>),
    Onset(OnsetData),
}

pub struct Trait<'a> {
    pub response: Response<'a>,
    /// The place of each of its people among all who are analysed.
    pub people: Vec<usize>,
    /// A quantity's value that makes a patient, or the threshold that one has passed.
    pub above: Option<f64>,
}

/// A trait with its fit to independent people.
pub struct Prepared<'a> {
    own: Trait<'a>,
    pub(super) start: DVector<f64>,
    pub(super) units: DVector<f64>,
    /// The unit of its scores: a quantity's residual standard deviation, and otherwise 1.
    pub(super) deviation: f64,
    /// What was taken off an onset's covariates.
    means: Vec<f64>,
}

/// The failure's culprits count the coefficients of all the traits.
pub fn prepare<'a>(
    job: &Job,
    traits: Vec<Trait<'a>>,
) -> Result<std::result::Result<Vec<Prepared<'a>>, Failure>> {
    let (mut prepared, mut earlier) = (Vec::new(), 0);
    for mut own in traits {
        let (mut deviation, mut means) = (1.0, Vec::new());
        let is_quantity = matches!(own.response, Response::Quantity(_));
        let (start, units) = match &mut own.response {
            Response::Quantity(mean) | Response::Categories(mean) => {
                let plain = fit_independent(job, mean)?;
                match plain.fit.failure {
                    Some(failure) => return Ok(Err(failure.after(earlier))),
                    None if is_quantity => deviation = plain.pearson_scale.sqrt(),
                    None => {}
                }
                (plain.fit.estimate, mean.x.units() * deviation)
            }
            Response::Onset(data) => {
                means = centre(data);
                let units = units(data);
                (starting_point(job, data, &units, true)?, units)
            }
        };
        earlier += start.len();
        prepared.push(Prepared {
            own,
            start,
            units,
            deviation,
            means,
        });
    }
    Ok(Ok(prepared))
}

/// For each trait and column of `by`: a quantity's spread in that group, and otherwise 1.
pub fn group_scales(prepared: &[Prepared], by: By, levels: &[f64]) -> Vec<f64> {
    let of_trait = |own: &Prepared| {
        let mut sums = vec![[0.0; 2]; by.columns()];
        if by != By::Moderator && own.quantity().is_some() {
            for (row, &person) in own.own.people.iter().enumerate() {
                add_scaled(
                    &mut sums[levels[person] as usize],
                    1.0,
                    &[1.0, own.residual(row).powi(2)],
                );
            }
        }
        let spread = |[count, squares]: [f64; 2]| {
            if squares > 1e-14 * count {
                (squares / count).sqrt()
            } else {
                1.0
            }
        };
        sums.into_iter().map(spread)
    };
    prepared.iter().flat_map(of_trait).collect()
}

impl Prepared<'_> {
    pub(super) fn people(&self) -> &[usize] {
        &self.own.people
    }

    pub(super) fn margin(&self) -> TraitMargin<'_> {
        let above = self.own.above;
        match &self.own.response {
            Response::Quantity(mean) => TraitMargin::Linear(Linear {
                mean,
                above: above.unwrap_or(f64::NAN),
            }),
            Response::Categories(mean) => TraitMargin::Thresholds(Thresholds {
                mean,
                cut: above.unwrap_or(0.0) as usize,
            }),
            Response::Onset(data) => TraitMargin::Onset(data),
        }
    }

    pub(super) fn quantity(&self) -> Option<&MeanModel<'_>> {
        match &self.own.response {
            Response::Quantity(mean) => Some(mean),
            _ => None,
        }
    }

    /// A quantity's residual from the fit to independent people, in units of its scores.
    pub(super) fn residual(&self, row: usize) -> f64 {
        let of = |mean: &MeanModel| mean.y[row] - mean.predictor(self.start.as_slice(), row);
        self.quantity().map_or(f64::NAN, of) / self.deviation
    }

    /// An onset's are the probits of the risks from each person's entry to their age.
    pub(super) fn predictors(&self, coefficients: &[f64]) -> Vec<f64> {
        match &self.own.response {
            Response::Quantity(mean) | Response::Categories(mean) => {
                Vec::from_iter((0..mean.y.len()).map(|row| mean.predictor(coefficients, row)))
            }
            Response::Onset(data) => {
                let mut gradient = vec![0.0; coefficients.len()];
                let limit = |row| {
                    let entry = data.entry(coefficients, row, &mut gradient);
                    quantile(risk_between([
                        entry,
                        data.limit(coefficients, row, &mut gradient),
                    ]))
                };
                (0..data.people.len()).map(limit).collect()
            }
        }
    }

    /// The user's coefficients from those of the search, with their derivatives.
    pub(super) fn report(&self, coefficients: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        let (estimate, size) = (DVector::from_column_slice(coefficients), coefficients.len());
        match &self.own.response {
            Response::Quantity(mean) | Response::Categories(mean) => {
                let jacobian = mean.x.jacobian(size);
                (&jacobian * estimate, jacobian)
            }
            Response::Onset(data) => {
                let mut fit = Fit::at(estimate, 0, None);
                fit.influence = DMatrix::identity(size, size);
                restore_means(&mut fit, &data.baseline, &self.means);
                (fit.estimate, fit.influence)
            }
        }
    }
}

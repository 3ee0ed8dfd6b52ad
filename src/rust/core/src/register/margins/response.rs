//! One trait of a register, and the choice of its margin.

use nalgebra::DMatrix;

use super::linear::Linear;
use super::margin::RowMargin;
use super::onset::{Onset, Ties};
use super::probit::{KnownRisk, Probit};
use crate::error::Result;
use crate::estimation::rates::Outcomes;
use crate::liability::known_hazard::KnownHazard;
use crate::pedigree::Pedigree;
use crate::runtime::Job;

#[derive(Debug, Clone)]
pub enum Model<'a> {
    /// With this number of categories.
    Probit(usize),
    /// With each row's value.
    Linear(&'a [f64]),
    /// With the ages between the bands, and each pattern's stratum if there are several.
    Poisson(&'a [f64], Vec<usize>, Ties<'a>),
    /// One risk for everyone, or one for each row.
    Risks(&'a [f64]),
    /// One for each pattern.
    Hazards(Vec<KnownHazard>),
}

#[derive(Debug, Clone)]
pub struct Response<'a> {
    /// The status is the category from 0, and is negative in a row that is not used.
    pub outcomes: Outcomes<'a>,
    /// A column of covariates for each pattern, without an intercept.
    pub x: DMatrix<f64>,
    pub model: Model<'a>,
}

#[derive(Debug, Clone, Copy)]
pub struct Register<'a> {
    pub pedigree: &'a Pedigree,
    /// Each person's row, from 1; less for those without one.
    pub rows: &'a [i32],
}

impl Register<'_> {
    #[inline(always)]
    pub fn row(&self, person: usize) -> Option<usize> {
        usize::try_from(self.rows[person]).ok()?.checked_sub(1)
    }

    /// In the order of the people, which does not depend on the table's.
    pub fn used_rows(&self, response: &Response) -> Vec<u32> {
        let rows = (0..self.rows.len()).filter_map(|person| self.row(person));
        let used = rows.filter(|&row| response.outcomes.status[row] >= 0);
        used.map(|row| row as u32).collect()
    }
}

impl<'a> Response<'a> {
    /// For each row; NaN where it is not used.
    pub fn expected(&self, margin: &dyn RowMargin) -> Vec<f64> {
        let of_row = |(row, &status): (usize, &i32)| match status >= 0 {
            true => margin.expected(row),
            false => f64::NAN,
        };
        self.outcomes
            .status
            .iter()
            .enumerate()
            .map(of_row)
            .collect()
    }

    pub fn margin(&'a self, job: &Job, rows: &'a [u32]) -> Result<Box<dyn RowMargin + 'a>> {
        let (outcomes, x) = (self.outcomes, self.x.clone());
        Ok(match &self.model {
            Model::Probit(categories) => {
                Box::new(Probit::fit(job, outcomes, *categories, x, rows)?)
            }
            Model::Linear(values) => Box::new(Linear::fit(outcomes, values, x, rows)?),
            Model::Poisson(cuts, strata, ties) => {
                Box::new(Onset::fit(job, outcomes, x, (cuts, strata, *ties), rows)?)
            }
            Model::Risks(risks) => Box::new(KnownRisk::new(outcomes.status, risks)),
            Model::Hazards(hazards) => Box::new(Onset::known(outcomes, hazards.clone())),
        })
    }
}

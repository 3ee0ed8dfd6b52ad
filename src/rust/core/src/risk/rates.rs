//! What is expected of each person: by logistic regression, by Poisson regression on bands of age,
//! or from known rates. People with the same covariates share a *pattern*.

use nalgebra::DMatrix;

use super::logistic::Logistic;
use crate::error::Result;
use crate::estimation::poisson::{Bands, Poisson};
use crate::estimation::rates::{standardise, Outcomes};
use crate::liability::known_hazard::KnownHazard;
use crate::runtime::Job;

#[derive(Debug, Clone)]
pub enum Model<'a> {
    /// A column of covariates for each pattern, and for follow-up the bands of age.
    Regression { x: DMatrix<f64>, bands: Bands },
    /// One risk for everyone, or one for each row.
    Risks(&'a [f64]),
    /// One for each pattern.
    Hazards(Vec<KnownHazard>),
}

pub(super) enum Regression<'a> {
    Logistic(Logistic<'a>),
    Poisson(Box<Poisson<'a>>),
}

impl<'a> Regression<'a> {
    /// `rows` are those used, in an order that does not depend on the table's.
    pub fn fit(
        job: &Job,
        outcomes: Outcomes<'a>,
        x: &DMatrix<f64>,
        bands: &Bands,
        rows: impl Iterator<Item = usize> + Clone,
    ) -> Result<Self> {
        let mut x = x.clone();
        standardise(&mut x);
        Ok(if outcomes.follow_up[1].is_empty() {
            Self::Logistic(Logistic::fit(job, outcomes, x, rows)?)
        } else {
            Self::Poisson(Box::new(Poisson::fit(
                job,
                outcomes,
                x,
                bands.clone(),
                rows,
            )?))
        })
    }

    #[inline(always)]
    pub fn expected(&self, row: usize) -> f64 {
        match self {
            Self::Logistic(fitted) => fitted.expected(row),
            Self::Poisson(fitted) => fitted.expected(row),
        }
    }

    /// For the sum of e over the `weighted` rows, hands `add` the cluster of each of the `rows` and
    /// how far that row moves the sum through the fit: (∂sum/∂θ)' (information)⁻¹ (its score).
    #[inline(always)]
    pub fn influences(
        &self,
        weighted: impl Iterator<Item = (usize, f64)>,
        rows: impl Iterator<Item = (usize, usize)>,
        mut add: impl FnMut(usize, f64),
    ) {
        match self {
            Self::Logistic(fitted) => {
                let influence = fitted.influence(weighted);
                rows.for_each(|(row, cluster)| add(cluster, influence(row)));
            }
            Self::Poisson(fitted) => {
                let influence = fitted.influence(weighted);
                rows.for_each(|(row, cluster)| add(cluster, influence(row)));
            }
        }
    }
}

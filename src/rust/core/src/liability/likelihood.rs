//! The two likelihoods of a model.

use nalgebra::DVector;

use super::full::{Full, Part};
use super::grouped::Grouped;
use super::margin::Margin;
use super::model::Model;
use super::pairwise::Pairwise;
use crate::error::Result;
use crate::estimation::families::Point;
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::sandwich::Meat;
use crate::runtime::Job;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Likelihood {
    /// Not for families chosen for several patients.
    Pairwise,
    Full,
}

impl Likelihood {
    /// Families that are alike are computed once.
    pub fn of<'a, M: Margin>(
        self,
        job: &'a Job,
        model: Model<'a, M>,
    ) -> Box<dyn LogLikelihood + 'a> {
        let grouped = |part| Grouped::new(Full { job, model, part });
        match self {
            Self::Pairwise => Box::new(Grouped::new(Pairwise::new(model))),
            Self::Full => Box::new(Sum([Part::Data, Part::Condition].map(grouped))),
        }
    }

    /// The weight of each pair of a family of this size, were pairs independent.
    pub fn pair_weight<M>(self, model: Model<M>, family: usize, size: usize) -> f64 {
        let copies = model.ascertainment.copies(family) as f64;
        match self {
            Self::Pairwise => copies * model.ascertainment.weights(family, size).pair,
            Self::Full => copies,
        }
    }
}

/// Two sums over the same families.
pub struct Sum<L>(pub [L; 2]);

impl<L: LogLikelihood> LogLikelihood for Sum<L> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point> {
        let mut total = match self.0[0].at(job, theta)? {
            Ok(first) => first,
            invalid => return Ok(invalid),
        };
        Ok(self.0[1].at(job, theta)?.map(|second| {
            total.score += second.score;
            total.objective = total.objective.zip(second.objective).map(|(a, b)| a + b);
            total
        }))
    }

    fn is_composite(&self) -> bool {
        self.0[0].is_composite()
    }

    fn scores(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<Meat>> {
        let both = self.0[0]
            .scores(job, theta)?
            .zip(self.0[1].scores(job, theta)?);
        Ok(both.map(|(first, second)| Meat::of_scores(&(first.scores() + second.scores()))))
    }
}

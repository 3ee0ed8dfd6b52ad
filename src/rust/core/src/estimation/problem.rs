//! The search for the highest maximum of a [`Structure`]'s likelihood.

use nalgebra::{DMatrix, DVector};

use super::ascent::{Ascent, Position, Search};
use super::fit::{moving, Failure, Settings};
use super::likelihood::{observed_information, LogLikelihood};
use super::solver::Status;
use super::structure::Structure;
use crate::error::Result;
use crate::numeric::eigen::map_spectrum;
use crate::runtime::Job;

/// Another maximum of the expansion is followed up if it is within this of the one at hand.
const RIVAL: f64 = 5.0;
/// A maximum must be this much higher than another to replace it.
pub const HIGHER: f64 = 1e-4;

/// A likelihood of ψ, and how to search it.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub job: &'a Job,
    pub structure: &'a Structure,
    pub likelihood: &'a dyn LogLikelihood,
    /// The same for the search of the maximum, which may be worth an information at each point.
    pub steering: &'a dyn LogLikelihood,
    /// Of ψ.
    pub units: &'a DVector<f64>,
    pub settings: Settings,
}

impl Problem<'_> {
    pub(super) fn search(&self) -> Search<'_> {
        Search {
            job: self.job,
            likelihood: self.steering,
            structure: self.structure,
            tolerance: 1e-3 * self.settings.tolerance,
            max_iterations: self.settings.max_iterations,
        }
    }

    pub fn ascend_from(&self, theta: DVector<f64>) -> Result<std::result::Result<Ascent, Failure>> {
        let values = self.structure.graph.values(theta.as_slice());
        let psi = values.of_all(&self.structure.natural);
        let mut guess = DMatrix::from_diagonal(&self.units.map(|unit| unit.powi(-2)));
        if let Some(rough) = self.likelihood.rough_information(self.job, &psi)? {
            guess += rough;
        }
        let found = match self.search().position(theta, &guess)? {
            Ok(start) => self.search().ascend(start, None)?,
            Err(invalid) => return Ok(Err(Failure::Boundary(invalid))),
        };
        Ok(match found.status {
            Status::Converged => Ok(found),
            Status::Blocked(why) | Status::Exhausted(why) => Err(Failure::Boundary(why)),
            Status::Unsettled => Err(Failure::Unsettled(moving(&found.direction))),
            Status::Singular => Err(Failure::Singular(Vec::new())),
        })
    }

    /// The highest maximum from any of the structure's starts.
    pub fn maximise(&self) -> Result<std::result::Result<Ascent, Failure>> {
        let mut starts = self.structure.starts();
        let mut best = self.ascend_from(starts.remove(0))?;
        if let Ok(Ascent { position, .. }) = &best {
            let is_rival = |own: &Position| {
                own.value > position.value - RIVAL
                    && (&own.psi - &position.psi).component_div(self.units).amax() > 0.01
            };
            let rivals = self
                .search()
                .explore(position, None)?
                .into_iter()
                .filter(is_rival);
            let lifted =
                Some(self.structure.lifted(&position.theta)).filter(|own| *own != position.theta);
            starts = rivals.map(|own| own.theta).chain(lifted).collect();
        }
        for start in starts {
            if let Ok(other) = self.ascend_from(start)? {
                let is_lower = |own: &Ascent| own.position.value + HIGHER < other.position.value;
                if best.as_ref().map_or(true, is_lower) {
                    best = Ok(other);
                }
            }
        }
        Ok(best)
    }

    /// The observed information of ψ, with its eigenvalues made positive. `None` at an edge of the
    /// likelihood's domain. `needed` are the ψ that matter.
    pub(super) fn information(
        &self,
        at: &Position,
        needed: &[usize],
    ) -> Result<Option<DMatrix<f64>>> {
        let evaluate = &mut |part: &DVector<f64>| {
            let mut psi = at.psi.clone();
            needed.iter().zip(part).for_each(|(&m, &own)| psi[m] = own);
            let mut point = self.likelihood.at(self.job, &psi)?;
            if let Ok(point) = &mut point {
                point.score = point.score.select_rows(needed);
            }
            Ok(point)
        };
        let [psi, units] = [&at.psi, self.units].map(|all| all.select_rows(needed));
        let Ok(observed) = observed_information(&psi, &units, evaluate)? else {
            return Ok(None);
        };
        let part = map_spectrum(&observed, units.as_slice(), f64::abs, -1);
        let mut whole = DMatrix::zeros(at.psi.len(), at.psi.len());
        for (j, &column) in needed.iter().enumerate() {
            for (i, &row) in needed.iter().enumerate() {
                whole[(row, column)] = part[(i, j)];
            }
        }
        Ok(Some(whole))
    }
}

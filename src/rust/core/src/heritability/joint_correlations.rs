//! Each kind of relative's own correlation, where only the full likelihood can allow for how the
//! families were found. One kind's misfit then passes to the others and to the margin, so all are
//! fitted at once.

use nalgebra::DVector;

use super::correlations::{by_kind, count_concordant, relative_kinds, RelativeCorrelation};
use crate::error::Result;
use crate::estimation::families::{Evaluation, Point};
use crate::estimation::fit::Settings;
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::maximum::Maximum;
use crate::estimation::moments::PairCorrelation;
use crate::estimation::sandwich::Meat;
use crate::liability::components::Relatedness;
use crate::liability::covariance::Covariance;
use crate::liability::likelihood::Likelihood;
use crate::liability::margin::Margin;
use crate::liability::model::Model;
use crate::numeric::cholesky::dot;
use crate::runtime::Job;

/// A kind with fewer pairs of two cases keeps its implied correlation, since one that ran off would
/// cost all the others their estimates.
const FEWEST_CONCORDANT: usize = 10;
const SEARCH: Settings = Settings {
    tolerance: 1e-4,
    max_iterations: 30,
};

/// Each kind gets the correlation implied + δ. A pair's coefficients are its implied correlation,
/// held at a factor of 1, and a flag for each kind. `units` are those of the margin's parameters.
pub(super) fn joint_correlations<M: Margin>(
    job: &Job,
    related: &Relatedness,
    model: Model<M>,
    [estimate, units]: [&[f64]; 2],
    is_case: &[bool],
) -> Result<Vec<RelativeCorrelation>> {
    let ((margin, shares), kinds) = (
        estimate.split_at(units.len()),
        relative_kinds(job, related)?,
    );
    let concordant = (0u8..).zip(count_concordant(related, &kinds, is_case));
    let free = Vec::from_iter(
        concordant.filter_map(|(kind, pairs)| (pairs >= FEWEST_CONCORDANT).then_some(kind)),
    );
    let with_flags = |value: f64, kind: Option<u8>| {
        let flags = free.iter().map(move |&own| f64::from(Some(own) == kind));
        [value].into_iter().chain(flags)
    };
    let implied =
        Vec::from_iter((0..kinds.len()).map(|pair| dot(model.covariance.z(pair), shares)));
    let z = implied
        .iter()
        .zip(&kinds)
        .flat_map(|(&value, &kind)| with_flags(value, Some(kind)));
    let inbred = model.inbreeding.chunks_exact(shares.len().max(1));
    let inbreeding = inbred.flat_map(|own| with_flags(dot(own, shares), None));
    let (z, inbreeding, terms) = (
        Vec::from_iter(z),
        Vec::from_iter(inbreeding),
        1 + free.len(),
    );
    let covariance = Covariance {
        z: &z,
        terms,
        ..model.covariance
    };
    let likelihood = Likelihood::Full.of(
        job,
        Model {
            covariance,
            inbreeding: &inbreeding,
            ..model
        },
    );
    let held = Holding {
        likelihood: &*likelihood,
        place: margin.len(),
    };
    let start =
        DVector::from_column_slice(margin).resize_vertically(margin.len() + free.len(), 0.0);
    let control = SEARCH.control(
        0.3,
        DVector::from_column_slice(units).resize_vertically(start.len(), 1.0),
    );
    let fit = match free.is_empty() {
        true => None,
        false => Some(Maximum::find(job, &held, start, &control)?.fit)
            .filter(|fit| fit.failure.is_none()),
    };
    by_kind(related, &kinds, &implied, |kind, mean, counts| {
        let place = free.iter().position(|&own| own == kind);
        Ok(fit.as_ref().zip(place).map(|(fit, place)| {
            let (parameter, pairs) = (margin.len() + place, counts.iter().copied());
            let moves = Vec::from_iter(fit.influence.row(parameter).iter().copied());
            PairCorrelation::new(mean + fit.estimate[parameter], pairs.zip(moves))
        }))
    })
}

/// A likelihood without its parameter at `place`, which is held at 1.
struct Holding<'a> {
    likelihood: &'a dyn LogLikelihood,
    place: usize,
}

impl LogLikelihood for Holding<'_> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point> {
        let point = self
            .likelihood
            .at(job, &theta.clone().insert_row(self.place, 1.0))?;
        Ok(point.map(|whole| Evaluation {
            score: whole.score.remove_row(self.place),
            information: whole
                .information
                .remove_row(self.place)
                .remove_column(self.place),
            objective: whole.objective,
        }))
    }

    fn scores(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<Meat>> {
        let whole = self
            .likelihood
            .scores(job, &theta.clone().insert_row(self.place, 1.0))?;
        Ok(whole.map(|whole| Meat::of_scores(&whole.scores().remove_row(self.place))))
    }
}

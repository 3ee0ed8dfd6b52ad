//! One person's score and risk in a large pedigree.

use super::cumulants::Sums;
use super::graph::Person;
use super::model::{Answers, Question};
use super::propagation::matching;
use super::sibship::{Joint, Weights};
use crate::liability::margin::Observation::{self, Interval};
use crate::liability::probability::log_probability;
use crate::numeric::lanes::Floats;
use crate::numeric::normal::cdf_and_density;

/// A first-order correction of the log odds is trusted up to this.
const LARGEST_CORRECTION: f64 = 1.0;

/// The chance that a score is below `limit`, given an identical twin's interval, where the `law`
/// has neither's outcome.
fn given_twin(weights: &Weights, law: &Joint, ends: [f64; 2], limit: f64) -> Option<f64> {
    let variance = law.u[1] + weights.residual;
    let standardised =
        |ends: [f64; 2]| Interval(ends.map(|end| (end - law.u[0]) / variance.sqrt()));
    let both: [Observation; 2] = [ends, [f64::NEG_INFINITY, limit]].map(standardised);
    let chance = |observed| log_probability(observed, [law.u[1] / variance, 0.0, 0.0], 0).ok();
    Some(
        (chance(&both)?.value - chance(&both[..1])?.value)
            .exp()
            .min(1.0 - f64::EPSILON),
    )
}

/// For the `own`th of one genome's `people`. A twin is too close for the series in `sums`, so their
/// site is set anew, and the risk is exact in one twin's outcome.
pub fn answer(
    (question, weights): (&Question, &Weights),
    (law, sums): (&Joint, &Sums),
    (people, own): (&[Person], usize),
    answers: &mut Answers,
) {
    let Some(row) = question.register.row(people[own].index as usize) else {
        return;
    };
    let mut cavity = law.tilted(law.removal(people[own].site));
    let mut last_twin = None;
    for (_, twin) in people.iter().enumerate().filter(|twin| twin.0 != own) {
        let without = cavity.tilted(cavity.removal(twin.site));
        if let Some(tilt) = matching(weights, &without, twin) {
            cavity = without.tilted(tilt);
            last_twin = match (twin.observation, twin.entered()) {
                (Some(Interval(ends)), None) => Some((without, ends)),
                _ => None,
            };
        }
    }
    let scale = (cavity.u[1] + weights.residual).sqrt().recip();
    let correction = sums.correction(law, law.tilt_to(&cavity), scale);
    let moments = [0, 1].map(|k| cavity.g[k] + correction.moments[k]);
    let below = |limit: f64| {
        let z = (limit - cavity.u[0]) * scale;
        let [chances, densities] = cdf_and_density(Floats([z, -z])).map(|own| own.0);
        if chances[0] * chances[1] == 0.0 {
            return chances[0];
        }
        let change = -densities[0] * correction.tail(z) / (chances[0] * chances[1]);
        let exact =
            last_twin.and_then(|(without, ends)| given_twin(weights, &without, ends, limit));
        let odds = exact.map_or(chances[0] / chances[1], |risk| risk / (1.0 - risk));
        let odds = odds * change.clamp(-LARGEST_CORRECTION, LARGEST_CORRECTION).exp();
        odds / (1.0 + odds)
    };
    let moments = if question.risks.counts_own {
        law.g
    } else {
        moments
    };
    question.answer(answers, row, moments, below);
}

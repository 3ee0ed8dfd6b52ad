//! What a person's outcome says of their standard normal score.

use crate::estimation::fit::Failure;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Observation {
    /// An exact outcome, as an age at onset, with its log density on its own scale.
    Value { score: f64, log_density: f64 },
    /// A category or a censored outcome: the score's lower and upper end, of which one is finite.
    Interval([f64; 2]),
}

/// The law of one person's outcome. Its parameters lead θ, and gradients are in them alone.
pub trait Margin: Sync {
    fn parameters(&self) -> usize;

    /// `None` if the outcome has no finite score. The two `gradients` come as zeros, and are for a
    /// value's score and log density, or for an interval's ends.
    fn observe(
        &self,
        theta: &[f64],
        person: usize,
        gradients: [&mut [f64]; 2],
    ) -> Option<Observation>;

    /// The score below which the person is a patient when examined. Its `gradient` comes as zeros.
    fn limit(&self, theta: &[f64], person: usize, gradient: &mut [f64]) -> f64;

    /// Under delayed entry, the score below which the person would have been left out; otherwise
    /// −∞. Its `gradient` comes as zeros.
    fn entry(&self, _theta: &[f64], _person: usize, _gradient: &mut [f64]) -> f64 {
        f64::NEG_INFINITY
    }

    /// Why θ is no estimate, although a search stopped there.
    fn failure(&self, _theta: &[f64]) -> Option<Failure> {
        None
    }

    /// All that `limit` and `entry` read of a person, so that people who are alike can be told.
    fn exposure(&self, person: usize) -> impl Iterator<Item = f64>;

    /// What else `observe` reads.
    fn outcome(&self, person: usize) -> impl Iterator<Item = f64>;

    /// Who counts as a case, where pairs of two cases are counted.
    fn cases(&self) -> Vec<bool>;
}

//! The kinds of effect, and their estimates.

use super::relative_risk::RiskLikelihood;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    /// The change in the score with the code C: β = U / I, with standard error √V / I.
    Slope,
    /// The log relative risk, for scores that count the affected.
    RelativeRisk,
}

/// What one trait's effect needs, beside U and V.
#[derive(Debug, Clone)]
pub(crate) enum SufficientStatistic {
    /// I, the sum of Var₀C over those whose trait counts.
    Information(f64),
    Likelihood(RiskLikelihood),
}

impl SufficientStatistic {
    pub fn new(effect: Effect) -> Self {
        match effect {
            Effect::Slope => Self::Information(0.0),
            Effect::RelativeRisk => Self::Likelihood(RiskLikelihood::default()),
        }
    }

    /// β and its standard error; NaN if the trait's score has no variance, or C none among
    /// those who have the trait.
    pub fn estimate(&self, score: f64, variance: f64) -> [f64; 2] {
        match self {
            _ if variance <= 0.0 => [f64::NAN; 2],
            Self::Information(information) if *information <= 0.0 => [f64::NAN; 2],
            Self::Information(information) => [score / information, variance.sqrt() / information],
            Self::Likelihood(likelihood) => likelihood.maximise(score, variance),
        }
    }
}

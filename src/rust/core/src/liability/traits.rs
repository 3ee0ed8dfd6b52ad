//! Several traits of the same people. Each trait that a person has is a *score* of its own, with
//! that trait's margin. Scores run person by person, and the margins' parameters trait by trait.

use std::ops::Range;

use super::linear::Linear;
use super::margin::{Margin, Observation};
use super::onset::OnsetData;
use super::thresholds::Thresholds;
use crate::estimation::fit::Failure;

pub enum TraitMargin<'a> {
    Linear(Linear<'a>),
    Thresholds(Thresholds<'a>),
    Onset(&'a OnsetData),
}

/// Runs `$body` on whichever margin it is.
macro_rules! with_margin {
    ($margin:expr, $own:ident => $body:expr) => {
        match $margin {
            TraitMargin::Linear($own) => $body,
            TraitMargin::Thresholds($own) => $body,
            &TraitMargin::Onset($own) => $body,
        }
    };
}

#[derive(Debug, Clone, Copy)]
pub struct Score {
    pub person: usize,
    pub of_trait: usize,
    /// The person's place among those of the trait's margin.
    pub row: usize,
}

pub struct Traits<'a> {
    pub margins: Vec<TraitMargin<'a>>,
    pub scores: Vec<Score>,
    /// Where each person's scores start, and each trait's parameters.
    person_starts: Vec<usize>,
    parameter_starts: Vec<usize>,
}

impl TraitMargin<'_> {
    /// Whether the data say nothing of the score's variance, which is then 1 for everyone.
    pub fn is_standardised(&self) -> bool {
        match self {
            Self::Linear(_) => false,
            Self::Thresholds(own) => own.mean.thresholds == 1,
            Self::Onset(_) => true,
        }
    }

    pub fn is_liability(&self) -> bool {
        !matches!(self, Self::Linear(_))
    }

    pub fn failure(&self, theta: &[f64]) -> Option<Failure> {
        with_margin!(self, own => own.failure(theta))
    }

    pub fn cases(&self) -> Vec<bool> {
        with_margin!(self, own => own.cases())
    }

    /// All that `limit_by` reads of a person.
    pub fn risk_factors(&self, row: usize) -> Vec<f64> {
        match self {
            Self::Onset(data) => [data.x(row).x, &[data.x(row).group as f64]].concat(),
            _ => with_margin!(self, own => own.exposure(row).collect()),
        }
    }

    /// As [`Margin::limit`], but an onset's is by this `age`.
    pub fn limit_by(&self, theta: &[f64], (row, age): (usize, f64), gradient: &mut [f64]) -> f64 {
        match self {
            Self::Onset(data) => data.hazard(theta).normal_score(age, data.x(row), gradient),
            _ => with_margin!(self, own => own.limit(theta, row, gradient)),
        }
    }
}

impl<'a> Traits<'a> {
    /// Each margin comes with the person of each of its rows.
    pub fn new(people: usize, traits: Vec<(TraitMargin<'a>, &[usize])>) -> Self {
        let (mut scores, mut parameter_starts) = (Vec::new(), vec![0]);
        for (of_trait, (margin, people)) in traits.iter().enumerate() {
            scores.extend(people.iter().enumerate().map(|(row, &person)| Score {
                person,
                of_trait,
                row,
            }));
            let parameters = with_margin!(margin, own => own.parameters());
            parameter_starts.push(parameter_starts[of_trait] + parameters);
        }
        scores.sort_by_key(|score| score.person);
        let mut person_starts = vec![0; people + 1];
        scores
            .iter()
            .for_each(|own| person_starts[own.person + 1] += 1);
        (0..people).for_each(|person| person_starts[person + 1] += person_starts[person]);
        Self {
            margins: traits.into_iter().map(|own| own.0).collect(),
            scores,
            person_starts,
            parameter_starts,
        }
    }

    /// The scores of these consecutive people.
    #[inline(always)]
    pub fn scores_of(&self, people: Range<usize>) -> Range<usize> {
        self.person_starts[people.start]..self.person_starts[people.end]
    }

    #[inline(always)]
    pub fn parameters_of(&self, of_trait: usize) -> Range<usize> {
        self.parameter_starts[of_trait]..self.parameter_starts[of_trait + 1]
    }

    #[inline(always)]
    pub fn margin_of(&self, score: usize) -> &TraitMargin<'a> {
        &self.margins[self.scores[score].of_trait]
    }
}

/// Its "people" are the scores.
impl Margin for Traits<'_> {
    fn parameters(&self) -> usize {
        self.parameter_starts[self.margins.len()]
    }

    fn observe(
        &self,
        theta: &[f64],
        score: usize,
        gradients: [&mut [f64]; 2],
    ) -> Option<Observation> {
        let Score { of_trait, row, .. } = self.scores[score];
        let places = self.parameters_of(of_trait);
        let gradients = gradients.map(|all| &mut all[places.clone()]);
        with_margin!(self.margin_of(score), own => own.observe(&theta[places], row, gradients))
    }

    fn limit(&self, theta: &[f64], score: usize, gradient: &mut [f64]) -> f64 {
        let Score { of_trait, row, .. } = self.scores[score];
        let places = self.parameters_of(of_trait);
        let (theta, gradient) = (&theta[places.clone()], &mut gradient[places]);
        with_margin!(self.margin_of(score), own => own.limit(theta, row, gradient))
    }

    fn entry(&self, theta: &[f64], score: usize, gradient: &mut [f64]) -> f64 {
        let Score { of_trait, row, .. } = self.scores[score];
        let places = self.parameters_of(of_trait);
        let (theta, gradient) = (&theta[places.clone()], &mut gradient[places]);
        with_margin!(self.margin_of(score), own => own.entry(theta, row, gradient))
    }

    fn exposure(&self, score: usize) -> impl Iterator<Item = f64> {
        let row = self.scores[score].row;
        with_margin!(self.margin_of(score), own => Vec::from_iter(own.exposure(row))).into_iter()
    }

    fn outcome(&self, score: usize) -> impl Iterator<Item = f64> {
        let row = self.scores[score].row;
        with_margin!(self.margin_of(score), own => Vec::from_iter(own.outcome(row))).into_iter()
    }

    fn cases(&self) -> Vec<bool> {
        let by_trait = Vec::from_iter(self.margins.iter().map(TraitMargin::cases));
        Vec::from_iter(
            self.scores
                .iter()
                .map(|own| by_trait[own.of_trait][own.row]),
        )
    }
}

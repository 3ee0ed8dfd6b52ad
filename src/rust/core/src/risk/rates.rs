//! What is expected of each person: by logistic regression, by Poisson regression on bands of age,
//! or from known rates. People with the same covariates share a *pattern*.

use super::lexis::RateTable;
use super::logistic::Logistic;
use super::study::{Model, Study};
use super::totals::Person;
use crate::error::Result;
use crate::estimation::poisson::{Exposure, Poisson};
use crate::estimation::rates::standardise;
use crate::liability::known_hazard::KnownHazard;
use crate::runtime::Job;

enum Source<'a> {
    Logistic(Logistic<'a>),
    Poisson(Box<Poisson<'a>>, &'a [f64]),
    Risks(&'a [f64]),
    Hazards(&'a [KnownHazard]),
    Table(&'a RateTable<'a>),
}

pub(super) struct Rates<'a> {
    pub study: &'a Study<'a>,
    source: Source<'a>,
}

/// A weighted sum of people's expectations, as far as it depends on fitted rates.
pub(super) enum Expectation<'a> {
    Logistic(&'a Logistic<'a>, &'a [i32], Vec<f64>),
    Poisson(&'a Poisson<'a>, Exposure),
    Known,
}

impl<'a> Rates<'a> {
    pub fn new(job: &Job, study: &'a Study) -> Result<Self> {
        let source = match &study.model {
            Model::Regression { x, bands } => {
                let (mut x, outcomes, rows) = (x.clone(), study.outcomes, study.used_rows());
                standardise(&mut x);
                if study.has_follow_up() {
                    let fitted = Poisson::fit(job, outcomes, x, bands.clone(), rows)?;
                    Source::Poisson(Box::new(fitted), bands.cuts())
                } else {
                    Source::Logistic(Logistic::fit(job, outcomes, x, rows)?)
                }
            }
            Model::Risks(risks) => Source::Risks(risks),
            Model::Hazards(known) => Source::Hazards(known),
            Model::Rates(table) => Source::Table(table),
        };
        Ok(Self { study, source })
    }

    /// Rates without periods need no time of birth.
    fn life(&self, row: usize) -> (usize, f64) {
        let born = self.study.born.get(row).copied().unwrap_or_default();
        (self.study.outcomes.pattern_of(row), born)
    }

    /// What a row expects between two `ages`, or in all.
    #[inline(always)]
    pub fn expected(&self, row: usize, ages: Option<[f64; 2]>) -> f64 {
        let span = || ages.unwrap_or_else(|| self.study.follow_up(row));
        match &self.source {
            Source::Logistic(fitted) => fitted.expected(row),
            Source::Poisson(fitted, _) => match ages {
                Some(ages) => fitted.expected_between(row, ages),
                None => fitted.expected(row),
            },
            Source::Risks(risks) => risks[row.min(risks.len() - 1)],
            Source::Hazards(known) => known[self.study.outcomes.pattern_of(row)].between(span()),
            Source::Table(table) => {
                let (group, born) = self.life(row);
                table.expected(group, born, span())
            }
        }
    }

    #[inline(always)]
    pub fn person(&self, index: usize) -> Person {
        let study = self.study;
        let Some(row) = study.listed_row(index) else {
            return Person::default();
        };
        let is_used = study.row(index).is_some();
        let is_source = matches!(study.relative[row], 0 | 1)
            && study.probands.is_none_or(|probands| probands[row] == 1);
        Person {
            expected: if is_used {
                self.expected(row, None)
            } else {
                0.0
            },
            is_used,
            is_case: study.outcomes.status[row] == 1,
            is_source,
            is_patient: is_source && study.relative[row] == 1,
        }
    }

    /// An empty sum.
    pub fn expectation(&self) -> Expectation<'_> {
        match &self.source {
            Source::Logistic(fitted) => {
                Expectation::Logistic(fitted, self.study.outcomes.pattern, fitted.weights())
            }
            Source::Poisson(fitted, _) => Expectation::Poisson(fitted, fitted.exposure()),
            _ => Expectation::Known,
        }
    }

    /// The hazard by age of a `group` of rows, or of everyone. Known rates give one for each
    /// pattern, and fitted ones a single crude hazard. A binary trait has none, and nor has a group
    /// that was not followed through all of the study's ages.
    pub fn hazards(&self, group: Option<&[usize]>) -> Option<Vec<KnownHazard>> {
        let life = |row| {
            let (pattern, born) = self.life(row);
            (pattern, born, self.study.follow_up(row))
        };
        match (&self.source, group) {
            (Source::Logistic(_) | Source::Risks(_), _) => None,
            (Source::Hazards(known), _) => Some(known.to_vec()),
            (Source::Table(table), None) => Some(table.hazards(self.study.used_rows().map(life))),
            (Source::Table(table), Some(rows)) => {
                Some(table.hazards(rows.iter().copied().map(life)))
            }
            (Source::Poisson(fitted, cuts), None) => Some(vec![KnownHazard::of_hazards(
                cuts.to_vec(),
                fitted.crude_rates(),
            )]),
            (Source::Poisson(fitted, cuts), Some(rows)) => {
                let sums = fitted.expected_by_age(rows.iter().copied());
                let [youngest, oldest] = self.study.ages;
                let first = cuts.partition_point(|&cut| cut <= youngest);
                let last = cuts.partition_point(|&cut| cut < oldest);
                // Entries and exits cancel in a band without follow-up, but for rounding.
                let is_followed = |own: &[f64; 2]| own[1] > 1e-9 * oldest * rows.len() as f64;
                let rate = |own: &[f64; 2]| {
                    if is_followed(own) {
                        own[0] / own[1]
                    } else {
                        0.0
                    }
                };
                let hazard =
                    KnownHazard::of_hazards(cuts.to_vec(), sums.iter().map(rate).collect());
                let is_whole = sums[..=last].iter().skip(first).all(is_followed);
                is_whole.then(|| vec![hazard])
            }
        }
    }
}

impl Expectation<'_> {
    /// Adds what a row expects between two `ages`, or in all.
    #[inline(always)]
    pub fn add(&mut self, row: usize, ages: Option<[f64; 2]>, weight: f64) {
        match self {
            Self::Logistic(_, pattern, weights) => weights[pattern[row] as usize - 1] += weight,
            Self::Poisson(fitted, exposure) => fitted.expose(exposure, row, ages, weight),
            Self::Known => {}
        }
    }

    /// Hands `add` the cluster of each of the `rows`, and how far that row moves the sum through
    /// the fit: (∂sum/∂θ)' (information)⁻¹ (its score).
    #[inline(always)]
    pub fn influences(
        self,
        rows: impl Iterator<Item = (usize, usize)>,
        mut add: impl FnMut(usize, f64),
    ) {
        match self {
            Self::Logistic(fitted, _, weights) => {
                let influence = fitted.influence_on(weights);
                rows.for_each(|(row, cluster)| add(cluster, influence(row)));
            }
            Self::Poisson(fitted, exposure) => {
                let influence = fitted.influence_on(exposure);
                rows.for_each(|(row, cluster)| add(cluster, influence(row)));
            }
            Self::Known => {}
        }
    }
}

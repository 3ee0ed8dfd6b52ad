//! An age at onset, with fitted or known rates. With H the cumulative hazard, the score of an age
//! is Φ⁻¹(1 − exp(−H)): a patient has that score, and anyone else a higher one.
//!
//! At an age that many onsets share, H jumps, and their scores lie anywhere in that jump. It is a
//! narrow band of its own, in whose middle those patients exit.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::margin::{Coefficients, Influence, Place, RowMargin, RowSlopes, FARTHEST};
use crate::error::Result;
use crate::estimation::families::row;
use crate::estimation::poisson::{Bands, Poisson};
use crate::estimation::rates::{standardise, Outcomes};
use crate::liability::known_hazard::KnownHazard;
use crate::liability::margin::Observation;
use crate::numeric::cholesky::dot;
use crate::numeric::normal::{density, quantile};
use crate::runtime::Job;

struct Regression<'a> {
    poisson: Poisson<'a>,
    scaling: (Vec<f64>, Vec<f64>),
    rows: &'a [u32],
}

#[derive(Clone, Copy, Default)]
struct FollowUp {
    /// The score and its slope in H: at the entry, and at the start and the end of the exit.
    scores: [[f64; 2]; 3],
    expected: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Ties<'a> {
    /// 1 for each row with a tied onset; empty without any.
    pub rows: &'a [i32],
    /// Of their bands.
    pub half_width: f64,
}

impl Ties<'_> {
    fn reach(&self, row: usize) -> f64 {
        if self.rows.get(row) == Some(&1) {
            self.half_width
        } else {
            0.0
        }
    }
}

const CENSORED: usize = 0;
const EXACT: usize = 1;
const TIED: usize = 2;
const TIED_AND_EARLIEST: usize = 3;

pub struct Onset<'a> {
    ties: Ties<'a>,
    outcomes: Outcomes<'a>,
    hazards: Vec<KnownHazard>,
    /// For each pattern, its place in `hazards` and what it multiplies that by.
    patterns: Vec<(usize, f64)>,
    rows: Vec<FollowUp>,
    regression: Option<Regression<'a>>,
}

fn score_and_slope(cumulative: f64) -> [f64; 2] {
    let risk = -(-cumulative).exp_m1();
    let score = quantile(risk);
    match score.abs() < FARTHEST {
        true => [score, (1.0 - risk) / density(score)],
        false => [FARTHEST.copysign(score), 0.0],
    }
}

impl<'a> Onset<'a> {
    /// One of the `hazards` for each pattern.
    pub fn known(outcomes: Outcomes<'a>, hazards: Vec<KnownHazard>) -> Self {
        let patterns = (0..hazards.len()).map(|own| (own, 1.0)).collect();
        Self::new(outcomes, hazards, patterns, None, Ties::default())
    }

    /// `strata` has each pattern's, and is empty if there is one.
    pub fn fit(
        job: &Job,
        outcomes: Outcomes<'a>,
        mut x: DMatrix<f64>,
        (cuts, strata, ties): (&[f64], &[usize], Ties<'a>),
        rows: &'a [u32],
    ) -> Result<Self> {
        let (scaling, used) = (standardise(&mut x), rows.iter().map(|&row| row as usize));
        let poisson = Poisson::fit(job, outcomes, x.clone(), Bands::new(cuts, strata), used)?;
        let (rates, beta, _) = poisson.estimates();
        let hazard = |rates: &[f64]| KnownHazard::of_hazards(cuts.to_vec(), rates.to_vec());
        let hazards = rates.chunks(cuts.len() + 1).map(hazard).collect();
        let pattern = |own| {
            (
                *strata.get(own).unwrap_or(&0),
                dot(row(&x, own), beta).exp(),
            )
        };
        let patterns = (0..x.ncols()).map(pattern).collect();
        let regression = Regression {
            poisson,
            scaling,
            rows,
        };
        Ok(Self::new(
            outcomes,
            hazards,
            patterns,
            Some(regression),
            ties,
        ))
    }

    fn new(
        outcomes: Outcomes<'a>,
        hazards: Vec<KnownHazard>,
        patterns: Vec<(usize, f64)>,
        regression: Option<Regression<'a>>,
        ties: Ties<'a>,
    ) -> Self {
        let mut margin = Self {
            ties,
            outcomes,
            hazards,
            patterns,
            rows: Vec::new(),
            regression,
        };
        let of_row = |row: usize| {
            if outcomes.status[row] < 0 {
                return FollowUp::default();
            }
            let ends = outcomes
                .follow_up
                .map(|ages| margin.cumulative(row, ages[row]));
            let (reach, exit) = (ties.reach(row), outcomes.follow_up[1][row]);
            let [start, end] = match reach > 0.0 {
                true => [exit - reach, exit + reach]
                    .map(|age| score_and_slope(margin.cumulative(row, age))),
                false => [score_and_slope(ends[1]); 2],
            };
            FollowUp {
                scores: [score_and_slope(ends[0]), start, end],
                expected: ends[1] - ends[0],
            }
        };
        margin.rows = (0..outcomes.status.len())
            .into_par_iter()
            .map(of_row)
            .collect();
        margin
    }

    fn cumulative(&self, row: usize, age: f64) -> f64 {
        let (hazard, ratio) = self.patterns[self.outcomes.pattern_of(row)];
        ratio * self.hazards[hazard].at(age).1
    }
}

impl RowMargin for Onset<'_> {
    fn categories(&self) -> usize {
        1 + if self.ties.rows.is_empty() {
            EXACT
        } else {
            TIED_AND_EARLIEST
        }
    }

    fn place(&self, row: usize) -> Option<Place> {
        let [_, [start, _], [position, _]] = self.rows[row].scores;
        let category = match usize::try_from(self.outcomes.status[row]).ok()? {
            0 => CENSORED,
            _ if start == position => EXACT,
            _ if start > -FARTHEST => TIED,
            _ => TIED_AND_EARLIEST,
        };
        Some(Place {
            category,
            position,
            width: position - start,
        })
    }

    fn observation(
        &self,
        Place {
            category,
            position,
            width,
        }: Place,
    ) -> Observation {
        match category {
            CENSORED => Observation::Interval([position, f64::INFINITY]),
            TIED => Observation::Interval([position - width, position]),
            TIED_AND_EARLIEST => Observation::Interval([f64::NEG_INFINITY, position]),
            _ => Observation::Value {
                score: position,
                log_density: 0.0,
            },
        }
    }

    fn entry(&self, row: usize) -> Option<f64> {
        let score = self.rows[row].scores[0][0];
        (self.outcomes.status[row] >= 0 && score > -FARTHEST).then_some(score)
    }

    fn limit(&self, row: usize, age: f64) -> f64 {
        match self.outcomes.pattern[row] > 0 {
            true => score_and_slope(self.cumulative(row, age))[0],
            false => f64::NAN,
        }
    }

    fn expected(&self, row: usize) -> f64 {
        self.rows[row].expected
    }

    fn residual(&self, row: usize) -> f64 {
        f64::from(self.outcomes.status[row]) - self.expected(row)
    }

    fn influence(&self, slopes: RowSlopes) -> Option<Influence<'_>> {
        let Regression { poisson, rows, .. } = self.regression.as_ref()?;
        let weighted = rows.iter().map(|&row| row as usize).map(|row| {
            let ([lower, upper, entry], scores) = (slopes(row), self.rows[row].scores);
            let (start, end) = (lower * scores[1][1], upper * scores[2][1]);
            (
                row,
                [
                    entry * scores[0][1],
                    start + end,
                    (end - start) * self.ties.reach(row),
                ],
            )
        });
        Some(Box::new(poisson.influence_from_birth(weighted)))
    }

    fn coefficients(&self) -> Coefficients {
        let Some(regression) = &self.regression else {
            return Coefficients::none();
        };
        let (rates, beta, variance) = regression.poisson.estimates();
        let block = variance.view((rates.len(), rates.len()), (beta.len(), beta.len()));
        let fitted = Coefficients {
            estimate: DVector::from_column_slice(beta),
            variance: block.into_owned(),
        };
        fitted.unstandardised(&regression.scaling)
    }
}

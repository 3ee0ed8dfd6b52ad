//! The law of C where it has two classes, with 64 people in the lanes.
//!
//! A person has m picks of weight w, each of the first class with chance f. So Var C = m w² f(1 −
//! f) and, with η = w t's, their part of the cumulant function is m (log(1 − f + f e^η) − fη).
//! People who are missing have m = 0.

use nalgebra::{DMatrix, DVector};

use super::plan::Plan;
use crate::association::kernels::population::law::{FLOOR, OVERDISPERSED, UNDERDISPERSED};
use crate::association::kernels::population::saddlepoint::{deviance, Cumulants};
use crate::numeric::cholesky::dot;
use crate::numeric::exponential::exp_of_negative;
use crate::numeric::lanes::{dispatch, Instructions, Lanes, Work, LANES};
use crate::numeric::product::add_product;

/// A product of this many factors, none below the least chance, cannot underflow.
const FACTORS: usize = 16;

#[derive(Default)]
pub(super) struct TwoClassLaw {
    traits: usize,
    /// For each 64 people: f, and then each trait's s.
    tiles: Vec<Lanes<f64>>,
    /// For each 64 people: m and w.
    picks: Vec<[Lanes<f64>; 2]>,
    /// Σ Var C ss', and c.
    curvature: Vec<f64>,
    dispersion: f64,
}

#[inline(always)]
fn pick_variance(picks: f64, weight: f64, chance: f64) -> f64 {
    picks * weight * weight * chance * (1.0 - chance)
}

struct Fit<'a> {
    law: &'a mut TwoClassLaw,
    plan: &'a Plan,
    /// For each column of the basis, its part in f and in each s.
    weights: Vec<f64>,
    limits: [f64; 2],
    portable: bool,
}

impl Work for Fit<'_> {
    /// Σ Var C.
    type Output = f64;

    #[inline(always)]
    fn run(self, _: impl Instructions) -> f64 {
        let Self {
            law,
            plan,
            weights,
            limits: [low, high],
            portable,
        } = self;
        let (traits, size) = (law.traits, plan.bases[0].columns.len());
        let mut total = Lanes::default();
        let mut sums = vec![Lanes::<f64>::default(); traits * traits];
        let tiles = law
            .tiles
            .chunks_exact_mut(1 + traits)
            .zip(plan.tiles.chunks_exact(size + traits));
        for ((own, given), [picks, weight]) in tiles.zip(&law.picks) {
            own[0] = Lanes::default();
            own[1..].copy_from_slice(&given[size..]);
            add_product(portable, &weights, &given[..size], own);
            own[0].update(|_, f| {
                if f < low {
                    low
                } else if f > high {
                    high
                } else {
                    f
                }
            });
            let variance =
                Lanes::from_fn(|lane| pick_variance(picks[lane], weight[lane], own[0][lane]));
            total.update(|lane, sum| sum + variance[lane]);
            for (k, (row, first)) in sums.chunks_exact_mut(traits).zip(&own[1..]).enumerate() {
                for (sum, second) in row[..=k].iter_mut().zip(&own[1..]) {
                    sum.update(|lane, sum| sum + variance[lane] * first[lane] * second[lane]);
                }
            }
        }
        let cell = |cell: usize| {
            (cell / traits).max(cell % traits) * traits + (cell / traits).min(cell % traits)
        };
        law.curvature = (0..traits * traits)
            .map(|own| sums[cell(own)].0.iter().sum())
            .collect();
        total.0.iter().sum()
    }
}

fn log_product(factors: &Lanes<f64>) -> f64 {
    factors
        .0
        .chunks(FACTORS)
        .map(|own| own.iter().product::<f64>().ln())
        .sum()
}

struct Tilt<'a>(&'a TwoClassLaw, &'a DVector<f64>);

impl Work for Tilt<'_> {
    type Output = Cumulants;

    #[inline(always)]
    fn run(self, _: impl Instructions) -> Cumulants {
        self.0.cumulants(self.1)
    }
}

impl TwoClassLaw {
    /// From the coefficients a and γ, the mean C and Σ r². False if another law is needed.
    pub fn fit(
        &mut self,
        plan: &Plan,
        [fitted, shifts]: [&[f64]; 2],
        mean: f64,
        missing: &[usize],
        squares: f64,
        portable: bool,
    ) -> bool {
        self.traits = shifts.len() / fitted.len();
        self.tiles
            .resize((1 + self.traits) * plan.picks.len(), Lanes::default());
        self.picks.clone_from(&plan.picks);
        missing
            .iter()
            .for_each(|person| self.picks[person / LANES][0].0[person % LANES] = 0.0);
        let mut weights = Vec::new();
        for (column, own) in fitted.iter().enumerate() {
            weights.push(own / plan.top);
            weights.extend(
                shifts[column..]
                    .iter()
                    .step_by(fitted.len())
                    .map(|shift| -shift),
            );
        }
        let limits = [
            FLOOR * mean / plan.top,
            1.0 - FLOOR * (1.0 - mean / plan.top),
        ];
        let fit = Fit {
            law: self,
            plan,
            weights,
            limits,
            portable,
        };
        self.dispersion = squares / dispatch(portable, fit);
        self.dispersion >= UNDERDISPERSED && (self.dispersion <= OVERDISPERSED || plan.top == 1.0)
    }

    pub fn variance(&self, into: &mut [f64]) {
        into.iter_mut()
            .zip(&self.curvature)
            .for_each(|(own, value)| *own = value * self.dispersion);
    }

    /// The share of Σ Var C of those who are 1 among the `members`.
    pub fn share_of(&self, members: &[Lanes<f64>]) -> f64 {
        let (mut own, mut all) = (0.0, 0.0);
        let chances = self.tiles.iter().step_by(1 + self.traits);
        for ((f, [picks, weight]), members) in chances.zip(&self.picks).zip(members) {
            let variance = Lanes::from_fn(|lane| pick_variance(picks[lane], weight[lane], f[lane]));
            own += dot(&variance.0, &members.0);
            all += dot(&variance.0, &[1.0; LANES]);
        }
        own / all
    }

    /// −log of the chance of the very picks that were seen. `value_of` gives a person's C.
    fn negative_log_likelihood(&self, value_of: impl Fn(usize) -> u8) -> f64 {
        let tiles = self.tiles.chunks_exact(1 + self.traits).zip(&self.picks);
        let mut sum = 0.0;
        for (index, (own, [picks, weight])) in tiles.enumerate() {
            sum -= log_product(&Lanes::from_fn(|lane| {
                if picks[lane] == 0.0 {
                    return 1.0;
                }
                let value = f64::from(value_of(index * LANES + lane));
                let chances = [1.0 - own[0][lane], own[0][lane]];
                let second = if picks[lane] > 1.0 {
                    chances[usize::from(value > 1.0)]
                } else {
                    1.0
                };
                second * chances[usize::from(value >= weight[lane])]
            }));
        }
        sum
    }

    pub fn deviance(&self, score: &[f64], value_of: impl Fn(usize) -> u8, portable: bool) -> f64 {
        let start = Cumulants {
            value: 0.0,
            slope: DVector::zeros(self.traits),
            curvature: DMatrix::from_column_slice(self.traits, self.traits, &self.curvature),
        };
        deviance(
            score,
            self.dispersion,
            start,
            |t| dispatch(portable, Tilt(self, t)),
            self.negative_log_likelihood(value_of),
        )
    }

    #[inline(always)]
    fn cumulants(&self, t: &DVector<f64>) -> Cumulants {
        let traits = self.traits;
        let mut found = Cumulants {
            value: 0.0,
            slope: DVector::zeros(traits),
            curvature: DMatrix::zeros(traits, traits),
        };
        for (own, [picks, weight]) in self.tiles.chunks_exact(1 + traits).zip(&self.picks) {
            let (chance, scores, mut eta) = (&own[0], &own[1..], Lanes::<f64>::default());
            for (score, factor) in scores.iter().zip(t) {
                eta.update(|lane, sum| sum + factor * weight[lane] * score[lane]);
            }
            // Both classes are divided by the greater of 1 and e^η, so that nothing overflows.
            let lesser = Lanes::from_fn(|lane| exp_of_negative(eta[lane].abs()));
            let first = Lanes::from_fn(|lane| {
                chance[lane] * if eta[lane] > 0.0 { 1.0 } else { lesser[lane] }
            });
            let second = Lanes::from_fn(|lane| {
                (1.0 - chance[lane]) * if eta[lane] > 0.0 { lesser[lane] } else { 1.0 }
            });
            let both = Lanes::from_fn(|lane| first[lane] + second[lane]);
            let power = Lanes::from_fn(|lane| {
                (if picks[lane] > 0.0 { both[lane] } else { 1.0 })
                    * if picks[lane] > 1.0 { both[lane] } else { 1.0 }
            });
            found.value += log_product(&power);
            found.value += dot(
                &picks.0,
                &Lanes::from_fn(|lane| eta[lane].max(0.0) - chance[lane] * eta[lane]).0,
            );
            let tilted = Lanes::from_fn(|lane| first[lane] / both[lane]);
            let shift =
                Lanes::from_fn(|lane| picks[lane] * weight[lane] * (tilted[lane] - chance[lane]));
            let spread =
                Lanes::from_fn(|lane| pick_variance(picks[lane], weight[lane], tilted[lane]));
            for (k, score) in scores.iter().enumerate() {
                found.slope[k] += dot(&shift.0, &score.0);
                let weighted = Lanes::from_fn(|lane| spread[lane] * score[lane]);
                for (l, other) in scores[..=k].iter().enumerate() {
                    found.curvature[(k, l)] += dot(&weighted.0, &other.0);
                    found.curvature[(l, k)] = found.curvature[(k, l)];
                }
            }
        }
        found
    }
}

//! The probability of what is observed of a whole family, with its derivatives. It knows only
//! scores and their covariance, so one person may have a score for each of several traits.
//!
//! Exact values are conditioned out in turn, and what is left is a box. Given a score with variance
//! v and residual r, the others' means move by sr and their covariance by −vss', where s is their
//! covariance with it over v. The way back takes their slopes γ in the means and Γ in the
//! covariance:
//!
//! γₑ = r/v − s'γ, Γₑ. = γr/2v − Γs, and Γₑₑ = (r²/v² − 1/v)/2 + s'Γs − s'γ r/v.

use super::margin::Observation::{self, Interval, Value};
use super::probability::LEAST_VARIANCE;
use crate::estimation::families::Invalid;
use crate::numeric::boxes::{AtLeast, Event, Slopes, Variables};
use crate::numeric::cholesky::{add_scaled, dot, zeroed, Cholesky};
use crate::runtime::Job;

/// Matrices are row by row, with the intervals first and the exact values last.
#[derive(Debug, Default)]
pub struct FamilyProbability {
    /// The observation at each place.
    order: Vec<usize>,
    /// Its lower triangle. An exact value's row ends as s and v.
    covariance: Vec<f64>,
    /// An exact value's ends as r/v.
    means: Vec<f64>,
    by_means: Vec<f64>,
    by_covariance: Vec<f64>,
    /// The box that is left.
    ends: Vec<[f64; 2]>,
    box_covariance: Vec<f64>,
    factor: Cholesky,
    event: Event,
    /// Of the last log probability, in the order of its observations. A value's slope in its score
    /// is the first of its two.
    pub slopes: Slopes,
}

impl FamilyProbability {
    /// The last `count.candidates` of the `observed` are intervals without a lower end, of which
    /// only `count.needed` or more must hold. Each exact value's standard normal density is left
    /// out. `covariance` is asked for j ≤ i, and `family` is named where the parameters are
    /// invalid.
    pub fn log_probability(
        &mut self,
        job: &Job,
        (observed, count): (&[Observation], AtLeast),
        covariance: impl Fn(usize, usize) -> f64,
        family: usize,
    ) -> Result<f64, Invalid> {
        let n = observed.len();
        let is_exact = |&i: &usize| matches!(observed[i], Value { .. });
        self.order.clear();
        self.order.extend((0..n).filter(|i| !is_exact(i)));
        let intervals = self.order.len();
        self.order.extend((0..n).filter(is_exact));
        let rows = zeroed(&mut self.covariance, n * n).chunks_exact_mut(n.max(1));
        for (place, (row, &i)) in rows.zip(&self.order).enumerate() {
            for (cell, &j) in row.iter_mut().zip(&self.order[..=place]) {
                *cell = covariance(i.max(j), i.min(j));
            }
        }
        let of_values = self.condition(observed, intervals);
        let of_values = of_values.filter(|_| self.fill_box(observed, intervals));
        let of_values = of_values.ok_or(Invalid::Association(family))?;
        let of_box = self.event.log_chance(
            Variables {
                job,
                ends: &self.ends,
                covariance: &self.box_covariance,
            },
            count,
        );
        let of_box = of_box.ok_or(Invalid::Mean(family))?;
        self.fill_slopes(observed, intervals);
        Ok(of_values + of_box)
    }

    /// Returns the exact values' joint log density, less their own.
    fn condition(&mut self, observed: &[Observation], intervals: usize) -> Option<f64> {
        let (n, mut total) = (observed.len(), 0.0);
        zeroed(&mut self.means, n);
        for place in (intervals..n).rev() {
            let Value { score, .. } = observed[self.order[place]] else {
                return None;
            };
            let (earlier, row) = self.covariance.split_at_mut(place * n);
            let variance = Some(row[place]).filter(|&own| own >= LEAST_VARIANCE)?;
            let (residual, slopes) = (score - self.means[place], &mut row[..place]);
            slopes.iter_mut().for_each(|own| *own /= variance);
            for (i, other) in earlier.chunks_exact_mut(n).enumerate() {
                add_scaled(other, -variance * slopes[i], &slopes[..=i]);
            }
            add_scaled(&mut self.means, residual, slopes);
            self.means[place] = residual / variance;
            total += 0.5 * (score * score - residual * residual / variance - variance.ln());
        }
        Some(total)
    }

    /// False unless its covariance is positive definite.
    fn fill_box(&mut self, observed: &[Observation], size: usize) -> bool {
        self.ends.clear();
        self.factor.reset(size);
        zeroed(&mut self.box_covariance, size * size);
        for (i, row) in self
            .covariance
            .chunks_exact(observed.len().max(1))
            .take(size)
            .enumerate()
        {
            if let Interval(ends) = observed[self.order[i]] {
                self.ends.push(ends.map(|end| end - self.means[i]));
            }
            for (j, &cell) in row[..=i].iter().enumerate() {
                self.box_covariance[i * size + j] = cell;
                self.box_covariance[j * size + i] = cell;
                self.factor.set(i, j, cell);
            }
        }
        self.factor.factor()
    }

    fn fill_slopes(&mut self, observed: &[Observation], intervals: usize) {
        let (n, of_box) = (observed.len(), self.event.slopes());
        self.slopes.reset(n);
        let (gamma, matrix) = (
            zeroed(&mut self.by_means, n),
            zeroed(&mut self.by_covariance, n * n),
        );
        for (place, &by_ends) in of_box.by_ends.iter().enumerate() {
            self.slopes.by_ends[self.order[place]] = by_ends;
            gamma[place] = -by_ends[0] - by_ends[1];
            let row = &of_box.by_covariance[place * intervals..][..intervals];
            matrix[place * n..][..intervals].copy_from_slice(row);
        }
        for place in intervals..n {
            let row = &self.covariance[place * n..][..=place];
            let (slopes, variance, pull) = (&row[..place], row[place], self.means[place]);
            let passed_on = dot(slopes, &gamma[..place]);
            let mut own = 0.5 * (pull * pull - variance.recip()) - pull * passed_on;
            for i in 0..place {
                let product = dot(&matrix[i * n..][..place], slopes);
                let cell = 0.5 * gamma[i] * pull - product;
                (matrix[i * n + place], matrix[place * n + i]) = (cell, cell);
                own += slopes[i] * product;
            }
            (matrix[place * n + place], gamma[place]) = (own, pull - passed_on);
            if let Value { score, .. } = observed[self.order[place]] {
                self.slopes.by_ends[self.order[place]][0] = score - gamma[place];
            }
        }
        for (row, &i) in matrix.chunks_exact(n.max(1)).zip(&self.order) {
            for (&cell, &j) in row.iter().zip(&self.order) {
                self.slopes.by_covariance[i * n + j] = cell;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::liability::probability::log_probability;

    #[test]
    fn three_people_have_the_probability_and_slopes_of_a_triple() {
        let (scores, correlations) = ([0.3, -0.8, 1.1], [0.5, -0.2, 0.3]);
        for exact in 0..8 {
            let observed = [0, 1, 2].map(|i| match exact >> i & 1 == 1 {
                true => Value {
                    score: scores[i],
                    log_density: 0.0,
                },
                false => Interval([scores[i], [f64::INFINITY, 0.1, 2.0][i]]),
            });
            let covariance =
                |i: usize, j: usize| if i == j { 1.0 } else { correlations[i + j - 1] };
            let (mut family, all) = (FamilyProbability::default(), AtLeast::default());
            let found = family.log_probability(&Job::default(), (&observed, all), covariance, 0);
            let expected = log_probability(&observed, correlations, 0).unwrap();
            let by_correlations = [1, 2, 5].map(|cell| 2.0 * family.slopes.by_covariance[cell]);
            let found = [
                &[found.unwrap()],
                family.slopes.by_ends.as_flattened(),
                &by_correlations,
            ];
            let expected = [
                &[expected.value],
                expected.by_ends.as_flattened(),
                &expected.by_correlations,
            ];
            for (found, expected) in found.concat().into_iter().zip(expected.concat()) {
                assert!((found - expected).abs() < 1e-12, "{exact}");
            }
        }
    }
}

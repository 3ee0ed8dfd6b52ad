//! The pairwise likelihood of a binary or ordered trait with probit margins.
//!
//! A person passes threshold t when their liability is below that row's linear predictor, so each
//! category is an interval. A family of n relatives adds Σ over pairs of log P(both)/(n − 1), and
//! a lone relative their own term; given a proband, each is P(·, proband)/P(proband). Pairs that
//! are independent at any shares go into their members' own terms, which is far quicker.

use std::collections::HashMap;

use nalgebra::DVector;

use crate::estimation::families::{
    bread_and_meat, evaluate, member_pairs, FamilyEquations, Obstacle, Outcome, Sample, Terms,
};
use crate::estimation::likelihood::LogLikelihood;
use crate::estimation::mean::MeanModel;
use crate::estimation::sandwich::Meat;
use crate::estimation::solver::Point;
use crate::liability::ascertainment::Ascertainment;
use crate::numeric::cholesky::{add_scaled, dot, zeroed};
use crate::numeric::rectangle::rectangle;
use crate::runtime::Job;
use crate::Result;

/// Larger families are seldom alike, so no copies of them are looked for.
const SMALL_FAMILY: usize = 5;

#[derive(Debug, Clone, Copy)]
pub(super) struct Liability<'a> {
    pub mean: &'a MeanModel<'a>,
    /// `terms` coefficients for each pair in turn.
    pub z: &'a [f64],
    pub terms: usize,
    pub ascertainment: Ascertainment,
    /// How many families each one stands for; empty if for itself.
    pub copies: &'a [f64],
}

#[derive(Debug, Default)]
pub(super) struct Scratch {
    /// For each member: the interval, the rows that give its ends, and the weight of their own term.
    intervals: Vec<[f64; 2]>,
    rows: Vec<[Option<usize>; 2]>,
    alone: Vec<f64>,
}

impl Liability<'_> {
    fn z(&self, family: usize, j: usize, k: usize) -> &[f64] {
        let size = self.mean.families.members(family).len();
        let pair = self.mean.families.pairs(family).start + j * (2 * size - j - 1) / 2 + k - j - 1;
        &self.z[pair * self.terms..][..self.terms]
    }

    /// Adds `weight` × log P(these members, in increasing order).
    fn add_term(
        &self,
        theta: &[f64],
        family: usize,
        (members, weight): (&[usize], f64),
        scratch: &Scratch,
        terms: &mut Terms,
    ) -> Outcome {
        let (n, p) = (members.len(), self.mean.coefficients());
        let (mut intervals, mut correlations) = ([[0.0; 2]; 3], [0.0; 3]);
        (0..n).for_each(|a| intervals[a] = scratch.intervals[members[a]]);
        let z = |(a, b): (usize, usize)| self.z(family, members[a], members[b]);
        member_pairs(n)
            .enumerate()
            .for_each(|(pair, ends)| correlations[pair] = dot(z(ends), &theta[p..]));
        let found =
            rectangle(&intervals[..n], correlations).ok_or(Obstacle::Association(family))?;
        if found.chance.is_nan() || found.chance <= 0.0 {
            return Err(Obstacle::Mean(family));
        }
        terms.objective += weight * found.chance.ln();
        let (score, factor) = (terms.score.as_mut_slice(), weight / found.chance);
        for (&member, slopes) in members.iter().zip(found.by_ends) {
            for (row, slope) in scratch.rows[member].into_iter().zip(slopes) {
                row.into_iter()
                    .for_each(|row| add_scaled(score, factor * slope, self.mean.covariates(row)));
            }
        }
        for (ends, slope) in member_pairs(n).zip(found.by_correlations) {
            add_scaled(&mut score[p..], factor * slope, z(ends));
        }
        Ok(())
    }
}

impl FamilyEquations for Liability<'_> {
    type Scratch = Scratch;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.mean.families.count()
    }

    fn add_family(
        &self,
        theta: &[f64],
        family: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Outcome {
        let (mean, cuts) = (self.mean, self.mean.thresholds);
        scratch.intervals.clear();
        scratch.rows.clear();
        for first in mean.rows(family).step_by(cuts) {
            let passed = mean.y[first..first + cuts].iter().sum::<f64>() as usize;
            let rows = [
                (passed < cuts).then_some(first + passed),
                (passed > 0).then(|| first + passed - 1),
            ];
            let end =
                |side: usize, open: f64| rows[side].map_or(open, |row| mean.predictor(theta, row));
            scratch
                .intervals
                .push([end(0, f64::NEG_INFINITY), end(1, f64::INFINITY)]);
            scratch.rows.push(rows);
        }
        let (size, first) = (scratch.rows.len(), self.ascertainment.probands());
        let (n, copies) = (
            size - first,
            self.copies.get(family).copied().unwrap_or(1.0),
        );
        zeroed(&mut scratch.alone, size).fill(if n == 1 { copies } else { 0.0 });
        let is_untied = |j, k| self.z(family, j, k).iter().all(|&value| value == 0.0);
        let mut conditioned = 0.0;
        for (j, k) in member_pairs(n).map(|(j, k)| (j + first, k + first)) {
            let weight = copies / (n - 1) as f64;
            if is_untied(j, k) && (first == 0 || is_untied(0, j) || is_untied(0, k)) {
                scratch.alone[j] += weight;
                scratch.alone[k] += weight;
            } else {
                self.add_term(
                    theta,
                    family,
                    (&[0, j, k][1 - first..], weight),
                    scratch,
                    terms,
                )?;
                conditioned += weight;
            }
        }
        for j in (first..size).filter(|&j| scratch.alone[j] > 0.0) {
            self.add_term(
                theta,
                family,
                (&[0, j][1 - first..], scratch.alone[j]),
                scratch,
                terms,
            )?;
            conditioned += scratch.alone[j];
        }
        if self.ascertainment.has_proband() {
            self.add_term(theta, family, (&[0], -conditioned), scratch, terms)?;
        }
        Ok(())
    }
}

/// The likelihood, in which families that are alike in every way are computed once.
pub(super) struct Pooled<'a> {
    each: Liability<'a>,
    distinct: Vec<usize>,
    copies: Vec<f64>,
}

impl<'a> Pooled<'a> {
    pub fn new(each: Liability<'a>) -> Self {
        let (mean, mut seen) = (each.mean, HashMap::new());
        let (mut copies, mut key) = (vec![0.0; each.families()], Vec::new());
        for family in 0..each.families() {
            if mean.families.members(family).len() > SMALL_FAMILY {
                copies[family] = 1.0;
                continue;
            }
            let pairs = mean.families.pairs(family);
            key.clear();
            key.extend(
                each.z[pairs.start * each.terms..pairs.end * each.terms]
                    .iter()
                    .map(|value| value.to_bits()),
            );
            for row in mean.rows(family) {
                let values = [&mean.y[row], &mean.offset[row]]
                    .into_iter()
                    .chain(mean.covariates(row));
                key.extend(values.map(|value| value.to_bits()));
            }
            let first = seen.get(&key).copied().unwrap_or(family);
            if first == family {
                seen.insert(key.clone(), family);
            }
            copies[first] += 1.0;
        }
        let distinct = (0..copies.len())
            .filter(|&family| copies[family] > 0.0)
            .collect();
        Self {
            each,
            distinct,
            copies,
        }
    }
}

impl LogLikelihood for Pooled<'_> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point<Obstacle>> {
        let pooled = Liability {
            copies: &self.copies,
            ..self.each
        };
        evaluate(job, &pooled, theta, Sample::Drawn(&self.distinct))
    }

    fn scores(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<Meat>> {
        Ok(bread_and_meat(job, &self.each, theta, Sample::All)?
            .ok()
            .map(|(_, meat)| meat))
    }
}

//! The dyadic sandwich, of one row and of several together.
//!
//! Let w be observed − ratio × expected over some pairs, and gᵢ = −ratio × person i's influence on
//! expected through the fitted rates. The variance of Σ w is Σ over units of (the w that touches it
//! plus its members' g)², less the square of the w between every two units. The covariance of two
//! rows has products in place of the squares. Where no family has over 5% of the pairs, the units
//! are the families, and this is the usual sandwich.

use std::cmp::Ordering;

use nalgebra::{DMatrix, DVector};

use super::interval::{Law, PairSums};
use super::rates::Expectation;
use super::study::Study;
use super::tally::Tally;
use crate::error::Result;
use crate::estimation::wald::wald_test;
use crate::numeric::cholesky::dot;
use crate::pedigree::Units;
use crate::runtime::Job;

/// A unit's or a family's g goes into its expected, since both are multiplied by −ratio.
pub(super) fn add_influences(
    tally: &mut Tally,
    (study, walk): (&Study, &Units),
    expectation: Expectation,
    by_family: bool,
) {
    let used = (0..study.rows.len()).filter_map(|person| {
        let cluster = match by_family {
            true => study.pedigree.family(person),
            false => walk.unit[person] as usize,
        };
        Some((study.row(person)?, cluster))
    });
    let (families, units) = (tally.families.as_mut_slice(), tally.units.as_mut_slice());
    expectation.influences(used, |cluster, moved| match by_family {
        true => families[cluster].0.expected += moved,
        false => units[cluster].expected += moved,
    });
}

pub(super) fn variance(tally: &Tally, ratio: f64, by_family: bool) -> f64 {
    let residuals = tally.clusters(by_family).map(|own| own.residual(ratio));
    let own: f64 = residuals.map(|w| w * w).sum();
    if by_family {
        return own;
    }
    own - (tally.squares[0] - 2.0 * ratio * tally.squares[1] + ratio * ratio * tally.squares[2])
}

/// A row's sums, with the terms of their variance.
pub(super) struct Residuals {
    sums: PairSums,
    /// What turns a residual into its part of the log ratio's error, with any jackknife's factor.
    scale: f64,
    df: f64,
    clusters: Vec<f64>,
    /// In the order of their units.
    dyads: Vec<([u32; 2], f64)>,
}

impl Residuals {
    /// `None` unless the tally kept its dyads, and the row has enough cases for a normal law.
    pub fn new(tally: &Tally, sums: PairSums, by_family: bool, law: Law) -> Option<Self> {
        let (Law::Student { error, df }, Some(dyads)) = (law, &tally.dyads) else {
            return None;
        };
        let ratio = sums.observed / sums.expected;
        let dyads = dyads.iter().filter(|_| !by_family);
        let mut dyads = Vec::from_iter(dyads.map(|(units, sum)| (*units, sum.residual(ratio))));
        dyads.sort_unstable_by_key(|own| own.0);
        Some(Self {
            sums,
            scale: error / sums.variance.sqrt(),
            df,
            clusters: Vec::from_iter(tally.clusters(by_family).map(|own| own.residual(ratio))),
            dyads,
        })
    }

    fn covariance(&self, other: &Self) -> f64 {
        let (mut shared, mut i, mut j) = (0.0, 0, 0);
        while let (Some(a), Some(b)) = (self.dyads.get(i), other.dyads.get(j)) {
            let order = a.0.cmp(&b.0);
            if order == Ordering::Equal {
                shared += a.1 * b.1;
            }
            i += usize::from(order.is_le());
            j += usize::from(order.is_ge());
        }
        (dot(&self.clusters, &other.clusters) - shared) * self.scale * other.scale
    }
}

/// Wald's test that the log ratios of some rows are equal. It is NaN for fewer than two, or where
/// their covariance is not positive.
///
/// A row that expects too few cases at the common ratio is among them only for its excess, and so
/// would be rejected too often. The variance of a log count is as 1 / its mean, so that row's is
/// raised by the fewest over that expectation.
#[derive(Debug, Clone, Copy)]
pub struct Heterogeneity {
    pub rows: usize,
    pub statistic: f64,
    pub p_value: f64,
}

impl Heterogeneity {
    pub(super) fn new(job: &Job, rows: &[Residuals]) -> Result<Self> {
        let (count, mut test) = (rows.len(), None);
        if count > 1 {
            let total = |of: fn(&Residuals) -> f64| rows.iter().map(of).sum::<f64>();
            let common = total(|own| own.sums.observed) / total(|own| own.sums.expected);
            let raised = |row: usize| {
                let sums = rows[row].sums;
                (sums.fewest() / (common * sums.expected)).max(1.0).sqrt()
            };
            let mut covariance = DMatrix::zeros(count, count);
            for (i, j) in (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                job.check()?;
                covariance[(i, j)] = rows[i].covariance(&rows[j]) * raised(i) * raised(j);
            }
            covariance.fill_upper_triangle_with_lower_triangle();
            let log_ratio = |own: &Residuals| (own.sums.observed / own.sums.expected).ln();
            let logs = DVector::from_iterator(count, rows.iter().map(log_ratio));
            let against_first = |i, j| f64::from(j == i + 1) - f64::from(j == 0);
            let contrast = DMatrix::from_fn(count - 1, count, against_first);
            let df = rows.iter().map(|own| own.df).fold(f64::INFINITY, f64::min);
            test = wald_test(
                &logs,
                &covariance,
                &contrast,
                &DVector::zeros(count - 1),
                df,
            )
            .ok();
        }
        Ok(Self {
            rows: count,
            statistic: test.map_or(f64::NAN, |own| own.statistic),
            p_value: test.map_or(f64::NAN, |own| own.p_value),
        })
    }
}

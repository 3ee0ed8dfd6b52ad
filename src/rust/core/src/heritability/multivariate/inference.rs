//! Intervals and tests of the estimands.

use nalgebra::DVector;

use super::estimands::{Estimand, Estimate, Function};
use super::study::Study;
use crate::error::Result;
use crate::estimation::function_profile::EDGE;
use crate::estimation::problem::HIGHER;
use crate::estimation::structured_maximum::{StructuredMaximum, Support};
use crate::liability::trait_covariance::By;
use crate::numeric::expression::{Expansion, Values};
use crate::runtime::map_chunks;

pub(super) struct Inferences<'a> {
    study: &'a Study<'a>,
    maximum: &'a StructuredMaximum<'a>,
    values: Values,
    beside: Expansion<'a>,
    support: Support,
    /// Without it, there are only estimates and standard errors.
    level: Option<f64>,
}

/// An estimate, and any point higher than the maximum that its profile met.
type Found = (Estimate, Option<DVector<f64>>);

/// Whether each of the `shares` that give this estimand its meaning `is_nil`, on one of its sides.
fn vanishes(estimand: Estimand, shares: &[Estimate], is_nil: impl Fn(&Estimate) -> bool) -> bool {
    (0..2).any(|side| {
        let is_behind = |share: &&Estimate| {
            let Estimand::Share {
                component: own,
                of_trait,
                point,
            } = share.estimand
            else {
                return false;
            };
            match estimand {
                Estimand::Share { .. } => false,
                Estimand::Between { component, groups } => {
                    own == component && point == groups[side]
                }
                Estimand::Correlation { component, .. } | Estimand::Slope { component, .. } => {
                    own == component && of_trait == estimand.traits()[side]
                }
            }
        };
        let mut behind = shares.iter().filter(is_behind).peekable();
        behind.peek().is_some() && behind.all(&is_nil)
    })
}

/// The correlations that are fixed once that of two `groups` is 1: that one, and one for each other
/// group that both have relatives in, with which they must then correlate alike.
fn count_held(groups: [usize; 2], all: &[Function]) -> usize {
    let neighbours = |group: usize| {
        all.iter().filter_map(move |own| match own.estimand {
            Estimand::Between { groups: [a, b], .. } if a == group || b == group => {
                Some(a + b - group)
            }
            _ => None,
        })
    };
    let is_common = |other: &usize| neighbours(groups[1]).any(|own| own == *other);
    1 + neighbours(groups[0]).filter(is_common).count()
}

impl<'a> Inferences<'a> {
    pub fn new(study: &'a Study, maximum: &'a StructuredMaximum, level: Option<f64>) -> Self {
        let graph = &maximum.problem.structure.graph;
        Self {
            study,
            maximum,
            values: graph.values(maximum.position.theta.as_slice()),
            beside: graph.expand(maximum.beside.as_slice()),
            support: study.whole_support(),
            level,
        }
    }

    /// Each function's estimate, with any higher point. The shares must come first.
    pub fn of_all(&self, functions: &[Function]) -> Result<(Vec<Estimate>, Option<DVector<f64>>)> {
        let is_share = |own: &Function| matches!(own.estimand, Estimand::Share { .. });
        let (mut estimates, mut higher) = (Vec::new(), None);
        for part in [0..functions.partition_point(is_share), 0..functions.len()] {
            let each = |range: std::ops::Range<usize>| {
                self.of(&functions[range.start], functions, &estimates)
            };
            for found in map_chunks(self.study.sample.job, estimates.len()..part.end, 1, each)? {
                estimates.push(found.0);
                higher = higher.or(found.1);
            }
        }
        // A standard error says little of shares beside one that is on its boundary.
        let is_share = |own: &Estimate| matches!(own.estimand, Estimand::Share { .. });
        let bounded = estimates
            .iter()
            .filter(|own| is_share(own) && own.value == 0.0);
        let bounded = Vec::from_iter(bounded.map(|own| own.estimand.traits()));
        for own in estimates.iter_mut().filter(|own| is_share(own)) {
            if bounded.contains(&own.estimand.traits()) {
                own.standard_error = f64::NAN;
            }
        }
        Ok((estimates, higher))
    }

    fn of(&self, function: &Function, all: &[Function], shares: &[Estimate]) -> Result<Found> {
        let (estimand, range) = (function.estimand, function.estimand.range());
        let mut found = Estimate::unknown(estimand);
        if !function.is_seen {
            return Ok((found, None));
        }
        let [own, total] = function.covariances.map(|own| self.values.of(own));
        let (sample, group) = (
            self.study.sample,
            estimand
                .point()
                .filter(|_| self.study.sample.by != By::Moderator),
        );
        let scale = |own: usize| sample.scales[own * sample.by.columns() + group.unwrap_or(0)];
        let units = estimand
            .traits()
            .map(|own| sample.prepared[own].deviation * scale(own));
        (found.covariance, found.part) = (own * units[0] * units[1], own / total);
        if vanishes(estimand, shares, |share| share.value == 0.0) {
            (found.covariance, found.part) = (0.0, 0.0);
            return Ok((found, None));
        }
        let inference = |own| {
            self.maximum
                .inference(own, self.beside.gradient(own), self.support)
        };
        let (value, of_value) = (self.values.of(function.value), inference(function.value));
        let edge = range.into_iter().find(|edge| (value - edge).abs() < EDGE);
        found.value = edge.unwrap_or(value);
        found.standard_error = edge.map_or(of_value.standard_error, |_| f64::NAN);
        if let Estimand::Slope { .. } = estimand {
            found.value *= units[0];
            found.standard_error *= units[0];
        }
        let (Some(level), mut higher) = (self.level, None) else {
            return Ok((found, None));
        };
        found.limits = range;
        if let Estimand::Slope { .. } = estimand {
            found.limits = [f64::NAN; 2];
        } else if self.study.covariance.entries.components == 0 && range[0] == 0.0 {
            found.limits = [1.0; 2];
        } else if !vanishes(estimand, shares, |share| share.limits[0] == 0.0) {
            let limits = of_value.limits(range, level)?;
            found.limits = [0, 1].map(|side| limits[side].value);
            let least = self.maximum.position.value + 5.0 * HIGHER;
            let positions = limits.into_iter().map(|limit| limit.position);
            let mut positions = positions.filter(|_| self.maximum.is_profiled);
            higher = positions.find(|own| own.value > least).map(|own| own.theta);
        }
        found.p_value = match estimand {
            Estimand::Between { groups, .. } => {
                of_value.p_value_at_edge(1.0, count_held(groups, all))?
            }
            Estimand::Share { .. } => f64::NAN,
            _ => inference(function.numerator).p_value()?,
        };
        Ok((found, higher))
    }
}

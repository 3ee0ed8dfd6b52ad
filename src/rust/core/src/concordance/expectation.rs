//! The observed score, its exact null mean, and the jackknife of their difference.

use std::collections::BTreeMap;

use super::exchange::Cell;
use super::layout::Layout;
use super::multiset::Multiset;
use super::rule::{Column, Rule};
use crate::error::{Error, Result};
use crate::numeric::normal;
use crate::pedigree::Pedigree;
use crate::runtime::{map_chunks, Job};

/// The number of pairs between each two strata, the lower first.
type StratumPairs = BTreeMap<(usize, usize), f64>;

pub(super) fn observed_score(column: &Column, layout: &Layout) -> f64 {
    let label = |person: &u32| column.labels[*person as usize];
    let in_pairs = layout
        .pairs
        .iter()
        .map(|[a, b]| column.rule.score(label(a), label(b)));
    let in_groups = layout.groups.iter().map(|group| {
        let score = Multiset::new(group.iter().map(label)).within(column.rule);
        let pairs = (group.len() * (group.len() - 1) / 2) as f64;
        if layout.unanimous {
            f64::from(score == pairs)
        } else {
            score
        }
    });
    in_pairs
        .chain(in_groups)
        .fold(0.0, |sum, score| sum + score)
}

/// How many of a group are in each of its strata.
fn composition(group: &[u32], strata: &[usize]) -> Vec<(usize, usize)> {
    let mut counts = BTreeMap::new();
    group
        .iter()
        .for_each(|&person| *counts.entry(strata[person as usize]).or_insert(0) += 1);
    counts.into_iter().collect()
}

fn stratum_pairs(layout: &Layout, strata: &[usize]) -> StratumPairs {
    let mut counts = StratumPairs::new();
    for pair in &layout.pairs {
        let [s, t] = pair.map(|person| strata[person as usize]);
        *counts.entry((s.min(t), s.max(t))).or_default() += 1.0;
    }
    for group in &layout.groups {
        let parts = composition(group, strata);
        for (index, &(s, m)) in parts.iter().enumerate() {
            if m > 1 {
                *counts.entry((s, s)).or_default() += (m * (m - 1) / 2) as f64;
            }
            for &(t, n) in &parts[index + 1..] {
                *counts.entry((s, t)).or_default() += (m * n) as f64;
            }
        }
    }
    counts
}

pub(super) fn stratum_multisets(
    column: &Column,
    people: impl Iterator<Item = usize>,
    strata: &[usize],
) -> BTreeMap<usize, Multiset> {
    let mut labels: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    people.for_each(|person| {
        labels
            .entry(strata[person])
            .or_default()
            .push(column.labels[person])
    });
    labels
        .into_iter()
        .map(|(stratum, labels)| (stratum, Multiset::new(labels.into_iter())))
        .collect()
}

/// The total score and the number of ordered draws of two different people from two strata.
fn draws(rule: Rule, first: &Multiset, second: &Multiset, same: bool) -> (f64, f64) {
    let repeats = if same {
        (first.with_itself(rule), first.size)
    } else {
        (0.0, 0.0)
    };
    (
        first.across(second, rule) - repeats.0,
        first.size * second.size - repeats.1,
    )
}

/// The mean score when labels are permuted within strata.
pub(super) fn null_mean(
    job: &Job,
    rule: Rule,
    multisets: &BTreeMap<usize, Multiset>,
    layout: &Layout,
    strata: &[usize],
) -> Result<f64> {
    if layout.unanimous {
        return unanimous_mean(job, rule, multisets, layout, strata);
    }
    let mut mean = 0.0;
    for ((s, t), pairs) in stratum_pairs(layout, strata) {
        job.check()?;
        let (total, ways) = draws(rule, &multisets[&s], &multisets[&t], s == t);
        mean += pairs * total / ways;
    }
    Ok(mean)
}

/// Sums, over the lowest label of a family, the chance that the others are within its reach.
fn unanimous_mean(
    job: &Job,
    rule: Rule,
    multisets: &BTreeMap<usize, Multiset>,
    layout: &Layout,
    strata: &[usize],
) -> Result<f64> {
    let mut families: BTreeMap<Vec<(usize, usize)>, f64> = BTreeMap::new();
    for group in &layout.groups {
        *families.entry(composition(group, strata)).or_default() += 1.0;
    }
    let mut mean = 0.0;
    for (parts, count) in families {
        job.check()?;
        let values = Multiset::new(
            parts
                .iter()
                .flat_map(|(stratum, _)| multisets[stratum].distinct())
                .copied(),
        );
        for &lowest in values.distinct() {
            let all_from = |inclusive: bool| -> f64 {
                let chance = |&(stratum, members): &(usize, usize)| -> f64 {
                    let multiset = &multisets[&stratum];
                    let below = multiset.count_while(|x| x < lowest || (x == lowest && !inclusive));
                    let fitting = multiset.count_while(|x| x - lowest <= rule.reach()) - below;
                    (0..members)
                        .map(|k| (fitting - k as f64).max(0.0) / (multiset.size - k as f64))
                        .product()
                };
                parts.iter().map(chance).product()
            };
            mean += count * (all_from(true) - all_from(false));
        }
    }
    Ok(mean)
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Jackknife {
    /// Of observed minus expected.
    pub standard_error: f64,
    pub p_value: f64,
}

/// Deletes one family at a time, with the expected score recomputed at each deletion.
pub(super) fn jackknife(job: &Job, pedigree: &Pedigree, cell: &Cell) -> Result<Jackknife> {
    let (column, layout, strata) = (cell.column.as_ref(), &cell.layout, cell.strata);
    let rule = column.rule;
    let multisets = stratum_multisets(column, column.people(), strata);
    let with_draws = |((s, t), pairs)| {
        (
            (s, t),
            pairs,
            draws(rule, &multisets[&s], &multisets[&t], s == t).0,
        )
    };
    let cells: Vec<_> = stratum_pairs(layout, strata)
        .into_iter()
        .map(with_draws)
        .collect();
    let observed = observed_score(column, layout);
    let empty = Multiset::default();
    let parts = layout.by_family(pedigree);
    let excess_without = |family: usize| {
        let members = pedigree
            .members(family)
            .filter(|&person| column.included[person]);
        let own = stratum_multisets(column, members, strata);
        let own_pairs = stratum_pairs(&parts[family], strata);
        let expected = cells.iter().map(|&((s, t), pairs, total)| {
            let pairs = pairs - own_pairs.get(&(s, t)).unwrap_or(&0.0);
            let [first, second] = [s, t].map(|stratum| own.get(&stratum).unwrap_or(&empty));
            let repeats = if s == t { first.with_itself(rule) } else { 0.0 };
            let total =
                total - first.across(&multisets[&t], rule) - second.across(&multisets[&s], rule)
                    + first.across(second, rule)
                    + repeats;
            let ways = (multisets[&s].size - first.size)
                * (multisets[&t].size - second.size - f64::from(s == t));
            if pairs == 0.0 {
                0.0
            } else {
                pairs * total / ways
            }
        });
        (!own.is_empty())
            .then(|| observed - observed_score(column, &parts[family]) - expected.sum::<f64>())
    };
    let deleted = map_chunks(job, 0..pedigree.families(), 32, |families| {
        Ok(families.filter_map(excess_without).collect::<Vec<f64>>())
    })?
    .concat();
    let families = deleted.len() as f64;
    let mean = deleted.iter().sum::<f64>() / families;
    let variance =
        deleted.iter().map(|x| (x - mean).powi(2)).sum::<f64>() * (families - 1.0) / families;
    let standard_error = variance.sqrt();
    if standard_error.is_nan() || standard_error <= 1e-10 * observed.abs() {
        return Err(Error::numerical(
            "The jackknife finds no variation between families. Use method = \"permutation\".",
        ));
    }
    let z = (observed - null_mean(job, rule, &multisets, layout, strata)?) / standard_error;
    Ok(Jackknife {
        standard_error,
        p_value: normal::cdf(if rule == Rule::Distance { z } else { -z }),
    })
}

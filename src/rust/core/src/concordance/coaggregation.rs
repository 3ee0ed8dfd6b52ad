//! Whether pairs that agree in one trait agree in another (section 3.2).

use std::collections::BTreeMap;

use super::counting::{Row, LANES};
use super::layout::Layout;
use super::monte_carlo::{run_permutations, Plan, Tally};
use super::multiset::Multiset;
use super::rule::{Column, Rule};
use super::shuffle::Shuffler;
use super::table::Observed;
use crate::error::{Error, Result};
use crate::numeric::chi_squared::chi_squared_tail;
use crate::numeric::ranks::centred_ranks;
use crate::pedigree::MAX_PAIRS;
use crate::runtime::{Job, Stream, Streams};

#[derive(Debug, Clone)]
pub struct Coaggregation {
    pub observed: Observed,
    /// Each trait's own score over all pairs.
    pub separately: [f64; 2],
    pub tally: Tally,
    /// The p-value of no association between the two traits within a person.
    pub within_person: f64,
}

/// The two-stage permutation of one trait's labels, which are laid out family by family with
/// families of equal size together.
struct Exchange {
    labels: Vec<f64>,
    starts: Vec<usize>,
    between: Shuffler,
    within: Shuffler,
}

struct Scratch {
    families: Vec<Row<u32>>,
    members: Vec<Row<u32>>,
    permuted: Vec<f64>,
}

impl Exchange {
    fn new(sizes: &[usize], labels: Vec<f64>) -> Self {
        let mut classes = BTreeMap::new();
        sizes
            .iter()
            .for_each(|&size| *classes.entry(size).or_insert(0) += 1);
        let mut starts = vec![0];
        sizes
            .iter()
            .for_each(|size| starts.push(starts[starts.len() - 1] + size));
        let between = Shuffler::new(classes.into_values());
        Self {
            labels,
            starts,
            between,
            within: Shuffler::new(sizes.iter().copied()),
        }
    }

    fn scratch(&self) -> Scratch {
        let families = vec![[0; LANES]; self.starts.len() - 1];
        Scratch {
            families,
            members: vec![[0; LANES]; self.labels.len()],
            permuted: self.labels.clone(),
        }
    }

    fn draw(&self, stream: &mut Stream, scratch: &mut Scratch) {
        self.between.draw(stream, &mut scratch.families);
        self.within.draw(stream, &mut scratch.members);
    }

    fn permute(&self, lane: usize, scratch: &mut Scratch) {
        for (bounds, donor) in self.starts.windows(2).zip(&scratch.families) {
            let labels = &self.labels[self.starts[donor[lane] as usize]..];
            for slot in bounds[0]..bounds[1] {
                scratch.permuted[slot] = labels[scratch.members[slot][lane] as usize - bounds[0]];
            }
        }
    }
}

/// Tests the sum over pairs of the product of the two traits' scores, among the people who have
/// both. `families` is the layout of all pairs.
pub fn coaggregation(
    job: &Job,
    streams: Streams,
    families: &Layout,
    [first, second]: [&Column; 2],
    plan: &Plan,
) -> Result<Coaggregation> {
    let included: Vec<bool> = first
        .included
        .iter()
        .zip(&second.included)
        .map(|(a, b)| a & b)
        .collect();
    let mut layout = families.among(&included);
    if layout.comparisons() > MAX_PAIRS as f64 {
        return Err(Error::limit(
            "Co-aggregation is limited to 50 million pairs.",
        ));
    }
    layout.groups.sort_by_key(Vec::len);
    let labels_of = |column: &Column, group: &[u32]| -> Vec<f64> {
        group
            .iter()
            .map(|&person| column.labels[person as usize])
            .collect()
    };
    let exchange = Exchange::new(
        &layout.group_sizes(),
        labels_of(first, &layout.groups.concat()),
    );
    // The pairs that score on the second trait, and each size's total for either trait.
    let mut scoring: Vec<([u32; 2], f64)> = Vec::new();
    let mut by_size: BTreeMap<usize, ([f64; 2], f64)> = BTreeMap::new();
    for (group, &start) in layout.groups.iter().zip(&exchange.starts) {
        job.check()?;
        let fixed = labels_of(second, group);
        for (j, &a) in fixed.iter().enumerate() {
            let scores = fixed[..j]
                .iter()
                .map(|&b| second.rule.score(a, b))
                .enumerate();
            let slots = |k: usize| [(start + j) as u32, (start + k) as u32];
            scoring.extend(
                scores
                    .filter(|(_, score)| *score > 0.0)
                    .map(|(k, score)| (slots(k), score)),
            );
        }
        let (totals, pairs) = by_size.entry(group.len()).or_default();
        *pairs += (group.len() * (group.len() - 1) / 2) as f64;
        for (total, column) in totals.iter_mut().zip([first, second]) {
            *total += Multiset::new(labels_of(column, group).into_iter()).within(column.rule);
        }
    }
    let joint_score = |labels: &[f64]| {
        let term = |&([a, b], weight): &([u32; 2], f64)| {
            weight * first.rule.score(labels[a as usize], labels[b as usize])
        };
        scoring.iter().map(term).fold(0.0, |sum, term| sum + term)
    };
    let observed = Observed {
        comparisons: layout.comparisons(),
        score: joint_score(&exchange.labels),
        null_mean: by_size
            .values()
            .map(|([a, b], pairs)| a * b / pairs)
            .fold(0.0, |sum, mean| sum + mean),
        ..Observed::default()
    };
    let lower_tail = (first.rule == Rule::Distance) != (second.rule == Rule::Distance);
    let mut tallies = [Tally::new(observed.score, lower_tail)];
    run_permutations(
        job,
        streams,
        plan,
        &mut tallies,
        || exchange.scratch(),
        |scratch, stream, scores| {
            exchange.draw(stream, scratch);
            for (lane, score) in scores[0].iter_mut().enumerate() {
                exchange.permute(lane, scratch);
                *score = joint_score(&scratch.permuted);
            }
            Ok(())
        },
    )?;
    let [tally] = tallies;
    let people: Vec<u32> = (0..included.len() as u32)
        .filter(|&person| included[person as usize])
        .collect();
    Ok(Coaggregation {
        observed,
        separately: [0, 1].map(|which| {
            by_size
                .values()
                .fold(0.0, |sum, (totals, _)| sum + totals[which])
        }),
        tally,
        within_person: association_p(
            [first, second].map(|column| (column.rule, labels_of(column, &people))),
        ),
    })
}

/// Pearson's, Kruskal and Wallis's or Spearman's test, as the traits are categories or numbers.
fn association_p(mut traits: [(Rule, Vec<f64>); 2]) -> f64 {
    let is_number = |rule: Rule| !matches!(rule, Rule::Both | Rule::Match);
    traits.sort_by_key(|(rule, _)| is_number(*rule));
    let n = traits[0].1.len() as f64;
    let ranks =
        |values: &[f64]| centred_ranks(&values.iter().map(|x| x.max(f64::MIN)).collect::<Vec<_>>());
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    let [(first_rule, first), (second_rule, second)] = &traits;
    let tally = |keys: &[f64], weights: &[f64]| {
        let mut totals: BTreeMap<u32, f64> = BTreeMap::new();
        keys.iter()
            .zip(weights)
            .for_each(|(&key, weight)| *totals.entry(key as u32).or_default() += weight);
        totals
    };
    let ones = vec![1.0; first.len()];
    if is_number(*first_rule) {
        let (a, b) = (ranks(first), ranks(second));
        return chi_squared_tail(
            (n - 1.0) * dot(&a, &b).powi(2) / (dot(&a, &a) * dot(&b, &b)),
            1,
        );
    }
    let rows = tally(first, &ones);
    let row_df = rows.len().saturating_sub(1);
    if is_number(*second_rule) {
        let b = ranks(second);
        let between: f64 = tally(first, &b)
            .iter()
            .map(|(key, sum)| sum * sum / rows[key])
            .sum();
        return chi_squared_tail((n - 1.0) * between / dot(&b, &b), row_df);
    }
    let columns = tally(second, &ones);
    let mut cells: BTreeMap<(u32, u32), f64> = BTreeMap::new();
    for (&a, &b) in first.iter().zip(second) {
        *cells.entry((a as u32, b as u32)).or_default() += 1.0;
    }
    let ratio: f64 = cells
        .iter()
        .map(|((a, b), count)| count * count / (rows[a] * columns[b]))
        .sum();
    chi_squared_tail(n * (ratio - 1.0), row_df * columns.len().saturating_sub(1))
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn the_exchange_is_uniform_and_keeps_families_whole() {
        let exchange = Exchange::new(&[2, 2, 3], (0..7).map(f64::from).collect());
        let (mut scratch, mut stream) = (exchange.scratch(), Streams::new(3).stream(0));
        let own_score = |labels: &[f64]| -> f64 {
            let family =
                |bounds: &[usize]| Multiset::new(labels[bounds[0]..bounds[1]].iter().copied());
            exchange
                .starts
                .windows(2)
                .map(|bounds| family(bounds).within(Rule::Distance))
                .sum()
        };
        let mut counts: HashMap<Vec<u8>, f64> = HashMap::new();
        for round in 0..48 * 300 {
            exchange.draw(&mut stream, &mut scratch);
            exchange.permute(round % LANES, &mut scratch);
            assert_eq!(own_score(&scratch.permuted), own_score(&exchange.labels));
            *counts
                .entry(scratch.permuted.iter().map(|&label| label as u8).collect())
                .or_default() += 1.0;
        }
        assert_eq!(counts.len(), 2 * 2 * 2 * 6);
        assert!(
            chi_squared_tail(
                counts.values().map(|n| (n - 300.0).powi(2) / 300.0).sum(),
                47
            ) > 0.001
        );
    }
}

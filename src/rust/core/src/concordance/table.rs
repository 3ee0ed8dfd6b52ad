//! Traits by kinds of pair, tested on shared permutations.
//!
//! The people stand at *positions*, stratum by stratum, and `orders[i][lane]` is the position that
//! a shuffle puts i-th. A subsample takes its own people's labels in that order into its *slots*,
//! which its layouts index. The order that a uniform shuffle induces on any subset is uniform, so
//! one shuffle serves every trait, and the strata's generations too.

use std::collections::HashMap;

use super::counting::{count_both, count_matches, count_values, Row, LANES};
use super::exchange::{Cell, Relatives};
use super::expectation::{null_mean, observed_score, stratum_multisets};
use super::layout::Layout;
use super::monte_carlo::{run_permutations, Plan, Tally};
use super::rule::{Column, Rule};
use super::shuffle::Shuffler;
use crate::error::Result;
use crate::numeric::buckets::Buckets;
use crate::pedigree::Pedigree;
use crate::runtime::{map_chunks, Job, Streams};

/// What one cell holds before any permutation.
#[derive(Debug, Clone, Copy, Default)]
pub struct Observed {
    pub comparisons: f64,
    pub score: f64,
    pub null_mean: f64,
    /// The share of a significant excess that generations explain, where everyone is shuffled.
    pub explained: f64,
    /// Those who are shuffled.
    pub people: usize,
    pub families: usize,
}

pub(super) fn observe(job: &Job, pedigree: &Pedigree, cell: &Cell) -> Result<Observed> {
    let Cell {
        column,
        layout,
        strata,
    } = cell;
    let multisets = stratum_multisets(column, column.people(), strata);
    let is_used = |&family: &usize| column.included[pedigree.members(family)].contains(&true);
    Ok(Observed {
        comparisons: layout.comparisons(),
        score: observed_score(column, layout),
        null_mean: null_mean(job, column.rule, &multisets, layout, strata)?,
        explained: 0.0,
        people: column.people().count(),
        families: (0..pedigree.families()).filter(is_used).count(),
    })
}

impl Observed {
    /// Families that differ in which generations they have differ in prevalence too, and then all
    /// pairs seem concordant. This matters only where the test rejects.
    pub(super) fn explain(
        &mut self,
        job: &Job,
        relatives: &Relatives,
        (column, layout): (&Column, &Layout),
        p_value: f64,
    ) -> Result<()> {
        let finer = relatives
            .by_generation
            .as_deref()
            .filter(|_| !layout.of_one_kind && p_value <= 0.05);
        if let Some(strata) = finer {
            let multisets = stratum_multisets(column, column.people(), strata);
            let layout = layout.among(&column.included);
            let mean = null_mean(job, column.rule, &multisets, &layout, strata)?;
            self.explained = (mean - self.null_mean) / (self.score - self.null_mean);
        }
        Ok(())
    }
}

/// Labels in the order of the shuffled positions, with the columns that they score.
enum Labels {
    /// Up to 32 binary traits, one in each bit.
    Bits(Vec<u32>, Vec<usize>),
    Categories(Vec<u32>, usize),
    Values(Vec<f64>, usize),
}

/// Which slot a position's label goes to.
enum Assignment {
    /// The next one.
    Everyone,
    /// The next one, at the positions that have a 1.
    Present(Vec<u8>),
    /// The next of the position's class, whose slots begin at `starts`. The absent are the last.
    ByClass {
        classes: Vec<u32>,
        starts: Vec<Row<u32>>,
    },
}

/// The cells that shuffle the same people in the same way.
struct Subsample {
    assignment: Assignment,
    /// With their numbers among the table's.
    layouts: Vec<(usize, Layout)>,
    labels: Vec<Labels>,
}

impl Subsample {
    /// `finer` are strata that split those of the shuffle.
    fn new(
        people: &[usize],
        included: &[bool],
        finer: Option<&[usize]>,
        layouts: &[(usize, &Layout)],
    ) -> Self {
        let absent = finer.map_or(1, |strata| strata.iter().max().map_or(0, |last| last + 1));
        let class = |&person: &usize| match included[person] {
            true => finer.map_or(0, |strata| strata[person]) as u32,
            false => absent as u32,
        };
        let classes: Vec<u32> = people.iter().map(class).collect();
        let entries = classes.iter().copied().zip(people.iter().copied());
        let Buckets { starts, values } = Buckets::new(absent + 1, entries);
        let mut slot = vec![0; included.len()];
        for (place, person) in (0..).zip(values) {
            slot[person] = place;
        }
        let assignment = if finer.is_some() {
            let starts = starts.into_iter().map(|start| [start; LANES]).collect();
            Assignment::ByClass { classes, starts }
        } else if classes.contains(&1) {
            Assignment::Present(classes.iter().map(|&class| u8::from(class == 0)).collect())
        } else {
            Assignment::Everyone
        };
        let counted = |&(number, layout): &(usize, &Layout)| {
            (number, layout.among(included).for_counting(&slot))
        };
        Self {
            assignment,
            layouts: layouts.iter().map(counted).collect(),
            labels: Vec::new(),
        }
    }

    fn add(&mut self, people: &[usize], index: usize, column: &Column) {
        let values = people.iter().map(|&person| column.labels[person]);
        // The cast sends NaN to 0.
        let codes = values.clone().map(|label| label as u32);
        let open_word = self.labels.iter_mut().find_map(|labels| match labels {
            Labels::Bits(words, columns) if columns.len() < u32::BITS as usize => {
                Some((words, columns))
            }
            _ => None,
        });
        match (column.rule, open_word) {
            (Rule::Both, Some((words, columns))) => {
                for (word, code) in words.iter_mut().zip(codes) {
                    *word |= code << columns.len();
                }
                columns.push(index);
            }
            (Rule::Both, None) => self.labels.push(Labels::Bits(codes.collect(), vec![index])),
            (Rule::Match, _) => self.labels.push(Labels::Categories(codes.collect(), index)),
            _ => self.labels.push(Labels::Values(values.collect(), index)),
        }
    }

    /// Assigns the labels to the subsample's people in the order that each shuffle induces on them.
    fn permute<T: Copy>(
        &self,
        labels: &[T],
        orders: &[Row<u32>],
        rows: &mut [Row<T>],
        next: &mut Vec<Row<u32>>,
    ) {
        match &self.assignment {
            Assignment::Everyone => rows
                .iter_mut()
                .zip(orders)
                .for_each(|(row, order)| *row = order.map(|position| labels[position as usize])),
            Assignment::Present(present) => {
                let (labels, mut slots) = (&labels[..present.len()], [0; LANES]);
                for order in orders {
                    for (lane, (slot, &position)) in slots.iter_mut().zip(order).enumerate() {
                        // An absent person's label is overwritten by the next, which avoids a branch.
                        rows[*slot][lane] = labels[position as usize];
                        *slot += usize::from(present[position as usize]);
                    }
                }
            }
            Assignment::ByClass { classes, starts } => {
                next.clone_from(starts);
                let (labels, next) = (&labels[..classes.len()], next.as_mut_slice());
                for order in orders {
                    for (lane, &position) in order.iter().enumerate() {
                        let slot = &mut next[classes[position as usize] as usize][lane];
                        rows[*slot as usize][lane] = labels[position as usize];
                        *slot += 1;
                    }
                }
            }
        }
    }
}

struct Scratch {
    orders: Vec<Row<u32>>,
    codes: Vec<Row<u32>>,
    values: Vec<Row<f64>>,
    seen: Vec<Row<u32>>,
    next: Vec<Row<u32>>,
}

/// `is_fine` says that the shuffle itself keeps the generations apart.
fn subsamples(
    relatives: &Relatives,
    columns: &[Column],
    layouts: &[Layout],
    people: &[usize],
    is_fine: bool,
) -> Vec<Subsample> {
    let (own, shared): (Vec<_>, Vec<_>) = layouts
        .iter()
        .enumerate()
        .partition(|(_, layout)| relatives.generations_for(layout).is_some());
    let of_column = |column: &Column| {
        let alone = own.iter().map(|one| {
            let cell = relatives.cell(column, one.1);
            let finer = (!is_fine).then_some(cell.strata);
            Subsample::new(people, &cell.column.included, finer, &[*one])
        });
        let rest =
            (!shared.is_empty()).then(|| Subsample::new(people, &column.included, None, &shared));
        alone.chain(rest).collect()
    };
    let mut subsamples: HashMap<&[bool], Vec<Subsample>> = HashMap::new();
    for (index, column) in columns.iter().enumerate() {
        let theirs = subsamples
            .entry(&column.included)
            .or_insert_with(|| of_column(column));
        theirs
            .iter_mut()
            .for_each(|subsample| subsample.add(people, index, column));
    }
    subsamples.into_values().flatten().collect()
}

/// The cells of each column in turn, one for each layout.
pub fn permutation_table(
    job: &Job,
    streams: Streams,
    relatives: &Relatives,
    columns: &[Column],
    layouts: &[Layout],
    plan: &Plan,
) -> Result<Vec<(Observed, Tally)>> {
    job.expect(plan.permutations);
    let mut observed = map_chunks(job, 0..columns.len() * layouts.len(), 1, |index| {
        let (column, layout) = (index.start / layouts.len(), index.start % layouts.len());
        observe(
            job,
            relatives.pedigree,
            &relatives.cell(&columns[column], &layouts[layout]),
        )
    })?;
    // Where every cell goes by generation, so can the shuffle itself.
    let fine = layouts
        .iter()
        .map(|layout| relatives.generations_for(layout))
        .reduce(Option::and)
        .flatten();
    let strata = fine.unwrap_or(&relatives.strata);
    let mut people: Vec<usize> = (0..strata.len())
        .filter(|&p| columns.iter().any(|c| c.included[p]))
        .collect();
    people.sort_by_key(|&person| strata[person]);
    let mut sizes = vec![0; people.last().map_or(0, |&person| strata[person] + 1)];
    people.iter().for_each(|&person| sizes[strata[person]] += 1);
    let shuffler = Shuffler::new(sizes.into_iter());
    let subsamples = subsamples(relatives, columns, layouts, &people, fine.is_some());
    let matched = columns.iter().filter(|column| column.rule == Rule::Match);
    let categories = matched
        .flat_map(|column| &column.labels)
        .map(|&label| label as usize)
        .max();
    let new_scratch = || Scratch {
        orders: vec![[0; LANES]; people.len()],
        codes: Vec::new(),
        values: Vec::new(),
        next: Vec::new(),
        seen: vec![[0; LANES]; categories.map_or(0, |highest| highest + 1)],
    };
    let lower_tail = |cell: usize| columns[cell / layouts.len()].rule == Rule::Distance;
    let mut tallies: Vec<Tally> = observed
        .iter()
        .enumerate()
        .map(|(cell, seen)| Tally::new(seen.score, lower_tail(cell)))
        .collect();
    run_permutations(
        job,
        streams,
        plan,
        &mut tallies,
        new_scratch,
        |scratch, stream, scores| {
            shuffler.draw(stream, &mut scratch.orders);
            for subsample in &subsamples {
                for labels in &subsample.labels {
                    job.check()?;
                    score_labels(subsample, labels, columns, scratch, scores);
                }
            }
            Ok(())
        },
    )?;
    for (cell, (seen, tally)) in observed.iter_mut().zip(&tallies).enumerate() {
        let tested = (
            &columns[cell / layouts.len()],
            &layouts[cell % layouts.len()],
        );
        seen.explain(job, relatives, tested, tally.p_value())?;
    }
    Ok(observed.into_iter().zip(tallies).collect())
}

fn score_labels(
    subsample: &Subsample,
    labels: &Labels,
    columns: &[Column],
    scratch: &mut Scratch,
    scores: &mut [Row<f64>],
) {
    let Scratch {
        orders,
        codes,
        values,
        seen,
        next,
    } = scratch;
    let (rows, width) = (orders.len() + 1, scores.len() / columns.len());
    let mut score_column = |column: usize, count: &mut dyn FnMut(&Layout) -> Row<f64>| {
        for (number, layout) in &subsample.layouts {
            scores[column * width + number] = count(layout);
        }
    };
    match labels {
        Labels::Bits(words, packed) => {
            codes.resize(rows, [0; LANES]);
            subsample.permute(words, orders, codes, next);
            let totals = &mut [[0.0; LANES]; u32::BITS as usize][..packed.len()];
            for (number, layout) in &subsample.layouts {
                count_both(layout, codes, totals);
                for (column, total) in packed.iter().zip(&*totals) {
                    scores[column * width + number] = *total;
                }
            }
        }
        Labels::Categories(categories, column) => {
            codes.resize(rows, [0; LANES]);
            subsample.permute(categories, orders, codes, next);
            score_column(*column, &mut |layout| count_matches(layout, codes, seen));
        }
        Labels::Values(numbers, column) => {
            values.resize(rows, [0.0; LANES]);
            subsample.permute(numbers, orders, values, next);
            score_column(*column, &mut |layout| {
                count_values(layout, values, columns[*column].rule)
            });
        }
    }
}

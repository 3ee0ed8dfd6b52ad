//! Traits by kinds of pair, tested on shared permutations.

use std::collections::HashMap;

use super::counting::{count_both, count_matches, count_values, Row, LANES};
use super::expectation::{null_mean, observed_score, stratum_bags};
use super::monte_carlo::run_permutations;
use super::shuffle::Shuffler;
use super::{Column, Layout, Plan, Relatives, Rule, Tally};
use crate::runtime::{map_chunks, Job, Streams};
use crate::Result;

/// What one cell holds before any permutation.
#[derive(Debug, Clone, Copy)]
pub struct Observed {
    pub comparisons: f64,
    pub score: f64,
    pub null_mean: f64,
}

/// The cells of each column in turn, one for each layout.
pub fn observe(
    job: &Job,
    relatives: Relatives,
    columns: &[Column],
    layouts: &[Layout],
) -> Result<Vec<Observed>> {
    let cells = map_chunks(job, 0..columns.len(), 1, |index| {
        let column = &columns[index.start];
        let bags = stratum_bags(column, column.people(), relatives.strata);
        let cell = |layout: &Layout| {
            let layout = layout.among(&column.included);
            Ok(Observed {
                comparisons: layout.comparisons(),
                score: observed_score(column, &layout),
                null_mean: null_mean(job, column.rule, &bags, &layout, relatives.strata)?,
            })
        };
        layouts.iter().map(cell).collect::<Result<Vec<_>>>()
    })?;
    Ok(cells.concat())
}

/// Labels in the order of the shuffled positions, with the columns that they score.
enum Labels {
    /// Up to 32 binary traits, one in each bit.
    Bits(Vec<u32>, Vec<usize>),
    Categories(Vec<u32>, usize),
    Values(Vec<f64>, usize),
}

/// The columns that are observed on the same people.
struct Cohort {
    /// 1 at the positions of its people.
    present: Vec<u8>,
    is_everyone: bool,
    layouts: Vec<Layout>,
    labels: Vec<Labels>,
}

impl Cohort {
    fn new(people: &[usize], included: &[bool], layouts: &[Layout]) -> Self {
        let mut slot = vec![0; included.len()];
        for (rank, &person) in people
            .iter()
            .filter(|&&person| included[person])
            .enumerate()
        {
            slot[person] = rank as u32;
        }
        Self {
            is_everyone: people.iter().all(|&person| included[person]),
            present: people
                .iter()
                .map(|&person| u8::from(included[person]))
                .collect(),
            layouts: layouts
                .iter()
                .map(|layout| layout.among(included).for_counting(&slot))
                .collect(),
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
                words
                    .iter_mut()
                    .zip(codes)
                    .for_each(|(word, code)| *word |= code << columns.len());
                columns.push(index);
            }
            (Rule::Both, None) => self.labels.push(Labels::Bits(codes.collect(), vec![index])),
            (Rule::Match, _) => self.labels.push(Labels::Categories(codes.collect(), index)),
            _ => self.labels.push(Labels::Values(values.collect(), index)),
        }
    }

    /// Deals the labels to the cohort's people in the order that each shuffle induces on them.
    fn deal<T: Copy>(&self, labels: &[T], orders: &[Row<u32>], rows: &mut [Row<T>]) {
        let labels = &labels[..self.present.len()];
        if self.is_everyone {
            return rows
                .iter_mut()
                .zip(orders)
                .for_each(|(row, order)| *row = order.map(|position| labels[position as usize]));
        }
        let mut slots = [0; LANES];
        for order in orders {
            for (lane, (slot, &position)) in slots.iter_mut().zip(order).enumerate() {
                // An absent person's label is overwritten by the next, which avoids a branch.
                rows[*slot][lane] = labels[position as usize];
                *slot += usize::from(self.present[position as usize]);
            }
        }
    }
}

struct Scratch {
    orders: Vec<Row<u32>>,
    codes: Vec<Row<u32>>,
    values: Vec<Row<f64>>,
    seen: Vec<Row<u32>>,
}

/// One tally for each cell of [`observe`].
pub fn permutation_table(
    job: &Job,
    streams: Streams,
    relatives: Relatives,
    columns: &[Column],
    layouts: &[Layout],
    plan: &Plan,
) -> Result<Vec<(Observed, Tally)>> {
    job.expect(plan.permutations);
    let observed = observe(job, relatives, columns, layouts)?;
    let strata = relatives.strata;
    let mut people: Vec<usize> = (0..strata.len())
        .filter(|&p| columns.iter().any(|c| c.included[p]))
        .collect();
    people.sort_by_key(|&person| strata[person]);
    let mut sizes = vec![0; people.last().map_or(0, |&person| strata[person] + 1)];
    people.iter().for_each(|&person| sizes[strata[person]] += 1);
    let shuffler = Shuffler::new(sizes.into_iter());

    let mut cohorts: HashMap<&[bool], Cohort> = HashMap::new();
    for (index, column) in columns.iter().enumerate() {
        let new_cohort = || Cohort::new(&people, &column.included, layouts);
        cohorts
            .entry(&column.included)
            .or_insert_with(new_cohort)
            .add(&people, index, column);
    }
    let matched = columns.iter().filter(|column| column.rule == Rule::Match);
    let categories = matched
        .flat_map(|column| &column.labels)
        .map(|&label| label as usize)
        .max();
    let new_scratch = || Scratch {
        orders: vec![[0; LANES]; people.len()],
        codes: Vec::new(),
        values: Vec::new(),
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
            for cohort in cohorts.values() {
                for labels in &cohort.labels {
                    job.check()?;
                    score_labels(cohort, labels, columns, scratch, scores);
                }
            }
            Ok(())
        },
    )?;
    Ok(observed.into_iter().zip(tallies).collect())
}

fn score_labels(
    cohort: &Cohort,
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
    } = scratch;
    let rows = cohort.present.len() + 1;
    let mut score_column = |column: usize, count: &mut dyn FnMut(&Layout) -> Row<f64>| {
        let cells = &mut scores[column * cohort.layouts.len()..];
        cells
            .iter_mut()
            .zip(&cohort.layouts)
            .for_each(|(cell, layout)| *cell = count(layout));
    };
    match labels {
        Labels::Bits(words, packed) => {
            codes.resize(rows, [0; LANES]);
            cohort.deal(words, orders, codes);
            for (bit, &column) in (0..).zip(packed) {
                score_column(column, &mut |layout| count_both(layout, codes, bit));
            }
        }
        Labels::Categories(categories, column) => {
            codes.resize(rows, [0; LANES]);
            cohort.deal(categories, orders, codes);
            score_column(*column, &mut |layout| count_matches(layout, codes, seen));
        }
        Labels::Values(numbers, column) => {
            values.resize(rows, [0.0; LANES]);
            cohort.deal(numbers, orders, values);
            score_column(*column, &mut |layout| {
                count_values(layout, values, columns[*column].rule)
            });
        }
    }
}

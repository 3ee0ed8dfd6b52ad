//! The first walk over the pairs, which counts them by their classes.

use super::cell::{Cell, Term};
use super::classes::Classes;
use super::covariates::SharedResiduals;
use super::relatives::PairSink;
use super::traits::Trait;
use crate::estimation::clusters::effective_number;

/// A number for every two classes, of one layer of two traits. The first trait's are its rows.
pub struct Table<'a> {
    pub traits: [usize; 2],
    pub layer: usize,
    pub classes: [&'a Classes; 2],
    pub values: Vec<f64>,
}

impl Table<'_> {
    /// With the first of the `people` for the first trait.
    #[inline(always)]
    pub fn index(&self, people: [usize; 2]) -> usize {
        let [first, second] = [0, 1].map(|k| self.classes[k].of_person[people[k]] as usize);
        first * self.classes[1].count() + second
    }

    /// A pair has one place for one trait, and two for two.
    #[inline(always)]
    pub fn places(&self, [a, b]: [usize; 2]) -> impl Iterator<Item = usize> {
        let is_mirrored = self.traits[0] != self.traits[1] && a != b;
        let mirrored = is_mirrored.then(|| self.index([b, a]));
        std::iter::once(self.index([a, b])).chain(mirrored)
    }

    /// Each two classes and their count. For one trait, the two orders are counted together.
    pub fn counts(&self) -> impl Iterator<Item = ([usize; 2], f64)> + '_ {
        let (width, is_symmetric) = (self.classes[1].count(), self.traits[0] == self.traits[1]);
        let of_row = move |row: usize| {
            (if is_symmetric { row } else { 1 }..width).map(move |column| {
                let mirrored = is_symmetric && row != column;
                let other = if mirrored {
                    self.values[column * width + row]
                } else {
                    0.0
                };
                ([row, column], self.values[row * width + column] + other)
            })
        };
        (1..self.classes[0].count())
            .flat_map(of_row)
            .filter(|own| own.1 > 0.0)
    }

    /// Entries are divided by.
    pub fn sign(&self) -> f64 {
        [1.0, -1.0][self.layer]
    }

    pub fn term(&self, (classes, count): ([usize; 2], f64)) -> Term {
        Term {
            observations: [0, 1].map(|k| self.classes[k].observations[classes[k]]),
            count: self.sign() * count,
        }
    }
}

/// Empty ones, for every two traits in turn and each layer that both have. `least_gap` is 1 to
/// leave out a trait with itself.
pub fn empty_tables<'a>(traits: &'a [Trait], least_gap: usize) -> Vec<Table<'a>> {
    let pairs = (0..traits.len()).flat_map(|a| (a + least_gap..traits.len()).map(move |b| [a, b]));
    let of_traits = |[a, b]: [usize; 2]| {
        let layers = traits[a].layers.iter().zip(&traits[b].layers).enumerate();
        layers.map(move |(layer, (first, second))| Table {
            traits: [a, b],
            layer,
            classes: [first, second],
            values: vec![0.0; first.count() * second.count()],
        })
    };
    pairs.flat_map(of_traits).collect()
}

/// The tables of each cell in turn.
pub fn by_cell<'a, 'b>(tables: &'a [Table<'b>]) -> impl Iterator<Item = &'a [Table<'b>]> {
    tables.chunk_by(|a, b| a.traits == b.traits)
}

pub fn cell_of(tables: &[Table], clusters: f64) -> Cell {
    let outcomes = &tables[0];
    let is_telling =
        |own: &([usize; 2], f64)| (0..2).all(|k| outcomes.classes[k].is_telling[own.0[k]]);
    let terms = tables
        .iter()
        .flat_map(|table| table.counts().map(|own| table.term(own)));
    Cell {
        traits: outcomes.traits,
        terms: terms.collect(),
        pairs: outcomes.counts().map(|own| own.1).sum(),
        telling: outcomes.counts().filter(is_telling).map(|own| own.1).sum(),
        clusters,
    }
}

/// The counts of one relation.
pub struct Counts<'a> {
    pub tables: Vec<Table<'a>>,
    /// The pairs that touch each cluster, and those since the last close.
    touching: Vec<f32>,
    pending: u32,
}

impl<'a> Counts<'a> {
    pub fn new(tables: Vec<Table<'a>>, clusters: usize) -> Self {
        Self {
            tables,
            touching: vec![0.0; clusters],
            pending: 0,
        }
    }

    pub fn effective_clusters(&self) -> f64 {
        effective_number(self.touching.iter().map(|&pairs| f64::from(pairs)))
    }
}

pub struct Tabulator<'a> {
    /// Those of the plain relation, and of any that runs through identical twins.
    pub counts: Vec<Counts<'a>>,
    /// For each trait whose margin has coefficients.
    pub residuals: Vec<Option<SharedResiduals<'a>>>,
    pub cluster: &'a [u32],
}

impl PairSink for Tabulator<'_> {
    #[inline(always)]
    fn pair(&mut self, people: [usize; 2], is_through_twins: bool) {
        let counts = &mut self.counts[usize::from(is_through_twins)];
        counts.pending += 1;
        for table in &mut counts.tables {
            table
                .places(people)
                .for_each(|place| table.values[place] += 1.0);
        }
        self.residuals
            .iter_mut()
            .flatten()
            .for_each(|own| own.add(people));
    }

    #[inline(always)]
    fn close(&mut self, units: [u32; 2]) {
        let [a, b] = units.map(|unit| self.cluster[unit as usize] as usize);
        for counts in self.counts.iter_mut().filter(|own| own.pending > 0) {
            let pairs = std::mem::take(&mut counts.pending) as f32;
            counts.touching[a] += pairs;
            counts.touching[b] += if a == b { 0.0 } else { pairs };
        }
    }
}

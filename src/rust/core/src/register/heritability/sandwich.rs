//! The second walk over the pairs, for the dyadic sandwich of the cells' scores.
//!
//! Let T be the scores of the pairs that touch a cluster, plus its members' influence on all scores
//! through the fitted margins. The variance is Σ TT' over clusters, less uu' for the scores u
//! between every two sibships of different clusters, which were counted twice.

use nalgebra::DMatrix;

use super::cell::{pair_probability, step_at};
use super::classes::Classes;
use super::relatives::{PairSink, Relatives};
use super::tables::{by_cell, Table};
use super::traits::Trait;
use crate::error::Result;
use crate::numeric::cholesky::{add_outer, add_scaled, dot};
use crate::runtime::{fold_chunks, Job};

/// For one of a cell's traits, layers and classes, the slopes of the cell's score in the two ends.
struct ClassSlopes {
    of_trait: usize,
    layer: usize,
    slopes: Vec<[f64; 2]>,
}

/// The scores of one relation, for each of its cells.
pub struct Scores<'a> {
    /// The score of a pair of every two classes, with its cell.
    tables: Vec<(usize, Table<'a>)>,
    slopes: Vec<Vec<ClassSlopes>>,
    /// u, since the last close.
    pending: Vec<f64>,
    /// T, with all clusters of each cell in turn.
    totals: Vec<Vec<f64>>,
    /// Σ uu'.
    squares: DMatrix<f64>,
}

/// Turns counts into scores at `rho`, and returns the slopes for the table's two sides.
fn score_table<'a>(counts: &Table<'a>, rho: f64) -> (Table<'a>, [ClassSlopes; 2]) {
    let mut values = vec![0.0; counts.values.len()];
    let mut sides = [0, 1].map(|k| ClassSlopes {
        of_trait: counts.traits[k],
        layer: counts.layer,
        slopes: vec![[0.0; 2]; counts.classes[k].count()],
    });
    let (width, step) = (counts.classes[1].count(), step_at(rho));
    for (classes, count) in counts.counts() {
        let term = counts.term((classes, count));
        let at = |rho| pair_probability(term.observations, rho).unwrap_or_default();
        let (below, above) = (at(rho - step), at(rho + step));
        let score = counts.sign() * 0.5 * (below.by_correlations[0] + above.by_correlations[0]);
        values[classes[0] * width + classes[1]] = score;
        if counts.traits[0] == counts.traits[1] {
            values[classes[1] * width + classes[0]] = score;
        }
        for (k, side) in sides.iter_mut().enumerate() {
            let (own, weight) = (&mut side.slopes[classes[k]], term.count / (2.0 * step));
            add_scaled(own, weight, &above.by_ends[k]);
            add_scaled(own, -weight, &below.by_ends[k]);
        }
    }
    (Table { values, ..*counts }, sides)
}

impl<'a> Scores<'a> {
    /// With one of the `correlations` for each cell of these `counts`.
    pub fn new(counts: &[Table<'a>], correlations: &[f64], clusters: usize) -> Self {
        let cells = correlations.len();
        let mut scores = Self {
            tables: Vec::new(),
            slopes: Vec::from_iter((0..cells).map(|_| Vec::new())),
            pending: vec![0.0; cells],
            totals: Vec::from_iter((0..cells).map(|_| vec![0.0; clusters])),
            squares: DMatrix::zeros(cells, cells),
        };
        for (cell, (tables, &rho)) in by_cell(counts).zip(correlations).enumerate() {
            for (table, sides) in tables.iter().map(|own| score_table(own, rho)) {
                scores.tables.push((cell, table));
                scores.slopes[cell].extend(sides);
            }
        }
        scores
    }

    /// Adds each person's influence through the margins.
    pub fn add_margins(&mut self, relatives: &Relatives, traits: &[Trait]) {
        for (sides, totals) in self.slopes.iter().zip(&mut self.totals) {
            for (index, own) in traits.iter().enumerate() {
                let Some(slopes) = mean_slopes(sides, index, &own.layers) else {
                    continue;
                };
                own.influences(&slopes, |person, moved| {
                    totals[relatives.cluster[relatives.units.unit[person] as usize] as usize] +=
                        moved;
                });
            }
        }
    }
}

/// For each layer and class of one trait, its slopes shared out evenly among its people. `None` if
/// the cell is not of that trait.
fn mean_slopes(
    sides: &[ClassSlopes],
    of_trait: usize,
    layers: &[Classes],
) -> Option<Vec<Vec<[f64; 2]>>> {
    let mut sides = sides
        .iter()
        .filter(|side| side.of_trait == of_trait)
        .peekable();
    sides.peek()?;
    let mut means = Vec::from_iter(layers.iter().map(|own| vec![[0.0; 2]; own.count()]));
    for side in sides {
        let classes = means[side.layer].iter_mut().zip(&layers[side.layer].sizes);
        for ((mean, size), slopes) in classes.zip(&side.slopes).skip(1) {
            add_scaled(mean, size.recip(), slopes);
        }
    }
    Some(means)
}

pub struct Scorer<'a> {
    /// Those of the plain relation, and of any that runs through identical twins.
    pub scores: Vec<Scores<'a>>,
    pub cluster: &'a [u32],
}

impl PairSink for Scorer<'_> {
    #[inline(always)]
    fn pair(&mut self, people: [usize; 2], is_through_twins: bool) {
        let Scores {
            tables, pending, ..
        } = &mut self.scores[usize::from(is_through_twins)];
        for (cell, table) in tables {
            table
                .places(people)
                .for_each(|place| pending[*cell] += table.values[place]);
        }
    }

    #[inline(always)]
    fn close(&mut self, units: [u32; 2]) {
        let [a, b] = units.map(|unit| self.cluster[unit as usize] as usize);
        for own in &mut self.scores {
            if a != b {
                add_outer(own.squares.as_mut_slice(), 1.0, &own.pending);
            }
            for (totals, pending) in own.totals.iter_mut().zip(&mut own.pending) {
                let score = std::mem::take(pending);
                totals[a] += score;
                totals[b] += if a == b { 0.0 } else { score };
            }
        }
    }
}

/// The variance of the scores of all the cells of each relation in turn.
pub fn dyadic_variance(job: &Job, scores: &[&Scores]) -> Result<DMatrix<f64>> {
    let totals = Vec::from_iter(scores.iter().flat_map(|own| &own.totals));
    let (cells, clusters) = (totals.len(), totals.first().map_or(0, |own| own.len()));
    let products = |range: std::ops::Range<usize>| {
        let part = |cell: usize| &totals[cell][range.clone()];
        let lower = |a, b| if a < b { 0.0 } else { dot(part(a), part(b)) };
        Ok(DMatrix::from_fn(cells, cells, lower))
    };
    let zeros = DMatrix::zeros(cells, cells);
    let mut variance = fold_chunks(job, clusters, 4096, zeros, products, |sum, own| *sum += own)?;
    variance.fill_upper_triangle_with_lower_triangle();
    let mut first = 0;
    for own in scores {
        let mut block = variance.view_mut((first, first), own.squares.shape());
        block -= &own.squares;
        first += own.squares.nrows();
    }
    Ok(variance)
}

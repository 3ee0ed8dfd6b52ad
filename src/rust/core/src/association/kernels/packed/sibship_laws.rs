//! For a relative risk, counting the laws of the sibships that have an untyped parent.
//!
//! The law of the affected's total depends on a sibship's *shape* (its typed and its affected
//! children) and on the [`kind`](crate::association::law::tables::Moments::kind) of its genotypes.
//! There are few of either, so they are counted in bytes, and looked up once for a block.

use std::cmp::Ordering::Equal;

use crate::association::effects::RiskLikelihood;
use crate::association::law::tables::{triangle_cell, Tables};
use crate::numeric::lanes::{mask, Bytes, Lanes};

#[derive(Debug, Default)]
struct Shape {
    children: usize,
    affected: usize,
    /// For each kind from 1 on: those since the last carry, which is `steps` ago, and the rest.
    recent: Vec<Bytes>,
    counts: Vec<Lanes<u32>>,
    steps: u8,
}

/// One trait's.
#[derive(Debug, Default)]
pub(super) struct SibshipLaws {
    /// By `triangle_cell(children, affected)`. One that has not been met has no kinds.
    shapes: Vec<Shape>,
    /// The distinct laws, and how often each lane has each.
    laws: RiskLikelihood,
    counts: Vec<Lanes<u32>>,
}

impl Shape {
    #[inline(always)]
    fn carry(&mut self) {
        for (counts, recent) in self.counts.iter_mut().zip(&mut self.recent) {
            counts.update(|lane, count| count + u32::from(recent[lane]));
            *recent = Bytes::default();
        }
        self.steps = 0;
    }
}

impl SibshipLaws {
    #[inline(always)]
    fn shape(&mut self, tables: &Tables, children: usize, affected: usize) -> &mut Shape {
        let cell = triangle_cell(children, affected);
        if self
            .shapes
            .get(cell)
            .is_none_or(|shape| shape.counts.is_empty())
        {
            self.add_shape(tables, children, affected);
        }
        &mut self.shapes[cell]
    }

    #[cold]
    fn add_shape(&mut self, tables: &Tables, children: usize, affected: usize) {
        let cell = triangle_cell(children, affected);
        self.shapes
            .resize_with(self.shapes.len().max(cell + 1), Shape::default);
        self.shapes[cell] = Shape {
            children,
            affected,
            recent: vec![Bytes::default(); tables.kinds(children)],
            counts: vec![Lanes::default(); tables.kinds(children)],
            steps: 0,
        };
    }

    #[inline(always)]
    pub fn add(&mut self, tables: &Tables, children: usize, affected: usize, kinds: &Bytes) {
        let shape = self.shape(tables, children, affected);
        if shape.steps == u8::MAX {
            shape.carry();
        }
        shape.steps += 1;
        for (kind, recent) in (1..).zip(&mut shape.recent) {
            recent.update(|lane, count| count.wrapping_sub(mask(kinds[lane] == kind)));
        }
    }

    pub fn add_lane(
        &mut self,
        tables: &Tables,
        children: usize,
        affected: usize,
        kind: u8,
        lane: usize,
    ) {
        self.shape(tables, children, affected).counts[usize::from(kind) - 1].0[lane] += 1;
    }

    /// Joins equal laws, and empties the shapes for the next block. The laws are put in an order of
    /// their own, so that no digit of a marker's effect depends on which markers share its block.
    pub fn finish(&mut self, tables: &Tables) {
        let mut found = Vec::new();
        for shape in &mut self.shapes {
            shape.carry();
            for (kind, counts) in (1..).zip(&mut shape.counts) {
                if counts.0.iter().fold(0, |any, count| any | count) > 0 {
                    let law = tables.total_law(shape.children, shape.affected, kind);
                    found.push((law, std::mem::take(counts)));
                }
            }
        }
        found.retain(|(law, _)| law.len() > 1);
        found.sort_by(|(a, _), (b, _)| (a.len(), a).partial_cmp(&(b.len(), b)).unwrap_or(Equal));
        self.laws.clear();
        self.counts.clear();
        let mut last: &[f64] = &[];
        for (law, counts) in &found {
            match self.counts.last_mut().filter(|_| last == *law) {
                Some(sums) => sums.update(|lane, sum| sum + counts[lane]),
                None => {
                    self.laws.add(1.0, law);
                    self.counts.push(*counts);
                }
            }
            last = law;
        }
    }

    pub fn read(&self, lane: usize, likelihood: &mut RiskLikelihood) {
        likelihood.add_from(
            &self.laws,
            self.counts.iter().map(|counts| f64::from(counts[lane])),
        );
    }
}

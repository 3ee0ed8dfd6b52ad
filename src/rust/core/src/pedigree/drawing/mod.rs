//! Where a family's symbols and lines go.
//!
//! The steps are those of a layered graph drawing (Sugiyama, Tagawa and Toda 1981): `graph` gives
//! everyone a row, `order` arranges each row, `position` spaces it, and `lines` routes what joins
//! the symbols. Each connected part of a family is drawn alone, and the parts stand side by side.
//! People with no links have no generation, and are listed below the rest.
//! Across, the unit is the least distance between two symbols. Rows count down from 0.

mod graph;
mod lines;
mod order;
mod position;

use super::{connected_groups, Pedigree};
use crate::numeric::sorting::sort_indices;
use crate::runtime::Job;
use crate::Result;
use graph::Graph;

/// The space between two parts of a family that no line joins.
const PART_GAP: f64 = 1.5;
/// Between neighbours who are neither partners nor siblings, so that sibships stand out.
const WIDE_SEPARATION: f64 = 1.25;
const ARROW_ROOM: f64 = 0.4;

/// What a drawing needs to know of someone, beside their parents.
#[derive(Debug, Clone, Copy, Default)]
pub struct Person {
    /// Siblings go from left to right by this, unless lines would cross.
    pub birth_order: f64,
    /// Shared by those born together.
    pub twin_birth: Option<usize>,
    /// A child who is there only to make a couple of their parents.
    pub hidden: bool,
    /// Needs room on the left for an arrow.
    pub is_proband: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Symbol {
    pub person: usize,
    pub x: f64,
    pub row: usize,
    /// The descent from which it hangs.
    pub descent: Option<usize>,
    /// Where it hangs from the sibship's line: above itself, or where twins meet.
    pub stem: f64,
    /// A second symbol of someone whose partner is of another generation.
    pub is_copy: bool,
}

/// A couple, or a parent whose partner is unknown, and the lines to their children.
#[derive(Debug, Clone, PartialEq)]
pub struct Descent {
    /// The symbols of the parents; the same for a lone parent.
    pub left: usize,
    pub right: usize,
    /// The height, from 1, at which their line passes over others; 0 if they are neighbours.
    pub arch: usize,
    /// Whether they have an ancestor in common.
    pub related: bool,
    /// Where the line to their children leaves them.
    pub drop: f64,
    /// The sibship's line is this one, from 0 at the top, of the `lanes` that keep it off others.
    pub lane: usize,
    pub lanes: usize,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Drawing {
    pub symbols: Vec<Symbol>,
    pub descents: Vec<Descent>,
}

impl Drawing {
    /// Adds a part with its left edge at `left`, and returns its right edge.
    fn append(&mut self, part: Drawing, left: f64) -> f64 {
        let (symbols, descents) = (self.symbols.len(), self.descents.len());
        let (least, most) = extent(part.symbols.iter().map(|symbol| symbol.x));
        let shift = left - least;
        self.symbols
            .extend(part.symbols.into_iter().map(|symbol| Symbol {
                x: symbol.x + shift,
                stem: symbol.stem + shift,
                descent: symbol.descent.map(|index| index + descents),
                ..symbol
            }));
        self.descents
            .extend(part.descents.into_iter().map(|descent| Descent {
                left: descent.left + symbols,
                right: descent.right + symbols,
                drop: descent.drop + shift,
                ..descent
            }));
        most + shift
    }

    /// Adds people with no links, in rows from `row` down that are as wide as the family above.
    fn list(&mut self, unlinked: &[usize], people: &[Person], mut row: usize, width: f64) {
        let width = width.max(2.0 * (unlinked.len() as f64).sqrt()).max(5.0);
        let mut x = 0.0;
        for &person in unlinked {
            x += ARROW_ROOM * f64::from(people[person].is_proband && x > 0.0);
            if x > width {
                (x, row) = (0.0, row + 1);
            }
            self.symbols.push(Symbol {
                person,
                x,
                row,
                descent: None,
                stem: x,
                is_copy: false,
            });
            x += WIDE_SEPARATION;
        }
    }
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), x| {
        (least.min(x), most.max(x))
    })
}

/// The one sort of this module, which is stable.
fn sort_by(items: &mut [usize], key: &dyn Fn(usize) -> f64) {
    sort_indices(items, key);
}

impl Pedigree {
    /// The `families`, each from x = 0 and row 0, with one `Person` for each of the pedigree's.
    pub fn draw(&self, job: &Job, families: &[usize], people: &[Person]) -> Result<Drawing> {
        let group = connected_groups(&self.father, &self.mother);
        let mut drawing = Drawing::default();
        job.expect(families.len());
        for &family in families {
            let mut members: Vec<usize> = self.members(family).collect();
            sort_by(&mut members, &|person| group[person] as f64);
            let (mut rest, mut left, mut below) = (&members[..], 0.0, 0);
            let mut unlinked = Vec::new();
            while let Some(&first) = rest.first() {
                let part;
                (part, rest) = rest.split_at(rest.partition_point(|&p| group[p] == group[first]));
                if part.len() == 1 {
                    unlinked.push(first);
                    continue;
                }
                let graph = Graph::new(self, part, people);
                let rows = order::arrange(job, &graph)?;
                let x = position::place(job, &graph, &rows)?;
                left = drawing.append(lines::route(&graph, &rows, &x), left) + PART_GAP;
                below = below.max(graph.rows);
            }
            drawing.list(&unlinked, people, below, left - PART_GAP);
            job.advance(1)?;
        }
        Ok(drawing)
    }
}

#[cfg(test)]
mod tests {
    use super::super::examples::{family, COUSIN_MARRIAGE};
    use super::*;

    fn drawn(parents: &[(usize, usize)]) -> Drawing {
        let people = vec![Person::default(); parents.len()];
        let pedigree = family(parents, &[]);
        pedigree.draw(&Job::default(), &[0], &people).unwrap()
    }

    #[test]
    fn children_hang_in_order_below_the_middle_of_their_parents() {
        let drawing = drawn(&[(0, 0), (0, 0), (1, 2), (1, 2), (1, 2)]);
        for (symbol, x) in drawing.symbols.iter().zip([0.5, 1.5, 0.0, 1.0, 2.0]) {
            assert!((symbol.x - x).abs() < 1e-2, "{symbol:?}");
        }
    }

    #[test]
    fn married_cousins_are_neighbours_and_drawn_once() {
        let drawing = drawn(&COUSIN_MARRIAGE);
        assert_eq!(drawing.symbols.len(), 9);
        let related: Vec<_> = drawing.descents.iter().filter(|d| d.related).collect();
        assert_eq!(related.len(), 1);
        assert_eq!(drawing.symbols[related[0].left].person, 6);
        assert!(drawing.descents.iter().all(|d| d.arch == 0 && d.lanes == 1));
    }

    #[test]
    fn an_uncle_is_drawn_again_beside_the_niece_he_married() {
        let drawing = drawn(&[(0, 0), (0, 0), (1, 2), (1, 2), (0, 0), (5, 4), (3, 6)]);
        let copies: Vec<_> = drawing.symbols.iter().filter(|s| s.is_copy).collect();
        assert_eq!(copies.len(), 1);
        assert_eq!((copies[0].person, copies[0].row), (2, 2));
    }
}

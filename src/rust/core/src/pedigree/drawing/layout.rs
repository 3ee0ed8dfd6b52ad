//! The steps of a drawing, for each connected part of each family.

use super::graph::Graph;
use super::shapes::{Drawing, Person};
use super::{lines, order, position};
use crate::error::Result;
use crate::pedigree::descent::{connected_groups, edges};
use crate::pedigree::links::Pedigree;
use crate::runtime::Job;

/// The space between two parts of a family that no line joins.
const PART_GAP: f64 = 1.5;

impl Pedigree {
    /// The `families`, each from x = 0 and row 0, with one `Person` for each of the pedigree's.
    pub fn draw(&self, job: &Job, families: &[usize], people: &[Person]) -> Result<Drawing> {
        let group = connected_groups(self.people(), edges(&self.couples));
        let mut drawing = Drawing::default();
        job.expect(families.len());
        for &family in families {
            let mut members: Vec<usize> = self.members(family).collect();
            members.sort_by_key(|&person| group[person]);
            let (mut unlinked, mut left, mut below) = (Vec::new(), 0.0, 0);
            for part in members.chunk_by(|&a, &b| group[a] == group[b]) {
                if part.len() == 1 {
                    unlinked.push(part[0]);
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
    use super::*;
    use crate::pedigree::examples::{family, COUSIN_MARRIAGE};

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

//! The people while they are being linked: the table's rows, then the parents whom it only names,
//! and then those whom it implies.

use super::table::{code, Fault, Problem, Table};
use crate::pedigree::descent::NOBODY;

/// What implies someone who has no id in the table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Origin {
    Sibship,
    Twins,
    Relation,
    /// A child who is there only to make a couple of their parents.
    Couple,
}

pub(super) struct People<'a> {
    pub table: &'a Table<'a>,
    pub rows: usize,
    /// For everyone: a number in the order of the family ids, their parents, and 0, 1 or 2.
    pub family: Vec<u32>,
    pub couples: Vec<[u32; 2]>,
    pub sex: Vec<u8>,
    /// For each of those numbers, a row that is filed under it.
    pub heads: Vec<u32>,
    /// For everyone with an id, a number in the order of those of their family.
    pub rank: Vec<u32>,
    /// For each parent without a row, the side and row that first name them.
    pub unlisted: Vec<(usize, usize)>,
    pub implied: Vec<(Origin, Vec<u8>)>,
    pub problems: Vec<Problem>,
}

/// The `rows` that share each `key`, in the order given.
pub(super) fn sets<Key: Ord>(
    rows: impl Iterator<Item = usize>,
    key: impl Fn(usize) -> Key,
) -> Vec<Vec<usize>> {
    let mut rows = Vec::from_iter(rows);
    rows.sort_by_key(|&row| key(row));
    Vec::from_iter(rows.chunk_by(|&a, &b| key(a) == key(b)).map(Vec::from))
}

impl People<'_> {
    pub fn report(&mut self, fault: Fault, rows: &[usize]) {
        rows.iter()
            .for_each(|&row| self.report_with(fault, row, 0, 0));
    }

    pub fn report_with(&mut self, fault: Fault, row: usize, side: usize, value: u32) {
        let (row, side) = (row as u32, side as u32);
        self.problems.push(Problem {
            fault,
            row,
            side,
            value,
        });
    }

    pub fn is_founder(&self, person: usize) -> bool {
        self.couples[person] == [NOBODY; 2]
    }

    pub fn is_worded(&self, row: usize) -> bool {
        code(self.table.role, row) > 0
    }

    /// For each family, whether it has any of these `people`.
    pub fn families_of(&self, people: impl Iterator<Item = usize>) -> Vec<bool> {
        let mut has = vec![false; self.heads.len()];
        people.for_each(|person| has[self.family[person] as usize] = true);
        has
    }

    /// Adds a founder to the family of `row`.
    pub fn add(&mut self, row: usize) -> usize {
        self.family.push(self.family[row]);
        self.couples.push([NOBODY; 2]);
        self.sex.push(0);
        self.family.len() - 1
    }

    pub fn imply(&mut self, row: usize, origin: Origin, name: &[u8]) -> usize {
        self.implied.push((origin, [b"(", name, b")"].concat()));
        self.add(row)
    }

    pub fn set_parent(&mut self, child: usize, side: usize, parent: usize) {
        self.couples[child][side] = parent as u32;
        if parent >= self.rows {
            self.sex[parent] = side as u8 + 1;
        }
    }
}

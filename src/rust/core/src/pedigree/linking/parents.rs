//! Who is who, and who are whose parents by their ids, in time that is linear in the table's size.

use std::collections::{HashMap, HashSet};

use rayon::prelude::*;

use super::people::People;
use super::table::{code, Fault, Table};
use crate::pedigree::descent::{connected_groups, known, NOBODY};

/// Numbers in the order of the `keys`, 0 for 0, that are small enough to index a table; and that
/// table, with the first of the `rows` that has each.
fn rank(keys: impl Iterator<Item = u64> + Clone, rows: usize) -> (Vec<u32>, Vec<u32>) {
    let (mut ranks, mut highest) = (Vec::with_capacity(3 * rows), 0);
    keys.clone().for_each(|key| {
        ranks.push(key as u32);
        highest = highest.max(key);
    });
    if highest > 4 * ranks.len() as u64 {
        let mut sorted = Vec::from_iter(keys.zip(0u32..).filter(|entry| entry.0 > 0));
        sorted.par_sort_unstable();
        highest = 0;
        for run in sorted.chunk_by(|a, b| a.0 == b.0) {
            highest += 1;
            for entry in run {
                ranks[entry.1 as usize] = highest as u32;
            }
        }
    }
    let mut first = vec![NOBODY; highest as usize + 1];
    for row in (0..rows).rev() {
        first[ranks[row] as usize] = row as u32;
    }
    (ranks, first)
}

/// What remains of an id after the changes that spreadsheets and typists make.
fn loose_id(id: &[u8]) -> String {
    let text = String::from_utf8_lossy(id);
    match id.iter().all(u8::is_ascii_digit) && !id.is_empty() {
        true => format!("{:0>1}", text.trim_start_matches('0')),
        false => text.chars().flat_map(char::to_lowercase).collect(),
    }
}

impl<'a> People<'a> {
    pub fn by_parent_ids(table: &'a Table<'a>) -> Self {
        let rows = table.id.len();
        let columns = [table.id, table.parents[0], table.parents[1]];
        let (family, heads) = rank((0..rows).map(|row| code(table.famid, row).into()), rows);
        let cells = columns.into_iter().flat_map(|ids| ids.iter().zip(&family));
        let cells = cells.map(|(&id, &family)| (id.max(0) as u64, u64::from(family)));
        let (mut ranks, mut holder) = rank(cells.clone().map(|cell| cell.0), rows);
        let is_unique = holder.iter().filter(|&&row| row != NOBODY).count() == rows;
        if !is_unique && !table.famid.is_empty() {
            let width = cells.clone().fold(0, |most, cell| most.max(cell.0));
            let key = |(id, family)| if id > 0 { family * width + id } else { 0 };
            (ranks, holder) = rank(cells.map(key), rows);
        }
        holder[0] = NOBODY;
        let parent_rank = |side: usize, row: usize| ranks[(side + 1) * rows + row];
        let couple = |row| [0, 1].map(|side| holder[parent_rank(side, row) as usize]);
        let mut people = Self {
            table,
            rows,
            family,
            couples: (0..rows).into_par_iter().map(couple).collect(),
            sex: vec![0; rows],
            heads,
            rank: ranks[..rows].to_vec(),
            unlisted: Vec::new(),
            implied: Vec::new(),
            problems: Vec::new(),
        };
        if !is_unique {
            for (row, &rank) in ranks[..rows].iter().enumerate() {
                if holder[rank as usize] < row as u32 {
                    people.report_with(Fault::Duplicate, row, 0, holder[rank as usize]);
                }
            }
        } else if !table.famid.is_empty() {
            people.settle_families();
        }
        let mut unlisted = people.drop_unknown_parents();
        if !table.labels.is_empty() && !unlisted.is_empty() {
            people.restore_lost_zeros(&mut unlisted);
        }
        // The first family to name an id takes its place in `holder`, and any others go here.
        let mut namesakes = HashMap::new();
        for (side, row) in unlisted {
            let (rank, family) = (parent_rank(side, row), people.family[row]);
            let next = people.family.len() as u32;
            let first = holder[rank as usize].min(next);
            holder[rank as usize] = first;
            let parent = match people.family.get(first as usize) {
                Some(&other) if other != family => *namesakes.entry((family, rank)).or_insert(next),
                _ => first,
            };
            if parent == next {
                people.add(row);
                people.rank.push(rank);
                people.unlisted.push((side, row));
            }
            people.couples[row][side] = parent;
            match (first as usize) < rows {
                true => people.report_with(Fault::ParentElsewhere, row, side, 0),
                false => people.report_with(Fault::Unlisted, row, side, 0),
            }
        }
        let has_one =
            |&row: &usize| people.couples[row].contains(&NOBODY) && !people.is_founder(row);
        people.report(Fault::OneParent, &Vec::from_iter((0..rows).filter(has_one)));
        people
    }

    fn names_nobody(&self, side: usize, row: usize) -> bool {
        let label = (code(self.table.parents[side], row) as usize).checked_sub(1);
        label.is_none_or(|label| self.table.is_unknown.get(label) == Some(&true))
    }

    /// Where no id repeats, a parent filed under another family is that person, and the families
    /// become one under the first of their ids. If they may not, the parent is someone else.
    fn settle_families(&mut self) {
        let cells = (0..2).flat_map(|side| (0..self.rows).map(move |row| (side, row)));
        let linked =
            cells.filter_map(|(side, row)| Some((side, row, known(self.couples[row][side])?)));
        let across = Vec::from_iter(linked.filter(|own| self.family[own.1] != self.family[own.2]));
        let mut ties = Vec::new();
        for &(side, row, parent) in &across {
            if self.table.join && !self.names_nobody(side, row) {
                self.report_with(Fault::Joined, row, side, parent as u32);
                ties.push((self.family[parent], self.family[row] as usize));
            }
        }
        let group = connected_groups(self.heads.len(), ties.into_iter());
        for family in &mut self.family {
            *family = group[*family as usize];
        }
        for (side, row, parent) in across {
            if self.family[row] != self.family[parent] {
                self.couples[row][side] = NOBODY;
            }
        }
    }

    /// A code such as 0 means unknown, unless it is a relative's id. Returns the side and row of
    /// each parent who is named but not found.
    fn drop_unknown_parents(&mut self) -> Vec<(usize, usize)> {
        let Table { id, parents, .. } = *self.table;
        let is_both = |row: usize| parents[0][row] == parents[1][row];
        let founders = (0..self.rows).filter(|&row| !self.is_founder(row) && is_both(row));
        let also_unknown: HashSet<u32> = founders.map(|row| self.couples[row][0]).collect();
        let mut unlisted = Vec::new();
        for (side, named) in parents.into_iter().enumerate() {
            for row in 0..self.rows {
                match (self.names_nobody(side, row), self.couples[row][side]) {
                    (false, NOBODY) => unlisted.push((side, row)),
                    (false, _) | (true, NOBODY) => {}
                    _ if is_both(row) || named[row] == id[row] => self.couples[row][side] = NOBODY,
                    (_, parent) if also_unknown.contains(&parent) => {
                        self.report_with(Fault::AmbiguousParent, row, side, 0)
                    }
                    _ => {}
                }
            }
        }
        unlisted
    }

    /// Parent 7 has no row but person 007 has: one of the columns passed through a spreadsheet.
    fn restore_lost_zeros(&mut self, unlisted: &mut Vec<(usize, usize)>) {
        let (table, mut alike) = (self.table, HashMap::with_capacity(self.rows));
        for row in (0..self.rows).filter(|&row| table.id[row] > 0) {
            let id = loose_id(&table.label(code(table.id, row)));
            let entry = alike.entry((self.family[row], id));
            entry.or_insert((row as u32, 0)).1 += 1;
        }
        unlisted.retain(|&(side, row)| {
            let named = table.label(code(table.parents[side], row));
            let Some(&(near, count)) = alike.get(&(self.family[row], loose_id(&named))) else {
                return true;
            };
            let is_sure = count == 1 && named.iter().all(u8::is_ascii_digit);
            match is_sure {
                true => self.report_with(Fault::LostZeros, row, side, near),
                false => self.report_with(Fault::Misspelt, row, side, near),
            }
            self.couples[row][side] = near;
            !is_sure
        });
    }

    /// A parent's sex is that of their role, whatever the table says.
    pub fn settle_sexes(&mut self) {
        let (table, rows) = (self.table, self.rows);
        for (place, &parent) in self.couples.as_flattened().iter().enumerate() {
            if let Some(role) = self.sex.get_mut(parent as usize) {
                *role |= 1 << (place % 2);
            }
        }
        // Whoever has both roles counts as a mother.
        if self.sex.contains(&3) {
            for row in 0..rows {
                let mother = self.couples[row][1] as usize;
                if self.sex.get(mother) == Some(&3) {
                    self.sex[mother] = 2;
                    match mother < rows {
                        true => self.report(Fault::FatherAndMother, &[mother]),
                        false => self.report(Fault::MotherIsFather, &[row]),
                    }
                }
            }
        }
        let (mut conflicts, mut compared) = (Vec::new(), 0);
        for (row, sex) in self.sex[..rows].iter_mut().enumerate() {
            let implied = code(table.role_sex, row).max(u32::from(*sex));
            let recorded = code(table.recorded_sex, row);
            compared += usize::from(implied * recorded > 0);
            conflicts.extend((implied * recorded == 2).then_some(row));
            let given = code(table.sex, row);
            *sex = if implied > 0 { implied } else { given } as u8;
        }
        // Conflicts throughout mean swapped columns or reversed codes, not slips.
        match conflicts.len() > 1 && 2 * conflicts.len() > compared {
            true => self.report(Fault::SexesReversed, &conflicts),
            false => self.report(Fault::SexConflict, &conflicts),
        }
    }
}

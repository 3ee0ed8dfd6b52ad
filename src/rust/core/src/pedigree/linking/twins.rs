//! Siblings whose parents the table need not name: sibships, and twins.

use super::people::{sets, Origin, People};
use super::table::{code, Fault, Sibships};
use crate::pedigree::descent::{known, NOBODY};

const MZ: u32 = 1;
const DZ: u32 = 2;
const UNSURE: u32 = 3;

impl People<'_> {
    fn zygosity(&self, row: usize) -> u32 {
        code(self.table.zygosity, row)
    }

    fn differ_in_sex(&self, a: usize, b: usize) -> bool {
        self.sex[a] * self.sex[b] == 2
    }

    /// One implied father or mother for each of the `sets` of two or more, named after its first id.
    fn share_parent(&mut self, side: usize, sets: &[Vec<usize>], origin: Origin) {
        let role = ["father of ", "mother of "][side];
        let title = ["", "twins "][usize::from(origin == Origin::Twins)];
        for set in sets.iter().filter(|set| set.len() > 1) {
            let first = set.iter().map(|&row| code(self.table.id, row)).min();
            let id = self.table.label(first.unwrap_or(0));
            let name = [role.as_bytes(), title.as_bytes(), &id].concat();
            let parent = self.imply(set[0], origin, &name);
            set.iter()
                .for_each(|&row| self.set_parent(row, side, parent));
        }
    }

    /// Gives a common parent to children whose father or mother is unknown.
    pub fn link_sibships(&mut self) {
        let rows = Vec::from_iter((0..self.rows).filter(|&row| !self.is_worded(row)));
        for side in 0..2 {
            let lacks = |&row: &usize| self.couples[row][side] == NOBODY && !self.is_founder(row);
            let children = sets(rows.iter().copied().filter(lacks), |row| self.couples[row]);
            self.share_parent(side, &children, Origin::Sibship);
        }
        if self.table.sibships == Sibships::Family && !self.table.famid.is_empty() {
            let is_linked = self.families_of((0..self.rows).filter(|&row| !self.is_founder(row)));
            let rows = rows
                .into_iter()
                .filter(|&row| !is_linked[self.family[row] as usize]);
            let families = sets(rows, |row| self.family[row]);
            (0..2).for_each(|side| self.share_parent(side, &families, Origin::Sibship));
        }
    }

    fn link_labelled_twins(&mut self, twin_set: &mut [u32]) {
        let rows = self.table.twin_rows.iter().map(|&row| row as usize - 1);
        let labelled = sets(rows, |row| (self.family[row], self.table.twin_label[row]));
        let is_any_shared = labelled.iter().any(|set| set.len() > 1);
        for set in labelled {
            let has = |kind| set.iter().any(|&row| self.zygosity(row) == kind);
            match set[..] {
                [_] if is_any_shared => self.report(Fault::LoneLabel, &set),
                [_] => self.report(Fault::OnlyLoneLabels, &set),
                _ if has(DZ) && !has(MZ) => self.report(Fault::LabelledFraternal, &set),
                _ => {
                    for &row in &set {
                        twin_set[row] = set[0] as u32;
                        if self.couples[row] != self.couples[set[0]] {
                            self.report(Fault::TwinOfOtherParents, &[row]);
                        }
                        if self.differ_in_sex(row, set[0]) {
                            self.report(Fault::TwinOfOtherSex, &[row]);
                        }
                    }
                }
            }
        }
    }

    /// The people of a family who have a zygosity and the same parents were born together.
    fn births(&mut self) -> Vec<Vec<usize>> {
        let (table, has_families) = (self.table, !self.table.famid.is_empty());
        // A zygosity that is repeated down a family's rows must not make twins of the parents.
        let is_suspect = |person: usize| self.zygosity(person) > 0 && self.is_founder(person);
        let has_suspects =
            |&child: &usize| self.couples[child].iter().all(|&p| is_suspect(p as usize));
        let is_repeated = self.families_of((0..self.couples.len()).filter(has_suspects));
        let (married, twins): (Vec<_>, Vec<_>) = (0..self.rows)
            .filter(|&row| self.zygosity(row) > 0)
            .partition(|&row| is_suspect(row) && is_repeated[self.family[row] as usize]);
        let birth = |row| {
            let stranger = (!has_families && self.is_founder(row)).then_some(row);
            let label = code(table.birth, row);
            (self.family[row], self.couples[row], label, stranger)
        };
        let (births, lone): (Vec<_>, Vec<_>) = sets(twins.into_iter(), birth)
            .into_iter()
            .partition(|set| set.len() > 1);
        let mut parted = sets(lone.concat().into_iter(), |row| self.family[row]);
        parted.retain(|set| has_families && set.len() > 1);
        self.report(Fault::MarriedTwin, &married);
        self.report(Fault::PartedTwin, &parted.concat());
        if births.is_empty() && parted.is_empty() && table.twin_label.is_empty() {
            self.report(Fault::NoTwins, &lone.concat());
        }
        births
    }

    /// For each row, the first row of its identical set and of its birth, or nobody.
    pub fn link_twins(&mut self) -> [Vec<u32>; 2] {
        let (mut twin_set, mut birth) = (vec![NOBODY; self.rows], vec![NOBODY; self.rows]);
        self.link_labelled_twins(&mut twin_set);
        for mut set in self.births() {
            if set.len() > 2 && self.table.birth.is_empty() {
                self.report_with(Fault::MultipleBirth, set[0], 0, set.len() as u32 - 1);
            }
            for &row in &set {
                birth[row] = set[0] as u32;
                if self.zygosity(row) == UNSURE {
                    self.report(Fault::UnsureZygosity, &[row]);
                }
            }
            set.retain(|&row| self.zygosity(row) == MZ && twin_set[row] == NOBODY);
            if set.len() == 1 {
                self.report(Fault::LoneIdentical, &set);
            } else if set.iter().any(|&row| self.differ_in_sex(row, set[0])) {
                self.report(Fault::IdenticalOfOtherSex, &set);
            } else {
                set.iter().for_each(|&row| twin_set[row] = set[0] as u32);
            }
        }
        for (row, &first) in twin_set.iter().enumerate() {
            if birth[row] == NOBODY && first != NOBODY {
                birth[row] = known(birth[first as usize]).map_or(first, |born| born as u32);
            }
        }
        // Twins share both parents even where the table does not name them.
        for side in 0..2 {
            let lacks =
                |&row: &usize| known(birth[row]).is_some_and(|b| self.couples[b][side] == NOBODY);
            let twins = sets((0..self.rows).filter(lacks), |row| birth[row]);
            self.share_parent(side, &twins, Origin::Twins);
        }
        [twin_set, birth]
    }
}

//! The steps of linking, and the numbering of the people that ends it.

use std::borrow::Cow;

use rayon::prelude::*;

use super::people::{sets, Origin, People};
use super::table::{code, Fault, Problem, Sibships, Table};
use crate::numeric::buckets::Buckets;
use crate::pedigree::descent::{connected_groups, edges, known, people_in_cycles, NOBODY};

/// People by family and then by id, whatever the order of the rows. Unless one of the `problems`
/// is a cycle, they make a [`Pedigree`](crate::pedigree::Pedigree).
#[derive(Debug, Default)]
pub struct Linked {
    pub family: Vec<u32>,
    pub couples: Vec<[u32; 2]>,
    /// 0, 1 or 2.
    pub sex: Vec<u8>,
    /// The first of each person's identical set, and of their birth; empty without such columns.
    pub twins: [Vec<u32>; 2],
    /// Each person's row, and each row's person.
    pub row: Vec<u32>,
    pub person: Vec<u32>,
    /// For each family, the row whose family id or, without those, whose own id names it.
    pub heads: Vec<u32>,
    /// Each parent without a row, and where the two columns of parents, end to end, name them.
    pub unlisted: Vec<[u32; 2]>,
    /// Each implied person, with a name that nobody in the family has as an id.
    pub implied: Vec<(u32, Origin, Vec<u8>)>,
    /// Whether the table's parent ids name anyone.
    pub has_parents: bool,
    /// The rows of parents who may be either the father or the mother.
    pub unsexed: Vec<usize>,
    /// Sorted by fault.
    pub problems: Vec<Problem>,
}

pub fn link_table(table: &Table) -> Linked {
    let mut people = People::by_parent_ids(table);
    people.settle_sexes();
    let mut linked = Linked {
        has_parents: (0..people.rows).any(|row| !people.is_founder(row)),
        ..Linked::default()
    };
    let worded = (0..table.role.len()).filter(|&row| people.is_worded(row));
    let worded = sets(worded, |row| people.family[row]);
    for family in &worded {
        linked.unsexed.extend(people.link_by_relation(family));
    }
    linked.unsexed.sort_unstable();
    if table.sibships != Sibships::Half {
        people.link_sibships();
    }
    if !table.zygosity.is_empty() || !table.twin_label.is_empty() {
        linked.twins = people.link_twins();
    }
    let has_places = linked.has_parents
        || !worded.is_empty()
        || table.sibships == Sibships::Family && !table.famid.is_empty();
    if !table.zygosity.is_empty() && !has_places {
        for mut family in sets(0..people.rows, |row| people.family[row]) {
            let has_others = family.len() > 1;
            family.retain(|&row| has_others && linked.twins[1][row] == NOBODY);
            people.report(Fault::NotTwin, &family);
        }
    }
    people.number(linked)
}

impl People<'_> {
    /// Without family ids, the families are the connected groups, in the order of their first ids.
    fn find_families(&mut self, by_id: &[u32], group: &[u32]) {
        let mut numbers = vec![NOBODY; group.len()];
        self.heads.clear();
        for &row in by_id.iter().filter(|&&own| (own as usize) < self.rows) {
            let number = &mut numbers[group[row as usize] as usize];
            if *number == NOBODY {
                *number = self.heads.len() as u32;
                self.heads.push(row);
            }
        }
        // Twins who are wrongly said to be identical can leave a parent connected to no row.
        let last = self.heads.len().saturating_sub(1) as u32;
        self.family = Vec::from_iter(group.iter().map(|&top| numbers[top as usize].min(last)));
    }

    /// A person's id or name, as a key in the order of ids.
    fn name(&self, person: u32) -> (usize, Cow<'_, [u8]>) {
        let (table, person) = (self.table, person as usize);
        let name = if person < self.rows {
            table.label(code(table.id, person))
        } else if let Some(&(side, row)) = self.unlisted.get(person - self.rows) {
            table.label(code(table.parents[side], row))
        } else {
            self.implied[person - self.rank.len()].1.as_slice().into()
        };
        (name.len(), name)
    }

    /// Moves a family's implied people, who stand last, to where their names belong.
    fn sort_in_implied(&mut self, members: &mut [u32]) {
        let first_implied = self.rank.len() as u32;
        let (named, implied) = members.split_at(members.partition_point(|&p| p < first_implied));
        for &person in implied {
            while named
                .binary_search_by_key(&self.name(person), |&p| self.name(p))
                .is_ok()
            {
                self.implied[(person - first_implied) as usize].1.push(b'*');
            }
        }
        if !implied.is_empty() {
            members.sort_by_cached_key(|&person| self.name(person));
        }
    }

    /// Everyone, by family and then by id.
    fn order(&mut self) -> Vec<u32> {
        let (count, has_families) = (self.family.len(), !self.table.famid.is_empty());
        let by_id = || {
            // Whoever lacks an id comes last.
            let last = self.rank.iter().max().map_or(0, |&highest| highest + 1);
            let key = |person: usize| *self.rank.get(person).filter(|&&k| k > 0).unwrap_or(&last);
            Buckets::new(last as usize + 1, (0..count).map(|p| (key(p), p as u32))).values
        };
        let groups = || (!has_families).then(|| connected_groups(count, edges(&self.couples)));
        let (by_id, groups) = rayon::join(by_id, groups);
        groups.inspect(|group| self.find_families(&by_id, group));
        let entries = by_id.iter().map(|&own| (self.family[own as usize], own));
        let mut order = Buckets::new(self.heads.len(), entries).values;
        if !self.implied.is_empty() {
            let family = self.family.clone();
            let families = order.chunk_by_mut(|&a, &b| family[a as usize] == family[b as usize]);
            families.for_each(|members| self.sort_in_implied(members));
        }
        order
    }

    fn number(mut self, mut linked: Linked) -> Linked {
        let (order, rows) = (self.order(), self.rows);
        let mut position = vec![0; order.len()];
        linked.family.reserve(order.len());
        for (place, &own) in (0..).zip(&order) {
            position[own as usize] = place;
            let head = self.heads[self.family[own as usize] as usize];
            linked
                .heads
                .extend((linked.heads.last() != Some(&head)).then_some(head));
            linked.family.push(linked.heads.len() as u32 - 1);
        }
        let moved = |person: u32| known(person).map_or(NOBODY, |own| position[own]);
        let couple = |&own: &u32| self.couples[own as usize].map(moved);
        linked.couples = order.par_iter().map(couple).collect();
        linked.sex = order.iter().map(|&own| self.sex[own as usize]).collect();
        for sets in linked.twins.iter_mut().filter(|sets| !sets.is_empty()) {
            let mut first = vec![None; rows];
            let renumber = |(place, &own): (u32, &u32)| {
                let set = sets.get(own as usize).copied().and_then(known);
                set.map_or(NOBODY, |set| *first[set].get_or_insert(place))
            };
            *sets = (0..).zip(&order).map(renumber).collect();
        }
        for person in people_in_cycles(&linked.couples) {
            self.report(Fault::Cycle, &[order[person] as usize]);
        }
        self.problems.sort_by_key(|problem| problem.fault);
        let unlisted = position[rows..].iter().zip(self.unlisted);
        let implied = position[self.rank.len()..].iter().zip(self.implied);
        let row = |own: u32| if (own as usize) < rows { own } else { NOBODY };
        Linked {
            unlisted: Vec::from_iter(
                unlisted.map(|(&own, (side, row))| [own, (side * rows + row) as u32]),
            ),
            implied: Vec::from_iter(implied.map(|(&own, (origin, name))| (own, origin, name))),
            row: order.into_iter().map(row).collect(),
            person: position[..rows].to_vec(),
            problems: self.problems,
            ..linked
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn faults(table: &Table) -> Vec<(Fault, u32)> {
        let problems = link_table(table).problems;
        Vec::from_iter(problems.iter().map(|problem| (problem.fault, problem.row)))
    }

    #[test]
    fn people_are_numbered_by_family_and_id_with_their_unlisted_parents() {
        // 5 is the child of 9 and of 2, who has no row; 7 is alone.
        let table = Table {
            id: &[9, 7, 5],
            parents: [&[0, 0, 9], &[0, 0, 2]],
            ..Table::default()
        };
        let linked = link_table(&table);
        assert_eq!(
            (linked.row, linked.heads),
            (vec![NOBODY, 2, 0, 1], vec![2, 1])
        );
        assert_eq!((linked.couples[1], linked.sex), ([2, 0], vec![2, 0, 1, 0]));
    }

    #[test]
    fn every_problem_is_listed_at_once() {
        use Fault::*;
        let table = Table {
            id: &[1, 2, 3, 3, 4],
            parents: [&[3, 0, 1, 0, 2], &[2, 0, 2, 0, 0]],
            recorded_sex: &[2, 2, 1, 1, 1],
            ..Table::default()
        };
        let expected = [
            (Duplicate, 3),
            (OneParent, 4),
            (SexConflict, 0),
            (FatherAndMother, 1),
            (Cycle, 0),
            (Cycle, 2),
        ];
        assert_eq!(faults(&table), expected);
    }

    #[test]
    fn twins_share_implied_parents_whose_names_are_nobodys_id() {
        let table = Table {
            famid: &[1; 3],
            id: &[1, 2, 3],
            parents: [&[0; 3]; 2],
            labels: vec![b"a", b"b", b"(father of twins a)"],
            zygosity: &[1, 1, 0],
            ..Table::default()
        };
        let linked = link_table(&table);
        assert_eq!(linked.couples[..3], [[4, 3], [4, 3], [NOBODY; 2]]);
        assert_eq!(linked.twins[0][..3], [0, 0, NOBODY]);
        assert_eq!(linked.implied[0].2, b"(father of twins a)*");
        assert_eq!(faults(&table), [(Fault::NotTwin, 2)]);
    }
}

//! Links a table of ids in time that is linear in its size, if nothing in it is amiss.
//!
//! Anything that needs a message or a repair makes it give up: a missing or repeated id, a cycle,
//! someone who is a father and a mother, or a parent filed under another family. Its caller then
//! finds out what, by slower means.
//!
//! Numbers here count from 1, so that R's vectors serve without a copy; less means nobody.

use rayon::prelude::*;

use super::descent::NOBODY;

/// The columns of ids. A parent of 0 or −9 is unknown, as is `absent`.
#[derive(Debug, Clone, Copy)]
pub struct Table<'a> {
    pub famid: Option<&'a [i32]>,
    pub id: &'a [i32],
    pub parents: [&'a [i32]; 2],
    /// What the caller writes for a missing number, here and in the result.
    pub absent: i32,
}

/// People by family and then by id, with the parents who have no row among them.
#[derive(Debug, Clone)]
pub struct Linked {
    pub family: Vec<i32>,
    pub parents: [Vec<i32>; 2],
    /// 1 for a father and 2 for a mother.
    pub role: Vec<i32>,
    /// Each person's row, and each row's person.
    pub row: Vec<i32>,
    pub person: Vec<i32>,
    /// For each person, where their id stands in the three columns laid end to end.
    pub named_at: Vec<i32>,
    /// For each family, a row of it: without family ids, that of its lowest id.
    pub heads: Vec<i32>,
}

/// Entries that a thread takes at a time.
const BLOCK: usize = 1 << 16;

/// The ranks of keys among the distinct ones, and their number; [`NOBODY`] for a key of 0. Keys
/// below a small `bound` are ranked by a table, and others by sorting.
fn rank(count: usize, bound: u64, key: impl Fn(usize) -> u64 + Sync) -> (Vec<u32>, usize) {
    let mut distinct = 0;
    if bound <= 4 * count as u64 {
        let mut table = vec![NOBODY; bound as usize];
        (0..count).for_each(|place| table[key(place) as usize] = 0);
        table[0] = NOBODY;
        for entry in table.iter_mut().filter(|entry| **entry == 0) {
            (*entry, distinct) = (distinct, distinct + 1);
        }
        let mut ranks = vec![0; count];
        let blocks = ranks.par_chunks_mut(BLOCK).enumerate();
        blocks.for_each(|(block, ranks)| {
            for (rank, place) in ranks.iter_mut().zip(block * BLOCK..) {
                *rank = table[key(place) as usize];
            }
        });
        return (ranks, distinct as usize);
    }
    let mut sorted: Vec<(u64, u32)> = (0..count)
        .map(|place| (key(place), place as u32))
        .filter(|entry| entry.0 > 0)
        .collect();
    sorted.sort_unstable();
    let (mut ranks, mut last) = (vec![NOBODY; count], 0);
    for (key, place) in sorted {
        distinct += u32::from(std::mem::replace(&mut last, key) != key);
        ranks[place as usize] = distinct - 1;
    }
    (ranks, distinct as usize)
}

/// Whether nobody is their own ancestor, by a search upwards that marks the line it is on.
fn is_acyclic(parents: &[[u32; 2]]) -> bool {
    const ON_LINE: u8 = 1;
    const CLEARED: u8 = 2;
    let (mut state, mut line) = (vec![0; parents.len()], Vec::new());
    for start in 0..parents.len() as u32 {
        // Where parents have the lower ids, as in most registers, they are already cleared.
        if parents[start as usize]
            .iter()
            .all(|&parent| parent < start || parent == NOBODY)
        {
            state[start as usize] = CLEARED;
            continue;
        }
        line.push(start);
        while let Some(&person) = line.last() {
            state[person as usize] = ON_LINE;
            let mut open = parents[person as usize]
                .into_iter()
                .filter(|&parent| parent != NOBODY && state[parent as usize] != CLEARED);
            match open.next() {
                Some(parent) if state[parent as usize] == ON_LINE => return false,
                Some(parent) => line.push(parent),
                None => {
                    state[person as usize] = CLEARED;
                    line.pop();
                }
            }
        }
    }
    true
}

/// Each person's connected group, numbered in the order of the groups' first members with a row.
fn groups(parents: &[[u32; 2]], rows: &[i32]) -> Vec<i32> {
    let mut leader: Vec<u32> = (0..parents.len() as u32).collect();
    let find = |leader: &mut [u32], mut person: u32| {
        while leader[person as usize] != person {
            leader[person as usize] = leader[leader[person as usize] as usize];
            person = leader[person as usize];
        }
        person
    };
    for (child, parents) in (0..).zip(parents) {
        let mut top = find(&mut leader, child);
        for &parent in parents.iter().filter(|&&parent| parent != NOBODY) {
            let other = find(&mut leader, parent);
            leader[top.max(other) as usize] = top.min(other);
            top = top.min(other);
        }
    }
    // A leader is never after its followers, so one pass takes everyone to the top.
    let (mut numbers, mut count) = (vec![0; parents.len()], 0);
    for (person, &row) in rows.iter().enumerate() {
        leader[person] = leader[leader[person] as usize];
        if row > 0 && numbers[leader[person] as usize] == 0 {
            count += 1;
            numbers[leader[person] as usize] = count;
        }
    }
    leader.iter().map(|&top| numbers[top as usize]).collect()
}

impl Linked {
    /// Puts the people of each family together, and keeps their order within it.
    fn gather_families(&mut self) {
        if self.family.windows(2).all(|pair| pair[0] <= pair[1]) {
            return;
        }
        let mut next = vec![0; self.family.iter().max().map_or(0, |&last| last as usize) + 2];
        self.family
            .iter()
            .for_each(|&family| next[family as usize + 1] += 1);
        (1..next.len()).for_each(|family| next[family] += next[family - 1]);
        let place = |&family: &i32| {
            next[family as usize] += 1;
            next[family as usize]
        };
        let places: Vec<i32> = self.family.iter().map(place).collect();
        let [father, mother] = &mut self.parents;
        for column in [&mut *father, &mut *mother, &mut self.person] {
            column
                .iter_mut()
                .filter(|person| **person > 0)
                .for_each(|person| *person = places[*person as usize - 1]);
        }
        let mut spare = vec![0; places.len()];
        for column in [
            &mut self.family,
            father,
            mother,
            &mut self.role,
            &mut self.row,
            &mut self.named_at,
        ] {
            column
                .iter()
                .zip(&places)
                .for_each(|(&value, &place)| spare[place as usize - 1] = value);
            std::mem::swap(column, &mut spare);
        }
    }
}

pub fn link_table(table: Table) -> Option<Linked> {
    let Table {
        famid,
        id,
        parents: [father, mother],
        absent,
    } = table;
    let is_named = |&parent: &i32| parent > 0 || [0, -9, absent].contains(&parent);
    let is_valid = id.iter().all(|&own| own > 0) && father.iter().chain(mother).all(is_named);
    (is_valid && famid.unwrap_or_default().iter().all(|&family| family > 0)).then_some(())?;
    let (n, largest) = (id.len(), |column: &[i32]| {
        column.iter().fold(0, |most, &value| value.max(most)) as u64 + 1
    });
    let width = largest(id).max(largest(father)).max(largest(mother));
    let label = |place: usize| {
        let column = usize::from(place >= n) + usize::from(place >= 2 * n);
        (
            place - column * n,
            [id, father, mother][column][place - column * n].max(0) as u64,
        )
    };
    let (people, count) = rank(
        3 * n,
        width * famid.map_or(1, largest),
        |place| match label(place) {
            (_, 0) => 0,
            (row, own) => famid.map_or(0, |famid| famid[row] as u64 * width) + own,
        },
    );
    let (mut row, mut named_at, mut role) =
        (vec![absent; count], vec![0; count], vec![absent; count]);
    let mut parents = vec![[NOBODY; 2]; count];
    for (place, &person) in people[..n].iter().enumerate() {
        (row[person as usize] == absent).then_some(())?;
        (row[person as usize], named_at[person as usize]) = (place as i32 + 1, place as i32 + 1);
        parents[person as usize] = [people[n + place], people[2 * n + place]];
    }
    let number = |person: u32| {
        if person == NOBODY {
            absent
        } else {
            person as i32 + 1
        }
    };
    let check_parents = || {
        for (own, column) in (1..).zip(people[n..].chunks(n.max(1))) {
            let places = (own * n as i32 + 1..).zip(column);
            for (place, &parent) in places.filter(|(_, &parent)| parent != NOBODY) {
                (std::mem::replace(&mut role[parent as usize], own) != 3 - own).then_some(())?;
                if count > n && named_at[parent as usize] == 0 {
                    named_at[parent as usize] = place;
                }
            }
        }
        is_acyclic(&parents)
            .then(|| [0, 1].map(|side| parents.iter().map(|both| number(both[side])).collect()))
    };
    let (numbered_parents, connected) = rayon::join(check_parents, || match famid {
        None => groups(&parents, &row),
        Some(_) => Vec::new(),
    });
    let numbered_parents = numbered_parents?;
    let family = match famid {
        None => connected,
        Some(famid) => {
            // Where no id repeats, a parent without a row may be someone of another family.
            let ids =
                |people: &[i32]| rank(people.len(), width, |k| label(people[k] as usize - 1).1);
            if count > n {
                let (ranks, distinct) = ids(&named_at);
                let mut listed = vec![false; distinct];
                let repeats = people[..n].iter().any(|&person| {
                    std::mem::replace(&mut listed[ranks[person as usize] as usize], true)
                });
                (repeats
                    || (0..count).all(|person| row[person] > 0 || !listed[ranks[person] as usize]))
                .then_some(())?;
            }
            let (mut last, mut number) = (0, 0);
            let next = |&place: &i32| {
                let own = famid[label(place as usize - 1).0];
                number += i32::from(std::mem::replace(&mut last, own) != own);
                number
            };
            named_at.iter().map(next).collect()
        }
    };
    let mut linked = Linked {
        family,
        parents: numbered_parents,
        role,
        row,
        person: people[..n].iter().map(|&person| number(person)).collect(),
        named_at,
        heads: Vec::new(),
    };
    linked.gather_families();
    for (&family, &row) in linked
        .family
        .iter()
        .zip(&linked.row)
        .filter(|(_, &row)| row > 0)
    {
        linked.heads.resize(family as usize, row);
    }
    Some(linked)
}

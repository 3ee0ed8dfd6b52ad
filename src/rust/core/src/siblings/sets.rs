//! Who is compared with whom. Nobody is in two sets of one kind.
//!
//! Any two members of a set are relatives of its kind. So a set of half-siblings takes one child of
//! each sibship, one of cousins one child of each parent, and one of fraternal twins one of any who
//! are identical. It is the first, which is by id.

use super::study::Study;
use crate::numeric::buckets::Buckets;

/// A side is 0 for the father's and 1 for the mother's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SetKind {
    Sibling,
    MzTwin,
    DzTwin,
    HalfSibling(usize),
    /// The children of brothers, or of sisters.
    Cousin(usize),
}

#[derive(Debug, Clone, Copy, Default)]
pub struct SetCounts {
    pub sets: usize,
    pub people: usize,
    /// Those left out of a set because a closer relative is in it.
    pub passed_over: usize,
    /// Those who have the shared parent, but may be full siblings of that parent's other children.
    pub uncertain: usize,
}

pub(super) struct Sets {
    /// The rows of each set.
    members: Buckets<u32>,
    pub counts: SetCounts,
}

/// A row's set, and its branch of that set, which are below twice the number of people. `sibship`
/// is each person's.
fn place(study: &Study, sibship: &[u32], kind: SetKind, row: usize) -> Option<[usize; 2]> {
    let (pedigree, person) = (study.pedigree, study.people[row] as usize);
    match kind {
        SetKind::Sibling => Some([sibship[person] as usize, person]),
        SetKind::MzTwin => Some([pedigree.twin_set(person)?, person]),
        SetKind::DzTwin => {
            let identical = pedigree.twin_set(person).map(|set| pedigree.people() + set);
            let birth = usize::try_from(study.births[row]).ok()?;
            Some([birth, identical.unwrap_or(person)])
        }
        SetKind::HalfSibling(side) => {
            Some([pedigree.couple(person)[side]?, sibship[person] as usize])
        }
        SetKind::Cousin(side) => {
            let parent = pedigree.couple(person)[side]?;
            Some([sibship[parent] as usize, parent])
        }
    }
}

impl Sets {
    /// The population, as one set.
    pub fn everyone(study: &Study) -> Self {
        let people = study.people.len();
        Self {
            members: Buckets::new(1, (0..people as u32).map(|row| (0, row))),
            counts: SetCounts {
                sets: 1,
                people,
                ..SetCounts::default()
            },
        }
    }

    /// Those of two or more.
    pub fn new(study: &Study, sibship: &[u32], kind: SetKind) -> Self {
        let bound = 2 * study.pedigree.people();
        let (mut sizes, mut is_taken) = (vec![0u32; bound], vec![false; bound]);
        let (mut counts, mut chosen, mut passed) = (SetCounts::default(), Vec::new(), Vec::new());
        for row in 0..study.people.len() {
            let Some([set, branch]) = place(study, sibship, kind, row) else {
                continue;
            };
            if matches!(kind, SetKind::HalfSibling(_)) && !study.has_both_parents[row] {
                counts.uncertain += 1;
            } else if std::mem::replace(&mut is_taken[branch], true) {
                passed.push(set as u32);
            } else {
                sizes[set] += 1;
                chosen.push((set as u32, row as u32));
            }
        }
        chosen.retain(|own| sizes[own.0 as usize] > 1);
        counts.people = chosen.len();
        counts.passed_over = passed
            .iter()
            .filter(|&&set| sizes[set as usize] > 1)
            .count();
        let mut numbers = sizes;
        for number in numbers.iter_mut().filter(|size| **size > 1) {
            *number = counts.sets as u32;
            counts.sets += 1;
        }
        let numbered = chosen
            .iter()
            .map(|&(set, row)| (numbers[set as usize], row));
        Self {
            members: Buckets::new(counts.sets, numbered),
            counts,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> {
        (0..self.counts.sets).map(|set| self.members.get(set))
    }
}

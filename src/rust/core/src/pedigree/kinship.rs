//! Kinship coefficients by recursion on parents, one family at a time.

use super::{Pair, Pedigree};
use crate::runtime::Job;
use crate::{Error, Result};

/// The largest family whose kinship matrix is built; it takes 1.6 GB.
const MAX_FAMILY: usize = 20_000;

/// The lower triangle of one family's matrix, with members ranked so that parents come first.
#[derive(Default)]
struct Triangle {
    rank: Vec<usize>,
    values: Vec<f64>,
}

impl Triangle {
    fn at(&self, a: usize, b: usize) -> f64 {
        let (row, column) = (a.max(b), a.min(b));
        self.values[row * (row + 1) / 2 + column]
    }

    fn fill(&mut self, job: &Job, pedigree: &Pedigree, family: usize) -> Result<()> {
        let members = pedigree.members(family);
        if members.len() > MAX_FAMILY {
            let message = format!("Kinship is limited to families of {MAX_FAMILY} people.");
            return Err(Error::limit(message).blaming([family]));
        }
        let mut order: Vec<usize> = members.clone().collect();
        order.sort_by_key(|&person| (pedigree.depth[person], pedigree.twin_set[person]));
        self.rank.resize(members.len(), 0);
        self.values.clear();
        for (row, &person) in order.iter().enumerate() {
            job.check()?;
            self.rank[person - members.start] = row;
            let twin_set = pedigree.twin_set[person];
            if row > 0 && twin_set.is_some() && twin_set == pedigree.twin_set[order[row - 1]] {
                // An identical sibling is genetically the person ranked just before.
                self.values.extend_from_within(self.values.len() - row..);
                self.values.push(self.at(row - 1, row - 1));
                continue;
            }
            let parents = [pedigree.father[person], pedigree.mother[person]]
                .map(|parent| parent.map(|p| self.rank[p - members.start]));
            for column in 0..row {
                let through = |parent: Option<usize>| parent.map_or(0.0, |p| self.at(p, column));
                self.values
                    .push(0.5 * (through(parents[0]) + through(parents[1])));
            }
            let inbreeding = parents[0]
                .zip(parents[1])
                .map_or(0.0, |(f, m)| self.at(f, m));
            self.values.push(0.5 * (1.0 + inbreeding));
        }
        Ok(())
    }
}

impl Pedigree {
    /// The kinship of pairs that are grouped by family. An error blames the family.
    pub fn kinship(&self, job: &Job, pairs: &[Pair]) -> Result<Vec<f64>> {
        let mut triangle = Triangle::default();
        let mut filled = None;
        let mut kinship = Vec::with_capacity(pairs.len());
        for pair in pairs {
            let family = self.family[pair.first as usize];
            if filled != Some(family) {
                triangle.fill(job, self, family)?;
                filled = Some(family);
            }
            let rank = |person: u32| triangle.rank[person as usize - self.family_starts[family]];
            kinship.push(triangle.at(rank(pair.first), rank(pair.second)));
        }
        Ok(kinship)
    }
}

#[cfg(test)]
mod tests {
    use super::super::examples::{family, COUSIN_MARRIAGE};
    use super::*;

    fn kinship(pedigree: &Pedigree, a: usize, b: usize) -> f64 {
        let included: Vec<bool> = (1..=pedigree.people()).map(|p| p == a || p == b).collect();
        let pairs = pedigree.pairs(&Job::default(), &included, None).unwrap();
        pedigree.kinship(&Job::default(), &pairs).unwrap()[0]
    }

    #[test]
    fn inbreeding_raises_kinship_with_a_parent() {
        let pedigree = family(&COUSIN_MARRIAGE, &[]);
        assert_eq!(kinship(&pedigree, 7, 8), 1.0 / 16.0);
        assert_eq!(kinship(&pedigree, 7, 9), (1.0 / 2.0 + 1.0 / 16.0) / 2.0);
    }

    #[test]
    fn children_of_identical_twins_are_genetic_half_siblings() {
        let pedigree = family(&COUSIN_MARRIAGE, &[3, 4]);
        assert_eq!(kinship(&pedigree, 3, 4), 0.5);
        assert_eq!(kinship(&pedigree, 7, 8), 0.125);
    }
}

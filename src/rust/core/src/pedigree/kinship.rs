//! Kinship coefficients of listed pairs: from a small family's whole matrix, by recursion on
//! parents, or else from each pair's own ancestors.

use super::links::Pedigree;
use super::pairs::Pair;
use crate::error::Result;
use crate::runtime::Job;

/// The largest family whose whole matrix is built; it takes 100 MB.
const MAX_FAMILY: usize = 5_000;
/// Tracing a pair's ancestors costs about as much as this many entries of the matrix.
const TRACING_COST: usize = 200;

/// The lower triangle of one family's matrix, with members ranked so that parents come first.
#[derive(Default)]
struct KinshipMatrix {
    rank: Vec<usize>,
    values: Vec<f64>,
}

impl KinshipMatrix {
    fn at(&self, a: usize, b: usize) -> f64 {
        let (row, column) = (a.max(b), a.min(b));
        self.values[row * (row + 1) / 2 + column]
    }

    fn fill(&mut self, job: &Job, pedigree: &Pedigree, family: usize) -> Result<()> {
        let members = pedigree.members(family);
        let mut order: Vec<usize> = members.clone().collect();
        order.sort_by_key(|&person| (pedigree.depth(person), pedigree.twin_set(person)));
        self.rank.resize(members.len(), 0);
        self.values.clear();
        for (row, &person) in order.iter().enumerate() {
            job.check()?;
            self.rank[person - members.start] = row;
            let twin_set = pedigree.twin_set(person);
            if row > 0 && twin_set.is_some() && twin_set == pedigree.twin_set(order[row - 1]) {
                // An identical sibling is genetically the person ranked just before.
                self.values.extend_from_within(self.values.len() - row..);
                self.values.push(self.at(row - 1, row - 1));
                continue;
            }
            let parents = pedigree
                .couple(person)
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
    /// The kinship of pairs that are grouped by family. A pair may be of someone with themselves,
    /// which gives half of 1 plus their inbreeding.
    pub fn kinship(&self, job: &Job, pairs: &[Pair]) -> Result<Vec<f64>> {
        let (mut matrix, mut kinship) = (KinshipMatrix::default(), Vec::with_capacity(pairs.len()));
        while let Some(next) = pairs.get(kinship.len()) {
            let family = self.family(next.first as usize);
            let (members, rest) = (self.members(family), &pairs[kinship.len()..]);
            let own = &rest[..rest
                .iter()
                .take_while(|pair| members.contains(&(pair.first as usize)))
                .count()];
            if members.len() > MAX_FAMILY || members.len().pow(2) / 2 > TRACING_COST * own.len() {
                kinship.extend(self.traced_kinship(job, family, own)?);
                continue;
            }
            matrix.fill(job, self, family)?;
            let rank = |person: u32| matrix.rank[person as usize - members.start];
            kinship.extend(
                own.iter()
                    .map(|pair| matrix.at(rank(pair.first), rank(pair.second))),
            );
        }
        Ok(kinship)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pedigree::examples::{family, inbred, COUSIN_MARRIAGE};

    fn kinship(pedigree: &Pedigree, a: usize, b: usize) -> f64 {
        let included: Vec<bool> = (1..=pedigree.people()).map(|p| p == a || p == b).collect();
        let pairs = pedigree.pairs(&Job::default(), &included, None).unwrap();
        pedigree.kinship(&Job::default(), &pairs).unwrap()[0]
    }

    #[test]
    fn tracing_ancestors_equals_the_whole_matrix() {
        let (pedigree, job) = (inbred(), Job::default());
        let mut pairs = pedigree.pairs(&job, &[true; 60], None).unwrap();
        pairs.extend(
            (0..60)
                .map(|own| Pair {
                    first: own,
                    second: own,
                    ..pairs[0]
                })
                .collect::<Vec<_>>(),
        );
        let whole = pedigree.kinship(&job, &pairs).unwrap();
        assert!(whole[whole.len() - 60..].iter().any(|&own| own > 0.6));
        for (traced, whole) in pedigree
            .traced_kinship(&job, 0, &pairs)
            .unwrap()
            .iter()
            .zip(whole)
        {
            assert!((traced - whole).abs() < 1e-14);
        }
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

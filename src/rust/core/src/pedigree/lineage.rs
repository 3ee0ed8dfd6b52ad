//! Kinship from the ancestors of each pair alone, for a pedigree of any size.
//!
//! A person's genetic value is Σ Lₖmₖ over themselves and their ancestors k, where Lₖ sums ½ to the
//! length of each line of descent, and mₖ is k's own Mendelian term, of variance
//! Dₖ = 1 − Σ (1 + inbreeding)/4 over k's known parents. So twice the kinship of a and b is
//! Σ LₐₖLᵦₖDₖ (Meuwissen and Luo 1992). Identical twins are one person here, the first of them.

use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use super::links::Pedigree;
use super::pairs::Pair;
use crate::error::Result;
use crate::runtime::{map_chunks, Job};

/// A chunk of pairs forgets the lines that it has traced once they hold this many ancestors.
const REMEMBERED: usize = 1 << 21;
/// A line is followed no further once it has thinned to this, after some 200 generations.
const NEGLIGIBLE: f64 = 1e-60;

/// A person and their ancestors as (depth and index, L), the deepest first.
type Line = Vec<(u64, f64)>;

struct Lineages<'a> {
    pedigree: &'a Pedigree,
    members: Range<usize>,
    first_twins: HashMap<usize, usize>,
    /// For each member, once it is known.
    inbreeding: Vec<f64>,
}

impl Lineages<'_> {
    fn key(&self, person: usize) -> u64 {
        let person = self
            .pedigree
            .twin_set(person)
            .map_or(person, |set| self.first_twins[&set]);
        (self.pedigree.depth(person) as u64) << 32 | person as u64
    }

    fn trace(&self, person: usize) -> Line {
        let mut line: Line = Vec::new();
        // Positive numbers are ordered as their bits are.
        let mut waiting = BinaryHeap::from([(self.key(person), 1f64.to_bits())]);
        while let Some((key, bits)) = waiting.pop() {
            let mut share = f64::from_bits(bits);
            while waiting.peek().is_some_and(|next| next.0 == key) {
                share += waiting.pop().map_or(0.0, |next| f64::from_bits(next.1));
            }
            line.push((key, share));
            if share < NEGLIGIBLE {
                continue;
            }
            let parents = self.pedigree.parents(key as u32 as usize);
            waiting.extend(parents.map(|parent| (self.key(parent), (0.5 * share).to_bits())));
        }
        line
    }

    fn kinship(&self, a: &Line, b: &Line) -> f64 {
        let (mut sum, mut others) = (0.0, b.iter().peekable());
        for &(key, share) in a {
            while others.next_if(|other| other.0 > key).is_some() {}
            if let Some(other) = others.next_if(|other| other.0 == key) {
                let parents = self.pedigree.parents(key as u32 as usize);
                let inherited = parents
                    .map(|parent| 0.25 * (1.0 + self.inbreeding[parent - self.members.start]));
                sum += share * other.1 * (1.0 - inherited.sum::<f64>());
            }
        }
        0.5 * sum
    }

    fn of_pairs(
        &self,
        job: &Job,
        count: usize,
        pair: impl Fn(usize) -> [usize; 2] + Sync,
    ) -> Result<Vec<f64>> {
        let chunk = count.div_ceil(32).clamp(64, 1 << 18);
        let parts = map_chunks(job, 0..count, chunk, |range| {
            let (mut lines, mut held) = (HashMap::<usize, Line>::new(), 0);
            let one = |index: usize| {
                if held > REMEMBERED {
                    (lines, held) = (HashMap::new(), 0);
                }
                let [a, b] = pair(index);
                for person in [a, b] {
                    lines.entry(person).or_insert_with(|| {
                        let line = self.trace(person);
                        held += line.len();
                        line
                    });
                }
                job.check().map(|()| self.kinship(&lines[&a], &lines[&b]))
            };
            range.map(one).collect::<Result<Vec<f64>>>()
        })?;
        Ok(parts.concat())
    }
}

impl Pedigree {
    pub(super) fn traced_kinship(
        &self,
        job: &Job,
        family: usize,
        pairs: &[Pair],
    ) -> Result<Vec<f64>> {
        let members = self.members(family);
        let mut first_twins = HashMap::new();
        for (person, set) in members
            .clone()
            .filter_map(|person| Some((person, self.twin_set(person)?)))
        {
            first_twins.entry(set).or_insert(person);
        }
        // The inbreeding of every ancestor is needed, and that of one depth needs those above it.
        let (mut is_ancestor, mut by_depth) =
            (vec![false; members.len()], Vec::<Vec<usize>>::new());
        let mut waiting = Vec::new();
        for person in pairs.iter().flat_map(|pair| [pair.first, pair.second]) {
            waiting.extend(self.parents(person as usize));
            while let Some(elder) = waiting.pop() {
                if std::mem::replace(&mut is_ancestor[elder - members.start], true) {
                    continue;
                }
                waiting.extend(self.parents(elder));
                by_depth.resize(by_depth.len().max(self.depth(elder) + 1), Vec::new());
                by_depth[self.depth(elder)]
                    .extend((self.parents(elder).count() == 2).then_some(elder));
            }
        }
        let mut lineages = Lineages {
            pedigree: self,
            inbreeding: vec![0.0; members.len()],
            members,
            first_twins,
        };
        for level in by_depth {
            let couple = |index: usize| self.couples[level[index]].map(|parent| parent as usize);
            for (person, value) in level
                .iter()
                .zip(lineages.of_pairs(job, level.len(), couple)?)
            {
                lineages.inbreeding[person - lineages.members.start] = value;
            }
        }
        lineages.of_pairs(job, pairs.len(), |index| {
            [pairs[index].first, pairs[index].second].map(|person| person as usize)
        })
    }
}

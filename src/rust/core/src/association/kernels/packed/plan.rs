//! What is the same at every marker, laid out flat because the kernel reads it for every block.

use std::collections::HashMap;
use std::ops::Range;

use crate::association::law::tables::{
    for_each_product, informative_flags, triangle_cell, MAX_TABULATED,
};
use crate::association::scores::NuclearFamily;
use crate::association::{FamilyDesign, Sex};

/// Keeps a class's sums of at most 8 a child within 16 bits.
const MAX_CLASS: usize = 4000;
/// Keeps a run's sums within a byte.
const MAX_RUN: usize = 15;

/// A place among the transposed genotypes, where the samples start at 4.
pub(super) type Place = u32;

/// The place of someone without a sample, which is never typed.
pub(super) const NOBODY: Place = 0;

pub(super) fn place(sample: Option<usize>) -> Place {
    sample.map_or(NOBODY, |sample| sample as Place + 4)
}

/// Only children of one sex and one class.
#[derive(Debug, Clone)]
pub(super) struct TrioRun {
    pub trios: Range<usize>,
    pub sex: Sex,
    pub class: Option<usize>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Child {
    pub place: Place,
    /// Children with the same scores share a class; those whose scores are all 0 have none.
    pub class: Option<u32>,
    pub sex: Sex,
    pub has_twins: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Sibship<'a> {
    pub family: &'a NuclearFamily,
    /// Its place among the design's families.
    pub number: u32,
    pub parents: [Place; 2],
    pub children: Range<usize>,
    /// Where its moments of the scores start.
    pub moments: usize,
    pub informative_flags: u8,
    pub ends_pedigree: bool,
}

#[derive(Debug, Default)]
pub(super) struct Plan<'a> {
    /// Father, mother and child.
    pub trios: Vec<[Place; 3]>,
    /// Each trio's place among the design's families.
    pub trio_families: Vec<u32>,
    pub runs: Vec<TrioRun>,
    pub sibships: Vec<Sibship<'a>>,
    pub children: Vec<Child>,
    /// Traits within `children`.
    pub child_scores: Vec<f64>,
    /// For each sibship, Σ s and then the lower triangles of Σ s s' and (Σ s)(Σ s)', interleaved.
    pub moments: Vec<f64>,
    /// The scores of each class in turn.
    pub class_scores: Vec<f64>,
}

impl<'a> Plan<'a> {
    /// `None` if a sibship is too large for the tables. The empirical variance needs each
    /// pedigree's own score, so then no trio is pooled with others.
    pub fn new(design: &'a FamilyDesign, empirical: bool) -> Option<Self> {
        let mut plan = Self::default();
        let mut open: HashMap<Vec<u64>, (usize, usize)> = HashMap::new();
        let mut trios = Vec::new();
        for (index, family) in design.families.iter().enumerate() {
            if family.offspring.len() > MAX_TABULATED {
                return None;
            }
            let first = plan.children.len();
            for unit in &family.offspring {
                let class = unit
                    .score
                    .iter()
                    .any(|&s| s != 0.0)
                    .then(|| plan.class_of(&unit.score, &mut open));
                plan.children.push(Child {
                    place: place(Some(unit.samples[0])),
                    class,
                    sex: unit.sex,
                    has_twins: unit.samples.len() > 1,
                });
            }
            let parents = family.parents.map(place);
            match plan.children[first..] {
                [only] if !only.has_twins && !empirical => {
                    trios.push((
                        only.class,
                        only.sex as u8,
                        only.sex,
                        ([parents[0], parents[1], only.place], index as u32),
                    ));
                    plan.children.pop();
                }
                _ => {
                    let ends_pedigree = design.families.get(index + 1).map(|next| next.pedigree)
                        != Some(family.pedigree);
                    plan.add_sibship(family, index as u32, first, design.traits, ends_pedigree);
                }
            }
        }
        trios.sort_by_key(|trio| (trio.0, trio.1));
        for (index, (class, _, sex, (places, family))) in trios.into_iter().enumerate() {
            let class = class.map(|class| class as usize);
            match plan
                .runs
                .last_mut()
                .filter(|run| (run.class, run.sex) == (class, sex) && run.trios.len() < MAX_RUN)
            {
                Some(run) => run.trios.end += 1,
                None => plan.runs.push(TrioRun {
                    trios: index..index + 1,
                    sex,
                    class,
                }),
            }
            plan.trios.push(places);
            plan.trio_families.push(family);
        }
        Some(plan)
    }

    /// `open` holds, for each set of scores, its latest class and that class's size.
    fn class_of(&mut self, score: &[f64], open: &mut HashMap<Vec<u64>, (usize, usize)>) -> u32 {
        let (class, size) = open
            .entry(score.iter().map(|s| s.to_bits()).collect())
            .or_insert((0, MAX_CLASS));
        if *size == MAX_CLASS {
            (*class, *size) = (self.class_scores.len() / score.len(), 0);
            self.class_scores.extend(score);
        }
        *size += 1;
        *class as u32
    }

    fn add_sibship(
        &mut self,
        family: &'a NuclearFamily,
        number: u32,
        first_child: usize,
        traits: usize,
        ends_pedigree: bool,
    ) {
        let scores = || family.offspring.iter().map(|unit| &unit.score[..]);
        let sums: Vec<f64> = (0..traits)
            .map(|k| scores().map(|score| score[k]).sum())
            .collect();
        let mut products = vec![0.0; 2 * triangle_cell(traits, 0)];
        scores().for_each(|score| {
            for_each_product(score, |cell, product| products[2 * cell] += product)
        });
        for_each_product(&sums, |cell, product| products[2 * cell + 1] = product);
        self.sibships.push(Sibship {
            family,
            number,
            parents: family.parents.map(place),
            children: first_child..self.children.len(),
            moments: self.moments.len(),
            informative_flags: informative_flags(scores()),
            ends_pedigree,
        });
        self.child_scores.extend(scores().flatten());
        self.moments.extend(sums.into_iter().chain(products));
    }
}

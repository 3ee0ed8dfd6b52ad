//! The factor graph of a large pedigree.
//!
//! Its *variables* are each genome's g, which identical twins share, and each mother's standardised
//! effect on her children. Each sibship is one factor, of its parents' variables and its
//! children's. Sibships lie in *blocks*, generation by generation, so those of one generation can
//! be updated at once: they only read the variables, whose changes are applied afterwards and in
//! order.

use std::ops::{Add, Sub};

use rayon::prelude::*;

use super::model::Question;
use crate::error::Result;
use crate::liability::margin::Observation;
use crate::numeric::buckets::Buckets;
use crate::pedigree::Units;
use crate::runtime::Job;

pub const NO_VARIABLE: u32 = u32::MAX;
const SIBSHIPS_IN_A_BLOCK: usize = 1024;

/// exp(shift × x − precision × x²/2).
#[derive(Debug, Clone, Copy, Default)]
pub struct Message {
    pub precision: f64,
    pub shift: f64,
}

impl Message {
    pub const STANDARD: Self = Self {
        precision: 1.0,
        shift: 0.0,
    };
}

impl Add for Message {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            precision: self.precision + other.precision,
            shift: self.shift + other.shift,
        }
    }
}

impl Sub for Message {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            precision: self.precision - other.precision,
            shift: self.shift - other.shift,
        }
    }
}

pub struct Sibship {
    /// The father's g, the mother's g and her effect; and the last messages to them.
    pub parents: [u32; 3],
    pub to_parents: [Message; 3],
    pub genomes: u32,
}

pub struct Genome {
    /// The last message of its sibship, which includes its own outcomes.
    pub inherited: Message,
    pub people: u32,
}

pub struct Person {
    pub index: u32,
    pub observation: Option<Observation>,
    /// −∞ without delayed entry.
    pub entry: f32,
    /// Stands for the observation, as a function of h·g + c.
    pub site: Message,
}

impl Person {
    /// The interval whose chance their outcome's is divided by.
    pub fn entered(&self) -> Option<[f64; 2]> {
        self.entry
            .is_finite()
            .then_some([self.entry.into(), f64::INFINITY])
    }
}

/// Each sibship's genomes follow those of the one before, and so do each genome's people.
#[derive(Default)]
pub struct Block {
    pub first_variable: usize,
    pub sibships: Vec<Sibship>,
    pub genomes: Vec<Genome>,
    pub people: Vec<Person>,
}

pub struct Graph {
    /// From the founders down.
    pub generations: Vec<Vec<Block>>,
    /// For each variable, the product of its messages.
    pub beliefs: Vec<Message>,
}

impl Block {
    /// Its parents are still people, and not variables.
    fn new(question: &Question, sibships: &[u32], members: &Buckets<u32>) -> Self {
        let (pedigree, mut block, mut people) =
            (question.register.pedigree, Self::default(), Vec::new());
        for &unit in sibships {
            people.clear();
            people.extend(
                members
                    .get(unit as usize)
                    .iter()
                    .map(|&own| (pedigree.twin_set(own as usize), own)),
            );
            people.sort_unstable();
            let earlier = block.genomes.len();
            for twins in people.chunk_by(|a, b| a.0.is_some() && a.0 == b.0) {
                block.genomes.push(Genome {
                    inherited: Message::STANDARD,
                    people: twins.len() as u32,
                });
            }
            block.people.extend(people.iter().map(|&(_, index)| {
                Person {
                    index,
                    observation: question.observation(index as usize),
                    entry: question
                        .entry(index as usize)
                        .map_or(f32::NEG_INFINITY, |own| own as f32),
                    site: Message::default(),
                }
            }));
            let couple = pedigree.couple(people[0].1 as usize);
            let [father, mother] = couple.map(|own| own.map_or(NO_VARIABLE, |own| own as u32));
            block.sibships.push(Sibship {
                parents: [
                    father,
                    mother,
                    if question.shares.maternal > 0.0 {
                        mother
                    } else {
                        NO_VARIABLE
                    },
                ],
                to_parents: Default::default(),
                genomes: (block.genomes.len() - earlier) as u32,
            });
        }
        block.people.shrink_to_fit();
        block.genomes.shrink_to_fit();
        block
    }
}

impl Graph {
    /// Of the families that are `chosen`.
    pub fn new(
        job: &Job,
        question: &Question,
        chosen: impl Fn(usize) -> bool + Sync,
    ) -> Result<Self> {
        let pedigree = question.register.pedigree;
        let by_unit = || {
            let units = Units::new(pedigree);
            let people = units.unit.iter().copied().zip(0..);
            let people = people.filter(|own| chosen(pedigree.family(own.1 as usize)));
            (units.count(), Buckets::new(units.count(), people))
        };
        let deepest = || {
            (0..pedigree.people())
                .map(|own| pedigree.depth(own))
                .max()
                .unwrap_or(0)
        };
        let ((units, members), deepest) = rayon::join(by_unit, deepest);
        let depth = |unit: usize| {
            Some((
                pedigree.depth(*members.get(unit).first()? as usize) as u32,
                unit as u32,
            ))
        };
        let by_depth = Buckets::new(deepest + 1, (0..units).filter_map(depth));
        job.check()?;
        let blocks = |depth: usize| {
            let chunks = by_depth.get(depth).par_chunks(SIBSHIPS_IN_A_BLOCK);
            chunks
                .map(|own| Block::new(question, own, &members))
                .collect()
        };
        let mut generations: Vec<Vec<Block>> = (0..=deepest).map(blocks).collect();
        job.check()?;
        let variables = number_variables(&mut generations, pedigree.people());
        Ok(Self {
            generations,
            beliefs: vec![Message::STANDARD; variables],
        })
    }
}

/// Returns their number.
fn number_variables(generations: &mut [Vec<Block>], people: usize) -> usize {
    let (mut genome_of, mut effect_of) = (vec![NO_VARIABLE; people], Vec::new());
    let mut count = 0;
    for block in generations.iter_mut().flatten() {
        block.first_variable = count as usize;
        let mut people_left = block.people.iter();
        for genome in &block.genomes {
            let own = people_left.by_ref().take(genome.people as usize);
            own.for_each(|person| genome_of[person.index as usize] = count);
            count += 1;
        }
        for Sibship { parents, .. } in &mut block.sibships {
            for parent in parents[..2].iter_mut().filter(|own| **own != NO_VARIABLE) {
                *parent = genome_of[*parent as usize];
            }
            if parents[2] != NO_VARIABLE {
                effect_of.resize(people, NO_VARIABLE);
                let effect = &mut effect_of[parents[2] as usize];
                if *effect == NO_VARIABLE {
                    (*effect, count) = (count, count + 1);
                }
                parents[2] = *effect;
            }
        }
    }
    count as usize
}

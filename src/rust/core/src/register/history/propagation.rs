//! Expectation propagation over the sibships. Each pass is linear in the pedigree, and passes go up
//! and down the generations until the means settle. Loops leave those means as they would be with
//! the whole covariance, but not the variances.

use rayon::prelude::*;

use super::graph::{Block, Graph, Message, Person, NO_VARIABLE};
use super::sibship::{fill_children, parents_of, Core, Joint, Parents, Tilt, Weights};
use crate::error::{Error, Result};
use crate::liability::margin::Observation::{self, Interval, Value};
use crate::numeric::boxes::Truncated;
use crate::numeric::lanes::Floats;
use crate::runtime::Job;

/// No mean moves by more in the last pass.
const SETTLED: f64 = 1e-4;
/// Sites that move together can overshoot, so later passes take a part of each step.
const UNDAMPED_PASSES: usize = 16;
const MOST_PASSES: usize = 1000;

/// The standardised score, given that it is in an interval, with 1 over its standard deviation.
/// `None` if that has no chance.
#[inline(always)]
pub fn truncated(weights: &Weights, law: &Joint, ends: [f64; 2]) -> Option<(Truncated<1>, f64)> {
    let scale = (law.u[1] + weights.residual).sqrt().recip();
    let limits = [
        Floats([(ends[0] - law.u[0]) * scale]),
        Floats([(ends[1] - law.u[0]) * scale]),
    ];
    Some((Truncated::new(limits)?, scale))
}

/// What gives u the mean and variance that it has after an observation.
#[inline(always)]
fn observing(weights: &Weights, law: &Joint, observation: Observation) -> Option<Tilt> {
    let (mean, variance, scale) = match observation {
        Value { score, .. } => {
            let scale = (law.u[1] + weights.residual).sqrt().recip();
            ((score - law.u[0]) * scale, 0.0, scale)
        }
        Interval(ends) => {
            let (own, scale) = truncated(weights, law, ends)?;
            (own.mean.0[0], own.variance.0[0], scale)
        }
    };
    Some(Tilt {
        pull: mean * scale,
        stretch: (variance - 1.0) * scale * scale,
    })
}

/// The same for a person's outcome. A tilt is the first two derivatives of a log chance, so that of
/// their entry is subtracted.
#[inline(always)]
pub fn matching(weights: &Weights, law: &Joint, person: &Person) -> Option<Tilt> {
    let mut tilt = observing(weights, law, person.observation?)?;
    if let Some(ends) = person.entered() {
        let entry = observing(weights, law, Interval(ends))?;
        tilt.pull -= entry.pull;
        tilt.stretch = (tilt.stretch - entry.stretch).min(0.0);
    }
    Some(tilt)
}

#[inline(always)]
fn update_site(weights: &Weights, law: &Joint, person: &mut Person, step: f64) -> Option<()> {
    let cavity = law.tilted(law.removal(person.site));
    let Tilt { pull, stretch } = matching(weights, &cavity, person)?;
    let (scale, site) = ((1.0 + stretch * cavity.u[1]).recip(), &mut person.site);
    site.precision += step * (-stretch * scale - site.precision);
    site.shift += step * ((pull - stretch * cavity.u[0]) * scale - site.shift);
    Some(())
}

/// What a block's update does to the beliefs.
struct Changes {
    /// The new beliefs in its own genomes.
    own: Vec<Message>,
    to_parents: Vec<(u32, Message)>,
    largest: f64,
}

fn update(weights: &Weights, block: &mut Block, beliefs: &[Message], step: f64) -> Changes {
    let mut changes = Changes {
        own: Vec::with_capacity(block.genomes.len()),
        to_parents: Vec::with_capacity(2 * block.sibships.len()),
        largest: 0.0,
    };
    let (outside, mut children) = (parents_of(&block.sibships, beliefs), Vec::new());
    let (mut first_genome, mut first_person) = (0, 0);
    for (sibship, outside) in block.sibships.iter_mut().zip(outside) {
        let genomes = &mut block.genomes[first_genome..][..sibship.genomes as usize];
        let beliefs = &beliefs[block.first_variable + first_genome..];
        let (parents, people) = (Parents::new(weights, sibship, outside), first_person);
        fill_children(
            weights,
            (genomes, beliefs),
            &block.people[people..],
            &mut children,
        );
        let core = Core::new(&parents, &children);
        for (genome, child) in genomes.iter().zip(&children) {
            let law = core.joint(weights, child);
            for person in &mut block.people[first_person..][..genome.people as usize] {
                update_site(weights, &law, person, step);
            }
            first_person += genome.people as usize;
        }
        fill_children(
            weights,
            (genomes, beliefs),
            &block.people[people..],
            &mut children,
        );
        let core = Core::new(&parents, &children);
        for ((genome, child), old) in genomes.iter_mut().zip(&children).zip(beliefs) {
            let [mean, variance] = core.joint(weights, child).g;
            let precision = variance.recip();
            let belief = Message {
                precision,
                shift: mean * precision,
            };
            // A change of the parents' beliefs shows here in the next pass.
            let moved = belief.shift - old.shift - mean * (precision - old.precision);
            changes.largest = changes.largest.max((moved * variance).abs());
            genome.inherited = belief - child.descendants;
            changes.own.push(belief);
        }
        for parent in (0..3).filter(|&k| sibship.parents[k] != NO_VARIABLE) {
            let message = core.to_parent(weights, &parents, parent);
            let change = message - std::mem::replace(&mut sibship.to_parents[parent], message);
            changes.to_parents.push((sibship.parents[parent], change));
        }
        first_genome += genomes.len();
    }
    changes
}

/// Returns the largest move of a mean.
fn update_generation(
    weights: &Weights,
    blocks: &mut [Block],
    beliefs: &mut [Message],
    step: f64,
) -> f64 {
    let read = &*beliefs;
    let all: Vec<Changes> = blocks
        .par_iter_mut()
        .map(|own| update(weights, own, read, step))
        .collect();
    let mut largest = 0f64;
    for (block, changes) in blocks.iter().zip(all) {
        beliefs[block.first_variable..][..changes.own.len()].copy_from_slice(&changes.own);
        for (parent, change) in changes.to_parents {
            beliefs[parent as usize] = beliefs[parent as usize] + change;
        }
        largest = largest.max(changes.largest);
    }
    largest
}

pub fn settle(job: &Job, weights: &Weights, graph: &mut Graph) -> Result<()> {
    let count = graph.generations.len();
    for pass in 0..MOST_PASSES {
        let (step, mut largest) = (if pass < UNDAMPED_PASSES { 1.0 } else { 0.5 }, 0f64);
        // The generation at which a pass turns has just been updated.
        for turn in usize::from(pass > 0 && count > 1)..count {
            job.check()?;
            let blocks = &mut graph.generations[if pass % 2 == 0 {
                count - 1 - turn
            } else {
                turn
            }];
            largest = largest.max(update_generation(weights, blocks, &mut graph.beliefs, step));
        }
        if largest < SETTLED && pass % 2 == 1 {
            return Ok(());
        }
    }
    Err(Error::numerical(
        "The scores did not settle. The heritability may be too near 1 for this pedigree.",
    ))
}

//! A population of several generations, with a heritable liability.

use rand::seq::SliceRandom;
use rand::Rng;
use rand_distr::StandardNormal;

use crate::error::Result;
use crate::runtime::{Job, Stream};

#[derive(Debug, Clone, Copy)]
pub struct PopulationPlan {
    /// The people of each generation, at least 2.
    pub size: usize,
    pub generations: usize,
    pub heritability: f64,
    /// The chance that a child's father is not the mother's usual partner.
    pub other_fathers: f64,
}

/// Generation by generation; within one, the sexes alternate, the males first.
#[derive(Debug, Clone, Default)]
pub struct Population {
    pub parents: Vec<Option<[usize; 2]>>,
    /// Standard normal.
    pub liability: Vec<f64>,
}

/// Each generation pairs off at random, and each child of the next is born to a random couple. A
/// child's genetic value is the parents' mean, plus a normal term of half the variance.
pub fn simulate_population(
    job: &Job,
    stream: &mut Stream,
    plan: PopulationPlan,
) -> Result<Population> {
    let (mut population, mut genetic) = (Population::default(), Vec::<f64>::new());
    let (couples, mut partners) = (plan.size as u32 / 2, Vec::from_iter(0..plan.size / 2));
    for generation in 0..plan.generations {
        partners.shuffle(stream);
        for _ in 0..plan.size {
            job.check()?;
            let parents = generation.checked_sub(1).map(|elder| {
                let mother = stream.gen_range(0..couples) as usize;
                let is_other = stream.gen::<f64>() < plan.other_fathers;
                let father = if is_other {
                    stream.gen_range(0..couples) as usize
                } else {
                    partners[mother]
                };
                [2 * father, 2 * mother + 1].map(|place| elder * plan.size + place)
            });
            let [own, chance]: [f64; 2] = [(); 2].map(|()| stream.sample(StandardNormal));
            let value = parents.map_or(own, |[f, m]| {
                0.5 * (genetic[f] + genetic[m]) + own * 0.5f64.sqrt()
            });
            genetic.push(value);
            population.parents.push(parents);
            population
                .liability
                .push(plan.heritability.sqrt() * value + (1.0 - plan.heritability).sqrt() * chance);
        }
    }
    Ok(population)
}

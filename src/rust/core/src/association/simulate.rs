//! The simulation of section 3, and the power of both tests on it.

use rand::{Rng, RngCore};

use super::biallelic::{triangle_cell, Tables, CALLED, MAX_TABULATED};
use super::{Model, Totals};
use crate::genotypes::MISSING;
use crate::numeric::ranks::centred_ranks_of_levels;
use crate::numeric::wald::chi_squared_tail;
use crate::runtime::{fold_chunks, Job, Stream, Streams};
use crate::{Error, Result};

/// Haplotypes are numbered with a bit for the marker allele A and a bit for the trait allele D.
const MARKER_BIT: usize = 1;
const TRAIT_BIT: usize = 2;

#[derive(Debug, Clone)]
pub struct Scenario {
    pub marker_frequency: f64,
    pub trait_frequency: f64,
    /// δ = P(AD) − P(A)P(D), within each population.
    pub disequilibrium: f64,
    pub recombination: f64,
    /// P(Y ≤ k) for all levels but the last, given 0, 1 and 2 copies of D.
    pub penetrance: [Vec<f64>; 3],
    pub traits: usize,
    /// Sibship sizes, recycled over the families.
    pub offspring: Vec<usize>,
    /// The chance that a parent is untyped.
    pub untyped: f64,
    /// How far both frequencies differ between two populations of equal size.
    pub admixture: f64,
}

/// Genotypes are two-bit codes in which allele 1 is A.
#[derive(Debug, Clone, Default)]
pub struct SimulatedFamilies {
    pub parents: Vec<[u8; 2]>,
    pub children: Vec<u8>,
    /// Levels from 0, traits within children.
    pub levels: Vec<usize>,
}

fn level(cumulative: &[f64], uniform: f64) -> usize {
    cumulative.iter().filter(|&&bound| uniform >= bound).count()
}

impl Scenario {
    /// The cumulative frequencies of haplotypes 0 to 2, in each population.
    fn haplotypes(&self) -> Result<[[f64; 3]; 2]> {
        let frequencies = [-0.5, 0.5].map(|side| {
            let (a, d) = (
                self.marker_frequency + side * self.admixture,
                self.trait_frequency + side * self.admixture,
            );
            let both = a * d + self.disequilibrium;
            [1.0 - a - d + both, a - both, d - both, both]
        });
        if frequencies
            .iter()
            .flatten()
            .any(|&frequency| frequency < -1e-12)
        {
            return Err(Error::input(
                "These allele frequencies, `delta` and `admixture` make a haplotype's frequency \
                 negative. Bring `delta` or `admixture` nearer to 0.",
            ));
        }
        if self.offspring.iter().any(|&size| size > MAX_TABULATED) {
            return Err(Error::limit(format!(
                "`offspring` is limited to {MAX_TABULATED}."
            )));
        }
        Ok(frequencies.map(|f| [f[0], f[0] + f[1], f[0] + f[1] + f[2]]))
    }

    pub fn simulate(
        &self,
        stream: &mut Stream,
        families: usize,
        study: &mut SimulatedFamilies,
    ) -> Result<()> {
        let populations = self.haplotypes()?;
        let code = |pair: [usize; 2]| CALLED[2 - (pair[0] & MARKER_BIT) - (pair[1] & MARKER_BIT)];
        study.parents.clear();
        study.children.clear();
        study.levels.clear();
        for &size in self.offspring.iter().cycle().take(families) {
            let cumulative = &populations[(stream.next_u32() & 1) as usize];
            let parents = [(); 2].map(|()| [(); 2].map(|()| level(cumulative, stream.gen())));
            study.parents.push(parents.map(|pair| {
                if stream.gen::<f64>() < self.untyped {
                    MISSING
                } else {
                    code(pair)
                }
            }));
            for _ in 0..size {
                let child = parents.map(|pair| {
                    let strand = (stream.next_u32() & 1) as usize;
                    let crossed = usize::from(stream.gen::<f64>() < self.recombination);
                    pair[strand] & MARKER_BIT | pair[strand ^ crossed] & TRAIT_BIT
                });
                let penetrance = &self.penetrance[child[0] / TRAIT_BIT + child[1] / TRAIT_BIT];
                study.children.push(code(child));
                study
                    .levels
                    .extend((0..self.traits).map(|_| level(penetrance, stream.gen())));
            }
        }
        Ok(())
    }

    /// The p-values of τ with the sign kernel, and of FBAT-GEE on centred traits.
    fn test(&self, tables: &Tables, study: &SimulatedFamilies, scores: &mut Vec<f64>) -> [f64; 2] {
        let traits = self.traits;
        let mut counts = vec![vec![0; self.penetrance[0].len() + 1]; traits];
        for levels in study.levels.chunks_exact(traits) {
            counts
                .iter_mut()
                .zip(levels)
                .for_each(|(counts, &level)| counts[level] += 1);
        }
        let centred = |counts: &[usize]| {
            let total: usize = counts
                .iter()
                .enumerate()
                .map(|(level, count)| level * count)
                .sum();
            (0..counts.len())
                .map(|level| level as f64 - total as f64 / study.children.len() as f64)
                .collect()
        };
        let kernels: [&dyn Fn(&[usize]) -> Vec<f64>; 2] = [&centred_ranks_of_levels, &centred];
        kernels.map(|kernel| {
            let by_level: Vec<Vec<f64>> = counts.iter().map(|counts| kernel(counts)).collect();
            scores.clear();
            scores.extend(
                study
                    .levels
                    .iter()
                    .zip(by_level.iter().cycle())
                    .map(|(&level, scores)| scores[level]),
            );
            let mut totals = Totals::new(traits);
            let (mut triangle, mut scratch) =
                (vec![0.0; triangle_cell(traits, 0)], vec![0.0; traits]);
            let mut first = 0;
            for (&parents, &size) in study.parents.iter().zip(self.offspring.iter().cycle()) {
                let child = |index: usize| {
                    (
                        study.children[index],
                        &scores[index * traits..(index + 1) * traits],
                    )
                };
                let children = (first..first + size).map(child);
                tables.add_sibship(
                    parents,
                    children,
                    &mut scratch,
                    |k, term| totals.score[k] += term,
                    |cell, term| triangle[cell] += term,
                );
                first += size;
            }
            for (cell, value) in totals.variance.iter_mut().enumerate() {
                *value = triangle[triangle_cell(cell / traits, cell % traits)];
            }
            let (statistic, df) = totals.statistic(&mut scratch);
            chi_squared_tail(statistic, df)
        })
    }
}

/// For each significance level, how many simulated studies τ and FBAT-GEE reject.
pub fn simulate_power(
    job: &Job,
    streams: Streams,
    scenario: &Scenario,
    families: usize,
    replicates: usize,
    levels: &[f64],
) -> Result<Vec<[usize; 2]>> {
    job.expect(replicates);
    let tables = Tables::new(Model::Additive, false);
    let work = |range: std::ops::Range<usize>| {
        let (mut study, mut scores) = (SimulatedFamilies::default(), Vec::new());
        let replicate = |index| {
            scenario.simulate(&mut streams.stream(index), families, &mut study)?;
            job.advance(1)
                .map(|()| scenario.test(&tables, &study, &mut scores))
        };
        range.map(replicate).collect::<Result<Vec<_>>>()
    };
    fold_chunks(
        job,
        replicates,
        25,
        vec![[0; 2]; levels.len()],
        work,
        |rejections, p_values| {
            for (rejected, &level) in rejections.iter_mut().zip(levels) {
                (0..2).for_each(|test| {
                    rejected[test] += p_values.iter().filter(|p| p[test] <= level).count()
                });
            }
        },
    )
}

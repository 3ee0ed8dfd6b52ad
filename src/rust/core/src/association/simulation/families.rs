//! The simulation of section 3.

use rand::RngCore;

use crate::association::law::tables::{CALLED, MAX_TABULATED};
use crate::error::{Error, Result};
use crate::genotypes::MISSING;
use crate::runtime::Stream;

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

/// A chance as a bound on 32 random bits, so that one random word serves two draws.
fn bound(chance: f64) -> u64 {
    (chance * 2f64.powi(32)).round() as u64
}

#[inline(always)]
fn two_draws(stream: &mut Stream) -> [u64; 2] {
    let word = stream.next_u64();
    [word >> 32, word & u64::from(u32::MAX)]
}

#[inline(always)]
fn level(cumulative: &[u64], draw: u64) -> usize {
    cumulative
        .iter()
        .map(|&bound| usize::from(draw >= bound))
        .sum()
}

impl Scenario {
    /// The cumulative frequencies of haplotypes 0 to 2, in each population.
    fn haplotypes(&self) -> Result<[[u64; 3]; 2]> {
        let frequencies = [-0.5, 0.5].map(|side| {
            let a = self.marker_frequency + side * self.admixture;
            let d = self.trait_frequency + side * self.admixture;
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
        Ok(frequencies.map(|f| [f[0], f[0] + f[1], f[0] + f[1] + f[2]].map(bound)))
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
        let penetrance: Vec<Vec<u64>> = self
            .penetrance
            .iter()
            .map(|chances| chances.iter().copied().map(bound).collect())
            .collect();
        let (untyped, recombination) = (bound(self.untyped), bound(self.recombination));
        for &size in self.offspring.iter().cycle().take(families) {
            let cumulative = &populations[if self.admixture > 0.0 {
                two_draws(stream)[0] as usize & 1
            } else {
                0
            }];
            let parents = [(); 2].map(|()| two_draws(stream).map(|draw| level(cumulative, draw)));
            let typing = if untyped > 0 {
                two_draws(stream)
            } else {
                [0; 2]
            };
            study.parents.push([0, 1].map(|side| {
                if typing[side] < untyped {
                    MISSING
                } else {
                    code(parents[side])
                }
            }));
            for _ in 0..size {
                // The lowest bit picks the strand, and the others whether it crosses over.
                let meioses = two_draws(stream);
                let child = [0, 1].map(|side| {
                    let strand = meioses[side] as usize & 1;
                    let crossed = usize::from(meioses[side] | 1 < recombination);
                    parents[side][strand] & MARKER_BIT | parents[side][strand ^ crossed] & TRAIT_BIT
                });
                let cumulative = &penetrance[child[0] / TRAIT_BIT + child[1] / TRAIT_BIT];
                study.children.push(code(child));
                let mut draws = [0; 2];
                for index in 0..self.traits {
                    if index % 2 == 0 {
                        draws = two_draws(stream);
                    }
                    study.levels.push(level(cumulative, draws[index % 2]));
                }
            }
        }
        Ok(())
    }
}

//! The power of τ with the sign kernel and of FBAT-GEE on centred traits, by simulation.
//!
//! With sₖ(a) the score of level a of trait k, and over the children who are independent,
//! Uₖ = Σₐ sₖ(a) `residuals`[k, a] / 4 and Vₖₗ = Σₐ Σ_b sₖ(a) sₗ(b) `variances`[(k, l), a, b] / 16.
//! The last index runs fastest, and (k, l) runs over the lower triangle.

use std::ops::Range;

use super::families::{Scenario, SimulatedFamilies};
use crate::association::law::tables::{triangle_cell, Tables};
use crate::association::scores::Totals;
use crate::error::Result;
use crate::genotypes::{Model, MISSING};
use crate::numeric::chi_squared::chi_squared_tail;
use crate::numeric::ranks::centred_ranks_of_levels;
use crate::runtime::{fold_chunks, Job, Streams};

/// One study, summed by the traits' levels. Both tests' scores depend on the levels alone, so this
/// serves both.
struct LevelSums<'a> {
    study: &'a SimulatedFamilies,
    traits: usize,
    levels: usize,
    /// For each trait and level, the children and their 4(C − E₀C).
    counts: Vec<usize>,
    residuals: Vec<i64>,
    /// For each two traits and two levels, 16 Var₀C.
    variances: Vec<i64>,
    /// The sibships whose children are not independent, with their parents.
    dependent: Vec<([u8; 2], Range<usize>)>,
}

impl<'a> LevelSums<'a> {
    fn new(scenario: &Scenario, tables: &Tables, study: &'a SimulatedFamilies) -> Self {
        let traits = scenario.traits;
        let levels = scenario.penetrance[0].len() + 1;
        let law = &tables.autosomal;
        let (mut counts, mut residuals) = (vec![0; traits * levels], vec![0; traits * levels]);
        let mut variances = vec![0; triangle_cell(traits, 0) * levels * levels];
        let mut dependent = Vec::new();
        let mut first = 0;
        for (&parents, &size) in study.parents.iter().zip(scenario.offspring.iter().cycle()) {
            // An untyped parent's entries of the tables are 0.
            let mating = usize::from(4 * parents[0] + parents[1]) & 15;
            let variance = i64::from(law.variance[mating]);
            for child in first..first + size {
                let residual = i64::from(law.value[usize::from(study.children[child]) & 15])
                    - i64::from(law.mean[mating]);
                let (own, mut cell) = (&study.levels[child * traits..][..traits], 0);
                for (k, &level) in own.iter().enumerate() {
                    counts[k * levels + level] += 1;
                    residuals[k * levels + level] += residual * variance.min(1);
                    for &other in &own[..=k] {
                        variances[(cell * levels + level) * levels + other] += variance;
                        cell += 1;
                    }
                }
            }
            if size > 1 && parents.contains(&MISSING) {
                dependent.push((parents, first..first + size));
            }
            first += size;
        }
        Self {
            study,
            traits,
            levels,
            counts,
            residuals,
            variances,
            dependent,
        }
    }

    /// `kernel` turns the counts of a trait's levels into their scores.
    fn p_value(&self, tables: &Tables, kernel: impl Fn(&[usize]) -> Vec<f64>) -> f64 {
        let (traits, levels) = (self.traits, self.levels);
        let scores: Vec<Vec<f64>> = self.counts.chunks_exact(levels).map(kernel).collect();
        let (mut totals, mut triangle, mut scratch) =
            (Totals::new(traits), Vec::new(), vec![0.0; traits]);
        let mut variances = self.variances.chunks_exact(levels * levels);
        for (k, residuals) in self.residuals.chunks_exact(levels).enumerate() {
            totals.score[k] = scores[k]
                .iter()
                .zip(residuals)
                .map(|(s, &sum)| s * sum as f64 / 4.0)
                .sum();
            for (other, sums) in scores[..=k].iter().zip(&mut variances) {
                let term = |(cell, &sum): (usize, &i64)| {
                    scores[k][cell / levels] * other[cell % levels] * sum as f64 / 16.0
                };
                triangle.push(sums.iter().enumerate().map(term).sum::<f64>());
            }
        }
        let mut own = Vec::new();
        for (parents, children) in &self.dependent {
            let levels = &self.study.levels[children.start * traits..children.end * traits];
            own.clear();
            own.extend(
                levels
                    .iter()
                    .zip(scores.iter().cycle())
                    .map(|(&level, scores)| scores[level]),
            );
            let children = self.study.children[children.clone()]
                .iter()
                .copied()
                .zip(own.chunks_exact(traits));
            tables.add_sibship(
                *parents,
                children,
                &mut scratch,
                |k, term| totals.score[k] += term,
                |cell, term| triangle[cell] += term,
            );
        }
        for (cell, value) in totals.variance.iter_mut().enumerate() {
            *value = triangle[triangle_cell(cell / traits, cell % traits)];
        }
        let (statistic, df) = totals.statistic(&mut scratch);
        chi_squared_tail(statistic, df)
    }
}

fn centred_levels(counts: &[usize]) -> Vec<f64> {
    let total: usize = counts
        .iter()
        .enumerate()
        .map(|(level, count)| level * count)
        .sum();
    (0..counts.len())
        .map(|level| level as f64 - total as f64 / counts.iter().sum::<usize>() as f64)
        .collect()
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
    let work = |range: Range<usize>| {
        let mut study = SimulatedFamilies::default();
        let replicate = |index| {
            scenario.simulate(&mut streams.stream(index), families, &mut study)?;
            let sums = LevelSums::new(scenario, &tables, &study);
            job.advance(1).map(|()| {
                [
                    sums.p_value(&tables, centred_ranks_of_levels),
                    sums.p_value(&tables, centred_levels),
                ]
            })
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

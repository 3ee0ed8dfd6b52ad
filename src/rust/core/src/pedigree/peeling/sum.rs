//! Σ P(g) Π wᵢ(gᵢ) over a family's genotypes g, and each member's chance of being a carrier.
//!
//! Founders are in Hardy-Weinberg equilibrium. A member's weights w are those of a non-carrier and
//! of a carrier of one or two copies. The layout of the tables is described in `plan.rs`.

use super::genomes::Genomes;
use super::plan::{laws_of_inheritance, Plan, Projections};
use crate::error::{Error, Result};
use crate::pedigree::links::Pedigree;
use crate::runtime::Job;

/// A table is scaled after this many factors, lest a large sibship's product underflow.
const FACTORS_UNSCALED: usize = 8;

pub struct Peeling {
    plans: Vec<Plan>,
    projections: Vec<Vec<u32>>,
    laws: Vec<f64>,
}

/// Serves one [`Peeling`].
#[derive(Default)]
pub struct Workspace {
    /// By genome.
    weights: Vec<[f64; 2]>,
    tables: Vec<f64>,
    /// The laws of inheritance, then the messages.
    factors: Vec<f64>,
}

/// A product of many scales, which takes a logarithm only when it must.
struct Scale {
    product: f64,
    log: f64,
}

impl Scale {
    /// Scales `values` to a sum of 1. False if they are all 0.
    fn take_from(&mut self, values: &mut [f64]) -> bool {
        let total: f64 = values.iter().sum();
        let inverse = total.recip();
        values.iter_mut().for_each(|value| *value *= inverse);
        let product = self.product * total;
        if (1e-200..1e200).contains(&product) {
            self.product = product;
        } else {
            self.log += total.ln();
        }
        inverse.is_finite()
    }
}

impl Peeling {
    /// Plans the families that are `wanted`, for an allele of this `frequency`.
    pub fn new(job: &Job, pedigree: &Pedigree, wanted: &[bool], frequency: f64) -> Result<Self> {
        let (mut projections, mut plans, mut tangled) = (Projections::default(), vec![], vec![]);
        for (family, &is_wanted) in wanted.iter().enumerate() {
            job.check()?;
            let plan = match is_wanted {
                true => Plan::new(Genomes::new(pedigree, family), &mut projections),
                false => Some(Plan::default()),
            };
            tangled.extend(plan.is_none().then_some(family));
            plans.extend(plan);
        }
        if !tangled.is_empty() {
            return Err(Error::limit(
                "A family has so many loops that summing over its genotypes would take too long. \
                 Leave it out with `subset`, or cut its loops by making the parents of remote \
                 ancestors NA.",
            )
            .blaming(tangled));
        }
        Ok(Self {
            plans,
            projections: projections.maps,
            laws: laws_of_inheritance(frequency),
        })
    }

    /// The logarithm of the sum, for the `weights` of each member in turn; −∞ if it is 0.
    pub fn log_sum(&self, family: usize, weights: &[[f64; 2]], work: &mut Workspace) -> f64 {
        let plan = &self.plans[family];
        let Some(last) = plan.steps.last() else {
            return 0.0;
        };
        if work.factors.is_empty() {
            work.factors.clone_from(&self.laws);
        }
        work.factors.resize(last.message.end, 0.0);
        work.tables.resize(last.table.end, 0.0);
        work.weights.clear();
        work.weights.resize(weights.len(), [1.0; 2]);
        for (&genome, own) in plan.genome_of_member.iter().zip(weights) {
            let shared = &mut work.weights[genome];
            *shared = [shared[0] * own[0], shared[1] * own[1]];
        }
        let mut scale = Scale {
            product: 1.0,
            log: 0.0,
        };
        for step in &plan.steps {
            let table = &mut work.tables[step.table.clone()];
            let [without, with] = work.weights[step.genome];
            for run in table.chunks_exact_mut(3) {
                run.copy_from_slice(&[without, with, with]);
            }
            for (count, factor) in (1..).zip(&plan.factors[step.factors.clone()]) {
                let values = &work.factors[factor.cells.clone()];
                for (cell, &own) in table.iter_mut().zip(&self.projections[factor.projection]) {
                    *cell *= values[own as usize];
                }
                if count % FACTORS_UNSCALED == 0 && !scale.take_from(table) {
                    return f64::NEG_INFINITY;
                }
            }
            let message = &mut work.factors[step.message.clone()];
            for (cell, run) in message.iter_mut().zip(table.chunks_exact(3)) {
                *cell = run[0] + run[1] + run[2];
            }
            if !scale.take_from(message) {
                return f64::NEG_INFINITY;
            }
        }
        scale.log + scale.product.ln()
    }

    /// Each member's chances of being a non-carrier and a carrier, straight after a finite
    /// [`Self::log_sum`] of that family.
    ///
    /// A run of three cells is in proportion to the law of the step's genome given its neighbours.
    /// Going backwards, each message gives way to the joint law of those neighbours.
    pub fn chances<'a>(
        &'a self,
        family: usize,
        work: &'a mut Workspace,
    ) -> impl Iterator<Item = [f64; 2]> + 'a {
        let plan = &self.plans[family];
        for step in plan.steps.iter().rev() {
            let (table, mut sums) = (&mut work.tables[step.table.clone()], [0.0; 2]);
            for (run, chance) in table
                .chunks_exact_mut(3)
                .zip(&work.factors[step.message.clone()])
            {
                let ratio = chance / (run[0] + run[1] + run[2]).max(f64::MIN_POSITIVE);
                run.iter_mut().for_each(|cell| *cell *= ratio);
                sums = [sums[0] + run[0], sums[1] + run[1] + run[2]];
            }
            work.weights[step.genome] = sums.map(|own| own / (sums[0] + sums[1]));
            for factor in plan.factors[step.factors.clone()]
                .iter()
                .filter(|own| own.is_message())
            {
                let joint = &mut work.factors[factor.cells.clone()];
                joint.fill(0.0);
                for (cell, &own) in table.iter().zip(&self.projections[factor.projection]) {
                    joint[own as usize] += cell;
                }
            }
        }
        plan.genome_of_member
            .iter()
            .map(|&genome| work.weights[genome])
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::pedigree::examples::{family, inbred, COUSIN_MARRIAGE};
    use crate::pedigree::peeling::mendel::mendel_errors;
    use crate::runtime::{run, Streams};

    fn peel(pedigree: &Pedigree, frequency: f64, weights: &[[f64; 2]]) -> (f64, Vec<f64>) {
        let peeling = run(
            1,
            |_| true,
            |job| Peeling::new(job, pedigree, &[true], frequency),
        );
        let (peeling, mut work) = (peeling.unwrap(), Workspace::default());
        let log = peeling.log_sum(0, weights, &mut work);
        (
            log,
            peeling.chances(0, &mut work).map(|own| own[1]).collect(),
        )
    }

    /// Over the two alleles of everyone. Parents come before their children.
    fn enumerate(pedigree: &Pedigree, frequency: f64, weights: &[[f64; 2]]) -> (f64, Vec<f64>) {
        let (mut total, mut carriers) = (0.0, vec![0.0; weights.len()]);
        for alleles in 0..1usize << (2 * weights.len()) {
            let pair = |person: usize| alleles >> (2 * person) & 3;
            let mut term = 1.0;
            for (person, own) in weights.iter().enumerate() {
                term *= own[usize::from(pair(person) > 0)];
                let set = pedigree.twin_set(person);
                if let Some(twin) =
                    (0..person).find(|&k| set.is_some() && pedigree.twin_set(k) == set)
                {
                    term *= f64::from(pair(twin) == pair(person));
                    continue;
                }
                for (side, parent) in pedigree.couple(person).into_iter().enumerate() {
                    let passes =
                        parent.map_or(frequency, |k| f64::from(pair(k).count_ones()) / 2.0);
                    term *= [1.0 - passes, passes][pair(person) >> side & 1];
                }
            }
            total += term;
            (0..weights.len()).for_each(|k| carriers[k] += term * f64::from(pair(k) > 0));
        }
        (total.ln(), carriers.iter().map(|own| own / total).collect())
    }

    #[test]
    fn peeling_equals_enumeration_with_loops_twins_and_single_parents() {
        let mut stream = Streams::new(1).stream(0);
        let founder = (0, 0);
        let double_cousins = [
            founder,
            founder,
            founder,
            (1, 2),
            (1, 2),
            (0, 3),
            (0, 3),
            (4, 6),
            (7, 5),
        ];
        let incest = [
            founder,
            founder,
            (1, 2),
            (1, 2),
            (3, 4),
            (1, 5),
            (3, 6),
            (0, 7),
            founder,
        ];
        let pedigrees = [
            family(&COUSIN_MARRIAGE, &[]),
            family(&COUSIN_MARRIAGE, &[3, 4]),
            family(&double_cousins, &[]),
            family(&double_cousins, &[6, 7]),
            family(&incest, &[]),
        ];
        let mut impossible = 0;
        for pedigree in &pedigrees {
            for frequency in [1e-4, 1e-4, 0.02, 0.02, 0.3, 0.3, 0.9, 0.9] {
                let typing =
                    |_| [Some(false), Some(false), Some(true), None, None][stream.gen_range(0..5)];
                let typed: Vec<_> = (0..9).map(typing).collect();
                let mut weigh = |own: Option<bool>| {
                    [false, true].map(|state| f64::from(own != Some(!state)) * stream.gen::<f64>())
                };
                let weights = Vec::from_iter(typed.iter().map(|&own| weigh(own)));
                let (log, carriers) = peel(pedigree, frequency, &weights);
                let (expected, chances) = enumerate(pedigree, frequency, &weights);
                assert_eq!(
                    mendel_errors(pedigree, &typed).is_empty(),
                    expected.is_finite()
                );
                if expected.is_infinite() {
                    assert_eq!(log, expected);
                    impossible += 1;
                    continue;
                }
                assert!((log - expected).abs() < 1e-11);
                for (found, chance) in carriers.iter().zip(chances) {
                    assert!((found - chance).abs() <= 1e-11 * chance);
                }
            }
        }
        assert!((3..30).contains(&impossible), "{impossible}");
    }

    #[test]
    fn without_data_a_tangled_pedigree_sums_to_one() {
        let (log, carriers) = peel(&inbred(), 0.1, &[[1.0; 2]; 60]);
        assert!(log.abs() < 1e-12 && (carriers[0] - 0.19).abs() < 1e-12);
        assert!(carriers.iter().all(|&own| own > 0.1 && own < 0.19 + 1e-12));
    }

    #[test]
    fn a_huge_sibship_does_not_underflow() {
        let parents = Vec::from_iter((0..3002).map(|k| if k < 2 { (0, 0) } else { (1, 2) }));
        let mut weights = Vec::from_iter((0..3002).map(|k| [[1e-3, 0.0], [0.0, 1e-3]][k % 2]));
        weights[..2].copy_from_slice(&[[1.0, 0.0], [1.0, 1.0]]);
        let (log, carriers) = peel(&family(&parents, &[]), 0.1, &weights);
        let expected = (0.81f64 * 0.18).ln() + 3000.0 * 5e-4f64.ln();
        assert!((log / expected - 1.0).abs() < 1e-12 && carriers[1] == 1.0);
    }
}

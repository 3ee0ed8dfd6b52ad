//! The kernel's sums for effect sizes.
//!
//! An effect needs Var₀C of each child whose trait counts, whatever their score. So independent
//! children are summed a second time, by *group*: those for whom the same traits count. A *tally*
//! then adds up the groups for one trait. A relative risk has a tally for each score, since twins
//! who are both affected have a law of their own.
//!
//! Under the additive model, 16 Var₀C is 4 for each heterozygous parent. Under the others it is 4
//! for a code that is 1 with chance ½, and 3 for one whose chance is *uneven*: ¾ or ¼.

use super::plan::Plan;
use super::sibship_laws::SibshipLaws;
use crate::association::effects::SufficientStatistic;
use crate::genotypes::Model;
use crate::numeric::cholesky::zeroed;
use crate::numeric::lanes::{Bytes, Lanes, LANES};

#[derive(Debug, Default)]
pub(super) struct EffectSums {
    /// For each group and then each tally, 16 Var₀C and the children with an uneven chance.
    groups: Vec<[Lanes<i16>; 2]>,
    tallies: Vec<[Lanes<f64>; 2]>,
    /// For each trait, I in the sibships that have an untyped parent.
    pub information: Vec<Lanes<f64>>,
    /// For each trait, those sibships' laws.
    pub laws: Vec<SibshipLaws>,
    /// For each lane and trait, what the general code found.
    pub general: Vec<Vec<SufficientStatistic>>,
}

impl EffectSums {
    pub fn reset(&mut self, plan: &Plan) {
        let traits = plan.design.traits;
        zeroed(
            &mut self.groups,
            plan.group_weights.len() / plan.tallies.len().max(1),
        );
        zeroed(&mut self.tallies, plan.tallies.len());
        zeroed(&mut self.information, traits);
        self.laws.resize_with(traits, SibshipLaws::default);
        zeroed(&mut self.general, LANES);
    }

    #[inline(always)]
    pub fn add_to_group(&mut self, group: u32, variance: &Bytes, uneven: Option<&Bytes>) {
        let [variances, counts] = &mut self.groups[group as usize];
        variances.update(|lane, sum| sum + i16::from(variance[lane]));
        if let Some(uneven) = uneven {
            counts.update(|lane, sum| sum + i16::from(uneven[lane]));
        }
    }

    #[inline(always)]
    pub fn finish(&mut self, plan: &Plan) {
        self.laws
            .iter_mut()
            .for_each(|laws| laws.finish(&plan.tables));
        let weights = plan.group_weights.chunks_exact(self.tallies.len().max(1));
        for (group, weights) in self.groups.iter().zip(weights) {
            for (tally, weight) in self
                .tallies
                .iter_mut()
                .zip(weights)
                .filter(|own| *own.1 > 0.0)
            {
                for (sums, own) in tally.iter_mut().zip(group) {
                    sums.update(|lane, sum| sum + weight * f64::from(own[lane]));
                }
            }
        }
    }

    /// Overwrites `sufficient`, which has an entry for each trait, with one lane's.
    pub fn read(&self, lane: usize, plan: &Plan, sufficient: &mut [SufficientStatistic]) {
        for (k, own) in sufficient.iter_mut().enumerate() {
            match (self.general[lane].get(k), &mut *own) {
                (Some(found), _) => own.clone_from(found),
                (None, SufficientStatistic::Information(information)) => *information = 0.0,
                (None, SufficientStatistic::Likelihood(likelihood)) => likelihood.clear(),
            }
            match own {
                SufficientStatistic::Information(information) => {
                    *information += self.information[k][lane]
                }
                SufficientStatistic::Likelihood(likelihood) => self.laws[k].read(lane, likelihood),
            }
        }
        let uneven_chance = if plan.tables.model == Model::Dominant {
            0.75
        } else {
            0.25
        };
        for (tally, [variance, uneven]) in plan.tallies.iter().zip(&self.tallies) {
            match &mut sufficient[tally.of_trait] {
                SufficientStatistic::Information(information) => {
                    *information += variance[lane] / 16.0
                }
                SufficientStatistic::Likelihood(likelihood) => {
                    let even = (variance[lane] - 3.0 * uneven[lane]) / 4.0;
                    likelihood.add_trials(even, 0.5, tally.step);
                    likelihood.add_trials(uneven[lane], uneven_chance, tally.step);
                }
            }
        }
    }
}

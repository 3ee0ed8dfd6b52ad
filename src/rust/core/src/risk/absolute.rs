//! The absolute risk between two ages, where a ratio multiplies the population's hazard and people
//! may die first.

use std::collections::BTreeMap;

use crate::liability::hazard::Covariates;
use crate::liability::known_hazard::KnownHazard;
use crate::liability::mortality::{Mortality, TimeAtRisk};

/// For each group of people and each end of their time at risk: its share of everyone, and the
/// disease's cumulative hazard by then.
#[derive(Debug, Clone)]
pub(super) struct AbsoluteRisk(Vec<[f64; 2]>);

impl AbsoluteRisk {
    /// Each of the `people` is the place of their disease's hazard, and their stratum of death.
    pub fn new(
        hazards: &[KnownHazard],
        mortality: &Mortality,
        people: impl Iterator<Item = [usize; 2]>,
        ages: [f64; 2],
    ) -> Self {
        let mut counts = BTreeMap::new();
        people.for_each(|own| *counts.entry(own).or_insert(0.0) += 1.0);
        let total: f64 = counts.values().sum();
        let of_group = |([disease, group], count): ([usize; 2], f64)| {
            let time = TimeAtRisk::new(Some((mortality, Covariates { x: &[], group })), ages);
            let hazard = &hazards[disease];
            let ends = time.ends.into_iter();
            ends.map(move |end| {
                [
                    end.weight * count / total,
                    hazard.between([ages[0], end.age]),
                ]
            })
        };
        Self(counts.into_iter().flat_map(of_group).collect())
    }

    pub fn at(&self, ratio: f64) -> f64 {
        let part = |&[share, hazard]: &[f64; 2]| -share * (-ratio * hazard).exp_m1();
        self.0.iter().map(part).sum()
    }
}

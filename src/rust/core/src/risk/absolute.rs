//! The absolute risk between two ages, where a ratio multiplies the population's hazard and people
//! may die first.

use super::rates::Rates;
use crate::liability::hazard::Covariates;
use crate::liability::mortality::TimeAtRisk;

#[derive(Debug, Clone)]
pub(super) struct AbsoluteRisk {
    /// The cumulative hazard that gives the people's mean risk, were nobody to die.
    level: f64,
    /// For each group of people and each end of their time at risk: its share of everyone, and the
    /// disease's cumulative hazard by then.
    with_death: Option<Vec<[f64; 2]>>,
}

impl AbsoluteRisk {
    /// For a `group` of rows, or for everyone; `None` where they have no hazard.
    pub fn new(rates: &Rates, group: Option<&[usize]>) -> Option<Self> {
        let (study, hazards) = (rates.study, rates.hazards(group)?);
        let ages = study.ages;
        // People are counted by the place of their disease's hazard, and their stratum of death.
        let last = study.deaths.and_then(|own| own.1.iter().max());
        let strata = last.map_or(1, |&last| last as usize);
        let mut counts = vec![0.0; hazards.len() * strata];
        let count = |row: usize| {
            let disease = match hazards.len() {
                1 => 0,
                _ => study.outcomes.pattern_of(row),
            };
            let death = study.deaths.map_or(0, |own| own.1[row] as usize - 1);
            counts[disease * strata + death] += 1.0;
        };
        match group {
            Some(rows) => rows.iter().copied().for_each(count),
            None => study.used_rows().for_each(count),
        }
        let total: f64 = counts.iter().sum();
        let present = counts.iter().enumerate().filter(|own| *own.1 > 0.0);
        let shares = present.map(|(k, count)| ([k / strata, k % strata], count / total));
        let spared = |([disease, _], share): ([usize; 2], f64)| {
            share * (-hazards[disease].between(ages)).exp_m1()
        };
        let with_death = study.deaths.map(|(mortality, _)| {
            let of_group = |([disease, group], share): ([usize; 2], f64)| {
                let time = TimeAtRisk::new(Some((mortality, Covariates { x: &[], group })), ages);
                let hazard = &hazards[disease];
                let ends = time.ends.into_iter();
                ends.map(move |end| [end.weight * share, hazard.between([ages[0], end.age])])
            };
            shares.clone().flat_map(of_group).collect()
        });
        Some(Self {
            level: -shares.map(spared).sum::<f64>().ln_1p(),
            with_death,
        })
    }

    /// The risk, and the same were nobody to die first.
    pub fn at(&self, ratio: f64) -> [f64; 2] {
        let part = |&[share, hazard]: &[f64; 2]| -share * (-ratio * hazard).exp_m1();
        let net = part(&[1.0, self.level]);
        let ends = self.with_death.as_ref();
        [ends.map_or(net, |ends| ends.iter().map(part).sum()), net]
    }
}

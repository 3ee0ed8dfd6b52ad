//! The ratio for each kind of pair, with the dyadic sandwich.
//!
//! Let w be observed − ratio × expected over some pairs, and gᵢ = −ratio × person i's influence on
//! expected through the fitted rates. The variance of Σ w is Σ over units of (the w that touches it
//! plus its members' g)², less the square of the w between every two units. Where no family has
//! over 5% of the pairs, the units are the families, and this is the usual sandwich.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::absolute::AbsoluteRisk;
use super::cohorts::CohortTrend;
use super::interval::{PairSums, Uncertainty};
use super::rates::{Model, Regression};
use super::tally::{Counter, Tally};
use super::totals::{Person, Totals, Unit};
use crate::error::Result;
use crate::estimation::clusters::effective_number;
use crate::estimation::rates::Outcomes;
use crate::liability::known_hazard::KnownHazard;
use crate::liability::mortality::Mortality;
use crate::liability::probability::tetrachoric_correlation;
use crate::pedigree::{Kind, Pedigree, Units};
use crate::runtime::{map_chunks, Job};

const LARGEST_FAMILY_SHARE: f64 = 0.05;

#[derive(Debug, Clone)]
pub struct Study<'a> {
    pub pedigree: &'a Pedigree,
    /// Each person's row, from 1; less for those without one.
    pub rows: &'a [i32],
    pub outcomes: Outcomes<'a>,
    /// For each row, 1 or 0 for the relative's trait; anything else for one who cannot be a
    /// relative.
    pub relative: &'a [i32],
    /// Whether that trait is the outcome itself.
    pub is_same_trait: bool,
    /// For each row, 1 for a proband. If given, only a proband counts as someone's relative.
    pub probands: Option<&'a [i32]>,
    pub model: Model<'a>,
    /// The ages between which an absolute risk is given, where there is follow-up.
    pub ages: [f64; 2],
    /// The rate of death, with each row's stratum from 1.
    pub deaths: Option<(&'a Mortality, &'a [i32])>,
    /// For each row, its birth cohort from 1, and less if unknown; empty without any.
    pub cohorts: &'a [i32],
}

#[derive(Debug, Clone, Copy)]
pub struct Risk {
    pub pairs: f64,
    pub observed: f64,
    pub expected: f64,
    /// Of the log ratio.
    pub standard_error: f64,
    pub uncertainty: Uncertainty,
    /// The effective number of families or units, by their shares of expected.
    pub clusters: f64,
    /// Among the relatives of patients; and the same, were nobody to die first.
    pub risk: f64,
    pub net_risk: f64,
    pub liability_correlation: f64,
}

#[derive(Debug, Clone)]
pub struct RiskTable {
    pub rows: Vec<Risk>,
    /// Those used.
    pub people: usize,
    pub families: usize,
    /// Observed and expected, among everyone.
    pub cases: [f64; 2],
    pub population_risk: f64,
    pub trend: CohortTrend,
}

struct Prepared<'a> {
    study: &'a Study<'a>,
    regression: Option<Regression<'a>>,
    people: Vec<Person>,
    walk: Units<'a>,
    units: Vec<Unit>,
    /// The population's risk of the outcome, or its cumulative hazard.
    level: f64,
    with_death: Option<AbsoluteRisk>,
    /// Its risk of the relative's trait; NaN among probands.
    patients_share: f64,
    is_mutual: bool,
}

impl Study<'_> {
    #[inline(always)]
    fn listed_row(&self, person: usize) -> Option<usize> {
        usize::try_from(self.rows[person]).ok()?.checked_sub(1)
    }

    /// The person's row, if it is used.
    #[inline(always)]
    fn row(&self, person: usize) -> Option<usize> {
        self.listed_row(person)
            .filter(|&row| matches!(self.outcomes.status[row], 0 | 1))
    }

    fn has_follow_up(&self) -> bool {
        !self.outcomes.follow_up[1].is_empty()
    }

    #[inline(always)]
    fn person(&self, index: usize, regression: Option<&Regression>) -> Person {
        let Some(row) = self.listed_row(index) else {
            return Person::default();
        };
        let ([entry, exit], is_used) = (self.outcomes.follow_up, self.row(index).is_some());
        let is_source = matches!(self.relative[row], 0 | 1)
            && self.probands.is_none_or(|probands| probands[row] == 1);
        Person {
            expected: match (&self.model, regression) {
                _ if !is_used => 0.0,
                (Model::Risks(risks), _) => risks[row.min(risks.len() - 1)],
                (Model::Hazards(known), _) => {
                    known[self.outcomes.pattern_of(row)].between([entry[row], exit[row]])
                }
                (_, regression) => regression.map_or(0.0, |fitted| fitted.expected(row)),
            },
            is_used,
            is_case: self.outcomes.status[row] == 1,
            is_source,
            is_patient: is_source && self.relative[row] == 1,
        }
    }
}

impl Prepared<'_> {
    /// Each person who has patients among their relatives, and how many.
    fn exposed_people<'b>(&'b self, tally: &'b Tally) -> impl Iterator<Item = (usize, f64)> + 'b {
        let patients = |&unit: &u32| f64::from(tally.units[unit as usize].patients);
        let by_unit = self.walk.unit.iter().map(patients).enumerate();
        let extra = |&(person, extra): &(u32, i32)| (person as usize, f64::from(extra));
        let exceptions = tally.exceptions.iter().map(extra);
        by_unit.filter(|own| own.1 > 0.0).chain(exceptions)
    }

    /// The risks that stand for a person's and a relative's. A ratio weighs each pair by what it
    /// adds to expected, and is nearly linear in the risks' logarithms; so they are averaged thus.
    fn typical_risks(&self, tally: &Tally) -> [f64; 2] {
        let (mut total, mut logs) = (0.0, 0.0);
        for (person, patients) in self.exposed_people(tally) {
            let risk = self.people[person].expected;
            if risk > 0.0 {
                (total, logs) = (total + patients * risk, logs + patients * risk * risk.ln());
            }
        }
        let own = (logs / total).exp();
        match self.study.is_same_trait {
            true => [own; 2],
            false => [own, self.patients_share],
        }
    }

    /// `tally` is used up: a unit's or a family's g goes into its expected, since both are
    /// multiplied by −ratio.
    fn variance(&self, tally: &mut Tally, ratio: f64, by_family: bool) -> f64 {
        if let Some(regression) = &self.regression {
            let by_row = |(person, weight)| Some((self.study.row(person)?, weight));
            let exposed = Vec::from_iter(self.exposed_people(tally).filter_map(by_row));
            let used = self.people.iter().enumerate().filter(|own| own.1.is_used);
            let used = used.map(|(person, _)| {
                let cluster = match by_family {
                    true => self.study.pedigree.family(person),
                    false => self.walk.unit[person] as usize,
                };
                (self.study.rows[person] as usize - 1, cluster)
            });
            let (families, units) = (tally.families.as_mut_slice(), tally.units.as_mut_slice());
            let add = |cluster: usize, moved: f64| match by_family {
                true => families[cluster].0.expected += moved,
                false => units[cluster].expected += moved,
            };
            regression.influences(exposed.into_iter(), used, add);
        }
        let square = |[observed, expected]: [f64; 2]| (observed - ratio * expected).powi(2);
        let own: f64 = tally.clusters(by_family).map(square).sum();
        if by_family {
            return own;
        }
        own - (tally.squares[0] - 2.0 * ratio * tally.squares[1] + ratio * ratio * tally.squares[2])
    }

    fn risk(&self, job: &Job, kind: Kind, tally: &mut Tally) -> Result<Risk> {
        let study = self.study;
        tally.reset(self.units.len(), study.pedigree.families());
        let mut counter = Counter {
            people: &self.people,
            unit: &self.walk.unit,
            units: &self.units,
            is_mutual: self.is_mutual,
            tally,
        };
        self.walk.walk(job, kind, &mut counter)?;
        let (mut observed, mut expected, mut ordered, mut largest) = (0.0, 0.0, 0, 0);
        for (sum, pairs) in &tally.families {
            (observed, expected) = (observed + sum.observed, expected + sum.expected);
            (ordered, largest) = (ordered + pairs, largest.max(*pairs));
        }
        let exposed = tally.exposed as f64;
        // Rounding must not leave an expectation where nobody has a patient among their relatives.
        let expected = expected.max(0.0) * f64::from(exposed > 0.0);
        let ratio = observed / expected;
        let by_family = largest as f64 <= LARGEST_FAMILY_SHARE * ordered as f64;
        let clusters = effective_number(tally.clusters(by_family).map(|own| own[1]));
        let variance = self.variance(tally, ratio, by_family);
        let is_mutual = self.is_mutual;
        let step = 1.0 + f64::from(is_mutual && study.is_same_trait);
        let totals = PairSums {
            observed,
            expected,
            variance,
            step,
            clusters,
        };
        let uncertainty = Uncertainty::new(totals, tally.clusters(by_family));
        job.advance(1)?;
        let net_risk = match study.has_follow_up() {
            true => -(-ratio * self.level).exp_m1(),
            false => observed / exposed,
        };
        Ok(Risk {
            pairs: ordered as f64 / if is_mutual { 2.0 } else { 1.0 },
            observed,
            expected,
            standard_error: variance.sqrt() / observed,
            uncertainty,
            clusters,
            risk: self
                .with_death
                .as_ref()
                .map_or(net_risk, |own| own.at(ratio)),
            net_risk,
            liability_correlation: match study.has_follow_up() || exposed == 0.0 {
                true => f64::NAN,
                false => tetrachoric_correlation(self.typical_risks(tally), ratio),
            },
        })
    }
}

pub fn familial_risk(job: &Job, study: &Study, kinds: &[Kind]) -> Result<RiskTable> {
    job.expect(kinds.len());
    let rows = (0..study.rows.len()).filter_map(|person| study.row(person));
    let regression = match &study.model {
        Model::Regression { x, bands } => Some(Regression::fit(
            job,
            study.outcomes,
            x,
            bands,
            rows.clone(),
        )?),
        _ => None,
    };
    let person = |index| study.person(index, regression.as_ref());
    let (walk, people): (Units, Vec<Person>) = rayon::join(
        || Units::new(study.pedigree),
        || (0..study.rows.len()).into_par_iter().map(person).collect(),
    );
    let (mut units, mut used, mut both) = (vec![Unit::default(); walk.count()], 0, 0);
    for (index, person) in people.iter().enumerate() {
        used += usize::from(person.is_used | person.is_source);
        both += usize::from(person.is_used & person.is_source);
        let unit = &mut units[walk.unit[index] as usize];
        unit.totals = unit.totals.plus(person.totals());
        unit.family = study.pedigree.family(index) as u32;
    }
    let (mut all, mut families, mut last) = (Totals::default(), 0, None);
    for unit in units.iter().filter(|unit| !unit.totals.is_empty()) {
        families += usize::from(last.replace(unit.family) != Some(unit.family));
        all = all.plus(unit.totals);
    }
    let crude = match (&study.model, &regression) {
        (Model::Regression { bands, .. }, Some(Regression::Poisson(fitted))) => Some(
            KnownHazard::of_hazards(bands.cuts().to_vec(), fitted.crude_rates()),
        ),
        _ => None,
    };
    let level = match (&study.model, &crude) {
        (Model::Hazards(known), _) => {
            let risks =
                Vec::from_iter(known.iter().map(|own| -(-own.between(study.ages)).exp_m1()));
            let total: f64 = rows
                .clone()
                .map(|row| risks[study.outcomes.pattern_of(row)])
                .sum();
            -(-total / f64::from(all.people)).ln_1p()
        }
        (_, Some(crude)) => crude.between(study.ages),
        _ => all.expected / f64::from(all.people),
    };
    let with_death = study.deaths.map(|(mortality, strata)| {
        let (hazards, is_known) = match &study.model {
            Model::Hazards(known) => (known.as_slice(), true),
            _ => (crude.as_slice(), false),
        };
        let hazard = |row| {
            if is_known {
                study.outcomes.pattern_of(row)
            } else {
                0
            }
        };
        let people = rows.map(|row| [hazard(row), strata[row] as usize - 1]);
        AbsoluteRisk::new(hazards, mortality, people, study.ages)
    });
    let population_risk = match &with_death {
        Some(own) => own.at(1.0),
        None if study.has_follow_up() => -(-level).exp_m1(),
        None => level,
    };
    let patients_share = match study.probands {
        None => f64::from(all.patients) / f64::from(all.sources),
        Some(_) => f64::NAN,
    };
    let cohort = |(index, person): (usize, &Person)| {
        let cohort = usize::try_from(study.cohorts[study.row(index)?]).ok()?;
        Some((cohort, f64::from(person.is_case), person.expected))
    };
    let known = people
        .iter()
        .enumerate()
        .take_while(|_| !study.cohorts.is_empty());
    let trend = CohortTrend::new(known.filter_map(cohort));
    let prepared = Prepared {
        study,
        regression,
        people,
        walk,
        units,
        level,
        with_death,
        patients_share,
        is_mutual: used == both,
    };
    // Each thread takes the next kind, and keeps its one tally, which is large.
    let next = AtomicUsize::new(0);
    let work = |_| {
        let mut tally = Tally::default();
        let places = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        let mine = places.map_while(|place| Some((place, *kinds.get(place)?)));
        mine.map(|(place, kind)| Ok((place, prepared.risk(job, kind, &mut tally)?)))
            .collect::<Result<Vec<_>>>()
    };
    let found = map_chunks(job, 0..rayon::current_num_threads(), 1, work)?.concat();
    let in_order =
        (0..kinds.len()).flat_map(|wanted| found.iter().filter(move |(place, _)| *place == wanted));
    Ok(RiskTable {
        rows: in_order.map(|&(_, risk)| risk).collect(),
        people: used,
        cases: [f64::from(all.cases), all.expected],
        families,
        trend,
        population_risk,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pedigree::examples::inbred;

    /// The sums and the dyadic sandwich by their definitions, from a list of the pairs.
    #[test]
    fn blocks_of_pairs_sum_as_single_pairs_do() {
        let (pedigree, job) = (inbred(), Job::default());
        let unit = Units::new(&pedigree).unit;
        let status: Vec<i32> = (0..60).map(|k| [1, 0, 1, 0, 0, -1, 1][k % 7]).collect();
        let other: Vec<i32> = (0..60).map(|k| [1, 0, 1, -1, 0][k % 5]).collect();
        let risks: Vec<f64> = (0..60).map(|k| 0.1 + f64::from(k) / 200.0).collect();
        for relative in [&status, &other] {
            let study = Study {
                pedigree: &pedigree,
                rows: &Vec::from_iter(1..=60),
                outcomes: Outcomes {
                    status: &status,
                    pattern: &[],
                    follow_up: [&[]; 2],
                },
                relative,
                is_same_trait: relative == &status,
                probands: None,
                model: Model::Risks(&risks),
                ages: [0.0; 2],
                deaths: None,
                cohorts: &[],
            };
            for (name, kind) in Kind::NAMED {
                let found = familial_risk(&job, &study, &[kind]).unwrap().rows[0];
                let mut terms = Vec::new();
                for pair in pedigree.pairs(&job, &[true; 60], Some(kind)).unwrap() {
                    let (a, b) = (pair.first as usize, pair.second as usize);
                    let counts = |&(i, j): &(usize, usize)| status[i] >= 0 && relative[j] == 1;
                    let term = |(i, j): (usize, usize)| {
                        ([unit[i], unit[j]], f64::from(status[i]), risks[i])
                    };
                    terms.extend([(a, b), (b, a)].into_iter().filter(counts).map(term));
                }
                let observed: f64 = terms.iter().map(|term| term.1).sum();
                let expected: f64 = terms.iter().map(|term| term.2).sum();
                assert_eq!(found.observed, observed, "{name}");
                assert!((found.expected - expected).abs() < 1e-10, "{name}");
                let (ratio, mut variance) = (observed / expected, 0.0);
                for a in &terms {
                    for b in terms
                        .iter()
                        .filter(|b| b.0.iter().any(|own| a.0.contains(own)))
                    {
                        variance += (a.1 - ratio * a.2) * (b.1 - ratio * b.2);
                    }
                }
                let error = (found.standard_error * observed).powi(2) - variance;
                assert!(
                    variance < 1e-9 || observed == 0.0 || error.abs() < 1e-8,
                    "{name}"
                );
            }
        }
    }
}

//! One row of the table: its ratio, and the risks that go with it.

use super::absolute::AbsoluteRisk;
use super::counts::Counts;
use super::history::{After, Ever, OfPatients, Roster, Shares, Values};
use super::interval::{PairSums, Uncertainty};
use super::rates::{Expectation, Rates};
use super::sandwich::{add_influences, variance, Residuals};
use super::study::Direction;
use super::tally::{Pairs, Tally};
use super::totals::{Person, Sample, Sum};
use crate::error::Result;
use crate::estimation::clusters::effective_number;
use crate::liability::probability::tetrachoric_correlation;
use crate::numeric::buckets::Buckets;

#[derive(Debug, Clone, Copy)]
pub struct Risk {
    /// The row's level of the person at risk, and of the affected relative or their number.
    pub levels: [Option<i32>; 2],
    pub pairs: f64,
    /// The pairs of a person at risk and a patient; or the people, where each counts once.
    pub exposed: f64,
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

/// What all rows of one kind share.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub pairs: Pairs<'a>,
    pub rates: &'a Rates<'a>,
    pub everyone: &'a Sample,
    /// The people of each unit, if patients count only after their diagnosis.
    pub members: Option<&'a Buckets<u32>>,
    /// The population's risk of the relative's trait; NaN among probands.
    pub patients_share: f64,
    /// Whether the clusters are families. Rows that are compared must agree in it, and otherwise
    /// a row's own pairs decide.
    pub by_family: Option<bool>,
}

/// Which row it is.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub levels: [Option<i32>; 2],
    pub absolute: Option<&'a AbsoluteRisk>,
}

/// What a walk found, beside its tally.
struct Counted<'a> {
    total: Sum,
    pairs: f64,
    exposed: u64,
    /// Whether two affected relatives can both be its cases.
    counts_twice: bool,
    expectation: Expectation<'a>,
}

impl<'a> Setting<'a> {
    pub fn roster<'b>(&self, sample: &'b Sample) -> Option<Roster<'b>>
    where
        'a: 'b,
    {
        self.members.map(|members| Roster {
            job: self.pairs.job,
            members,
            people: &sample.people,
        })
    }

    fn is_symmetric(&self) -> bool {
        self.everyone.is_mutual && self.pairs.direction == Direction::Both
    }

    fn counts_twice(&self) -> bool {
        self.is_symmetric() && self.rates.study.is_same_trait && self.members.is_none()
    }

    /// A row in which a person counts once for each patient in the `sample`.
    pub fn of_pairs(
        &self,
        row: Row,
        sample: &Sample,
        tally: &mut Tally,
    ) -> Result<(Risk, Option<Residuals>)> {
        let (rates, study) = (self.rates, self.rates.study);
        let mut expectation = rates.expectation();
        if let Some(roster) = self.roster(sample) {
            let mut after = After {
                roster,
                rates,
                expectation,
            };
            tally.count(self.pairs, sample, &mut after)?;
            expectation = after.expectation;
        } else {
            tally.count(self.pairs, sample, &mut Ever)?;
            let exposures = tally.exposures(self.pairs.walk);
            for (person, patients) in exposures.filter(|own| sample.people[own.0].is_used) {
                expectation.add(study.rows[person] as usize - 1, None, f64::from(patients));
            }
        }
        let (total, ordered) = tally.total();
        let is_halved = self.is_symmetric() && study.by.is_none();
        let is_both = |own: &Person| own.is_case && own.is_patient;
        let counted = Counted {
            total,
            pairs: ordered as f64 / if is_halved { 2.0 } else { 1.0 },
            exposed: tally.exposed,
            counts_twice: self.counts_twice() && sample.people.iter().any(is_both),
            expectation,
        };
        let (mut risk, residuals) = self.estimate(row, counted, tally);
        // Patients of one level, such as an age at onset, are not all who pass a threshold.
        if !study.has_follow_up() && risk.exposed > 0.0 && row.levels[1].is_none() {
            let risks = self.typical_risks(sample, tally)?;
            if risks.iter().all(|own| !own.is_nan()) {
                let ratio = risk.observed / risk.expected;
                risk.liability_correlation = tetrachoric_correlation(risks, ratio);
            }
        }
        Ok((risk, residuals))
    }

    /// A row in which each person at risk in the `sample` counts once, while their number of
    /// affected relatives has this `level`.
    pub fn of_people(
        &self,
        row: Row,
        sample: &Sample,
        (counts, level): (&Counts, i32),
        tally: &mut Tally,
    ) -> Result<(Risk, Option<Residuals>)> {
        let (walk, has_none) = (self.pairs.walk, counts.has_none(level));
        let alone = |own: &Person| {
            let whole = Sum {
                observed: f64::from(own.is_case),
                expected: own.expected,
            };
            whole.times(f64::from(has_none))
        };
        let mut counted = Counted {
            total: Sum::default(),
            pairs: 0.0,
            exposed: 0,
            counts_twice: self.counts_twice() && !has_none,
            expectation: self.rates.expectation(),
        };
        let used = || sample.people.iter().enumerate().filter(|own| own.1.is_used);
        let mut shares = vec![Sum::default(); sample.people.len()];
        for (index, person) in used() {
            let term = counts.term(index, level, &mut counted.expectation);
            counted.total.add(term.sum);
            counted.pairs += term.relatives.unwrap_or(0) as f64;
            counted.exposed += u64::from(term.relatives.is_some());
            shares[index] = counts.share(index, term.sum, alone(person));
        }
        tally.count(self.pairs, sample, &mut Shares(Values::new(walk, shares)))?;
        for (index, person) in used() {
            let unit = walk.unit[index] as usize;
            tally.units[unit].add(alone(person));
            let family = sample.units[unit].family as usize;
            tally.families[family].0.add(alone(person));
        }
        Ok(self.estimate(row, counted, tally))
    }

    /// The `tally`'s sums are used up.
    fn estimate(&self, row: Row, counted: Counted, tally: &mut Tally) -> (Risk, Option<Residuals>) {
        let (study, observed) = (self.rates.study, counted.total.observed);
        let exposed = counted.exposed as f64;
        // Rounding must not leave an expectation where nobody has a patient among their relatives.
        let expected = counted.total.expected.max(0.0) * f64::from(exposed > 0.0);
        let ratio = observed / expected;
        let by_family = self.by_family.unwrap_or_else(|| tally.has_small_families());
        let clusters = effective_number(tally.clusters(by_family).map(|own| own.expected.abs()));
        let expectation = counted.expectation;
        add_influences(tally, (study, self.pairs.walk), expectation, by_family);
        let totals = PairSums {
            observed,
            expected,
            variance: variance(tally, ratio, by_family),
            step: 1.0 + f64::from(counted.counts_twice),
            clusters,
        };
        let terms = tally.clusters(by_family);
        let uncertainty = Uncertainty::new(totals, terms.map(|own| [own.observed, own.expected]));
        let [risk, net_risk] = match row.absolute {
            Some(absolute) => absolute.at(ratio),
            None if study.has_follow_up() => [f64::NAN; 2],
            None => [observed / exposed; 2],
        };
        let risk = Risk {
            levels: row.levels,
            pairs: counted.pairs,
            exposed,
            observed,
            expected,
            standard_error: totals.variance.sqrt() / observed,
            uncertainty,
            clusters,
            risk,
            net_risk,
            liability_correlation: f64::NAN,
        };
        let residuals = Residuals::new(tally, totals, by_family, uncertainty.law);
        (risk, residuals.filter(|_| expected > 0.0))
    }

    /// The risks that stand for a person's and a relative's. A ratio weighs each pair by what it
    /// adds to expected, and is nearly linear in the risks' logarithms; so they are averaged thus.
    fn typical_risks(&self, sample: &Sample, tally: &mut Tally) -> Result<[f64; 2]> {
        let (study, walk) = (self.rates.study, self.pairs.walk);
        let (mut total, mut logs) = (0.0, 0.0);
        for (person, patients) in tally.exposures(walk) {
            let risk = sample.people[person].expected;
            if risk > 0.0 {
                let weight = f64::from(patients) * risk;
                (total, logs) = (total + weight, logs + weight * risk.ln());
            }
        }
        let own = (logs / total).exp();
        let are_alike = self.pairs.direction == Direction::Both && study.by.is_none();
        let relative = match (study.is_same_trait, are_alike) {
            (true, true) => own,
            (false, true) => self.patients_share,
            // Nothing says how common the other trait is among these people's relatives.
            (false, false) => f64::NAN,
            (true, false) => {
                let log_risk = |own: &Person| match own.is_patient && own.expected > 0.0 {
                    true => Sum {
                        observed: own.expected.ln(),
                        expected: 1.0,
                    },
                    false => Sum::default(),
                };
                let logs = Values::new(walk, self.everyone.people.iter().map(log_risk).collect());
                tally.count(self.pairs, sample, &mut OfPatients(logs))?;
                let sum = tally.total().0;
                (sum.observed / sum.expected).exp()
            }
        };
        Ok([own, relative])
    }
}

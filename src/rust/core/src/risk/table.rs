//! The table of familial risks: each kind of pair, and its rows.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::absolute::AbsoluteRisk;
use super::cohorts::CohortTrend;
use super::counts::Counts;
use super::history::Ever;
use super::rates::Rates;
use super::ratio::{Risk, Row, Setting};
use super::sandwich::Heterogeneity;
use super::study::{levels, By, Study, Timing};
use super::tally::{Pairs, Tally};
use super::totals::{Person, Sample, Totals};
use crate::error::{Error, Result};
use crate::numeric::buckets::Buckets;
use crate::pedigree::{Kind, Units};
use crate::runtime::{map_chunks, Job};

/// Each row is a walk, and keeps a number for every sibship until its kind is tested.
const MOST_ROWS: usize = 100;

/// The rows of one kind of pair.
#[derive(Debug, Clone)]
pub struct Comparison {
    pub rows: Vec<Risk>,
    pub heterogeneity: Heterogeneity,
    /// The ordered pairs of a person and a source, in all.
    pub pairs: f64,
    /// The people whose number of affected relatives has no level, at some time.
    pub left_out: usize,
}

#[derive(Debug, Clone)]
pub struct RiskTable {
    pub kinds: Vec<Comparison>,
    /// Those used.
    pub people: usize,
    pub families: usize,
    /// Observed and expected, among everyone.
    pub cases: [f64; 2],
    pub population_risk: f64,
    /// What the model leaves by birth cohort, and by the levels of the person at risk.
    pub trend: CohortTrend,
    pub group_trend: CohortTrend,
}

fn check_rows(rows: usize) -> Result<()> {
    match rows <= MOST_ROWS {
        true => Ok(()),
        false => Err(Error::limit(format!(
            "`by` makes {rows} rows for one kind of pair, and the most is {MOST_ROWS}. Group its \
             values, as with cut() or pmin()."
        ))),
    }
}

/// The people at risk of one level, with the patients of another. `None` takes everyone.
fn restrict<'a>(setting: &Setting<'a>, by: By, levels: [Option<i32>; 2]) -> Cow<'a, Sample> {
    if levels == [None; 2] {
        return Cow::Borrowed(setting.everyone);
    }
    let study = setting.rates.study;
    let person = |(index, own): (usize, &Person)| {
        let is_in = |codes: &[i32], level: Option<i32>| {
            level.is_none() || study.listed_row(index).map(|row| codes[row]) == level
        };
        let (is_at_risk, is_relative) = (is_in(by.own, levels[0]), is_in(by.relative, levels[1]));
        Person {
            expected: own.expected * f64::from(is_at_risk),
            is_used: own.is_used && is_at_risk,
            is_case: own.is_case && is_at_risk,
            is_source: own.is_source && is_relative,
            is_patient: own.is_patient && is_relative,
        }
    };
    let people = setting.everyone.people.par_iter().enumerate().map(person);
    Cow::Owned(Sample::new(
        study.pedigree,
        setting.pairs.walk,
        people.collect(),
    ))
}

/// `groups` has each level of the person at risk, with its absolute risk.
fn compare(
    mut setting: Setting,
    groups: &[(Option<i32>, Option<AbsoluteRisk>)],
    tally: &mut Tally,
) -> Result<Comparison> {
    let (pairs, everyone) = (setting.pairs, setting.everyone);
    let (by, mut counts, mut ordered) = (setting.rates.study.by, None, None);
    if let Some(by) = by {
        tally.dyads = None;
        tally.count(pairs, everyone, &mut Ever)?;
        setting.by_family = Some(tally.has_small_families());
        ordered = Some(tally.total().1 as f64);
        if !by.count.is_empty() {
            let people = (everyone, setting.roster(everyone));
            counts = Some(Counts::new(pairs, setting.rates, by.count, people, tally)?);
        }
        tally.dyads = Some(Vec::new());
    }
    let by = by.unwrap_or_default();
    let others = match &counts {
        Some(counts) => counts.levels().into_iter().map(Some).collect(),
        None => levels(by.relative),
    };
    check_rows(groups.len() * others.len())?;
    let (mut rows, mut residuals) = (Vec::new(), Vec::new());
    for (own, absolute) in groups {
        for &other in &others {
            let row = Row {
                levels: [*own, other],
                absolute: absolute.as_ref(),
            };
            let found = match counts.as_ref().zip(other) {
                Some(level) => {
                    setting.of_people(row, &restrict(&setting, by, [*own, None]), level, tally)?
                }
                None => setting.of_pairs(row, &restrict(&setting, by, row.levels), tally)?,
            };
            rows.push(found.0);
            residuals.extend(found.1);
        }
    }
    let left_out = counts.map_or(0, |counts| {
        let used = (0..everyone.people.len()).filter(|&own| everyone.people[own].is_used);
        used.filter(|&person| counts.is_left_out(person)).count()
    });
    pairs.job.advance(1)?;
    Ok(Comparison {
        heterogeneity: Heterogeneity::new(pairs.job, &residuals)?,
        pairs: ordered.unwrap_or_else(|| rows[0].pairs),
        rows,
        left_out,
    })
}

/// What the model leaves between the groups that these `codes` give the rows.
fn trend(study: &Study, everyone: &Sample, codes: &[i32]) -> CohortTrend {
    let group = |(index, person): (usize, &Person)| {
        let group = usize::try_from(codes[study.row(index)?]).ok()?;
        Some((group, f64::from(person.is_case), person.expected))
    };
    let people = everyone.people.iter().enumerate();
    CohortTrend::new(people.take_while(|_| !codes.is_empty()).filter_map(group))
}

pub fn familial_risk(job: &Job, study: &Study, kinds: &[Kind]) -> Result<RiskTable> {
    job.expect(kinds.len());
    let By { own, relative, .. } = study.by.unwrap_or_default();
    check_rows(levels(own).len() * levels(relative).len())?;
    let rates = Rates::new(job, study)?;
    let person = |index| rates.person(index);
    let (walk, people): (Units, Vec<Person>) = rayon::join(
        || Units::new(study.pedigree),
        || (0..study.rows.len()).into_par_iter().map(person).collect(),
    );
    let (everyone, absolute) = rayon::join(
        || Sample::new(study.pedigree, &walk, people),
        || AbsoluteRisk::new(&rates, None),
    );
    let (mut all, mut families, mut last) = (Totals::default(), 0, None);
    for unit in everyone.units.iter().filter(|unit| !unit.totals.is_empty()) {
        families += usize::from(last.replace(unit.family) != Some(unit.family));
        all = all.plus(unit.totals);
    }
    let with_risk = |level: Option<i32>| match level {
        None => (None, absolute.clone()),
        Some(code) => {
            let rows = Vec::from_iter(study.used_rows().filter(|&row| own[row] == code));
            (level, AbsoluteRisk::new(&rates, Some(&rows)))
        }
    };
    let groups: Vec<_> = levels(own).into_par_iter().map(with_risk).collect();
    let members = (study.timing == Timing::After)
        .then(|| Buckets::new(walk.count(), walk.unit.iter().copied().zip(0..)));
    let setting = |kind| Setting {
        pairs: Pairs {
            job,
            walk: &walk,
            families: study.pedigree.families(),
            kind,
            direction: study.direction.of(kind),
        },
        rates: &rates,
        everyone: &everyone,
        members: members.as_ref(),
        patients_share: match study.probands {
            None => f64::from(all.patients) / f64::from(all.sources),
            Some(_) => f64::NAN,
        },
        by_family: None,
    };
    // Each thread takes the next kind, and keeps its one tally, which is large.
    let next = AtomicUsize::new(0);
    let work = |_| {
        let mut tally = Tally::default();
        let places = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        let mine = places.map_while(|place| Some((place, *kinds.get(place)?)));
        mine.map(|(place, kind)| Ok((place, compare(setting(kind), &groups, &mut tally)?)))
            .collect::<Result<Vec<_>>>()
    };
    let mut found = map_chunks(job, 0..rayon::current_num_threads(), 1, work)?.concat();
    found.sort_by_key(|own| own.0);
    Ok(RiskTable {
        kinds: found.into_iter().map(|own| own.1).collect(),
        people: everyone.used,
        cases: [f64::from(all.cases), all.expected],
        families,
        trend: trend(study, &everyone, study.cohorts),
        group_trend: trend(study, &everyone, own),
        population_risk: absolute
            .map_or(all.expected / f64::from(all.people), |own| own.at(1.0)[0]),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimation::rates::Outcomes;
    use crate::pedigree::examples::inbred;
    use crate::risk::study::{Direction, Model};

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
                born: &[],
                direction: Direction::Both,
                timing: Timing::Ever,
                by: None,
            };
            for (name, kind) in Kind::NAMED {
                let found = familial_risk(&job, &study, &[kind]).unwrap().kinds[0].rows[0];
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

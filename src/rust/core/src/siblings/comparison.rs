//! The population's estimates, those within each kind of set, and the tests of their differences.
//!
//! The two estimates share their people. So the variance of their difference is Σ (a − b)², where a
//! and b are their influences, summed over clusters that hold whole sibships and whole sets.

use super::basis::Role;
use super::fit::{Fit, Obstacle};
use super::inference::{Influences, Law, Sandwich};
use super::likelihood::Likelihood;
use super::relatives::Sibships;
use super::sets::{SetCounts, SetKind, Sets};
use super::study::Study;
use crate::error::{Error, Result};
use crate::pedigree::connected_groups;
use crate::runtime::Job;

/// A difference with less than this share of the estimates' variance is zero by the design.
const IDENTICAL: f64 = 1e-14;

/// One coefficient of one comparison. What it lacks is NaN.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub obstacle: Option<Obstacle>,
    pub estimate: f64,
    pub error: f64,
    pub limits: [f64; 2],
    pub p_value: f64,
    pub df: f64,
    /// The sets in which the column varies where it matters, and their people.
    pub informative: [usize; 2],
    pub robust_error: f64,
    /// Whether that shows the plain error to be too small.
    pub needs_robust: bool,
    pub difference_error: f64,
    pub p_difference: f64,
}

#[derive(Debug, Clone)]
pub struct Comparison {
    /// One for each exposure.
    pub rows: Vec<Row>,
    pub counts: SetCounts,
    /// The columns that drop out, as constant within sets or as following from others there.
    pub constant: Vec<usize>,
    pub redundant: Vec<usize>,
    /// The columns that separate the cases from the others.
    pub infinite: Vec<usize>,
}

impl Row {
    fn empty(obstacle: Option<Obstacle>, informative: [usize; 2]) -> Self {
        Self {
            obstacle,
            estimate: f64::NAN,
            error: f64::NAN,
            limits: [f64::NAN; 2],
            p_value: f64::NAN,
            df: f64::NAN,
            informative,
            robust_error: f64::NAN,
            needs_robust: false,
            difference_error: f64::NAN,
            p_difference: f64::NAN,
        }
    }
}

impl Comparison {
    fn new(fit: &Fit, sets: &Sets) -> Self {
        let roles = &fit.likelihood.basis.roles;
        let with = |role| (0..roles.len()).filter(|&j| roles[j] == role).collect();
        Self {
            rows: Vec::new(),
            counts: sets.counts,
            constant: with(Role::Constant),
            redundant: with(Role::Redundant),
            infinite: (0..roles.len()).filter(|&j| fit.is_infinite(j)).collect(),
        }
    }
}

/// What a difference needs of one of the population's estimates.
struct Reference {
    estimate: f64,
    by_sibship: Influences,
    among_relatives: Sandwich,
}

struct Analysis<'a> {
    job: &'a Job,
    study: &'a Study<'a>,
    sibships: Sibships,
    level: f64,
    is_robust: bool,
}

impl Analysis<'_> {
    fn sibship(&self, row: u32) -> u32 {
        self.sibships.of_person[self.study.people[row as usize] as usize]
    }

    /// `plain` is the variance that is reported unless the `robust` one is asked for, with its law.
    fn complete(&self, row: &mut Row, estimate: f64, plain: (f64, Option<Law>), robust: Sandwich) {
        let (variance, law) = match self.is_robust {
            true => (robust.variance, robust.law()),
            false => plain,
        };
        row.estimate = estimate;
        row.robust_error = robust.law().map_or(f64::NAN, |_| robust.variance.sqrt());
        if let Some(law) = law {
            (row.error, row.df) = (variance.sqrt(), law.df);
            (row.limits, row.p_value) = (law.limits(estimate, self.level), law.p_value(estimate));
        }
    }

    fn population(&self) -> Result<(Comparison, Vec<Option<Reference>>)> {
        let everyone = Sets::everyone(self.study);
        let fit = Fit::new(
            self.job,
            Likelihood::new(self.job, self.study, &everyone, true)?,
        )?;
        let (mut comparison, mut references) = (Comparison::new(&fit, &everyone), Vec::new());
        if !(comparison.constant.is_empty() && comparison.redundant.is_empty()) {
            return Ok((comparison, references));
        }
        for &column in self.study.exposures {
            let mut by_sibship = Influences::new(self.sibships.count());
            let visit = |_, row, parts| by_sibship.add(self.sibship(row), parts);
            let found = fit.coefficient(self.job, column, visit)?;
            let mut row = Row::empty(found.as_ref().err().copied(), [0, everyone.counts.people]);
            references.push(found.ok().map(|own| {
                let plain = by_sibship.sandwich();
                let (among_relatives, is_larger) = by_sibship.among_relatives(&self.sibships);
                row.needs_robust = is_larger;
                self.complete(
                    &mut row,
                    own.estimate,
                    (plain.variance, plain.law()),
                    among_relatives,
                );
                Reference {
                    estimate: own.estimate,
                    by_sibship,
                    among_relatives,
                }
            }));
            comparison.rows.push(row);
        }
        Ok((comparison, references))
    }

    /// `cluster` is each sibship's.
    fn difference(
        &self,
        reference: &Reference,
        sets: &Sets,
        by_set: &Influences,
        cluster: &[u32],
    ) -> Sandwich {
        let mut joint = Influences::new(cluster.len());
        for (&own, &parts) in cluster.iter().zip(&reference.by_sibship.0) {
            joint.add(own, parts);
        }
        let (population, within) = (joint.sandwich(), by_set.sandwich());
        for (rows, parts) in sets.iter().zip(&by_set.0) {
            joint.add(cluster[self.sibship(rows[0]) as usize], [-parts[0], 0.0]);
        }
        let mut difference = Sandwich {
            variance: joint.sandwich().variance,
            clusters: population.clusters.min(within.clusters),
        };
        if difference.variance < IDENTICAL * within.variance {
            difference.variance = 0.0;
        } else if self.is_robust {
            // Contrasts within a set are free of what its members share with other relatives.
            let wider = reference.among_relatives;
            difference.variance += (wider.variance - population.variance).max(0.0);
            difference.clusters = difference.clusters.min(wider.clusters);
        }
        difference
    }

    fn within(&self, kind: SetKind, references: &[Option<Reference>]) -> Result<Comparison> {
        let sets = Sets::new(self.study, &self.sibships.of_person, kind);
        let fit = Fit::new(
            self.job,
            Likelihood::new(self.job, self.study, &sets, false)?,
        )?;
        let links = sets.iter().flat_map(|rows| rows.windows(2));
        let links = links.map(|two| (self.sibship(two[0]), self.sibship(two[1]) as usize));
        let cluster = connected_groups(self.sibships.count(), links);
        let mut comparison = Comparison::new(&fit, &sets);
        for (&column, reference) in self.study.exposures.iter().zip(references) {
            let mut by_set = Influences::new(sets.counts.sets);
            let found =
                fit.coefficient(self.job, column, |set, _, parts| by_set.add(set, parts))?;
            let informative = fit.likelihood.basis.varying[column];
            let mut row = Row::empty(found.as_ref().err().copied(), informative);
            if let Ok(own) = found {
                let law = Law {
                    variance: own.variance,
                    df: own.df,
                };
                self.complete(
                    &mut row,
                    own.estimate,
                    (own.variance, Some(law)),
                    by_set.sandwich(),
                );
                row.needs_robust = by_set.refute_model();
                if let Some(reference) = reference {
                    let difference = self.difference(reference, &sets, &by_set, &cluster);
                    if let Some(law) = difference.law() {
                        row.difference_error = difference.variance.sqrt();
                        row.p_difference = law.p_value(own.estimate - reference.estimate);
                    }
                }
            }
            comparison.rows.push(row);
        }
        Ok(comparison)
    }
}

/// The population's comparison, and then that of each of the `kinds`.
///
/// The population's errors are from a sandwich on sibships, and the others from their models. If
/// `is_robust`, the first lets related sibships covary, and the others are sandwiches on the sets.
/// If the population's columns are collinear, it has no rows and nothing follows it.
pub fn sibling_comparison(
    job: &Job,
    study: &Study,
    kinds: &[SetKind],
    level: f64,
    is_robust: bool,
) -> Result<Vec<Comparison>> {
    if study.columns.is_empty() || study.people.is_empty() {
        return Err(Error::internal(
            "A comparison needs people and an exposure.",
        ));
    }
    let sibships = Sibships::new(study.pedigree);
    let analysis = Analysis {
        job,
        study,
        sibships,
        level,
        is_robust,
    };
    job.expect(1 + kinds.len());
    let (population, references) = analysis.population()?;
    let mut comparisons = vec![population];
    for &kind in kinds.iter().filter(|_| !references.is_empty()) {
        job.advance(1)?;
        comparisons.push(analysis.within(kind, &references)?);
    }
    Ok(comparisons)
}

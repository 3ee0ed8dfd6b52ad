//! Observed and expected patients, among all relatives and among those of other patients.
//!
//! A relative is expected to fall ill as the model says, given some patients of their family: the
//! probands, and enough others to meet any rule. Where several sets would do, each counts. The
//! difference then has mean 0, however the rest of the family turned out.
//!
//! Where onsets are known, what is expected is the cumulative hazard over the time at risk, so that
//! no patient needs an age at censoring. A patient without an onset is spread over the ages at
//! which it could have come. Where none is known, it is the chance of being affected at
//! examination.

use std::ops::Range;

use crate::estimation::families::{pair_index, Invalid, Validity};
use crate::liability::covariance::Correlations;
use crate::liability::family::FamilyProbability;
use crate::liability::margin::{Margin, Observation};
use crate::liability::onset::{OnsetData, Person};
use crate::numeric::boxes::AtLeast;
use crate::numeric::cholesky::{add_scaled, zeroed};
use crate::runtime::Job;

/// A band of age should have about so many patients in each stratum, and there are so many at most.
const PATIENTS_IN_BAND: usize = 20;
const MOST_BANDS: usize = 6;

/// The patient whose relatives a row is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// A proband, or one who meets the rule.
    Given,
    Other,
}

/// Whom a row counts. Ages are a band's two ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cell {
    Margin {
        stratum: usize,
        ages: [f64; 2],
    },
    Kind {
        source: Source,
        kind: usize,
    },
    Ages {
        source: Source,
        onset: [f64; 2],
        ages: [f64; 2],
    },
}

/// The cells run through the margin's strata and bands. Each source then has its kinds of pair, and
/// the patient's early and late onset by the relative's younger and older ages.
pub(super) struct Residuals<'a> {
    job: &'a Job,
    data: &'a OnsetData,
    /// That of each pair.
    kinds: &'a [u8],
    kind_count: usize,
    strata: usize,
    /// From 0 to ∞. The middle one parts the younger from the older.
    edges: Vec<f64>,
    /// For each source, the last early onset.
    medians: [f64; 2],
    pub has_onsets: bool,
}

#[derive(Debug, Default)]
pub(super) struct Scratch {
    correlations: Correlations,
    probability: FamilyProbability,
    outcomes: Vec<Observation>,
    /// For each member in turn, their score at each edge, moved into their time at risk.
    scores: Vec<f64>,
    observed: Vec<Observation>,
    gradients: [Vec<f64>; 2],
    /// One relative's observed and expected, in each band.
    bands: Vec<[f64; 2]>,
}

/// The age at onset or, without one, at the end of follow-up.
fn last_age(person: Person) -> f64 {
    person.onset.unwrap_or(person.age)
}

/// Calls `visit` with `chosen` extended by each `count` of the `candidates`.
fn for_each_set(
    candidates: &[usize],
    count: usize,
    chosen: &mut Vec<usize>,
    visit: &mut impl FnMut(&mut Vec<usize>) -> Validity,
) -> Validity {
    if count == 0 {
        return visit(chosen);
    }
    for (place, &member) in candidates.iter().enumerate() {
        chosen.push(member);
        for_each_set(&candidates[place + 1..], count - 1, chosen, visit)?;
        chosen.pop();
    }
    Ok(())
}

impl<'a> Residuals<'a> {
    pub fn new(job: &'a Job, data: &'a OnsetData, kinds: &'a [u8]) -> Self {
        let (mut probands, mut others, mut has_onsets) = (Vec::new(), Vec::new(), false);
        for family in 0..data.families.count() {
            for index in data
                .families
                .members(family)
                .filter(|&own| data.people[own].affected)
            {
                let (person, is_proband) =
                    (data.people[index], data.probands(family).contains(&index));
                has_onsets |= person.onset.is_some() && !is_proband;
                if is_proband {
                    &mut probands
                } else {
                    &mut others
                }
                .push(last_age(person));
            }
        }
        if probands.is_empty() || others.is_empty() {
            others.append(&mut probands);
            probands.clone_from(&others);
        }
        probands.sort_by(f64::total_cmp);
        others.sort_by(f64::total_cmp);
        let strata = data.groups.iter().max().map_or(1, |last| last + 1);
        let bands = (others.len() / (2 * PATIENTS_IN_BAND * strata) * 2).clamp(2, MOST_BANDS);
        // Ages are often rounded, so an edge lies halfway to the next one.
        let inner = (1..bands).map(|band| {
            let age = others[(others.len() - 1) * band / bands];
            let next = others.get(others.partition_point(|&own| own <= age));
            0.5 * (age + next.unwrap_or(&age))
        });
        Self {
            job,
            data,
            kinds,
            kind_count: kinds.iter().max().map_or(0, |&last| usize::from(last) + 1),
            strata,
            edges: [0.0]
                .into_iter()
                .chain(inner)
                .chain([f64::INFINITY])
                .collect(),
            medians: [&probands, &others].map(|ages| ages[(ages.len() - 1) / 2]),
            has_onsets,
        }
    }

    fn bands(&self) -> usize {
        self.edges.len() - 1
    }

    /// Where a relative's time at risk is taken to end.
    fn exit(&self, person: Person) -> f64 {
        if self.has_onsets {
            last_age(person)
        } else {
            person.age
        }
    }

    pub fn cells(&self) -> Vec<Cell> {
        let halves = |middle: f64| [[0.0, middle], [middle, f64::INFINITY]];
        let mut cells = Vec::new();
        for stratum in 0..self.strata {
            let bands = self.edges.windows(2).map(|ends| [ends[0], ends[1]]);
            cells.extend(bands.map(|ages| Cell::Margin { stratum, ages }));
        }
        for (source, median) in [Source::Given, Source::Other].into_iter().zip(self.medians) {
            cells.extend((0..self.kind_count).map(|kind| Cell::Kind { source, kind }));
            for onset in halves(median) {
                cells.extend(halves(self.edges[self.bands() / 2]).map(|ages| Cell::Ages {
                    source,
                    onset,
                    ages,
                }));
            }
        }
        cells
    }

    /// The probands of one copy of a family, and how many more patients its rule needs.
    fn given(&self, family: usize, copy: usize) -> (Range<usize>, usize) {
        let ascertainment = &self.data.ascertainment;
        let probands = ascertainment.probands_of_copy(family, copy);
        let patients = ascertainment
            .multiplex
            .as_ref()
            .map_or(0, |rule| rule.patients);
        (probands.clone(), patients.saturating_sub(probands.len()))
    }

    /// Adds one family to each cell's observed and expected.
    pub fn add_family(
        &self,
        psi: &[f64],
        family: usize,
        scratch: &mut Scratch,
        cells: &mut [[f64; 2]],
    ) -> Validity {
        let (data, people) = (self.data, self.data.families.members(family));
        self.fill_scores(psi, family, scratch)?;
        let is_patient = |member: &usize| data.people[people.start + member].affected;
        for copy in 0..data.ascertainment.copies(family) {
            let (probands, needed) = self.given(family, copy);
            let patients =
                (0..people.len()).filter(|own| is_patient(own) && !probands.contains(own));
            let counts = |member: &usize| data.ascertainment.is_eligible(people.start + member);
            let candidates = Vec::from_iter(patients.clone().filter(counts));
            for_each_set(
                &candidates,
                needed,
                &mut probands.clone().collect(),
                &mut |given| {
                    for member in 0..people.len() {
                        if given.contains(&member) {
                            continue;
                        }
                        self.fill_bands(family, given, member, scratch)?;
                        let first = data.x(people.start + member).group * self.bands();
                        add_scaled(
                            cells[first..].as_flattened_mut(),
                            1.0,
                            scratch.bands.as_flattened(),
                        );
                        for &patient in given.iter() {
                            self.add_pair(
                                Source::Given,
                                family,
                                [patient, member],
                                &scratch.bands,
                                cells,
                            );
                        }
                        // A rule's patients are given already, and sets of one more would be too
                        // many.
                        for patient in patients.clone().filter(|&own| needed == 0 && own != member)
                        {
                            given.push(patient);
                            self.fill_bands(family, given, member, scratch)?;
                            given.pop();
                            self.add_pair(
                                Source::Other,
                                family,
                                [patient, member],
                                &scratch.bands,
                                cells,
                            );
                        }
                    }
                    self.job.check().map_err(|_| Invalid::Mean(family))
                },
            )?;
        }
        Ok(())
    }

    fn fill_scores(&self, psi: &[f64], family: usize, scratch: &mut Scratch) -> Validity {
        let (data, hazard, m) = (
            self.data,
            self.data.hazard(psi),
            self.data.marginal_parameters(),
        );
        scratch
            .correlations
            .fill(&data.covariance(), &psi[m..], family)?;
        scratch.outcomes.clear();
        scratch.scores.clear();
        for index in data.families.members(family) {
            let [first, second] = scratch.gradients.each_mut().map(|own| zeroed(own, m));
            let outcome = data.observe(psi, index, [first, second]);
            scratch.outcomes.push(outcome.ok_or(Invalid::Mean(family))?);
            let (person, mut last) = (data.people[index], (0.0, f64::NEG_INFINITY));
            for age in self
                .edges
                .iter()
                .map(|edge| edge.clamp(person.entry, self.exit(person)))
            {
                if age > last.0 {
                    last = (age, hazard.normal_score(age, data.x(index), first));
                }
                scratch.scores.push(last.1);
            }
        }
        Ok(())
    }

    /// For one `member`, given the outcomes of others.
    fn fill_bands(
        &self,
        family: usize,
        given: &[usize],
        member: usize,
        scratch: &mut Scratch,
    ) -> Validity {
        let people = self.data.families.members(family);
        let who = |place: usize| given.get(place).copied().unwrap_or(member);
        let covariance = |i: usize, j: usize| match i == j {
            true => 1.0,
            false => scratch.correlations.pairs[pair_index(people.len(), who(i), who(j))].value,
        };
        // The log chance of the given outcomes, and of no onset by the age of this score.
        let mut log_chance = |score: f64| {
            scratch.observed.clear();
            scratch
                .observed
                .extend(given.iter().map(|&own| scratch.outcomes[own]));
            scratch.observed.extend(
                score
                    .is_finite()
                    .then_some(Observation::Interval([score, f64::INFINITY])),
            );
            let count = AtLeast {
                has_one_already: !given.is_empty(),
                ..AtLeast::default()
            };
            scratch.probability.log_probability(
                self.job,
                (&scratch.observed, count),
                covariance,
                family,
            )
        };
        let scores = &scratch.scores[member * self.edges.len()..][..self.edges.len()];
        let (at_entry, mut total) = (log_chance(scores[0])?, 0.0);
        let bands = zeroed(&mut scratch.bands, self.bands());
        for (band, ends) in bands
            .iter_mut()
            .zip(scores.windows(2))
            .filter(|own| own.1[1] > own.1[0])
        {
            let hazard = (at_entry - log_chance(ends[1])? - total).max(0.0);
            *band = [-(-total).exp() * (-hazard).exp_m1(), hazard];
            total += hazard;
        }
        // Each band now has the chance of an onset in it, and its cumulative hazard.
        let (person, risk) = (self.data.people[people.start + member], -(-total).exp_m1());
        let last = self.edges[1..].partition_point(|&edge| edge < self.exit(person));
        let is_spread = self.has_onsets && person.affected && person.onset.is_none();
        for (band, cell) in bands.iter_mut().enumerate() {
            let ([chance, hazard], seen) = (*cell, f64::from(person.affected && band == last));
            *cell = match self.has_onsets {
                true if is_spread => [chance / risk, (chance - hazard * (1.0 - risk)) / risk],
                true => [seen, hazard],
                false => [seen, risk * f64::from(band == last)],
            };
        }
        Ok(())
    }

    /// Adds the `bands` of the second of two members to the cells of the first's relatives.
    fn add_pair(
        &self,
        source: Source,
        family: usize,
        [patient, member]: [usize; 2],
        bands: &[[f64; 2]],
        cells: &mut [[f64; 2]],
    ) {
        let (layout, each) = (&self.data.families, self.kind_count + 4);
        let people = layout.members(family);
        let kind =
            self.kinds[layout.pairs(family).start + pair_index(people.len(), patient, member)];
        let is_late =
            last_age(self.data.people[people.start + patient]) > self.medians[source as usize];
        let own = &mut cells[self.strata * self.bands() + source as usize * each..];
        for (band, counts) in bands.iter().enumerate() {
            let by_ages = self.kind_count + 2 * usize::from(is_late) + 2 * band / bands.len();
            for cell in [usize::from(kind), by_ages] {
                add_scaled(&mut own[cell], 1.0, counts);
            }
        }
    }
}

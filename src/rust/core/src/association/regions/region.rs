//! A region as the nonzero terms of its scores U, and the parts of its statistics.
//!
//! Each unit with any deviation here gets *slots*: one among the signs, or one for each child among
//! the permuted. Uⱼ is the sum over allele j's terms of d times the score that a slot holds.

use std::ops::Range;

use super::deviations::Calls;
use super::units::{whitening_rows, Unit, Units};
use crate::numeric::cholesky::{add_scaled, dot};

/// The families of a region that are kept, of those that add most to its statistic.
const MAX_DRIVERS: usize = 10;
const NO_SLOT: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Test {
    Burden,
    Dispersion,
    Max,
}

#[derive(Debug, Clone)]
pub struct AllelePart {
    pub families: usize,
    /// Its own signed z for each trait.
    pub z: Vec<f64>,
    /// Of the statistic. Shares add up to 1, and are negative for what works against it.
    pub share: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct FamilyPart {
    pub first_child: usize,
    /// The alleles at which it deviates.
    pub alleles: usize,
    pub share: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub slot: usize,
    pub deviation: f64,
}

#[derive(Debug)]
pub(super) struct Allele {
    pub weight: f64,
    /// Its terms among the signs, and among the permuted.
    pub terms: [Range<usize>; 2],
    /// Rows a with Σ (a'U)² = U'V⁻U.
    pub whitening: Vec<Vec<f64>>,
    variance: Vec<f64>,
    families: usize,
}

/// Slots of one kind.
#[derive(Debug, Default)]
pub(super) struct Slots<'a> {
    pub units: Vec<&'a Unit>,
    /// Dimensions within slots.
    pub scores: Vec<f64>,
    pub terms: Vec<Term>,
}

pub(super) struct Region<'a> {
    units: &'a Units<'a>,
    by_sex: bool,
    pub rank: usize,
    pub alleles: Vec<Allele>,
    /// The signs, and the permuted. A unit is listed once for each of its slots.
    pub slots: [Slots<'a>; 2],
    first_slots: Vec<u32>,
}

impl<'a> Region<'a> {
    pub fn new(units: &'a Units, by_sex: bool) -> Self {
        Self {
            units,
            by_sex,
            rank: units.rank,
            alleles: Vec::new(),
            slots: Default::default(),
            first_slots: vec![NO_SLOT; units.count],
        }
    }

    pub fn add(&mut self, weight: f64, calls: &Calls) {
        let firsts = [0, 1].map(|kind| self.slots[kind].terms.len());
        let (mut variance, mut families, mut deviations) =
            (vec![0.0; self.rank.pow(2)], 0, Vec::new());
        for &family in &calls.families {
            let mut informative = false;
            for unit in &self.units.of_family[usize::from(self.by_sex)][family] {
                calls.deviations(unit, &mut deviations);
                let own = &deviations[..unit.scores.len() / self.rank];
                if own.iter().any(|&deviation| deviation != 0.0) {
                    add_scaled(&mut variance, dot(own, own), &unit.spread);
                    self.add_terms(unit, own);
                    informative = true;
                }
            }
            families += usize::from(informative);
        }
        self.alleles.push(Allele {
            weight,
            terms: [0, 1].map(|kind| firsts[kind]..self.slots[kind].terms.len()),
            whitening: if families > 0 {
                whitening_rows(&variance, self.rank)
            } else {
                Vec::new()
            },
            variance,
            families,
        });
    }

    fn add_terms(&mut self, unit: &'a Unit, deviations: &[f64]) {
        let slots = &mut self.slots[usize::from(!unit.is_sign())];
        let first = &mut self.first_slots[unit.number];
        if *first == NO_SLOT {
            *first = slots.units.len() as u32;
            slots.units.extend(deviations.iter().map(|_| unit));
            slots.scores.extend(&unit.scores);
        }
        // Permuted scores sum to 0, so a shift of the deviations changes nothing. Taking off the
        // least leaves terms for carriers only.
        let least = deviations.iter().copied().fold(f64::INFINITY, f64::min);
        let shift = if unit.is_sign() { 0.0 } else { least };
        for (slot, own) in (*first as usize..)
            .zip(deviations)
            .filter(|(_, &own)| own != shift)
        {
            slots.terms.push(Term {
                slot,
                deviation: own - shift,
            });
        }
    }

    /// Visits an allele's terms, each with its unit and its slot's score.
    fn for_each_term(&self, allele: &Allele, mut visit: impl FnMut(&Unit, f64, &[f64])) {
        for (slots, own) in self.slots.iter().zip(&allele.terms) {
            for term in &slots.terms[own.clone()] {
                let score = &slots.scores[term.slot * self.rank..][..self.rank];
                visit(slots.units[term.slot], term.deviation, score);
            }
        }
    }

    fn score(&self, allele: &Allele) -> Vec<f64> {
        let mut score = vec![0.0; self.rank];
        self.for_each_term(allele, |_, deviation, own| {
            add_scaled(&mut score, deviation, own)
        });
        score
    }

    fn burden(&self) -> Vec<f64> {
        let mut burden = vec![0.0; self.rank];
        for allele in &self.alleles {
            add_scaled(&mut burden, allele.weight, &self.score(allele));
        }
        burden
    }

    /// Each trait's part of a whitened score, over its standard deviation.
    fn z(&self, score: &[f64], variance: &[f64]) -> Vec<f64> {
        let trace: f64 = variance.iter().step_by(self.rank + 1).sum();
        let of_trait = |loading: &Vec<f64>| {
            let rows = variance.chunks_exact(self.rank.max(1)).zip(loading);
            match rows.map(|(row, own)| own * dot(row, loading)).sum::<f64>() {
                square if square > 1e-10 * trace => dot(loading, score) / square.sqrt(),
                _ => f64::NAN,
            }
        };
        self.units.loadings.iter().map(of_trait).collect()
    }

    /// Over redraws.
    pub fn dispersion_mean(&self) -> f64 {
        let trace = |allele: &Allele| allele.variance.iter().step_by(self.rank + 1).sum::<f64>();
        self.alleles
            .iter()
            .map(|allele| allele.weight.powi(2) * trace(allele))
            .sum()
    }

    pub fn burden_z(&self) -> Vec<f64> {
        let mut variance = vec![0.0; self.rank.pow(2)];
        for (kind, slots) in self.slots.iter().enumerate() {
            let mut sums = vec![0.0; slots.units.len()];
            for allele in &self.alleles {
                for term in &slots.terms[allele.terms[kind].clone()] {
                    sums[term.slot] += allele.weight * term.deviation;
                }
            }
            let mut first = 0;
            while let Some(unit) = slots.units.get(first) {
                let own = &sums[first..][..unit.scores.len() / self.rank];
                let mean = if unit.is_sign() {
                    0.0
                } else {
                    own.iter().sum::<f64>() / own.len() as f64
                };
                add_scaled(
                    &mut variance,
                    own.iter().map(|d| (d - mean).powi(2)).sum(),
                    &unit.spread,
                );
                first += own.len();
            }
        }
        self.z(&self.burden(), &variance)
    }

    /// Vectors Gⱼ for which a test's statistic is Σ Uⱼ'Gⱼ.
    fn directions(&self, test: Test, scores: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut directions = vec![vec![0.0; self.rank]; scores.len()];
        let (burden, mut highest) = (self.burden(), (0, 0.0));
        for (index, (allele, score)) in self.alleles.iter().zip(scores).enumerate() {
            let own = &mut directions[index];
            match test {
                Test::Burden => add_scaled(own, allele.weight, &burden),
                Test::Dispersion => add_scaled(own, allele.weight.powi(2), score),
                Test::Max => allele
                    .whitening
                    .iter()
                    .for_each(|row| add_scaled(own, dot(row, score), row)),
            }
            if dot(own, score) > highest.1 {
                highest = (index, dot(own, score));
            }
        }
        for (index, own) in directions.iter_mut().enumerate() {
            if test == Test::Max && index != highest.0 {
                own.fill(0.0);
            }
        }
        directions
    }

    /// The alleles' parts in a test, the number of informative families, and those that add most.
    pub fn parts(&self, test: Test) -> (Vec<AllelePart>, usize, Vec<FamilyPart>) {
        let scores = Vec::from_iter(self.alleles.iter().map(|allele| self.score(allele)));
        let directions = self.directions(test, &scores);
        let statistic: f64 = scores.iter().zip(&directions).map(|(a, b)| dot(a, b)).sum();
        // For each term: its family, its allele, and what it adds.
        let (mut alleles, mut terms) = (Vec::new(), Vec::new());
        for (index, allele) in self.alleles.iter().enumerate() {
            alleles.push(AllelePart {
                families: allele.families,
                z: self.z(&scores[index], &allele.variance),
                share: dot(&scores[index], &directions[index]) / statistic,
            });
            self.for_each_term(allele, |unit, deviation, score| {
                terms.push((
                    unit.family,
                    index,
                    deviation * dot(score, &directions[index]),
                ));
            });
        }
        terms.sort_by_key(|term| term.0);
        let family_part = |own: &[(usize, usize, f64)]| FamilyPart {
            first_child: self.units.design.families[own[0].0].first_child,
            alleles: own.chunk_by(|a, b| a.1 == b.1).count(),
            share: own.iter().fold(0.0, |sum, term| sum + term.2 / statistic),
        };
        let mut drivers = Vec::from_iter(terms.chunk_by(|a, b| a.0 == b.0).map(family_part));
        let families = drivers.len();
        drivers.retain(|family| family.share > 0.0);
        drivers.sort_by(|a, b| b.share.total_cmp(&a.share));
        drivers.truncate(MAX_DRIVERS);
        drivers.shrink_to_fit();
        (alleles, families, drivers)
    }
}

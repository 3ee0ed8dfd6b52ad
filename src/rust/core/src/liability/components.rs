//! Variance components: each pair's coefficient for each. Two relatives' scores correlate by
//! Σ share × coefficient.

use std::cmp::Ordering;

use nalgebra::DMatrix;

use super::ascertainment::Ascertainment;
use super::covariance::{Covariance, Dependence};
use super::model::Model;
use crate::error::{Error, Result};
use crate::estimation::families::{member_pairs, Families};
use crate::numeric::linear::flat_variables;
use crate::pedigree::{Kinds, Pair, Pedigree};
use crate::runtime::{map_chunks, Job};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Component<'a> {
    /// Twice the kinship.
    Additive,
    /// The chance of sharing both alleles, from the parents' kinships; exact without inbreeding.
    Dominance,
    Sibship,
    Family,
    /// 1 for children of one mother.
    Maternal,
    /// 1 for two of the same label, which each person of the pedigree has. It may join families.
    Nest(&'a [i32]),
}

/// The people analysed, family by family, their probands first.
#[derive(Debug, Clone)]
pub struct Relatedness<'a> {
    pub pedigree: &'a Pedigree,
    pub people: &'a [usize],
    pub families: Families,
    pub ascertainment: Ascertainment,
    pub components: usize,
    /// The coefficients of each pair in turn, in lexicographic order within families.
    pub pairs: Vec<f64>,
    /// For each person, what their own coefficients have above 1: their inbreeding, if additive.
    pub own: Vec<f64>,
}

/// `gram` is the cross-product of the pairs' coefficients.
pub fn check_told_apart(gram: &DMatrix<f64>) -> Result<()> {
    let absent = Vec::from_iter((0..gram.nrows()).filter(|&k| gram[(k, k)] == 0.0));
    let message = "No two of the people analysed share a component, so it cannot be estimated.";
    refuse_any(absent, message)?;
    let message = "These relatives cannot tell some components apart: drop one, or add other \
 kinds of relative.";
    refuse_any(flat_variables(gram, &gram.diagonal(), 1e-10), message)
}

pub fn refuse_any(components: Vec<usize>, message: &str) -> Result<()> {
    match components.is_empty() {
        true => Ok(()),
        false => Err(Error::input(message).blaming(components)),
    }
}

/// The kinship of every two of some people, and of each with themselves.
struct KinshipTable {
    people: Vec<usize>,
    /// The upper triangle, row by row.
    values: Vec<f64>,
}

impl KinshipTable {
    fn new(job: &Job, pedigree: &Pedigree, mut people: Vec<usize>) -> Result<Self> {
        people.sort_unstable();
        people.dedup();
        let cells = people.len() * (people.len() + 1) / 2;
        // A nest can bring in other families, whose people come later and are unrelated.
        let own_family = |rank: usize| {
            let end = pedigree.members(pedigree.family(people[rank])).end;
            &people[rank..people.partition_point(|&other| other < end)]
        };
        let mut pairs = Vec::new();
        for (rank, &first) in people.iter().enumerate() {
            pairs.extend(own_family(rank).iter().map(|&second| Pair {
                first: first as u32,
                second: second as u32,
                kinds: Kinds::default(),
                generation: Ordering::Equal,
            }));
        }
        let mut known = pedigree.kinship(job, &pairs)?.into_iter();
        let mut values = Vec::with_capacity(cells);
        for rank in 0..people.len() {
            let end = values.len() + people.len() - rank;
            values.extend(known.by_ref().take(own_family(rank).len()));
            values.resize(end, 0.0);
        }
        Ok(Self { people, values })
    }

    fn rank(&self, person: usize) -> usize {
        self.people.partition_point(|&other| other < person)
    }

    fn at(&self, a: usize, b: usize) -> f64 {
        let (row, column) = (a.min(b), a.max(b));
        self.values[row * (2 * self.people.len() - row - 1) / 2 + column]
    }
}

/// Appends one family's coefficients to `pairs` and `own`.
fn add_family(
    job: &Job,
    pedigree: &Pedigree,
    members: &[usize],
    components: &[Component],
    (pairs, own): &mut (Vec<f64>, Vec<f64>),
) -> Result<()> {
    let couple = |&person: &usize| {
        let mut parents = pedigree.parents(person);
        Some([parents.next()?, parents.next()?])
    };
    let couples: Vec<Option<[usize; 2]>> = members.iter().map(couple).collect();
    let mut needed = Vec::new();
    if components.contains(&Component::Additive) {
        needed.extend(members);
    }
    if components.contains(&Component::Dominance) {
        needed.extend(couples.iter().flatten().flatten());
    }
    let kinship = KinshipTable::new(job, pedigree, needed)?;
    let ranks: Vec<usize> = members.iter().map(|&person| kinship.rank(person)).collect();
    let parents: Vec<Option<[usize; 2]>> = couples
        .iter()
        .map(|couple| couple.map(|both| both.map(|parent| kinship.rank(parent))))
        .collect();
    for &rank in &ranks {
        own.extend(components.iter().map(|component| match component {
            Component::Additive => 2.0 * kinship.at(rank, rank) - 1.0,
            _ => 0.0,
        }));
    }
    for (j, k) in member_pairs(members.len()) {
        let both = [members[j], members[k]];
        let is_shared = |[a, b]: [Option<usize>; 2]| a.is_some() && a == b;
        let are_identical = is_shared(both.map(|own| pedigree.twin_set(own)));
        pairs.extend(components.iter().map(|component| match component {
            Component::Additive => 2.0 * kinship.at(ranks[j], ranks[k]),
            Component::Dominance if are_identical => 1.0,
            Component::Dominance => parents[j].zip(parents[k]).map_or(0.0, |([a, b], [c, d])| {
                (kinship.at(a, c) * kinship.at(b, d) + kinship.at(a, d) * kinship.at(b, c)).min(1.0)
            }),
            Component::Sibship => f64::from(couples[j].is_some() && couples[j] == couples[k]),
            Component::Family => f64::from(pedigree.family(both[0]) == pedigree.family(both[1])),
            Component::Maternal => f64::from(is_shared(both.map(|own| pedigree.couple(own)[1]))),
            Component::Nest(labels) => f64::from(labels[both[0]] == labels[both[1]]),
        }));
    }
    Ok(())
}

impl<'a> Relatedness<'a> {
    pub fn new(
        job: &Job,
        pedigree: &'a Pedigree,
        people: &'a [usize],
        (families, ascertainment): (Families, Ascertainment),
        components: &[Component],
    ) -> Result<Self> {
        let chunk = families.count().div_ceil(16);
        let parts = map_chunks(job, 0..families.count(), chunk, |range| {
            let mut part = (Vec::new(), Vec::new());
            for family in range {
                let members = &people[families.members(family)];
                // Culprits would be taken for components.
                let added = add_family(job, pedigree, members, components, &mut part);
                added.map_err(|error| Error::new(error.kind, error.message))?;
            }
            Ok(part)
        })?;
        let (mut pairs, mut own) = (Vec::new(), Vec::new());
        for part in parts {
            pairs.extend(part.0);
            own.extend(part.1);
        }
        let components = components.len();
        Ok(Self {
            pedigree,
            people,
            families,
            ascertainment,
            components,
            pairs,
            own,
        })
    }

    pub fn pair(&self, pair: usize) -> &[f64] {
        &self.pairs[pair * self.components..][..self.components]
    }

    pub fn own(&self, person: usize) -> &[f64] {
        &self.own[person * self.components..][..self.components]
    }

    /// With these coefficients `z` for the pairs, and scores of variance 1.
    pub fn model<'b, M>(&'b self, margin: &'b M, z: &'b [f64]) -> Model<'b, M> {
        Model {
            margin,
            covariance: Covariance {
                dependence: Dependence::Shares,
                families: &self.families,
                z,
                terms: self.components,
            },
            ascertainment: &self.ascertainment,
            inbreeding: &[],
        }
    }

    /// Σ over pairs of the cross-product of their coefficients, which is the information about the
    /// shares of a normal trait where all are 0.
    pub fn gram(&self) -> DMatrix<f64> {
        let pairs = || self.pairs.chunks_exact(self.components.max(1));
        DMatrix::from_fn(self.components, self.components, |a, b| {
            pairs().map(|pair| pair[a] * pair[b]).sum()
        })
    }

    /// The coefficients for a score of variance 1, which inbreeding must not take above 1.
    pub fn standardised(&self) -> Vec<f64> {
        self.pairs.iter().map(|value| value.min(1.0)).collect()
    }
}

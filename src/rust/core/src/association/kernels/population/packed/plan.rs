//! What is the same at every marker, off X or on it.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use crate::association::kernels::population::design::PopulationDesign;
use crate::genotypes::{Coding, Model, Sex, MISSING, TWO_BIT_CALLS};
use crate::numeric::lanes::{Lanes, LANES};
use crate::numeric::linear::Projection;

#[derive(Debug, Clone, Copy)]
pub(super) struct Person {
    pub sample: usize,
    pub haploid: bool,
}

/// An orthonormal basis of the intercept and the covariates among some people, and 0 for the rest.
#[derive(Debug)]
pub(super) struct Basis {
    pub columns: Range<usize>,
    /// The low bit of each of their samples.
    pub mask: Vec<u64>,
    /// 1 for each of them and 0 for the rest, with 64 people in the lanes.
    pub members: Vec<Lanes<f64>>,
}

#[derive(Debug)]
pub(super) struct Plan {
    pub people: Vec<Person>,
    /// Each sample's place among the people, if it has one.
    pub person_of: Vec<usize>,
    /// The low bit of each haploid sample; empty off X.
    pub haploid: Vec<u64>,
    /// C by two-bit code, for diploid people and for haploid. It is 0 where a call is not used.
    pub values: [[u8; 16]; 2],
    /// Everyone's, and then one for each other set of people who have a trait.
    pub bases: Vec<Basis>,
    pub basis_of_trait: Vec<usize>,
    /// A row for each person: everyone's basis, the scores s₀, and the other bases.
    pub rows: Vec<f64>,
    pub width: usize,
    /// The sums of those columns, and s₀'s₀.
    pub totals: Vec<f64>,
    pub score_products: Vec<f64>,
    /// The first basis and the scores again, with 64 people in the lanes: columns within those.
    pub tiles: Vec<Lanes<f64>>,
    /// Each person's picks and their weight, likewise, and 0 past the last.
    pub picks: Vec<[Lanes<f64>; 2]>,
    /// The greatest C, which is picks × weight.
    pub top: f64,
    pub adjusted: bool,
}

impl Plan {
    pub fn new(design: &PopulationDesign, model: Model, x_linked: bool, samples: usize) -> Self {
        let usable = |&row: &usize| !x_linked || design.people[row].1 != Sex::Unknown;
        let kept = Vec::from_iter((0..design.people.len()).filter(usable));
        let person = |&row: &usize| Person {
            sample: design.people[row].0,
            haploid: x_linked && design.people[row].1 == Sex::Male,
        };
        let people = Vec::from_iter(kept.iter().map(person));
        let covariates =
            design.covariates_of(&kept, &Vec::from_iter(people.iter().map(|own| own.haploid)));
        let mask = |members: &mut dyn Iterator<Item = &Person>| {
            let mut words = vec![0u64; samples.div_ceil(32)];
            members.for_each(|own| words[own.sample / 32] |= 1 << (2 * (own.sample % 32)));
            words
        };
        let mut sets = vec![Vec::from_iter(0..kept.len())];
        let mut basis_of_trait = Vec::new();
        for counted in design.counted.column_iter() {
            let set = Vec::from_iter((0..kept.len()).filter(|&own| counted[kept[own]] > 0.0));
            let known = sets.iter().position(|other| *other == set);
            basis_of_trait.push(known.unwrap_or(sets.len()));
            sets.extend(known.is_none().then_some(set));
        }
        let (mut columns, mut bases) = (Vec::<DVector<f64>>::new(), Vec::new());
        let scores = Projection::new(&covariates).residuals(design.scores.select_rows(&kept));
        for set in &sets {
            let first = columns.len();
            for direction in Projection::new(&covariates.select_rows(set)).basis() {
                let mut column = DVector::zeros(kept.len());
                set.iter()
                    .zip(direction)
                    .for_each(|(&own, &value)| column[own] = value);
                columns.push(column);
            }
            let mut members = vec![Lanes::default(); kept.len().div_ceil(LANES)];
            set.iter()
                .for_each(|own| members[own / LANES].0[own % LANES] = 1.0);
            bases.push(Basis {
                members,
                columns: first..columns.len(),
                mask: mask(&mut set.iter().map(|&own| &people[own])),
            });
            if first == 0 {
                columns.extend(scores.column_iter().map(|own| own.into_owned()));
            }
        }
        let rows = DMatrix::from_fn(columns.len(), kept.len(), |column, own| {
            columns[column][own]
        });
        let (mut tiles, mut picks) = (Vec::new(), Vec::new());
        let top = if model == Model::Additive { 2.0 } else { 1.0 };
        for first in (0..kept.len()).step_by(LANES) {
            let tile = |value: &dyn Fn(usize) -> f64| {
                Lanes::from_fn(|lane| {
                    if first + lane < kept.len() {
                        value(first + lane)
                    } else {
                        0.0
                    }
                })
            };
            for column in &columns[..bases[0].columns.end + scores.ncols()] {
                tiles.push(tile(&|own| column[own]));
            }
            let weight = |own: usize| if people[own].haploid { top } else { 1.0 };
            picks.push([tile(&|own| top / weight(own)), tile(&weight)]);
        }
        let mut person_of = vec![0; samples];
        for (place, own) in people.iter().enumerate() {
            person_of[own.sample] = place;
        }
        let value = |haploid: bool, code: usize| match code {
            _ if code > 3 || code == usize::from(MISSING) || haploid && code == 2 => 0,
            _ => Coding::Allele(1).value(model, 0, TWO_BIT_CALLS[code], false) as u8,
        };
        Self {
            person_of,
            haploid: if x_linked {
                mask(&mut people.iter().filter(|own| own.haploid))
            } else {
                Vec::new()
            },
            values: [false, true].map(|haploid| std::array::from_fn(|code| value(haploid, code))),
            people,
            bases,
            basis_of_trait,
            rows: rows.as_slice().to_vec(),
            width: columns.len(),
            totals: columns.iter().map(DVector::sum).collect(),
            score_products: scores.tr_mul(&scores).as_slice().to_vec(),
            tiles,
            picks,
            top,
            adjusted: covariates.ncols() > 0,
        }
    }

    pub fn row(&self, person: usize) -> &[f64] {
        &self.rows[person * self.width..][..self.width]
    }
}

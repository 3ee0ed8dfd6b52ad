//! Sums over the pairs of sibships that are closely related, without listing them.
//!
//! A sibship makes a group with its members' children, so groups hold parents and children, uncles
//! and aunts, half-siblings and cousins. A sibship also pairs with each grandparent's, and so do
//! those of a couple.

use crate::pedigree::{Pedigree, Units};

pub(super) struct Sibships {
    /// Each person's.
    pub of_person: Vec<u32>,
    /// Each sibship's father's and mother's; [`NONE`] if unknown, or the same again.
    of_parents: Vec<[u32; 2]>,
}

const NONE: u32 = u32::MAX;

impl Sibships {
    pub fn new(pedigree: &Pedigree) -> Self {
        let units = Units::new(pedigree);
        let mut of_parents = vec![[NONE; 2]; units.count()];
        for (person, &own) in units.unit.iter().enumerate() {
            let parents = pedigree.couple(person);
            let [father, mother] = parents.map(|parent| parent.map_or(NONE, |p| units.unit[p]));
            of_parents[own as usize] = [father, if mother == father { NONE } else { mother }];
        }
        Self {
            of_person: units.unit,
            of_parents,
        }
    }

    pub fn count(&self) -> usize {
        self.of_parents.len()
    }

    /// Σ vₐ v_b over related sibships a ≠ b, in both orders. Two that are related twice over, as
    /// double cousins are, count twice.
    pub fn cross_products(&self, value: impl Fn(usize) -> f64) -> f64 {
        let (mut groups, mut sum) = (Vec::from_iter((0..self.count()).map(&value)), 0.0);
        for (sibship, parents) in self.of_parents.iter().enumerate() {
            let own = value(sibship);
            for &group in parents.iter().filter(|&&group| group != NONE) {
                sum += own * groups[group as usize];
                groups[group as usize] += own;
                let elders = self.of_parents[group as usize]
                    .into_iter()
                    .filter(|&up| up != NONE);
                sum += own * elders.map(|elder| value(elder as usize)).sum::<f64>();
            }
            if !parents.contains(&NONE) {
                sum += value(parents[0] as usize) * value(parents[1] as usize);
            }
        }
        2.0 * sum
    }
}

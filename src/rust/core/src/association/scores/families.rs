//! Pedigrees cut into nuclear families, with what a test needs to know of each child.

use super::traits::Scores;
use crate::association::effects::{Effect, SufficientStatistic};
use crate::genotypes::Sex;
use crate::pedigree::Pedigree;

/// A child, or identical siblings, who count once with their scores summed.
#[derive(Debug, Clone)]
pub(crate) struct Offspring {
    pub samples: Vec<usize>,
    pub sex: Sex,
    pub score: Vec<f64>,
    /// For each trait, how many of them inform its effect.
    pub counted: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct NuclearFamily {
    pub pedigree: usize,
    /// The first child, by whom the caller can name the family.
    pub first_child: usize,
    /// The father's and the mother's samples.
    pub parents: [Option<usize>; 2],
    pub offspring: Vec<Offspring>,
}

/// The nuclear families that have a child with genotypes, pedigree by pedigree.
#[derive(Debug, Clone)]
pub struct FamilyDesign {
    pub(crate) families: Vec<NuclearFamily>,
    pub(crate) traits: usize,
    pub(crate) effects: Vec<Effect>,
    /// The TDT uses only families with both parents typed.
    pub(crate) tdt: bool,
}

impl FamilyDesign {
    /// `samples` gives each person's place in the genotypes. The TDT counts a transmission to
    /// identical twins once.
    pub fn new(
        pedigree: &Pedigree,
        samples: &[Option<usize>],
        sexes: &[Sex],
        scores: &Scores,
        tdt: bool,
    ) -> Self {
        let (mut families, traits) = (Vec::new(), scores.values.ncols());
        for mut sibship in pedigree.sibships() {
            let first_child = sibship.children[0];
            sibship
                .children
                .sort_by_key(|&child| pedigree.twin_set(child));
            let mut offspring: Vec<Offspring> = Vec::new();
            let mut twin_set = None;
            for child in sibship.children {
                if twin_set.is_none() || twin_set != pedigree.twin_set(child) {
                    offspring.push(Offspring {
                        samples: Vec::new(),
                        sex: Sex::Unknown,
                        score: vec![0.0; traits],
                        counted: vec![0.0; scores.effects.len()],
                    });
                }
                twin_set = pedigree.twin_set(child);
                let last = offspring.len() - 1;
                let unit = &mut offspring[last];
                unit.samples.extend(samples[child]);
                if sexes[child] != Sex::Unknown {
                    unit.sex = sexes[child];
                }
                let join = |sum: f64, own: f64| if tdt { sum.max(own) } else { sum + own };
                for k in 0..traits {
                    unit.score[k] = join(unit.score[k], scores.values[(child, k)]);
                }
                for (k, counted) in unit.counted.iter_mut().enumerate() {
                    *counted = join(*counted, scores.counted[(child, k)]);
                }
            }
            offspring.retain(|unit| !unit.samples.is_empty());
            if !offspring.is_empty() {
                let parents =
                    [sibship.father, sibship.mother].map(|parent| parent.and_then(|p| samples[p]));
                families.push(NuclearFamily {
                    pedigree: pedigree.family(first_child),
                    first_child,
                    parents,
                    offspring,
                });
            }
        }
        Self {
            families,
            traits,
            effects: scores.effects.clone(),
            tdt,
        }
    }

    /// The first child of each nuclear family, by whom the caller can name it.
    pub fn first_children(&self) -> impl Iterator<Item = usize> + '_ {
        self.families.iter().map(|family| family.first_child)
    }

    /// One entry for each trait, with nothing added yet.
    pub(crate) fn empty_statistics(&self) -> Vec<SufficientStatistic> {
        self.effects
            .iter()
            .copied()
            .map(SufficientStatistic::new)
            .collect()
    }

    pub(crate) fn pedigrees(&self) -> usize {
        1 + self
            .families
            .windows(2)
            .filter(|pair| pair[0].pedigree != pair[1].pedigree)
            .count()
    }

    /// For each trait, the variance below which a total is rounding error.
    pub(crate) fn noise_floor(&self) -> Vec<f64> {
        let everyone = || self.families.iter().flat_map(|family| &family.offspring);
        (0..self.traits)
            .map(|k| 1e-14 * everyone().map(|unit| unit.score[k].powi(2)).sum::<f64>())
            .collect()
    }
}

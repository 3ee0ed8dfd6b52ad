//! What is the same at every marker, laid out flat because the kernel reads it for every block.

use std::collections::HashMap;
use std::ops::Range;

use crate::association::effects::Effect;
use crate::association::kernels::columns::{place, Place};
use crate::association::law::tables::{
    for_each_product, informative_flags, triangle_cell, Tables, MAX_TABULATED,
};
use crate::association::options::Options;
use crate::association::scores::{FamilyDesign, NuclearFamily};
use crate::genotypes::{Model, Sex};

/// Keeps a class's sums of at most 8 a child within 16 bits.
const MAX_CLASS: usize = 4000;
/// Keeps a run's sums within a byte.
const MAX_RUN: usize = 15;

/// Only children of one sex, one class and one group.
#[derive(Debug, Clone)]
pub(super) struct TrioRun {
    pub trios: Range<usize>,
    pub sex: Sex,
    pub class: Option<u32>,
    pub group: Option<u32>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Child {
    pub place: Place,
    /// Children with the same scores share a class; those whose scores are all 0 have none.
    pub class: Option<u32>,
    /// Those for whom the same traits count share a group; those for whom none does have none.
    pub group: Option<u32>,
    pub sex: Sex,
    pub has_twins: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Sibship<'a> {
    pub family: &'a NuclearFamily,
    /// Its place among the design's families.
    pub number: u32,
    pub parents: [Place; 2],
    pub children: Range<usize>,
    /// Where its moments of the scores start.
    pub moments: usize,
    pub informative_flags: u8,
    pub ends_pedigree: bool,
    /// Twins who are both affected have a law that the tables lack.
    pub has_affected_twins: bool,
}

pub(super) struct Plan<'a> {
    pub design: &'a FamilyDesign,
    pub options: &'a Options,
    pub tables: Tables,
    /// Whether a relative risk needs the children whose code has a chance other than ½.
    pub counts_uneven: bool,
    /// Father, mother and child.
    pub trios: Vec<[Place; 3]>,
    /// Each trio's place among the design's families.
    pub trio_families: Vec<u32>,
    pub runs: Vec<TrioRun>,
    pub sibships: Vec<Sibship<'a>>,
    pub children: Vec<Child>,
    /// Traits within `children`.
    pub child_scores: Vec<f64>,
    /// Effects within `children`: how many of a child and their twins count.
    pub child_counts: Vec<f64>,
    /// For each sibship, Σ s, the children counted for each trait, and then the lower triangles of
    /// Σ s s' and (Σ s)(Σ s)', interleaved.
    pub moments: Vec<f64>,
    /// The scores of each class in turn, and likewise the lower triangles of their s s'.
    pub class_scores: Vec<f64>,
    pub class_products: Vec<f64>,
    pub tallies: Vec<Tally>,
    /// Tallies within groups.
    pub group_weights: Vec<f64>,
}

/// Numbers the distinct rows that it is given, and starts a row again when it is full.
#[derive(Default)]
struct Classes {
    rows: Vec<f64>,
    /// Each row's latest number, and how often that has been given.
    open: HashMap<Vec<u64>, (usize, usize)>,
}

impl Classes {
    /// `None` for a row of zeros.
    fn of(&mut self, row: &[f64]) -> Option<u32> {
        if row.iter().all(|&value| value == 0.0) {
            return None;
        }
        let key = row.iter().map(|value| value.to_bits()).collect();
        let (class, size) = self.open.entry(key).or_insert((0, MAX_CLASS));
        if *size == MAX_CLASS {
            (*class, *size) = (self.rows.len() / row.len(), 0);
            self.rows.extend(row);
        }
        *size += 1;
        Some(*class as u32)
    }
}

/// One of the sums over groups of children that a trait's effect needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Tally {
    pub of_trait: usize,
    /// The score of its children for a relative risk, and 0 for a slope.
    pub step: usize,
}

impl Tally {
    fn new(of_trait: usize, effect: Effect, counted: f64) -> Self {
        let step = if effect == Effect::Slope {
            0
        } else {
            counted as usize
        };
        Self { of_trait, step }
    }

    /// What a child with these counts adds, for each unit of variance.
    fn weight(self, counted: &[f64]) -> f64 {
        match self.step {
            0 => counted[self.of_trait],
            step => f64::from(counted[self.of_trait] == step as f64),
        }
    }
}

fn tallies(design: &FamilyDesign) -> Vec<Tally> {
    let mut tallies = Vec::new();
    for unit in design.families.iter().flat_map(|family| &family.offspring) {
        for (k, &counted) in unit.counted.iter().enumerate() {
            let tally = Tally::new(k, design.effects[k], counted);
            if counted > 0.0 && !tallies.contains(&tally) {
                tallies.push(tally);
            }
        }
    }
    tallies
}

impl<'a> Plan<'a> {
    /// `None` if a sibship is too large for the tables. The empirical variance needs each
    /// pedigree's own score, so then no trio is pooled with others.
    pub fn new(design: &'a FamilyDesign, options: &'a Options) -> Option<Self> {
        let empirical = options.empirical;
        let mut plan = Self {
            design,
            options,
            tables: Tables::new(options.model, design.tdt),
            counts_uneven: options.model != Model::Additive
                && design.effects.contains(&Effect::RelativeRisk),
            tallies: tallies(design),
            trios: Vec::new(),
            trio_families: Vec::new(),
            runs: Vec::new(),
            sibships: Vec::new(),
            children: Vec::new(),
            child_scores: Vec::new(),
            child_counts: Vec::new(),
            moments: Vec::new(),
            class_scores: Vec::new(),
            class_products: Vec::new(),
            group_weights: Vec::new(),
        };
        let (mut classes, mut groups) = (Classes::default(), Classes::default());
        let mut trios = Vec::new();
        for (index, family) in design.families.iter().enumerate() {
            if family.offspring.len() > MAX_TABULATED {
                return None;
            }
            let first = plan.children.len();
            for unit in &family.offspring {
                let weights = plan.tallies.iter().map(|tally| tally.weight(&unit.counted));
                plan.children.push(Child {
                    place: place(Some(unit.samples[0])),
                    class: classes.of(&unit.score),
                    group: groups.of(&Vec::from_iter(weights)),
                    sex: unit.sex,
                    has_twins: unit.samples.len() > 1,
                });
            }
            let parents = family.parents.map(place);
            match plan.children[first..] {
                [only] if !only.has_twins && !empirical => {
                    trios.push((only, parents, index as u32));
                    plan.children.pop();
                }
                _ => {
                    let ends_pedigree = design.families.get(index + 1).map(|next| next.pedigree)
                        != Some(family.pedigree);
                    plan.add_sibship(family, index as u32, first, ends_pedigree);
                }
            }
        }
        let kind = |(child, ..): &(Child, _, _)| (child.class, child.group, child.sex as u8);
        trios.sort_by_key(kind);
        let alike = trios.chunk_by(|a, b| kind(a) == kind(b));
        for run in alike.flat_map(|trios| trios.chunks(MAX_RUN)) {
            let (first, child) = (plan.trios.len(), run[0].0);
            plan.runs.push(TrioRun {
                trios: first..first + run.len(),
                sex: child.sex,
                class: child.class,
                group: child.group,
            });
            for &(child, [father, mother], family) in run {
                plan.trios.push([father, mother, child.place]);
                plan.trio_families.push(family);
            }
        }
        for score in classes
            .rows
            .chunks_exact(design.traits)
            .filter(|_| !empirical)
        {
            for_each_product(score, |_, product| plan.class_products.push(product));
        }
        (plan.class_scores, plan.group_weights) = (classes.rows, groups.rows);
        Some(plan)
    }

    #[inline(always)]
    pub fn children_of(&self, sibship: &Sibship) -> &[Child] {
        &self.children[sibship.children.clone()]
    }

    /// A sibship's Σ s, its children counted, and its products.
    #[inline(always)]
    pub fn moments_of(&self, sibship: &Sibship) -> [&[f64]; 3] {
        let (totals, rest) = self.moments[sibship.moments..].split_at(self.design.traits);
        let (counted, products) = rest.split_at(self.design.effects.len());
        [totals, counted, products]
    }

    fn add_sibship(
        &mut self,
        family: &'a NuclearFamily,
        number: u32,
        first_child: usize,
        ends_pedigree: bool,
    ) {
        let (traits, effects) = (self.design.traits, &self.design.effects);
        let counted = |k: usize| family.offspring.iter().map(move |unit| unit.counted[k]);
        let has_twins =
            |k: usize| effects[k] == Effect::RelativeRisk && counted(k).any(|n| n > 1.0);
        let scores = || family.offspring.iter().map(|unit| &unit.score[..]);
        let sums: Vec<f64> = (0..traits)
            .map(|k| scores().map(|score| score[k]).sum())
            .collect();
        let mut products = vec![0.0; 2 * triangle_cell(traits, 0)];
        scores().for_each(|score| {
            for_each_product(score, |cell, product| products[2 * cell] += product)
        });
        for_each_product(&sums, |cell, product| products[2 * cell + 1] = product);
        self.sibships.push(Sibship {
            family,
            number,
            parents: family.parents.map(place),
            children: first_child..self.children.len(),
            moments: self.moments.len(),
            informative_flags: informative_flags(scores()),
            ends_pedigree,
            has_affected_twins: (0..effects.len()).any(has_twins),
        });
        self.child_scores.extend(scores().flatten());
        let counts = family.offspring.iter().flat_map(|unit| &unit.counted);
        self.child_counts.extend(counts);
        self.moments.extend(sums);
        self.moments
            .extend((0..effects.len()).map(|k| counted(k).sum::<f64>()));
        self.moments.extend(products);
    }
}

//! The family test on a block of two-allele markers at once.
//!
//! A child whose law needs no sibling is tested in byte lanes, and summed with the children who
//! have the same scores. Sibships with an untyped parent look their law up in a table.

use std::collections::HashMap;

use super::biallelic::{
    for_each_product, informative_flags, triangle_cell, ChildTables, Moments, Tables, MAX_TABULATED,
};
use super::design::{FamilyDesign, NuclearFamily, Sex};
use super::family::{LawCache, Sibship};
use super::lanes::{mask, Bytes, Instructions, Lanes, Portable, LANES};
use super::{Coding, Marker, Options, Totals};
use crate::genotypes::{Block, MISSING};

/// Keeps a class's sums of at most 8 a child within 16 bits.
const MAX_CLASS: usize = 4000;
/// With no more lanes than this to do, they are done one by one.
const FEW_LANES: u32 = 6;
const CODE_BITS: [u8; 16] = [1, 2, 4, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

/// What is the same for a family at every marker.
struct FamilyPlan {
    /// Each child's class; `None` if all their scores are 0.
    classes: Vec<Option<usize>>,
    /// Σ s, and the lower triangles of Σ s s' and (Σ s)(Σ s)'.
    sums: Vec<f64>,
    products: Vec<[f64; 2]>,
    informative_flags: u8,
}

pub(super) struct Kernel<'a> {
    design: &'a FamilyDesign,
    options: &'a Options,
    tables: Tables,
    plans: Vec<FamilyPlan>,
    class_scores: Vec<&'a [f64]>,
}

/// One thread's sums over a block.
pub(super) struct Sums {
    /// For each class, 4(C − E₀C) and 16 Var₀C.
    classes: Vec<[Lanes<i16>; 2]>,
    score: Vec<Lanes<f64>>,
    variance: Vec<Lanes<f64>>,
    /// With the empirical variance, the score of the pedigrees that are finished.
    finished: Vec<Lanes<f64>>,
    families: Lanes<u32>,
    errors: Lanes<u32>,
    scratch: Vec<f64>,
}

pub(super) struct Workspace {
    columns: Vec<Bytes>,
    codes: Vec<Bytes>,
    sums: Sums,
    pub cache: LawCache,
}

/// One family's genotypes across the lanes.
struct Genotypes<'a> {
    parents: [Bytes; 2],
    children: &'a [Bytes],
    /// Lanes with a Mendel error, so far as single children show.
    error: Bytes,
}

impl<'a> Kernel<'a> {
    /// `None` if a sibship is too large for the tables.
    pub fn new(design: &'a FamilyDesign, options: &'a Options) -> Option<Self> {
        let mut class_scores: Vec<&[f64]> = Vec::new();
        let mut open: HashMap<Vec<u64>, (usize, usize)> = HashMap::new();
        let mut class_of = |score: &'a [f64]| {
            let (class, size) = open
                .entry(score.iter().map(|s| s.to_bits()).collect())
                .or_insert((0, MAX_CLASS));
            if *size == MAX_CLASS {
                (*class, *size) = (class_scores.len(), 0);
                class_scores.push(score);
            }
            *size += 1;
            *class
        };
        let mut plans = Vec::new();
        for family in &design.families {
            if family.offspring.len() > MAX_TABULATED {
                return None;
            }
            let scores = || family.offspring.iter().map(|unit| &unit.score[..]);
            let sums: Vec<f64> = (0..design.traits)
                .map(|k| scores().map(|score| score[k]).sum())
                .collect();
            let mut products = vec![[0.0; 2]; triangle_cell(design.traits, 0)];
            scores().for_each(|score| {
                for_each_product(score, |cell, product| products[cell][0] += product)
            });
            for_each_product(&sums, |cell, product| products[cell][1] = product);
            let classes = scores()
                .map(|score| score.iter().any(|&s| s != 0.0).then(|| class_of(score)))
                .collect();
            plans.push(FamilyPlan {
                classes,
                sums,
                products,
                informative_flags: informative_flags(scores()),
            });
        }
        Some(Self {
            design,
            options,
            tables: Tables::new(options.model, design.tdt),
            plans,
            class_scores,
        })
    }

    /// Sums every lane of `block` into the workspace, testing allele 1.
    pub fn run(&self, block: &Block, x_linked: bool, workspace: &mut Workspace) {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = super::lanes::Avx2::detect().filter(|_| !self.options.portable) {
            // SAFETY: `detect` has found the features that this function is compiled for.
            return unsafe { self.run_avx2(avx2, block, x_linked, workspace) };
        }
        self.run_with(Portable, block, x_linked, workspace);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,popcnt")]
    unsafe fn run_avx2(
        &self,
        avx2: super::lanes::Avx2,
        block: &Block,
        x_linked: bool,
        workspace: &mut Workspace,
    ) {
        self.run_with(avx2, block, x_linked, workspace);
    }

    #[inline(always)]
    fn run_with(
        &self,
        cpu: impl Instructions,
        block: &Block,
        x_linked: bool,
        workspace: &mut Workspace,
    ) {
        let Workspace {
            columns,
            codes,
            sums,
            cache,
        } = workspace;
        columns.resize(block.row_bytes().next_multiple_of(16), Bytes::splat(0));
        cpu.transpose(block, columns);
        sums.reset(self.class_scores.len(), self.design.traits);
        for (index, (family, plan)) in self.design.families.iter().zip(&self.plans).enumerate() {
            let genotypes = self.read_family(cpu, family, x_linked, columns, codes);
            let jointly = self.add_independent(cpu, family, plan, x_linked, &genotypes, sums);
            let mut left = jointly.as_ref().map_or(0, Bytes::bits);
            if let Some(jointly) = jointly.filter(|_| !x_linked && left.count_ones() > FEW_LANES) {
                left = self.add_tabulated(cpu, plan, &genotypes, &jointly, sums);
            }
            while left != 0 {
                let lane = left.trailing_zeros() as usize;
                left &= left - 1;
                let outcome = if x_linked {
                    self.add_x_lane(family, block, lane, cache, sums)
                } else {
                    self.add_lane(family, &genotypes, lane, sums)
                };
                sums.families.0[lane] += u32::from(outcome == Some(true));
                sums.errors.0[lane] += u32::from(outcome.is_none());
            }
            let next = self
                .design
                .families
                .get(index + 1)
                .map(|next| next.pedigree);
            if self.options.empirical && next != Some(family.pedigree) {
                sums.finish_pedigree();
            }
        }
        if self.options.empirical {
            std::mem::swap(&mut sums.score, &mut sums.finished);
        } else {
            sums.finish_classes(&self.class_scores);
        }
    }

    #[inline(always)]
    fn child_tables(&self, x_linked: bool, sex: Sex) -> &ChildTables {
        match (x_linked, sex) {
            (false, _) => &self.tables.autosomal,
            (true, Sex::Male) => &self.tables.son,
            (true, _) => &self.tables.daughter,
        }
    }

    #[inline(always)]
    fn read_family<'b>(
        &self,
        cpu: impl Instructions,
        family: &NuclearFamily,
        x_linked: bool,
        columns: &[Bytes],
        codes: &'b mut [Bytes],
    ) -> Genotypes<'b> {
        let parents = [
            read_sample(columns, family.parents[0]),
            read_sample(columns, family.parents[1]),
        ];
        let mating = mating(&parents);
        let mut error = Bytes::splat(0);
        for (unit, slot) in family.offspring.iter().zip(codes.iter_mut()) {
            let samples = if x_linked && unit.sex == Sex::Unknown {
                &[]
            } else {
                &unit.samples[..]
            };
            let mut code = read_sample(columns, samples.first().copied());
            for &twin in samples.iter().skip(1) {
                let twin = read_sample(columns, Some(twin));
                code.update(|lane, own| if own == MISSING { twin[lane] } else { own });
                error.update(|lane, seen| {
                    seen | mask(twin[lane] != MISSING) & mask(twin[lane] != code[lane])
                });
            }
            let forbidden = cpu.look_up(&self.child_tables(x_linked, unit.sex).forbidden, &mating);
            let bit = cpu.look_up(&CODE_BITS, &code);
            error.update(|lane, seen| seen | mask(forbidden[lane] & bit[lane] != 0));
            *slot = code;
        }
        Genotypes {
            parents,
            children: &codes[..family.offspring.len()],
            error,
        }
    }

    /// Adds the lanes in which children are independent, and returns the mask of the others.
    #[inline(always)]
    fn add_independent(
        &self,
        cpu: impl Instructions,
        family: &NuclearFamily,
        plan: &FamilyPlan,
        x_linked: bool,
        genotypes: &Genotypes,
        sums: &mut Sums,
    ) -> Option<Bytes> {
        let Genotypes {
            parents,
            children,
            error,
        } = genotypes;
        sums.errors
            .update(|lane, count| count + u32::from(error[lane] & 1));
        let mut jointly = None;
        let mut excluded = *error;
        if children.len() > 1 {
            let untyped =
                |lane: usize| mask(parents[0][lane] == MISSING) | mask(parents[1][lane] == MISSING);
            let lanes = Bytes::from_fn(|lane| untyped(lane) & !error[lane]);
            excluded.update(|lane, error| error | lanes[lane]);
            jointly = Some(lanes);
            if family.parents.contains(&None) {
                return jointly;
            }
        }
        let mating = mating(parents);
        let mut informative = Bytes::splat(0);
        for ((unit, code), class) in family.offspring.iter().zip(*children).zip(&plan.classes) {
            let Some(class) = *class else { continue };
            let tables = self.child_tables(x_linked, unit.sex);
            let (value, mean) = (
                cpu.look_up(&tables.value, code),
                cpu.look_up(&tables.mean, &mating),
            );
            let mut variance = cpu.look_up(&tables.variance, &mating);
            variance
                .update(|lane, variance| variance & !excluded[lane] & mask(code[lane] != MISSING));
            let residual = Bytes::from_fn(|lane| {
                value[lane].wrapping_sub(mean[lane]) & mask(variance[lane] != 0)
            });
            informative.update(|lane, seen| seen | variance[lane]);
            self.add_child(class, &residual, &variance, sums);
        }
        sums.families
            .update(|lane, count| count + u32::from(informative[lane].min(1)));
        jointly
    }

    #[inline(always)]
    fn add_child(&self, class: usize, residual: &Bytes, variance: &Bytes, sums: &mut Sums) {
        if self.options.empirical {
            let residual = Lanes::from_fn(|lane| 0.25 * f64::from(residual[lane] as i8));
            for (total, s) in sums.score.iter_mut().zip(self.class_scores[class]) {
                total.update(|lane, sum| sum + s * residual[lane]);
            }
        } else {
            let [residuals, variances] = &mut sums.classes[class];
            residuals.update(|lane, sum| sum + i16::from(residual[lane] as i8));
            variances.update(|lane, sum| sum + i16::from(variance[lane]));
        }
    }

    /// Adds those of `lanes` in which every child is typed, and returns the bits of the rest.
    #[inline(always)]
    fn add_tabulated(
        &self,
        cpu: impl Instructions,
        plan: &FamilyPlan,
        genotypes: &Genotypes,
        lanes: &Bytes,
        sums: &mut Sums,
    ) -> u64 {
        let Genotypes {
            parents, children, ..
        } = genotypes;
        let [mut homozygous, mut heterozygous, mut gaps] = [Bytes::splat(0); 3];
        for code in *children {
            homozygous.update(|lane, count| count + u8::from(code[lane] == 0));
            heterozygous.update(|lane, count| count + u8::from(code[lane] == 2));
            gaps.update(|lane, seen| seen | mask(code[lane] == MISSING));
        }
        let entries = Lanes::from_fn(|lane| {
            let known = (parents[0][lane] + parents[1][lane]).wrapping_sub(MISSING) & 3;
            let entry = Tables::entry(
                children.len() as u16,
                known,
                homozygous[lane],
                heterozygous[lane],
            );
            entry & (lanes[lane] & !gaps[lane]) as i8 as u16
        });
        let table = self.tables.untyped(children.len());
        let [mut mean, mut spread, mut covariance] = [Lanes::splat(0.0); 3];
        let mut flags = Bytes::splat(0);
        for lane in 0..LANES {
            let law = &table[usize::from(entries[lane])];
            (mean.0[lane], spread.0[lane]) = (law.mean, law.spread);
            (covariance.0[lane], flags.0[lane]) = (law.covariance, law.flags);
        }
        sums.errors
            .update(|lane, count| count + u32::from(flags[lane] & Moments::ERROR));
        sums.families
            .update(|lane, count| count + u32::from((flags[lane] & plan.informative_flags).min(1)));
        if plan.informative_flags != 0 {
            for (code, class) in children.iter().zip(&plan.classes) {
                let mut value = cpu.look_up(&self.tables.autosomal.value, code);
                value.update(|lane, value| value & mask(flags[lane] > Moments::ERROR));
                if let Some(class) = *class {
                    self.add_child(class, &value, &Bytes::splat(0), sums);
                }
            }
            for (total, s) in sums.score.iter_mut().zip(&plan.sums) {
                total.update(|lane, sum| sum - s * mean[lane]);
            }
            for (total, [own, all]) in sums
                .variance
                .iter_mut()
                .zip(&plan.products)
                .filter(|_| !self.options.empirical)
            {
                total.update(|lane, sum| sum + (own * spread[lane] + all * covariance[lane]));
            }
        }
        Bytes::from_fn(|lane| lanes[lane] & gaps[lane]).bits()
    }

    fn add_lane(
        &self,
        family: &NuclearFamily,
        genotypes: &Genotypes,
        lane: usize,
        sums: &mut Sums,
    ) -> Option<bool> {
        let Sums {
            score,
            variance,
            scratch,
            ..
        } = sums;
        let children = genotypes.children.iter().zip(&family.offspring);
        self.tables.add_sibship(
            [genotypes.parents[0][lane], genotypes.parents[1][lane]],
            children.map(|(code, unit)| (code[lane], &unit.score[..])),
            scratch,
            |k, term| score[k].0[lane] += term,
            |cell, term| variance[cell].0[lane] += if self.options.empirical { 0.0 } else { term },
        )
    }

    /// On X, sons and daughters are not exchangeable, which the tables assume.
    fn add_x_lane(
        &self,
        family: &NuclearFamily,
        block: &Block,
        lane: usize,
        cache: &mut LawCache,
        sums: &mut Sums,
    ) -> Option<bool> {
        if !block.is_packed(lane) {
            return Some(false);
        }
        let marker = Marker {
            index: 0,
            number: 0,
            coding: Coding::Allele(1),
            x_linked: true,
        };
        let call_of = |sample| block.call(lane, sample);
        let Some(sibship) = Sibship::read(
            family,
            self.design.tdt,
            marker,
            self.options,
            call_of,
            cache,
        )
        .ok()?
        else {
            return Some(false);
        };
        let entries = sibship.variance();
        sums.scratch.fill(0.0);
        sibship.add_score(&sibship.categories, &mut sums.scratch);
        sums.score
            .iter_mut()
            .zip(&sums.scratch)
            .for_each(|(total, term)| total.0[lane] += term);
        for &(k, l, term) in entries
            .iter()
            .filter(|(k, l, _)| l <= k && !self.options.empirical)
        {
            sums.variance[triangle_cell(k, l)].0[lane] += term;
        }
        Some(!entries.is_empty())
    }
}

#[inline(always)]
fn read_sample(columns: &[Bytes], sample: Option<usize>) -> Bytes {
    let Some(sample) = sample else {
        return Bytes::splat(MISSING);
    };
    let (column, shift) = (&columns[sample / 4], 2 * (sample % 4));
    Bytes::from_fn(|lane| column[lane] >> shift & 3)
}

#[inline(always)]
fn mating([father, mother]: &[Bytes; 2]) -> Bytes {
    Bytes::from_fn(|lane| father[lane] << 2 | mother[lane])
}

impl Sums {
    fn reset(&mut self, classes: usize, traits: usize) {
        fn zero<T: Clone>(values: &mut Vec<T>, length: usize, zero: T) {
            values.clear();
            values.resize(length, zero);
        }
        zero(&mut self.classes, classes, [Lanes::splat(0); 2]);
        zero(&mut self.score, traits, Lanes::splat(0.0));
        zero(&mut self.finished, traits, Lanes::splat(0.0));
        zero(
            &mut self.variance,
            triangle_cell(traits, 0),
            Lanes::splat(0.0),
        );
        zero(&mut self.scratch, traits, 0.0);
        (self.families, self.errors) = (Lanes::splat(0), Lanes::splat(0));
    }

    #[inline(always)]
    fn finish_pedigree(&mut self) {
        for (k, first) in self.score.iter().enumerate() {
            self.finished[k].update(|lane, sum| sum + first[lane]);
            for (l, second) in self.score[..=k].iter().enumerate() {
                self.variance[triangle_cell(k, l)]
                    .update(|lane, sum| sum + first[lane] * second[lane]);
            }
        }
        self.score.fill(Lanes::splat(0.0));
    }

    #[inline(always)]
    fn finish_classes(&mut self, class_scores: &[&[f64]]) {
        for ([residuals, variances], score) in self.classes.iter().zip(class_scores) {
            let residual = Lanes::from_fn(|lane| f64::from(residuals[lane]) / 4.0);
            let variance = Lanes::from_fn(|lane| f64::from(variances[lane]) / 16.0);
            for (k, s) in score.iter().enumerate() {
                self.score[k].update(|lane, sum| sum + s * residual[lane]);
                for (l, t) in score[..=k].iter().enumerate() {
                    self.variance[triangle_cell(k, l)]
                        .update(|lane, sum| sum + s * t * variance[lane]);
                }
            }
        }
    }
}

impl Workspace {
    pub fn new() -> Self {
        let sums = Sums {
            classes: Vec::new(),
            score: Vec::new(),
            variance: Vec::new(),
            finished: Vec::new(),
            families: Lanes::splat(0),
            errors: Lanes::splat(0),
            scratch: Vec::new(),
        };
        Self {
            columns: Vec::new(),
            codes: vec![Bytes::splat(0); MAX_TABULATED],
            sums,
            cache: LawCache::new(),
        }
    }

    /// Copies one lane's sums into totals of the right size.
    pub fn totals(&self, lane: usize, totals: &mut Totals) {
        let traits = self.sums.score.len();
        for k in 0..traits {
            totals.score[k] = self.sums.score[k][lane];
            (0..traits).for_each(|l| {
                totals.variance[k * traits + l] = self.sums.variance[triangle_cell(k, l)][lane]
            });
        }
        totals.families = self.sums.families[lane] as usize;
        totals.mendel_errors = self.sums.errors[lane] as usize;
    }
}

//! The family test on a block of two-allele markers at once, one marker in each of 64 lanes.
//!
//! It computes U = Σ s (C − E₀C) and V for allele 1, by three routes:
//!
//! 1. A child with both parents typed, or without siblings, is independent of the others. Then
//!    4(C − E₀C) and 16 Var₀C are small whole numbers, which are summed in bytes over each *class*
//!    of children with equal scores, and multiplied by s and s s' once at the end.
//! 2. A sibship with an untyped parent looks up its mean, spread and covariance by the counts of
//!    its genotypes (see [`Tables`]), in all lanes at once if enough of them need it.
//! 3. What is left is done one lane at a time: such a sibship with an untyped child, with twins
//!    who are both affected, or on X.
//!
//! The block is transposed first, so that `columns[1 + j][lane]` is byte j of that lane's marker,
//! with the two-bit codes of samples 4j to 4j + 3. `columns[0]` stands for people without a sample.

mod evidence;
mod pass;
mod plan;
mod sibship_laws;
mod sums;

use pass::{Genotypes, Pass};
use plan::{Child, Plan};
use sums::Sums;

use super::general::{LawCache, Sibship};
use crate::association::effects::Effect;
use crate::association::law::tables::{triangle_cell, Moments, Tables};
use crate::association::law::Outcome;
use crate::association::scan::Options;
use crate::association::scores::{FamilyDesign, NuclearFamily, Totals};
use crate::genotypes::{Block, Coding, Marker, Model, MISSING};
use crate::numeric::lanes::{dispatch, Bytes, Instructions, Work};

/// With no more lanes than this to do, they are done one by one.
const FEW_LANES: u32 = 4;

pub(crate) struct Kernel<'a> {
    design: &'a FamilyDesign,
    options: &'a Options,
    tables: Tables,
    plan: Plan<'a>,
    /// Whether a relative risk needs the children with an uneven chance; see [`evidence`].
    counts_uneven: bool,
}

#[derive(Default)]
pub(crate) struct Workspace {
    columns: Vec<Bytes>,
    codes: Vec<Bytes>,
    sums: Sums,
    /// The runs of trios that have a Mendel error.
    faulty: Vec<usize>,
    pub cache: LawCache,
}

impl Workspace {
    /// The numbers of the families with an error in the last run, each with a bit for its lanes.
    pub fn mendel_errors(&self) -> &[(u32, u64)] {
        &self.sums.blamed
    }

    pub fn has_mendel_error(&self, lane: usize) -> bool {
        self.sums
            .blamed
            .iter()
            .any(|(_, lanes)| lanes >> lane & 1 == 1)
    }
}

struct Run<'a> {
    kernel: &'a Kernel<'a>,
    block: &'a Block,
    x_linked: bool,
    workspace: &'a mut Workspace,
}

impl Work for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, cpu: impl Instructions) {
        self.kernel
            .run_with(cpu, self.block, self.x_linked, self.workspace);
    }
}

impl<'a> Kernel<'a> {
    /// `None` if a sibship is too large for the tables.
    pub fn new(design: &'a FamilyDesign, options: &'a Options) -> Option<Self> {
        let plan = Plan::new(design, options.empirical)?;
        Some(Self {
            design,
            options,
            tables: Tables::new(options.model, design.tdt),
            plan,
            counts_uneven: options.model != Model::Additive
                && design.effects.contains(&Effect::RelativeRisk),
        })
    }

    /// Copies a lane of the last run into totals of the right size.
    pub fn totals(&self, workspace: &mut Workspace, lane: usize, totals: &mut Totals) {
        workspace.sums.totals(lane, totals);
        workspace
            .sums
            .evidence
            .read(lane, &self.plan, &self.tables, &mut totals.evidence);
    }

    /// Sums every lane of `block` into the workspace, testing allele 1.
    pub fn run(&self, block: &Block, x_linked: bool, workspace: &mut Workspace) {
        dispatch(
            self.options.portable,
            Run {
                kernel: self,
                block,
                x_linked,
                workspace,
            },
        );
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
            faulty,
            cache,
        } = workspace;
        columns.resize(
            1 + block.row_bytes().next_multiple_of(16),
            Bytes::splat(MISSING),
        );
        cpu.transpose(block.packed(), block.row_bytes(), &mut columns[1..]);
        sums.reset(
            self.plan.class_scores.len() / self.design.traits,
            self.design.traits,
        );
        sums.evidence.reset(&self.plan, self.design.traits);
        let pass = Pass {
            kernel: self,
            cpu,
            columns,
            x_linked,
        };
        faulty.clear();
        for (index, run) in self.plan.runs.iter().enumerate() {
            if pass.add_trios(run, sums) {
                faulty.push(index);
            }
        }
        for &index in faulty.iter() {
            pass.blame_trios(&self.plan.runs[index], sums);
        }
        for sibship in &self.plan.sibships {
            let genotypes = pass.read_sibship(sibship, codes);
            let jointly = pass.add_independent(sibship, &genotypes, sums);
            let mut left = cpu.bits(&jointly);
            let tabulated = !x_linked && !sibship.has_affected_twins;
            if tabulated && left.count_ones() > FEW_LANES {
                left = pass.add_tabulated(sibship, &genotypes, &jointly, sums);
            }
            while left != 0 {
                let lane = left.trailing_zeros() as usize;
                left &= left - 1;
                let outcome = if !tabulated {
                    self.add_general_lane(sibship.family, block, lane, x_linked, cache, sums)
                } else if genotypes.children.iter().any(|code| code[lane] == MISSING) {
                    self.add_lane(sibship, &genotypes, lane, sums)
                } else {
                    self.add_tabulated_lane(sibship, &genotypes, lane, sums)
                };
                sums.count_lane(sibship.number, lane, outcome);
            }
            if self.options.empirical && sibship.ends_pedigree {
                sums.finish_pedigree();
            }
        }
        sums.finish(&self.plan, self.options);
        sums.evidence.finish(&self.plan, &self.tables);
    }

    #[inline(always)]
    fn children(&self, sibship: &plan::Sibship) -> &[Child] {
        &self.plan.children[sibship.children.clone()]
    }

    /// The law of a sibship's typed children in one lane, whose evidence it also adds.
    fn read_lane(
        &self,
        sibship: &plan::Sibship,
        genotypes: &Genotypes,
        lane: usize,
        sums: &mut Sums,
    ) -> Moments {
        let Genotypes {
            parents, children, ..
        } = genotypes;
        // One byte counts the children of each code, and one bit marks each who is untyped.
        let (mut counts, mut untyped) = (0u32, 0u64);
        for (child, codes) in children.iter().enumerate() {
            counts += 1 << (8 * codes[lane]);
            untyped |= u64::from(codes[lane] == MISSING) << child;
        }
        let counts = counts.to_le_bytes();
        let typed = children.len() - usize::from(counts[usize::from(MISSING)]);
        if typed == 0 {
            return Moments::default();
        }
        let parents = [parents[0][lane], parents[1][lane]];
        let law = self
            .tables
            .untyped_law(typed, parents, counts[0], counts[2]);
        if law.flags <= Moments::ERROR {
            return law;
        }
        let effects = &self.design.effects;
        let of_children = &self.plan.child_counts[sibship.children.start * effects.len()..];
        let [_, of_all, _] = self.plan.moments_of(sibship, self.design);
        for (k, (effect, &all)) in effects.iter().zip(of_all).enumerate() {
            let (mut counted, mut left) = (all, untyped);
            while left != 0 {
                counted -= of_children[left.trailing_zeros() as usize * effects.len() + k];
                left &= left - 1;
            }
            if *effect == Effect::Slope {
                sums.evidence.information[k].0[lane] += counted * (law.spread + law.covariance);
            } else if counted > 0.0 {
                sums.evidence.laws[k].add_lane(
                    &self.tables,
                    typed,
                    counted as usize,
                    law.kind,
                    lane,
                );
            }
        }
        law
    }

    /// One autosomal lane in which a child is untyped, so that the plan's moments do not apply.
    fn add_lane(
        &self,
        sibship: &plan::Sibship,
        genotypes: &Genotypes,
        lane: usize,
        sums: &mut Sums,
    ) -> Outcome {
        if self.read_lane(sibship, genotypes, lane, sums).flags == 0 {
            return Outcome::Uninformative;
        }
        let Sums {
            score,
            variance,
            scratch,
            ..
        } = sums;
        let children = genotypes.children.iter().zip(
            self.plan.child_scores[sibship.children.start * scratch.len()..]
                .chunks_exact(scratch.len()),
        );
        self.tables.add_sibship(
            [genotypes.parents[0][lane], genotypes.parents[1][lane]],
            children.map(|(code, score)| (code[lane], score)),
            scratch,
            |k, term| score[k].0[lane] += term,
            |cell, term| variance[cell].0[lane] += if self.options.empirical { 0.0 } else { term },
        )
    }

    /// One lane of [`Pass::add_tabulated`], with the same arithmetic in the same order, so that no
    /// digit of a marker's result depends on which markers share its block.
    fn add_tabulated_lane(
        &self,
        sibship: &plan::Sibship,
        genotypes: &Genotypes,
        lane: usize,
        sums: &mut Sums,
    ) -> Outcome {
        let (children, traits) = (genotypes.children, self.design.traits);
        let law = self.read_lane(sibship, genotypes, lane, sums);
        if law.flags == Moments::ERROR {
            return Outcome::MendelError;
        }
        if law.flags == 0 || sibship.informative_flags == 0 {
            return Outcome::Uninformative;
        }
        for (code, child) in children.iter().zip(self.children(sibship)) {
            let value = self.tables.autosomal.value[usize::from(code[lane])];
            match child.class.map(|class| class as usize) {
                Some(class) if self.options.empirical => {
                    sums.add_to_lane(
                        lane,
                        &self.plan.class_scores[class * traits..],
                        0.25 * f64::from(value),
                    );
                }
                Some(class) => sums.classes[class][0].0[lane] += i16::from(value),
                None => {}
            }
        }
        let [totals, _, products] = self.plan.moments_of(sibship, self.design);
        sums.add_to_lane(lane, totals, -law.mean);
        for (total, weights) in sums
            .variance
            .iter_mut()
            .zip(products.chunks_exact(2))
            .filter(|_| !self.options.empirical)
        {
            total.0[lane] += weights[0] * law.spread + weights[1] * law.covariance;
        }
        Outcome::informative_if(law.flags & sibship.informative_flags != 0)
    }

    /// For the laws that the tables lack. On X, sons and daughters are not exchangeable.
    fn add_general_lane(
        &self,
        family: &NuclearFamily,
        block: &Block,
        lane: usize,
        x_linked: bool,
        cache: &mut LawCache,
        sums: &mut Sums,
    ) -> Outcome {
        if !block.is_packed(lane) {
            return Outcome::Uninformative;
        }
        let marker = Marker {
            index: 0,
            number: 0,
            coding: Coding::Allele(1),
            x_linked,
        };
        let call_of = |sample| block.call(lane, sample);
        let read = Sibship::read(
            family,
            self.design.tdt,
            marker,
            self.options.model,
            call_of,
            cache,
        );
        let sibship = match read {
            Ok(Some(sibship)) => sibship,
            Ok(None) => return Outcome::Uninformative,
            Err(_) => return Outcome::MendelError,
        };
        let evidence = &mut sums.evidence.general[lane];
        if evidence.is_empty() {
            *evidence = self.design.no_evidence();
        }
        sibship.add_evidence(evidence);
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
        Outcome::informative_if(!entries.is_empty())
    }
}

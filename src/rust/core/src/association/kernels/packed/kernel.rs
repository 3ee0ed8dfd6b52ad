//! One run over a block, which takes each family by the route that suits it.

use super::pass::Pass;
use super::plan::Plan;
use super::single::SingleLane;
use super::sums::Sums;
use crate::association::kernels::columns::Columns;
use crate::association::kernels::general::LawCache;
use crate::association::options::Options;
use crate::association::scores::{FamilyDesign, Totals};
use crate::genotypes::{Block, MISSING};
use crate::numeric::lanes::{dispatch, Bytes, Instructions, Work};

/// With no more lanes than this to do, they are done one by one.
const FEW_LANES: u32 = 4;

pub(crate) struct Kernel<'a> {
    plan: Plan<'a>,
}

#[derive(Default)]
pub(crate) struct Workspace {
    columns: Columns,
    codes: Vec<Bytes>,
    sums: Sums,
    /// The runs of trios that have a Mendel error.
    faulty: Vec<usize>,
    pub cache: LawCache,
}

impl Workspace {
    /// The families with a Mendel error in one lane of the last run.
    pub fn inconsistent(&self, lane: usize) -> &[usize] {
        &self.sums.inconsistent[lane]
    }
}

impl<'a> Kernel<'a> {
    /// `None` if a sibship is too large for the tables.
    pub fn new(design: &'a FamilyDesign, options: &'a Options) -> Option<Self> {
        Some(Self {
            plan: Plan::new(design, options)?,
        })
    }

    /// Copies a lane of the last run into totals of the right size.
    pub fn totals(&self, workspace: &mut Workspace, lane: usize, totals: &mut Totals) {
        workspace.sums.totals(lane, &self.plan, totals);
    }

    /// Sums every lane of `block` into the workspace, as all autosomal or all X-linked.
    pub fn run(&self, block: &Block, x_linked: bool, space: &mut Workspace) {
        let run = Run(&self.plan, block, x_linked, space);
        dispatch(self.plan.options.portable, run);
    }
}

struct Run<'a>(&'a Plan<'a>, &'a Block, bool, &'a mut Workspace);

impl Work for Run<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, cpu: impl Instructions) {
        let Self(plan, block, x_linked, space) = self;
        let sums = &mut space.sums;
        space.columns.fill(cpu, block);
        sums.reset(plan);
        let pass = Pass {
            plan,
            cpu,
            columns: &space.columns,
            x_linked,
        };
        space.faulty.clear();
        for (index, run) in plan.runs.iter().enumerate() {
            if pass.add_trios(run, sums) {
                space.faulty.push(index);
            }
        }
        for &index in &space.faulty {
            pass.blame_trios(&plan.runs[index], sums);
        }
        for sibship in &plan.sibships {
            let genotypes = &pass.read_sibship(sibship, &mut space.codes);
            let jointly = pass.add_independent(sibship, genotypes, sums);
            let mut left = cpu.bits(&jointly);
            let tabulated = !x_linked && !sibship.has_affected_twins;
            if tabulated && left.count_ones() > FEW_LANES {
                left = pass.add_tabulated(sibship, genotypes, &jointly, sums);
            }
            while left != 0 {
                let lane = left.trailing_zeros() as usize;
                left &= left - 1;
                let single = SingleLane {
                    plan,
                    sibship,
                    genotypes,
                    lane,
                };
                let outcome = if !tabulated {
                    single.add_general(block, x_linked, &mut space.cache, sums)
                } else if genotypes.children.iter().any(|code| code[lane] == MISSING) {
                    single.add_incomplete(sums)
                } else {
                    single.add_tabulated(sums)
                };
                sums.count_lane(sibship.number, lane, outcome);
            }
            if plan.options.empirical && sibship.ends_pedigree {
                sums.finish_pedigree();
            }
        }
        sums.finish(plan);
    }
}

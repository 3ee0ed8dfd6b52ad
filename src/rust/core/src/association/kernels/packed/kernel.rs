//! One run over a block, which takes each family by the route that suits it.

use super::pass::Pass;
use super::plan::Plan;
use super::single::SingleLane;
use super::sums::Sums;
use crate::association::kernels::columns::Columns;
use crate::association::kernels::kernel::{Kernel, ScoreTest, Worker};
use crate::association::kernels::sibship::LawCache;
use crate::association::options::Options;
use crate::association::scores::{FamilyDesign, Totals};
use crate::error::Result;
use crate::genotypes::{Block, Locus, MISSING};
use crate::numeric::lanes::{dispatch, Bytes, Instructions, Work};

/// With no more lanes than this to do, they are done one by one.
const FEW_LANES: u32 = 4;

pub(crate) struct PackedFamilies<'a> {
    plan: Plan<'a>,
    noise_floor: Vec<f64>,
    pedigrees: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Workspace {
    /// Whether `sums` holds this block's, and if so whether for X.
    summed_for: Option<bool>,
    columns: Columns,
    codes: Vec<Bytes>,
    sums: Sums,
    /// The runs of trios that have a Mendel error.
    faulty: Vec<usize>,
    cache: LawCache,
}

impl<'a> PackedFamilies<'a> {
    /// `None` if a sibship is too large for the tables.
    pub fn new(design: &'a FamilyDesign, options: &'a Options) -> Option<Self> {
        Some(Self {
            plan: Plan::new(design, options)?,
            noise_floor: design.noise_floor(),
            pedigrees: options.empirical.then(|| design.pedigrees()),
        })
    }

    /// Sums every lane of `block`, as all autosomal or all X-linked. Returns each lane's families
    /// with a Mendel error.
    pub fn sum<'w>(
        &self,
        block: &Block,
        x_linked: bool,
        space: &'w mut Workspace,
    ) -> &'w [Vec<usize>] {
        let run = Run(&self.plan, block, x_linked, space);
        dispatch(self.plan.options.portable, run);
        &space.sums.inconsistent
    }
}

impl Kernel for PackedFamilies<'_> {
    fn worker(&self) -> Box<dyn Worker + '_> {
        let mut test = ScoreTest::new(Totals::new(self.plan.design.traits));
        test.totals.sufficient = self.plan.design.empty_statistics();
        Box::new(PackedWorker(self, Workspace::default(), test))
    }

    fn needs_first_allele(&self) -> bool {
        true
    }
}

struct PackedWorker<'a>(&'a PackedFamilies<'a>, Workspace, ScoreTest);

impl Worker for PackedWorker<'_> {
    fn start_block(&mut self) {
        self.1.summed_for = None;
    }

    fn test(&mut self, locus: Locus) -> Result<Option<&ScoreTest>> {
        let Self(kernel, space, test) = self;
        if !locus.tests_first_of_two() {
            return Ok(None);
        }
        let Locus {
            block,
            slot,
            marker,
        } = locus;
        if space.summed_for.replace(marker.x_linked) != Some(marker.x_linked) {
            kernel.sum(block, marker.x_linked, space);
        }
        space.sums.totals(slot, &kernel.plan, &mut test.totals);
        test.inconsistent.clone_from(&space.sums.inconsistent[slot]);
        test.totals.drop_noise(&kernel.noise_floor);
        test.evaluate(kernel.pedigrees);
        Ok(Some(test))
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
            pass.locate_errors(&plan.runs[index], sums);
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
                    parents: [0, 1].map(|parent| genotypes.parents[parent][lane]),
                    children: genotypes.children,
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

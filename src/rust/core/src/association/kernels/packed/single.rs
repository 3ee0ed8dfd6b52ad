//! The steps of the kernel that work on one lane at a time.

use super::plan::{self, Plan};
use super::sums::Sums;
use crate::association::effects::Effect;
use crate::association::kernels::sibship::{LawCache, Sibship};
use crate::association::law::tables::{triangle_cell, Moments};
use crate::association::law::Outcome;
use crate::genotypes::{Block, Coding, Locus, Marker, MISSING};
use crate::numeric::lanes::Bytes;

/// A sibship with an untyped parent, at one marker.
pub(super) struct SingleLane<'a> {
    pub plan: &'a Plan<'a>,
    pub sibship: &'a plan::Sibship<'a>,
    pub parents: [u8; 2],
    pub children: &'a [Bytes],
    pub lane: usize,
}

impl SingleLane<'_> {
    /// The law of a sibship's typed children in one lane, whose sums for the effects it also adds.
    fn law(&self, sums: &mut Sums) -> Moments {
        let (plan, sibship, lane) = (self.plan, self.sibship, self.lane);
        // One byte counts the children of each code, and one bit marks each who is untyped.
        let (mut counts, mut untyped) = (0u32, 0u64);
        for (child, codes) in self.children.iter().enumerate() {
            counts += 1 << (8 * codes[lane]);
            untyped |= u64::from(codes[lane] == MISSING) << child;
        }
        let counts = counts.to_le_bytes();
        let typed = self.children.len() - usize::from(counts[usize::from(MISSING)]);
        if typed == 0 {
            return Moments::default();
        }
        let law = plan
            .tables
            .untyped_law(typed, self.parents, counts[0], counts[2]);
        if law.flags <= Moments::ERROR {
            return law;
        }
        let effects = &plan.design.effects;
        let of_children = &plan.child_counts[sibship.children.start * effects.len()..];
        let [_, of_all, _] = plan.moments_of(sibship);
        for (k, (effect, &all)) in effects.iter().zip(of_all).enumerate() {
            let (mut counted, mut left) = (all, untyped);
            while left != 0 {
                counted -= of_children[left.trailing_zeros() as usize * effects.len() + k];
                left &= left - 1;
            }
            if *effect == Effect::Slope {
                sums.effects.information[k].0[lane] += counted * (law.spread + law.covariance);
            } else if counted > 0.0 {
                let laws = &mut sums.effects.laws[k];
                laws.add_lane(&plan.tables, typed, counted as usize, law.kind, lane);
            }
        }
        law
    }

    /// One autosomal lane in which a child is untyped, so that the plan's moments do not apply.
    pub fn add_incomplete(&self, sums: &mut Sums) -> Outcome {
        let (plan, sibship, lane) = (self.plan, self.sibship, self.lane);
        if self.law(sums).flags == 0 {
            return Outcome::Uninformative;
        }
        let scores = &plan.child_scores[sibship.children.start * plan.design.traits..];
        let children = self
            .children
            .iter()
            .zip(scores.chunks_exact(plan.design.traits));
        let (score, variance) = (&mut sums.score, &mut sums.variance);
        plan.tables.add_sibship(
            self.parents,
            children.map(|(code, score)| (code[lane], score)),
            &mut sums.scratch,
            |k, term| score[k].0[lane] += term,
            |cell, term| variance[cell].0[lane] += if plan.options.empirical { 0.0 } else { term },
        )
    }

    /// One lane of `Pass::add_tabulated`, with the same arithmetic in the same order, so that no
    /// digit of a marker's result depends on which markers share its block.
    pub fn add_tabulated(&self, sums: &mut Sums) -> Outcome {
        let (plan, sibship, lane) = (self.plan, self.sibship, self.lane);
        let (law, traits) = (self.law(sums), plan.design.traits);
        if law.flags == Moments::ERROR {
            return Outcome::MendelError;
        }
        if law.flags == 0 || sibship.informative_flags == 0 {
            return Outcome::Uninformative;
        }
        for (code, child) in self.children.iter().zip(plan.children_of(sibship)) {
            let value = plan.tables.autosomal.value[usize::from(code[lane])];
            match child.class.map(|class| class as usize) {
                Some(class) if plan.options.empirical => {
                    let scores = &plan.class_scores[class * traits..];
                    sums.add_to_lane(lane, scores, 0.25 * f64::from(value));
                }
                Some(class) => sums.classes[class][0].0[lane] += i16::from(value),
                None => {}
            }
        }
        let [totals, _, products] = plan.moments_of(sibship);
        sums.add_to_lane(lane, totals, -law.mean);
        for (total, weights) in sums
            .variance
            .iter_mut()
            .zip(products.chunks_exact(2))
            .filter(|_| !plan.options.empirical)
        {
            total.0[lane] += weights[0] * law.spread + weights[1] * law.covariance;
        }
        Outcome::informative_if(law.flags & sibship.informative_flags != 0)
    }

    /// For the laws that the tables lack. On X, sons and daughters are not exchangeable.
    pub fn add_general(
        &self,
        block: &Block,
        x_linked: bool,
        cache: &mut LawCache,
        sums: &mut Sums,
    ) -> Outcome {
        let (plan, family, lane) = (self.plan, self.sibship.family, self.lane);
        if !block.is_packed(lane) {
            return Outcome::Uninformative;
        }
        let marker = Marker {
            index: 0,
            number: 0,
            coding: Coding::Allele(1),
            x_linked,
        };
        let locus = Locus {
            block,
            slot: lane,
            marker,
        };
        let sibship = match Sibship::read(family, plan.design.tdt, locus, plan.options.model, cache)
        {
            Ok(Some(sibship)) => sibship,
            Ok(None) => return Outcome::Uninformative,
            Err(_) => return Outcome::MendelError,
        };
        let sufficient = &mut sums.effects.general[lane];
        if sufficient.is_empty() {
            *sufficient = plan.design.empty_statistics();
        }
        sibship.add_sufficient(sufficient);
        let entries = sibship.variance();
        sums.scratch.fill(0.0);
        sibship.add_score(&sibship.categories, &mut sums.scratch);
        for (total, term) in sums.score.iter_mut().zip(&sums.scratch) {
            total.0[lane] += term;
        }
        for &(k, l, term) in entries
            .iter()
            .filter(|(k, l, _)| l <= k && !plan.options.empirical)
        {
            sums.variance[triangle_cell(k, l)].0[lane] += term;
        }
        Outcome::informative_if(!entries.is_empty())
    }
}

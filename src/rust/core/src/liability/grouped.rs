//! The pairwise likelihood, in which families that are alike in every way are computed once.

use std::collections::HashMap;

use nalgebra::DVector;

use super::margin::Margin;
use super::pairwise::{Pairwise, Scratch};
use crate::estimation::families::{FamilyEquations, Obstacle, Outcome, Sample, Terms};
use crate::estimation::likelihood::{LogLikelihood, SumOver};
use crate::estimation::sandwich::Meat;
use crate::estimation::solver::Point;
use crate::numeric::cholesky::add_scaled;
use crate::runtime::Job;
use crate::Result;

/// Larger families are seldom alike, so no copies of them are looked for.
const SMALL_FAMILY: usize = 5;

pub struct Grouped<'a, M> {
    each: Pairwise<'a, M>,
    /// For each family, its group; and for each group, its first family and its size.
    groups: Vec<usize>,
    firsts: Vec<usize>,
    sizes: Vec<f64>,
}

impl<'a, M: Margin> Grouped<'a, M> {
    pub fn new(each: Pairwise<'a, M>) -> Self {
        let (mut groups, mut firsts, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
        let (layout, mut seen, mut key) = (each.covariance.families, HashMap::new(), Vec::new());
        for family in 0..layout.count() {
            let mut group = firsts.len();
            if layout.members(family).len() <= SMALL_FAMILY {
                let z = layout
                    .pairs(family)
                    .flat_map(|pair| each.covariance.z(pair));
                let data = layout.members(family).flat_map(|own| each.margin.data(own));
                key.clear();
                z.copied()
                    .chain(data)
                    .for_each(|own| key.push(own.to_bits()));
                group = seen.get(&key).copied().unwrap_or(group);
                if group == firsts.len() {
                    seen.insert(key.clone(), group);
                }
            }
            if group == firsts.len() {
                firsts.push(family);
                sizes.push(0.0);
            }
            sizes[group] += 1.0;
            groups.push(group);
        }
        Self {
            each,
            groups,
            firsts,
            sizes,
        }
    }
}

/// Each group stands as one family.
impl<M: Margin> FamilyEquations for Grouped<'_, M> {
    type Scratch = (Scratch, Option<Terms>);
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.firsts.len()
    }

    fn add_family(
        &self,
        theta: &[f64],
        group: usize,
        (scratch, one): &mut Self::Scratch,
        terms: &mut Terms,
    ) -> Outcome {
        let one = one.get_or_insert_with(|| Terms::new(theta.len()));
        one.clear();
        self.each
            .add_family(theta, self.firsts[group], scratch, one)?;
        terms.objective += self.sizes[group] * one.objective;
        add_scaled(
            terms.score.as_mut_slice(),
            self.sizes[group],
            one.score.as_slice(),
        );
        Ok(())
    }
}

impl<M: Margin> LogLikelihood for Grouped<'_, M> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point<Obstacle>> {
        SumOver(self, Sample::All).at(job, theta)
    }

    fn scores(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<Meat>> {
        let distinct = SumOver(&self.each, Sample::Drawn(&self.firsts)).scores(job, theta)?;
        Ok(distinct.map(|distinct| {
            let (scores, mut all) = (distinct.scores(), Meat::new(theta.len()));
            for &group in &self.groups {
                all.add_family(scores.column(group).as_slice());
            }
            all
        }))
    }
}

//! The pairwise likelihood, in which families that are alike in every way are computed once.

use nalgebra::DVector;

use super::margin::Margin;
use super::pairwise::{Pairwise, Scratch};
use crate::error::Result;
use crate::estimation::families::{FamilyEquations, Point, Sample, Terms, Validity};
use crate::estimation::likelihood::{LogLikelihood, SumOver};
use crate::estimation::sandwich::Meat;
use crate::runtime::Job;

/// Larger families are seldom alike, so no copies of them are looked for.
const SMALL_FAMILY: usize = 5;

pub struct Grouped<'a, M> {
    each: Pairwise<'a, M>,
    groups: Vec<Vec<usize>>,
}

impl<'a, M: Margin> Grouped<'a, M> {
    pub fn new(each: Pairwise<'a, M>) -> Self {
        let (model, layout) = (&each.0, each.0.covariance.families);
        let groups = layout.group_alike(|family| {
            let z = layout.pairs(family).flat_map(|own| model.covariance.z(own));
            let data = layout
                .members(family)
                .flat_map(|own| model.margin.data(own));
            let probands = [model.ascertainment.probands(family) as f64];
            (layout.members(family).len() <= SMALL_FAMILY)
                .then(|| z.copied().chain(data).chain(probands))
        });
        Self { each, groups }
    }
}

/// Each group stands as one family.
impl<M: Margin> FamilyEquations for Grouped<'_, M> {
    type Scratch = (Scratch, Option<Terms>);
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.groups.len()
    }

    fn add_family(
        &self,
        theta: &[f64],
        group: usize,
        (scratch, one): &mut Self::Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let one = one.get_or_insert_with(|| Terms::new(theta.len()));
        one.clear();
        let (first, size) = (self.groups[group][0], self.groups[group].len() as f64);
        self.each.add_family(theta, first, scratch, one)?;
        terms.objective += size * one.objective;
        terms.add_score(0, size, one.score.as_slice());
        Ok(())
    }
}

impl<M: Margin> LogLikelihood for Grouped<'_, M> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point> {
        SumOver(self, Sample::All).at(job, theta)
    }

    fn scores(&self, job: &Job, theta: &DVector<f64>) -> Result<Option<Meat>> {
        let firsts = Vec::from_iter(self.groups.iter().map(|group| group[0]));
        let Some(distinct) = SumOver(&self.each, Sample::Drawn(&firsts)).scores(job, theta)? else {
            return Ok(None);
        };
        let (scores, mut all) = (distinct.scores(), Meat::new(theta.len()));
        let mut by_family = vec![&[][..]; self.each.families()];
        for (group, score) in self
            .groups
            .iter()
            .zip(scores.as_slice().chunks(theta.len()))
        {
            group.iter().for_each(|&family| by_family[family] = score);
        }
        by_family.iter().for_each(|score| all.add_family(score));
        Ok(Some(all))
    }
}

//! A likelihood in which families that are alike in every way are computed once.

use nalgebra::DVector;

use crate::error::Result;
use crate::estimation::families::{group_alike, FamilyEquations, Point, Sample, Terms, Validity};
use crate::estimation::likelihood::{LogLikelihood, SumOver};
use crate::estimation::sandwich::Meat;
use crate::runtime::Job;

pub trait Comparable: FamilyEquations {
    /// All that the family's term depends on; `None` if others like it are not worth looking for.
    fn key(&self, family: usize) -> Option<impl Iterator<Item = f64>>;
}

pub struct Grouped<E> {
    each: E,
    groups: Vec<Vec<usize>>,
}

impl<E: Comparable> Grouped<E> {
    pub fn new(each: E) -> Self {
        let groups = group_alike(each.families(), |family| each.key(family));
        Self { each, groups }
    }

    /// The sum over the families that are computed.
    pub fn total(&self, of_family: impl Fn(&E, usize) -> f64) -> f64 {
        let firsts = self.groups.iter().map(|group| group[0]);
        firsts.map(|family| of_family(&self.each, family)).sum()
    }
}

/// Each group stands as one family.
impl<E: FamilyEquations> FamilyEquations for Grouped<E> {
    type Scratch = (E::Scratch, Option<Terms>);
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
        one.score.fill(0.0);
        one.objective = 0.0;
        let (first, size) = (self.groups[group][0], self.groups[group].len() as f64);
        self.each.add_family(theta, first, scratch, one)?;
        terms.objective += size * one.objective;
        terms.add_score(0, size, one.score.as_slice());
        Ok(())
    }
}

impl<E: FamilyEquations> LogLikelihood for Grouped<E> {
    fn at(&self, job: &Job, theta: &DVector<f64>) -> Result<Point> {
        SumOver(self, Sample::All).at(job, theta)
    }

    fn is_composite(&self) -> bool {
        self.each.is_composite()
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

//! All that a likelihood is made of.

use super::ascertainment::Ascertainment;
use super::covariance::Covariance;
use super::margin::Margin;

pub struct Model<'a, M> {
    pub margin: &'a M,
    pub covariance: Covariance<'a>,
    pub ascertainment: &'a Ascertainment,
    /// What each person's variance has above 1, as `terms` coefficients of γ; empty if nothing.
    /// Only the full likelihood reads it.
    pub inbreeding: &'a [f64],
}

impl<M> Clone for Model<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Model<'_, M> {}

impl<M> Model<'_, M> {
    #[inline(always)]
    pub fn inbreeding(&self, person: usize) -> &[f64] {
        let terms = self.covariance.terms;
        self.inbreeding
            .get(person * terms..(person + 1) * terms)
            .unwrap_or_default()
    }
}

impl<M: Margin> Model<'_, M> {
    /// All that is known of a family, but for the outcomes beyond its first `outcomes` members'.
    pub fn key(&self, family: usize, outcomes: usize) -> impl Iterator<Item = f64> + '_ {
        let layout = self.covariance.families;
        let of_member = move |(member, person): (usize, usize)| {
            let outcome = self
                .margin
                .outcome(person)
                .filter(move |_| member < outcomes);
            let is_eligible = f64::from(self.ascertainment.is_eligible(person));
            let own = self.inbreeding(person).iter().copied().chain([is_eligible]);
            own.chain(self.margin.exposure(person)).chain(outcome)
        };
        let z = layout
            .pairs(family)
            .flat_map(|pair| self.covariance.z(pair));
        let people = layout.members(family).enumerate().flat_map(of_member);
        let probands = self.ascertainment.probands(family) as f64;
        z.copied().chain(people).chain([probands])
    }
}

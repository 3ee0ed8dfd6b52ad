//! Kinds of pair as components, so that each kind can have a covariance of its own.

use crate::liability::components::Relatedness;

impl<'a> Relatedness<'a> {
    /// With `count` more components, which no one has with themselves unless `own` says so. A pair
    /// has the one that is its `kind`, if that is below `count`.
    pub(super) fn with_kinds(
        &self,
        count: usize,
        kind: impl Fn(usize) -> usize,
        own: impl Fn(usize, usize) -> bool,
    ) -> Relatedness<'a> {
        let of_pair = |pair: usize| {
            let kind = kind(pair);
            let flags = (0..count).map(move |own| f64::from(own == kind));
            self.pair(pair).iter().copied().chain(flags)
        };
        let own = &own;
        let of_person = |person: usize| {
            let flags = (0..count).map(move |kind| f64::from(own(person, kind)) - 1.0);
            self.own(person).iter().copied().chain(flags)
        };
        Relatedness {
            components: self.components + count,
            pairs: (0..self.families.count_pairs()).flat_map(of_pair).collect(),
            own: (0..self.people.len()).flat_map(of_person).collect(),
            families: self.families.clone(),
            ascertainment: self.ascertainment.clone(),
            ..*self
        }
    }
}

//! All that a likelihood is made of.

use super::ascertainment::Ascertainment;
use super::covariance::Covariance;

pub struct Model<'a, M> {
    pub margin: &'a M,
    pub covariance: Covariance<'a>,
    pub ascertainment: &'a Ascertainment,
    /// Where only this term of γ is free to move, whatever does not depend on it is left out.
    pub free_term: Option<usize>,
}

impl<M> Clone for Model<'_, M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Model<'_, M> {}

impl<M> Model<'_, M> {
    /// Whether the pair's correlation stays as it is.
    #[inline(always)]
    pub fn is_constant(&self, pair: usize) -> bool {
        self.free_term
            .is_some_and(|term| self.covariance.z(pair)[term] == 0.0)
    }

    #[inline(always)]
    pub fn leaves_out(&self, family: usize) -> bool {
        let mut pairs = self.covariance.families.pairs(family);
        self.free_term.is_some() && pairs.all(|pair| self.is_constant(pair))
    }
}

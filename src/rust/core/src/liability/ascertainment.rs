//! How families came into a study, as what their likelihood is conditioned on.
//!
//! A family's probands are its first members. Where each was found independently, the family counts
//! once for each, given that one (Weinberg's proband method), and the copies are one cluster.

/// What is given of a proband.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Given {
    /// Nothing: the families are a sample of the population.
    Nothing,
    /// Their whole outcome.
    Outcome,
    /// Only that they were affected when examined. The relatives are given the proband's outcome,
    /// and the proband's onset adds its law among prevalent cases.
    Affected,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Ascertainment {
    pub given: Given,
    /// How many each family has; empty if each has one.
    pub probands: Vec<usize>,
}

impl From<Given> for Ascertainment {
    fn from(given: Given) -> Self {
        let probands = Vec::new();
        Self { given, probands }
    }
}

impl Ascertainment {
    /// Whether the families are no sample of the population.
    pub fn is_selective(&self) -> bool {
        self.given != Given::Nothing
    }

    /// Whether a proband's age at onset is data, not a condition.
    pub fn models_proband_onset(&self) -> bool {
        self.given == Given::Affected
    }

    #[inline(always)]
    pub fn probands(&self, family: usize) -> usize {
        let counted = self.probands.get(family).copied();
        counted.unwrap_or(usize::from(self.is_selective()))
    }

    /// 1 if a proband leads the family, and otherwise 0.
    #[inline(always)]
    pub fn leaders(&self, family: usize) -> usize {
        self.probands(family).min(1)
    }

    /// How often the family counts.
    #[inline(always)]
    pub fn copies(&self, family: usize) -> usize {
        self.probands(family).max(1)
    }

    pub fn has_copies(&self) -> bool {
        (0..self.probands.len()).any(|family| self.copies(family) > 1)
    }

    /// The weight of a pair in the pairwise likelihood of one copy of a family of this size, which
    /// makes each relative count once.
    pub fn pair_weight(&self, family: usize, size: usize) -> f64 {
        (((size - self.leaders(family)).max(2) - 1) as f64).recip()
    }
}

/// The member at a `place` of the copy that `proband` leads: that one and the first change places.
#[inline(always)]
pub fn member_of_copy(proband: usize, place: usize) -> usize {
    match place {
        0 => proband,
        _ if place == proband => 0,
        _ => place,
    }
}

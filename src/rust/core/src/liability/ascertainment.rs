//! How families came into a study, as what their likelihood is conditioned on.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ascertainment {
    /// Nothing: the families are a sample of the population.
    Population,
    /// The proband's whole outcome.
    ProbandOutcome,
    /// Only that the proband was affected when examined. The relatives are given the proband's
    /// outcome, and the proband's onset adds its law among prevalent cases.
    ProbandAffected,
}

impl Ascertainment {
    /// How many of each family's first members the others are conditioned on.
    pub fn probands(self) -> usize {
        match self {
            Self::Population => 0,
            Self::ProbandOutcome | Self::ProbandAffected => 1,
        }
    }

    pub fn has_proband(self) -> bool {
        self.probands() > 0
    }

    /// Whether the proband's age at onset is data, not a condition.
    pub fn models_proband_onset(self) -> bool {
        self == Self::ProbandAffected
    }

    /// The weight of a pair in the pairwise likelihood of a family of this size, which makes each
    /// relative count once.
    pub fn pair_weight(self, size: usize) -> f64 {
        (((size - self.probands()).max(2) - 1) as f64).recip()
    }
}

//! What a model of penetrance is given.

use nalgebra::DMatrix;

use crate::estimation::families::row;
use crate::liability::known_hazard::KnownHazard;

/// People who share their covariates and their group have one *pattern*.
pub struct Model {
    /// Of the allele.
    pub frequency: f64,
    /// The ages at which one band ends and the next begins.
    pub cuts: Vec<f64>,
    /// The population's hazard in each group, and each pattern's group.
    pub population: Vec<KnownHazard>,
    pub groups: Vec<usize>,
    /// The design of the log hazard ratio, with a column for each band of each pattern in turn.
    pub design: DMatrix<f64>,
}

impl Model {
    pub fn bands(&self) -> usize {
        self.cuts.len() + 1
    }

    pub fn covariates(&self, pattern: usize, band: usize) -> &[f64] {
        row(&self.design, pattern * self.bands() + band)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Outcome {
    Unaffected,
    Onset,
    /// With an onset at some earlier age.
    Affected,
}

#[derive(Debug, Clone, Copy)]
pub struct Phenotype {
    pub pattern: usize,
    /// The person would not be in the data with an onset before this age.
    pub entry: f64,
    pub age: f64,
    pub outcome: Outcome,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Person {
    pub phenotype: Option<Phenotype>,
    /// `None` for the untyped.
    pub is_carrier: Option<bool>,
    pub is_proband: bool,
}

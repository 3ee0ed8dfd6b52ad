//! The people whom a scan tests.

use super::population::PopulationDesign;
use crate::association::scores::FamilyDesign;

#[derive(Debug, Clone)]
pub enum Design {
    Family(FamilyDesign),
    Population(PopulationDesign),
}

impl Design {
    pub(crate) fn families(&self) -> Option<&FamilyDesign> {
        match self {
            Self::Family(design) => Some(design),
            Self::Population(_) => None,
        }
    }
}

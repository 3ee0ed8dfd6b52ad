//! What a table of familial risks is made from.

use nalgebra::DMatrix;

use super::lexis::RateTable;
use crate::estimation::poisson::Bands;
use crate::estimation::rates::Outcomes;
use crate::liability::known_hazard::KnownHazard;
use crate::liability::mortality::Mortality;
use crate::pedigree::{Kind, Pedigree};

/// Dates within this many years, half a minute, are the same but for rounding.
pub(super) const SAME_DATE: f64 = 1e-6;

#[derive(Debug, Clone)]
pub enum Model<'a> {
    /// A column of covariates for each pattern, and for follow-up the bands of age.
    Regression { x: DMatrix<f64>, bands: Bands },
    /// One risk for everyone, or one for each row.
    Risks(&'a [f64]),
    /// One for each pattern.
    Hazards(Vec<KnownHazard>),
    /// With a group for each pattern.
    Rates(RateTable<'a>),
}

/// Who is at risk in a pair of two generations: both, the younger or the elder.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Both,
    Down,
    Up,
}

impl Direction {
    /// A kind without generations counts both ways.
    pub(super) fn of(self, kind: Kind) -> Self {
        use Kind::{Avuncular, FatherChild, Grandparent, MotherChild, ParentChild};
        match kind {
            ParentChild | FatherChild | MotherChild | Grandparent | Avuncular => self,
            _ => Self::Both,
        }
    }
}

/// Whether a relative counts as affected throughout, or only after their diagnosis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    Ever,
    After,
}

/// What divides a kind's pairs into rows. Levels count from 1, and are less where unknown. Each of
/// the three is empty if the rows do not go by it, and `relative` or `count` must be.
#[derive(Debug, Clone, Copy, Default)]
pub struct By<'a> {
    /// For each row of the data, its level as a person at risk, and as an affected relative.
    pub own: &'a [i32],
    pub relative: &'a [i32],
    /// The level of 0, 1, 2, ... affected relatives.
    pub count: &'a [i32],
}

/// The levels 1 to the largest, or the one row that does not go by them.
pub(super) fn levels(codes: &[i32]) -> Vec<Option<i32>> {
    match codes.iter().max() {
        Some(&last) => (1..=last).map(Some).collect(),
        None => vec![None],
    }
}

#[derive(Debug, Clone)]
pub struct Study<'a> {
    pub pedigree: &'a Pedigree,
    /// Each person's row, from 1; less for those without one.
    pub rows: &'a [i32],
    pub outcomes: Outcomes<'a>,
    /// For each row, 1 or 0 for the relative's trait; anything else for one who cannot be a
    /// relative.
    pub relative: &'a [i32],
    /// Whether that trait is the outcome itself, as it must be for [`Timing::After`].
    pub is_same_trait: bool,
    /// For each row, 1 for a proband. If given, only a proband counts as someone's relative.
    pub probands: Option<&'a [i32]>,
    pub model: Model<'a>,
    /// The ages between which an absolute risk is given, where there is follow-up.
    pub ages: [f64; 2],
    /// The rate of death, with each row's stratum from 1.
    pub deaths: Option<(&'a Mortality, &'a [i32])>,
    /// For each row, its birth cohort from 1, and less if unknown; empty without any.
    pub cohorts: &'a [i32],
    /// For each row, the time of birth in years; empty unless calendar time matters.
    pub born: &'a [f64],
    pub direction: Direction,
    pub timing: Timing,
    pub by: Option<By<'a>>,
}

impl Study<'_> {
    #[inline(always)]
    pub(super) fn listed_row(&self, person: usize) -> Option<usize> {
        usize::try_from(self.rows[person]).ok()?.checked_sub(1)
    }

    /// The person's row, if it is used.
    #[inline(always)]
    pub(super) fn row(&self, person: usize) -> Option<usize> {
        self.listed_row(person)
            .filter(|&row| matches!(self.outcomes.status[row], 0 | 1))
    }

    /// In an order that does not depend on the table's.
    pub(super) fn used_rows(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.rows.len()).filter_map(|person| self.row(person))
    }

    pub(super) fn has_follow_up(&self) -> bool {
        !self.outcomes.follow_up[1].is_empty()
    }

    /// The ages at entry and at exit.
    #[inline(always)]
    pub(super) fn follow_up(&self, row: usize) -> [f64; 2] {
        self.outcomes.follow_up.map(|ages| ages[row])
    }

    /// The date of a patient's diagnosis.
    pub(super) fn diagnosis(&self, patient: usize) -> f64 {
        let row = self.rows[patient] as usize - 1;
        self.born[row] + self.outcomes.follow_up[1][row]
    }

    /// Whether a row's exit comes after a `date`. Of two relatives diagnosed together, neither
    /// follows the other.
    pub(super) fn is_followed_after(&self, row: usize, date: f64) -> bool {
        self.born[row] + self.outcomes.follow_up[1][row] > date + SAME_DATE
    }

    /// A row's age on a `date` before its exit, or at its entry if that is later.
    pub(super) fn age_on(&self, row: usize, date: f64) -> f64 {
        self.outcomes.follow_up[0][row].max(date - self.born[row])
    }
}

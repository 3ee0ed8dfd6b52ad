//! How families came into a study, as what their likelihood is conditioned on.
//!
//! A family's probands are its first members. Where each was found independently, the family counts
//! once for each, given that one (Weinberg's proband method), and the copies are one cluster.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::estimation::families::Families;
use crate::numeric::boxes::{count_boxes, AtLeast};

/// A box of n people takes about as long as (n + this)³ operations.
const BOX_OVERHEAD: f64 = 20.0;
/// Up to about a quarter of a minute for each point of the likelihood.
const MOST_WORK: f64 = 2e10;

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

/// A family came in only if it had so many patients, its probands among them.
#[derive(Debug, Clone, PartialEq)]
pub struct Multiplex {
    pub patients: usize,
    /// For each person, whether they count towards that.
    pub eligible: Vec<bool>,
    /// If not, a family's probands were sought together, and it is given all of them at once.
    pub are_independent: bool,
}

/// An event in one family: that some `members` have their outcomes, and that enough of the last of
/// them are patients.
#[derive(Debug, Default)]
pub struct Condition {
    pub members: Vec<usize>,
    pub count: AtLeast,
}

impl Condition {
    /// How many have their outcomes.
    pub fn given(&self) -> usize {
        self.members.len() - self.count.candidates
    }
}

/// What a pairwise likelihood gives each relative's own term, and each pair's.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Weights {
    pub own: f64,
    pub pair: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Ascertainment {
    pub given: Given,
    /// How many each family has; empty if each has one.
    pub probands: Vec<usize>,
    pub multiplex: Option<Multiplex>,
    /// See [`Self::fix_weights`].
    pub fixed_weights: Option<Weights>,
}

impl From<Given> for Ascertainment {
    fn from(given: Given) -> Self {
        Self {
            given,
            probands: Vec::new(),
            multiplex: None,
            fixed_weights: None,
        }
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
        match &self.multiplex {
            Some(rule) if !rule.are_independent => 1,
            _ => self.probands(family).max(1),
        }
    }

    pub fn has_copies(&self) -> bool {
        (0..self.probands.len()).any(|family| self.copies(family) > 1)
    }

    pub fn is_eligible(&self, person: usize) -> bool {
        self.multiplex
            .as_ref()
            .is_some_and(|rule| rule.eligible[person])
    }

    /// The members whom one copy of a family is given.
    pub fn probands_of_copy(&self, family: usize, copy: usize) -> Range<usize> {
        match self.copies(family) {
            1 => 0..self.probands(family),
            _ => copy..copy + 1,
        }
    }

    /// Fills in what brought in one copy of the family of these `people`.
    pub fn condition(
        &self,
        (family, copy): (usize, usize),
        people: Range<usize>,
        into: &mut Condition,
    ) {
        let probands = self.probands_of_copy(family, copy);
        into.members.clear();
        into.members.extend(probands.clone());
        if self.models_proband_onset() {
            into.count = AtLeast {
                needed: 1,
                candidates: 1,
                has_one_already: false,
            };
            return;
        }
        let patients = self.multiplex.as_ref().map_or(0, |rule| rule.patients);
        let needed = patients.saturating_sub(probands.len());
        let counts =
            |member: &usize| !probands.contains(member) && self.is_eligible(people.start + member);
        into.members
            .extend((0..people.len()).take_while(|_| needed > 0).filter(counts));
        into.count = AtLeast {
            needed,
            candidates: into.members.len() - probands.len(),
            has_one_already: !probands.is_empty(),
        };
    }

    /// Refuses the families whose condition would take too long.
    pub fn check_work(&self, families: &Families) -> Result<()> {
        let mut condition = Condition::default();
        let is_too_long = |&family: &usize| {
            self.condition((family, 0), families.members(family), &mut condition);
            let boxes = count_boxes(condition.count) * self.copies(family) as f64;
            boxes * (condition.members.len() as f64 + BOX_OVERHEAD).powi(3) > MOST_WORK
        };
        let refused = Vec::from_iter((0..families.count()).filter(is_too_long));
        let message = "There are too many ways to have that many patients among so many people. \
                       Name those who could have brought a family in with `among`, or keep fewer \
                       relatives with `subset`.";
        match refused.is_empty() {
            true => Ok(()),
            false => Err(Error::limit(message).blaming(refused)),
        }
    }

    /// Those of one copy of a family of this size. Unless fixed, they make each relative count
    /// once.
    #[inline(always)]
    pub fn weights(&self, family: usize, size: usize) -> Weights {
        let relatives = size - self.leaders(family);
        self.fixed_weights.unwrap_or(Weights {
            own: f64::from(relatives == 1),
            pair: ((relatives.max(2) - 1) as f64).recip(),
        })
    }

    /// Under delayed entry, an early onset takes a person out of their family. Its size then tells
    /// of the others' liability, and a weight that depends on it biases the fit. So all families
    /// get the same: a relative counts once on average, and alone as often as relatives are alone.
    pub fn fix_weights(&mut self, families: &Families) {
        let [mut people, mut alone, mut partners] = [0.0; 3];
        for family in 0..families.count() {
            let n = (families.members(family).len() - self.leaders(family)) as f64;
            let counted = self.copies(family) as f64 * n;
            people += counted;
            alone += counted * f64::from(n == 1.0);
            partners += counted * (n - 1.0);
        }
        self.fixed_weights = Some(Weights {
            own: alone / people,
            pair: if partners > 0.0 {
                (people - alone) / partners
            } else {
                1.0
            },
        });
    }

    /// Whether someone has a term of their own beside that of their pair.
    pub fn counts_twice(&self) -> bool {
        self.fixed_weights
            .is_some_and(|weights| weights.own > 0.0 && weights.own < 1.0)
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

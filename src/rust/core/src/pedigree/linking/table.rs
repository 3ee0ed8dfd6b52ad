//! What the linker is given, and what it finds wrong with it.

use std::borrow::Cow;

/// Which children with an unknown parent are full siblings.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Sibships {
    #[default]
    Half,
    /// Those of the same known parent.
    Full,
    /// Those too, and everyone in a family without any parents.
    Family,
}

/// Columns of codes from 1, so that R's vectors serve without a copy; less means none. Any but
/// `id` and `parents` may be empty. Sexes and sides are 1 for male and 2 for female.
#[derive(Debug, Clone, Default)]
pub struct Table<'a> {
    /// Never none. Its codes are in the order of the ids, as are those of the people.
    pub famid: &'a [i32],
    pub id: &'a [i32],
    pub parents: [&'a [i32]; 2],
    /// For each code of a person, its text, and whether that is a word for unknown. Both are empty
    /// if the codes are the ids themselves.
    pub labels: Vec<&'a [u8]>,
    pub is_unknown: Vec<bool>,
    /// Whether families are joined where no id repeats and a parent is filed under another.
    pub join: bool,
    pub sibships: Sibships,
    /// As the column of sexes has it, and with its gaps filled from other columns.
    pub recorded_sex: &'a [i32],
    pub sex: &'a [i32],
    /// In the families that are described by relation to the proband: each person's role, its
    /// side, and the sex that its word implies.
    pub role: &'a [i32],
    pub side: &'a [i32],
    pub role_sex: &'a [i32],
    /// What identical siblings share, and the rows, from 1, that have one.
    pub twin_label: &'a [i32],
    pub twin_rows: &'a [i32],
    /// 1 for MZ, 2 for DZ and 3 for a twin who may be either.
    pub zygosity: &'a [i32],
    /// What tells apart the sets of twins in one sibship.
    pub birth: &'a [i32],
}

/// 0 for none.
pub(super) fn code(column: &[i32], row: usize) -> u32 {
    column.get(row).map_or(0, |&value| value.max(0) as u32)
}

impl Table<'_> {
    pub(super) fn label(&self, code: u32) -> Cow<'_, [u8]> {
        match self.labels.get((code as usize).wrapping_sub(1)) {
            Some(&text) => text.into(),
            None => code.to_string().into_bytes().into(),
        }
    }
}

/// What is wrong with a row, or worth a note. Some come with the `side` of a parent, or a `value`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// Of the row `value`.
    Duplicate,
    /// The parent's row, `value`, was filed under another family.
    Joined,
    AmbiguousParent,
    /// The parent has no row, but the row `value` has an id like it.
    LostZeros,
    Misspelt,
    ParentElsewhere,
    Unlisted,
    OneParent,
    SexConflict,
    SexesReversed,
    FatherAndMother,
    MotherIsFather,
    Cycle,
    Unplaced,
    /// Someone else has this place too. They are numbered in `value`: proband, father, mother,
    /// their parents, spouse.
    SecondHolder,
    LoneLabel,
    OnlyLoneLabels,
    LabelledFraternal,
    TwinOfOtherParents,
    TwinOfOtherSex,
    MarriedTwin,
    PartedTwin,
    NoTwins,
    /// `value` others were born at once.
    MultipleBirth,
    UnsureZygosity,
    LoneIdentical,
    IdenticalOfOtherSex,
    NotTwin,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Problem {
    pub fault: Fault,
    pub row: u32,
    pub side: u32,
    pub value: u32,
}

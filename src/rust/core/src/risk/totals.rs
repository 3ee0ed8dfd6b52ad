//! What each person, and each unit of the walk, gives to the pairs that it is in.

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Totals {
    /// Σ e and Σ y over those whose risk is in question, and their number.
    pub expected: f64,
    pub cases: u32,
    pub people: u32,
    /// Those who count as their relatives, and Σ r over them.
    pub sources: u32,
    pub patients: u32,
}

impl Totals {
    pub fn is_empty(&self) -> bool {
        self.people + self.sources == 0
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            expected: self.expected + other.expected,
            cases: self.cases + other.cases,
            people: self.people + other.people,
            sources: self.sources + other.sources,
            patients: self.patients + other.patients,
        }
    }

    pub fn minus(self, other: Self) -> Self {
        Self {
            expected: self.expected - other.expected,
            cases: self.cases - other.cases,
            people: self.people - other.people,
            sources: self.sources - other.sources,
            patients: self.patients - other.patients,
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Person {
    pub expected: f64,
    pub is_used: bool,
    pub is_case: bool,
    pub is_source: bool,
    pub is_patient: bool,
}

impl Person {
    pub fn totals(&self) -> Totals {
        Totals {
            expected: self.expected,
            cases: u32::from(self.is_case),
            people: u32::from(self.is_used),
            sources: u32::from(self.is_source),
            patients: u32::from(self.is_patient),
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Unit {
    pub totals: Totals,
    pub family: u32,
}

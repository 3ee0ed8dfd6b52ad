//! What the two forms of a record have in common.

use std::borrow::Cow;

/// A problem, in words that follow "Line 7 of the file".
pub(super) type Parsed<T> = std::result::Result<T, String>;

/// What a record says before its samples.
pub(super) struct Site<'a> {
    pub chromosome: Cow<'a, str>,
    pub position: f64,
    pub name: Cow<'a, str>,
    pub reference: Cow<'a, str>,
    /// Joined by commas.
    pub alternates: Cow<'a, str>,
    /// FILTER is PASS or missing.
    pub passed: bool,
}

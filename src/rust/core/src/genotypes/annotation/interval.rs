//! What a line of any format gives, and the fields that they share.

/// Intervals with one `id` make one region. Both it and `name` may be empty.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Interval {
    pub id: String,
    pub name: String,
    pub chromosome: String,
    pub bounds: [u64; 2],
}

/// The features of one type that are in no gene, and are no region.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Omission {
    pub feature_type: String,
    pub count: usize,
    pub may_be_genes: bool,
}

/// A problem, in words that follow "Line 7 of the file".
pub(super) type Parsed<T> = std::result::Result<T, &'static str>;

/// R writes round positions as 1e+05.
pub(super) fn position(field: &str) -> Option<u64> {
    let value: f64 = field.trim().parse().ok()?;
    (value >= 0.0 && value.fract() == 0.0 && value < 1e12).then_some(value as u64)
}

pub(super) fn ordered(bounds: [u64; 2]) -> Parsed<[u64; 2]> {
    (bounds[0] <= bounds[1])
        .then_some(bounds)
        .ok_or("ends before it starts")
}

pub(super) fn unquoted(field: &str) -> &str {
    field.trim().trim_matches('"')
}

//! Small pedigrees for tests.

use super::links::Pedigree;

/// One family from (father, mother) numbered from 1, with 0 for unknown.
pub fn family(parents: &[(usize, usize)], twins: &[usize]) -> Pedigree {
    let father = parents.iter().map(|p| p.0.checked_sub(1));
    let mother = parents.iter().map(|p| p.1.checked_sub(1));
    let twin_set = (1..=parents.len()).map(|p| twins.contains(&p).then_some(0));
    Pedigree::new(vec![0; parents.len()], father, mother, twin_set).unwrap()
}

/// Sixty people, nearly all inbred. The last of every seven has an unknown father, and 21 and 23
/// are identical twins.
pub fn inbred() -> Pedigree {
    let parents = |child: usize| match child {
        0..=3 => (0, 0),
        _ if child % 7 == 6 => (0, child / 2 * 2),
        _ => (child * 37 % 11 % (child / 2) * 2 + 1, child / 4 * 2),
    };
    let mut listed: Vec<_> = (0..60).map(parents).collect();
    (listed[20], listed[22]) = (listed[21], listed[21]);
    family(&listed, &[21, 23])
}

/// Grandparents 1 and 2, their children 3 and 4, in-laws 5 and 6, first cousins 7 and 8,
/// and the cousins' child 9.
pub const COUSIN_MARRIAGE: [(usize, usize); 9] = [
    (0, 0),
    (0, 0),
    (1, 2),
    (1, 2),
    (0, 0),
    (0, 0),
    (3, 5),
    (6, 4),
    (7, 8),
];

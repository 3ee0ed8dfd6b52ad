//! A small family for the tests.

use super::data::{OnsetData, Person};
use crate::estimation::families::Families;
use crate::liability::baseline::Baseline;

pub const PSI: [f64; 5] = [-4.0, 0.3, 0.4, 0.5, 0.3];

/// A proband and four relatives, whose statuses are the bits of `outcome`.
pub fn family(outcome: usize) -> OnsetData {
    let person = |j: usize| Person {
        age: [50.0, 70.0, 62.0, 31.0, 12.0][j],
        affected: (2 * outcome + 1) >> j & 1 == 1,
        onset: (j == 0).then_some(33.0),
        entry: 0.0,
    };
    let z = (0..10)
        .flat_map(|pair| [1.0, f64::from(pair % 3 == 0)])
        .collect();
    OnsetData {
        families: Families::new([5]),
        people: (0..5).map(person).collect(),
        x: vec![1.0, 0.0, 1.0, 0.5, 0.0],
        z,
        ..OnsetData::empty(Baseline::weibull(), 1, 2)
    }
}

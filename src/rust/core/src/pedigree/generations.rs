//! Generations that can be compared between families.

use super::Pedigree;

impl Pedigree {
    /// For each person, how many generations of their connected relatives lie above and below.
    /// Families of different depths may line up at either end, so only both numbers together say
    /// that two people are of the same generation.
    pub fn generations(&self) -> Vec<[usize; 2]> {
        let places = self.places();
        let mut spans = vec![(isize::MAX, isize::MIN); self.people()];
        for place in &places {
            let (top, bottom) = &mut spans[place.group];
            (*top, *bottom) = (place.generation.min(*top), place.generation.max(*bottom));
        }
        let ends = places.iter().map(|place| {
            let (top, bottom) = spans[place.group];
            [top, bottom].map(|end| end.abs_diff(place.generation))
        });
        ends.collect()
    }
}

//! Generations that can be compared between families.

use super::descent::edges;
use super::links::Pedigree;

/// Where a person stands among those connected to them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub group: usize,
    /// Higher for the younger.
    pub generation: isize,
}

impl Pedigree {
    /// Generations with every child one below its parents. Where a union across generations makes
    /// that impossible, they follow depth, with founders just above their eldest child.
    pub(super) fn places(&self) -> Vec<Place> {
        let (mut places, mut pending) = (vec![None; self.people()], Vec::new());
        for group in 0..self.people() {
            pending.push((group, 0));
            while let Some((person, generation)) = pending.pop() {
                if places[person].is_none() {
                    places[person] = Some(Place { group, generation });
                    pending.extend(self.parents(person).map(|parent| (parent, generation - 1)));
                    pending.extend(self.children(person).iter().map(|&c| (c, generation + 1)));
                }
            }
        }
        let mut places: Vec<Place> = places.into_iter().flatten().collect();
        let mut uneven = vec![false; self.people()];
        for (parent, child) in edges(&self.couples) {
            let (above, own) = (places[parent as usize], places[child]);
            uneven[own.group] |= own.generation != above.generation + 1;
        }
        let all = places.iter_mut().enumerate();
        for (person, place) in all.filter(|(_, place)| uneven[place.group]) {
            let eldest_child = self.children(person).iter().map(|&c| self.depth(c)).min();
            place.generation = match (self.depth(person), eldest_child) {
                (0, Some(depth)) => depth as isize - 1,
                (depth, _) => depth as isize,
            };
        }
        places
    }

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

//! Walks of the parent-child graph. None recurses, so depth is limited by memory alone.

use super::Pedigree;

type Parents = [Option<usize>];

/// Everyone's children, in increasing order.
#[derive(Debug, Clone)]
pub(super) struct Children {
    starts: Vec<usize>,
    children: Vec<usize>,
}

fn links<'a>(
    father: &'a Parents,
    mother: &'a Parents,
) -> impl Iterator<Item = (usize, usize)> + 'a {
    let couples = father.iter().zip(mother).enumerate();
    couples.flat_map(|(child, (&f, &m))| [f, m].into_iter().flatten().map(move |p| (p, child)))
}

impl Children {
    pub fn new(father: &Parents, mother: &Parents) -> Self {
        let mut starts = vec![0; father.len() + 1];
        for (parent, _) in links(father, mother) {
            starts[parent + 1] += 1;
        }
        for person in 0..father.len() {
            starts[person + 1] += starts[person];
        }
        let mut children = vec![0; starts[father.len()]];
        let mut next = starts.clone();
        for (parent, child) in links(father, mother) {
            children[next[parent]] = child;
            next[parent] += 1;
        }
        Self { starts, children }
    }

    pub fn of(&self, person: usize) -> &[usize] {
        &self.children[self.starts[person]..self.starts[person + 1]]
    }
}

/// The length of each person's longest line of ancestors; `None` in or below a cycle.
pub(super) fn depths(
    father: &Parents,
    mother: &Parents,
    children: &Children,
) -> Vec<Option<usize>> {
    let mut waiting = vec![0u8; father.len()];
    links(father, mother).for_each(|(_, child)| waiting[child] += 1);
    let mut ready: Vec<usize> = (0..father.len()).filter(|&p| waiting[p] == 0).collect();
    let mut depth: Vec<Option<usize>> = vec![None; father.len()];
    while let Some(person) = ready.pop() {
        let parents = [father[person], mother[person]].into_iter().flatten();
        depth[person] = Some(parents.filter_map(|p| depth[p]).max().map_or(0, |d| d + 1));
        for &child in children.of(person) {
            waiting[child] -= 1;
            if waiting[child] == 0 {
                ready.push(child);
            }
        }
    }
    depth
}

/// The people on a cycle of descent (or between two), without their innocent descendants.
pub fn people_in_cycles(father: &Parents, mother: &Parents) -> Vec<usize> {
    let children = Children::new(father, mother);
    let mut suspect: Vec<bool> = depths(father, mother, &children)
        .iter()
        .map(Option::is_none)
        .collect();
    let mut below: Vec<usize> = (0..father.len()).map(|p| children.of(p).len()).collect();
    let mut cleared: Vec<usize> = (0..father.len())
        .filter(|&p| suspect[p] && below[p] == 0)
        .collect();
    while let Some(person) = cleared.pop() {
        suspect[person] = false;
        for parent in [father[person], mother[person]].into_iter().flatten() {
            below[parent] -= 1;
            if suspect[parent] && below[parent] == 0 {
                cleared.push(parent);
            }
        }
    }
    (0..father.len()).filter(|&p| suspect[p]).collect()
}

/// For each person, the lowest-numbered person connected to them by descent.
pub fn connected_groups(father: &Parents, mother: &Parents) -> Vec<usize> {
    let children = Children::new(father, mother);
    spread(father, mother, &children)
        .into_iter()
        .map(|place| place.group)
        .collect()
}

/// Where a person stands among those connected to them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub group: usize,
    /// Higher for the younger.
    pub generation: isize,
}

fn spread(father: &Parents, mother: &Parents, children: &Children) -> Vec<Place> {
    const UNSEEN: usize = usize::MAX;
    let mut places = vec![
        Place {
            group: UNSEEN,
            generation: 0
        };
        father.len()
    ];
    let mut pending = Vec::new();
    for group in 0..father.len() {
        pending.push((group, 0));
        while let Some((person, generation)) = pending.pop() {
            if places[person].group != UNSEEN {
                continue;
            }
            places[person] = Place { group, generation };
            let parents = [father[person], mother[person]].into_iter().flatten();
            pending.extend(parents.map(|parent| (parent, generation - 1)));
            pending.extend(
                children
                    .of(person)
                    .iter()
                    .map(|&child| (child, generation + 1)),
            );
        }
    }
    places
}

impl Pedigree {
    /// Generations with every child one below its parents. Where a union across generations makes
    /// that impossible, they follow depth, with founders just above their eldest child.
    pub(super) fn places(&self) -> Vec<Place> {
        let mut places = spread(&self.father, &self.mother, &self.children);
        let mut uneven = vec![false; self.people()];
        for (parent, child) in links(&self.father, &self.mother) {
            uneven[places[child].group] |=
                places[child].generation != places[parent].generation + 1;
        }
        for (person, place) in places
            .iter_mut()
            .enumerate()
            .filter(|(_, p)| uneven[p.group])
        {
            let eldest_child = self.children(person).iter().map(|&c| self.depth[c]).min();
            place.generation = match (self.depth[person], eldest_child) {
                (0, Some(depth)) => depth as isize - 1,
                (depth, _) => depth as isize,
            };
        }
        places
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_blames_neither_its_ancestors_nor_its_descendants() {
        let father = [None, Some(2), Some(1), Some(2)];
        let mother = [None, Some(0), None, None];
        assert_eq!(people_in_cycles(&father, &mother), [1, 2]);
    }

    #[test]
    fn a_shared_child_connects_its_parents() {
        let father = [None, None, None, Some(2)];
        let mother = [None, None, None, Some(0)];
        assert_eq!(connected_groups(&father, &mother), [0, 1, 0, 0]);
    }
}

//! Walks of the parent-child graph, which is given as each person's father and mother. None
//! recurses, so depth is limited by memory alone.

use crate::numeric::buckets::Buckets;

/// The index that stands for no one.
pub const NOBODY: u32 = u32::MAX;

pub(super) fn known(index: u32) -> Option<usize> {
    (index != NOBODY).then_some(index as usize)
}

/// Every parent and child.
pub(super) fn edges(couples: &[[u32; 2]]) -> impl Iterator<Item = (u32, usize)> + Clone + '_ {
    let all = couples.as_flattened().iter().enumerate();
    all.filter_map(|(place, &parent)| (parent != NOBODY).then_some((parent, place / 2)))
}

/// Everyone's children, in increasing order.
pub(super) fn children(couples: &[[u32; 2]]) -> Buckets<usize> {
    Buckets::new(couples.len(), edges(couples))
}

/// The length of each person's longest line of ancestors; [`NOBODY`] in or below a cycle.
pub(super) fn depths(couples: &[[u32; 2]]) -> Vec<u32> {
    let (children, mut waiting) = (children(couples), vec![0u8; couples.len()]);
    edges(couples).for_each(|(_, child)| waiting[child] += 1);
    let mut ready: Vec<usize> = (0..couples.len()).filter(|&p| waiting[p] == 0).collect();
    let mut depth = vec![NOBODY; couples.len()];
    while let Some(person) = ready.pop() {
        let parents = couples[person].into_iter().filter_map(known);
        depth[person] = parents.map(|p| depth[p] + 1).max().unwrap_or(0);
        for &child in children.get(person) {
            waiting[child] -= 1;
            ready.extend((waiting[child] == 0).then_some(child));
        }
    }
    depth
}

/// The people on a cycle of descent (or between two), without their ancestors and descendants.
pub(super) fn people_in_cycles(couples: &[[u32; 2]]) -> Vec<usize> {
    if edges(couples).all(|(parent, child)| (parent as usize) < child) {
        return Vec::new();
    }
    // Whoever has no children left is taken away, until only cycles and their ancestors remain.
    let mut left = vec![0u32; couples.len()];
    edges(couples).for_each(|(parent, _)| left[parent as usize] += 1);
    let mut gone: Vec<usize> = (0..couples.len()).filter(|&p| left[p] == 0).collect();
    for next in 0..couples.len() {
        let Some(&person) = gone.get(next) else {
            let depth = depths(couples);
            return Vec::from_iter(
                (0..couples.len()).filter(|&p| left[p] > 0 && depth[p] == NOBODY),
            );
        };
        for parent in couples[person].into_iter().filter_map(known) {
            left[parent] -= 1;
            gone.extend((left[parent] == 0).then_some(parent));
        }
    }
    Vec::new()
}

/// For each of `count` nodes, the lowest that the `edges` connect it to, by union-find.
pub fn connected_groups(count: usize, edges: impl Iterator<Item = (u32, usize)>) -> Vec<u32> {
    let mut leader: Vec<u32> = (0..count as u32).collect();
    for (first, second) in edges {
        let [a, b] = [first, second as u32].map(|mut node| {
            while leader[node as usize] != node {
                leader[node as usize] = leader[leader[node as usize] as usize];
                node = leader[node as usize];
            }
            node
        });
        leader[a.max(b) as usize] = a.min(b);
    }
    // A leader is never after its followers, so one pass takes everyone to the top.
    (0..count).for_each(|node| leader[node] = leader[leader[node] as usize]);
    leader
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_blames_neither_its_ancestors_nor_its_descendants() {
        let couples = [[NOBODY; 2], [2, 0], [1, NOBODY], [2, NOBODY]];
        assert_eq!(people_in_cycles(&couples), [1, 2]);
    }

    #[test]
    fn a_shared_child_connects_its_parents() {
        let couples = [[NOBODY; 2], [NOBODY; 2], [NOBODY; 2], [2, 0]];
        assert_eq!(connected_groups(4, edges(&couples)), [0, 1, 0, 0]);
    }
}

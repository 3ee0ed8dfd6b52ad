//! One connected part of a family as nodes in rows, and the unions that join them.
//!
//! Partners share a row, and their children are one row below. Where a loop runs through several
//! generations no such rows exist, and one partner is given a second node beside the other.

use super::shapes::{sort_by, Person};
use crate::pedigree::links::Pedigree;

#[derive(Debug, Clone, Default)]
pub(super) struct Node {
    pub person: usize,
    pub row: usize,
    /// The union of which it is a child.
    pub parents: Option<usize>,
    /// The unions in which it is a partner.
    pub unions: Vec<usize>,
    pub twin_birth: Option<usize>,
    pub is_proband: bool,
    pub is_copy: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Union {
    /// Father and mother, or a lone parent twice.
    pub partners: [usize; 2],
    /// By birth, with twins together.
    pub children: Vec<usize>,
    pub related: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub unions: Vec<Union>,
    pub rows: usize,
}

/// Sets of items whose rows are fixed relative to each other: a union-find in which each item
/// knows how many rows it lies `below` its `parent`.
struct Levels {
    parent: Vec<usize>,
    below: Vec<isize>,
    size: Vec<usize>,
}

impl Levels {
    fn new(items: usize) -> Self {
        Self {
            parent: (0..items).collect(),
            below: vec![0; items],
            size: vec![1; items],
        }
    }

    /// The set's root, and the item's row relative to it.
    fn find(&self, mut item: usize) -> (usize, isize) {
        let mut row = 0;
        while self.parent[item] != item {
            row += self.below[item];
            item = self.parent[item];
        }
        (item, row)
    }

    /// Puts `lower` `step` rows below `upper`, unless they are already tied otherwise.
    fn tie(&mut self, upper: usize, lower: usize, step: isize) -> bool {
        let ((a, row_a), (b, row_b)) = (self.find(upper), self.find(lower));
        let shift = row_a + step - row_b;
        if a == b {
            return shift == 0;
        }
        let (small, large, shift) = if self.size[b] <= self.size[a] {
            (b, a, shift)
        } else {
            (a, b, -shift)
        };
        self.parent[small] = large;
        self.below[small] = shift;
        self.size[large] += self.size[small];
        true
    }
}

impl Graph {
    /// `members` are connected, and in increasing order.
    pub fn new(pedigree: &Pedigree, members: &[usize], people: &[Person]) -> Self {
        let shown: Vec<usize> = members
            .iter()
            .copied()
            .filter(|&p| !people[p].hidden)
            .collect();
        let node = |&person: &usize| Node {
            person,
            twin_birth: people[person].twin_birth,
            is_proband: people[person].is_proband,
            ..Node::default()
        };
        let mut graph = Self {
            nodes: shown.iter().map(node).collect(),
            unions: unions(pedigree, members, &shown, people),
            rows: 0,
        };
        graph.assign_rows(pedigree);
        for (index, union) in graph.unions.iter().enumerate() {
            let [father, mother] = union.partners;
            graph.nodes[father].unions.push(index);
            graph.nodes[mother]
                .unions
                .extend((father != mother).then_some(index));
            for &child in &union.children {
                graph.nodes[child].parents = Some(index);
            }
        }
        graph
    }

    fn assign_rows(&mut self, pedigree: &Pedigree) {
        // The items are the people, and then the unions.
        let people = self.nodes.len();
        let mut levels = Levels::new(people + self.unions.len());
        for (index, union) in self.unions.iter().enumerate() {
            for &child in &union.children {
                levels.tie(people + index, child, 1);
            }
        }
        // Old unions come first and the younger partner leads, so that a loop is cut where it closes.
        let mut items: Vec<usize> = (0..people).collect();
        for (index, union) in self.unions.iter_mut().enumerate() {
            let depth = union
                .partners
                .map(|node| pedigree.depth(self.nodes[node].person));
            for side in if depth[0] > depth[1] { [0, 1] } else { [1, 0] } {
                if levels.tie(people + index, union.partners[side], 0) {
                    continue;
                }
                let original = union.partners[side];
                let person = self.nodes[original].person;
                let beside = |&copy: &usize| {
                    self.nodes[copy].person == person
                        && levels.find(items[copy]) == levels.find(people + index)
                };
                union.partners[side] = (people..items.len()).find(beside).unwrap_or(items.len());
                if union.partners[side] == items.len() {
                    items.push(people + index);
                    self.nodes.push(Node {
                        person,
                        is_proband: self.nodes[original].is_proband,
                        is_copy: true,
                        ..Node::default()
                    });
                }
            }
        }
        let rows: Vec<isize> = items.iter().map(|&item| levels.find(item).1).collect();
        let top = rows.iter().copied().min().unwrap_or(0);
        for (node, row) in self.nodes.iter_mut().zip(rows) {
            node.row = (row - top) as usize;
            self.rows = self.rows.max(node.row + 1);
        }
    }

    /// The runs of twins, and the single children, of a union.
    pub fn births<'a>(&'a self, union: &'a Union) -> impl Iterator<Item = &'a [usize]> {
        let mut rest = &union.children[..];
        std::iter::from_fn(move || {
            let birth = self.nodes[*rest.first()?].twin_birth;
            let twins = |&&child: &&usize| birth.is_some() && self.nodes[child].twin_birth == birth;
            let (born, later) = rest.split_at(rest.iter().take_while(twins).count().max(1));
            rest = later;
            Some(born)
        })
    }

    /// The neighbours in a row between whom a union's line of descent starts: the partners or, if
    /// others stand between them, the one with fewer unions and the next node towards the other.
    pub fn drop_between(&self, union: &Union, place: &[usize]) -> [usize; 2] {
        let [a, b] = union.partners;
        let outer = if self.nodes[a].unions.len() < self.nodes[b].unions.len() {
            a
        } else {
            b
        };
        let (here, there) = (place[outer], place[a + b - outer]);
        [
            here - usize::from(there < here),
            here + usize::from(there > here),
        ]
    }
}

/// The unions of `members`, oldest first, whose nodes are numbered as in `shown`.
fn unions(
    pedigree: &Pedigree,
    members: &[usize],
    shown: &[usize],
    people: &[Person],
) -> Vec<Union> {
    let node = |person: usize| shown.partition_point(|&other| other < person);
    let couple = |child: usize| {
        let [father, mother] = pedigree.couple(child);
        [father.or(mother), mother.or(father)].map(|parent| parent.unwrap_or(child))
    };
    let mut children: Vec<usize> = members
        .iter()
        .copied()
        .filter(|&p| pedigree.depth(p) > 0)
        .collect();
    sort_by(&mut children, |child| people[child].birth_order);
    children.sort_by_key(|&child| (pedigree.depth(child), couple(child)));
    let mut ancestry = Ancestry {
        pedigree,
        members,
        marks: vec![0; members.len()],
        mark: 0,
    };
    let mut unions: Vec<Union> = Vec::new();
    for child in children {
        let parents = couple(child);
        let partners = parents.map(node);
        if unions.last().map(|union| union.partners) != Some(partners) {
            unions.push(Union {
                partners,
                children: Vec::new(),
                related: parents[0] != parents[1] && ancestry.meet(parents),
            });
        }
        if let Some(union) = unions.last_mut().filter(|_| !people[child].hidden) {
            let birth = people[child].twin_birth;
            let is_twin = |&other: &usize| people[shown[other]].twin_birth == birth;
            let twin = birth.and_then(|_| union.children.iter().rposition(is_twin));
            let at = twin.map_or(union.children.len(), |place| place + 1);
            union.children.insert(at, node(child));
        }
    }
    unions
}

struct Ancestry<'a> {
    pedigree: &'a Pedigree,
    members: &'a [usize],
    /// For each member, the last walk that reached them.
    marks: Vec<usize>,
    mark: usize,
}

impl Ancestry<'_> {
    /// Whether the two have an ancestor in common, or one descends from the other.
    fn meet(&mut self, couple: [usize; 2]) -> bool {
        let first_walk = self.mark + 1;
        for person in couple {
            self.mark += 1;
            let mut pending = vec![person];
            while let Some(person) = pending.pop() {
                let index = self.members.partition_point(|&other| other < person);
                let before = std::mem::replace(&mut self.marks[index], self.mark);
                if before < first_walk {
                    pending.extend(self.pedigree.parents(person));
                } else if before != self.mark {
                    return true;
                }
            }
        }
        false
    }
}

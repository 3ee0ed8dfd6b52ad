//! The lines between placed symbols, routed so that no two run along each other.

use super::graph::Graph;
use super::order::Rows;
use super::shapes::{extent, sort_by, Descent, Drawing, Symbol};

/// How near to a partner's centre a line of descent may start; symbols are at most 0.6 wide.
const CLEARANCE: f64 = 0.38;
/// Lines nearer than this would be seen as one.
const APART: f64 = 0.1;

pub(super) fn route(graph: &Graph, rows: &Rows, x: &[f64]) -> Drawing {
    let mut stems = x.to_vec();
    for born in graph.unions.iter().flat_map(|union| graph.births(union)) {
        let middle = born.iter().map(|&twin| x[twin]).sum::<f64>() / born.len() as f64;
        born.iter().for_each(|&twin| stems[twin] = middle);
    }
    let mut descents = Vec::new();
    let mut by_row = vec![Vec::new(); graph.rows];
    for (index, union) in graph.unions.iter().enumerate() {
        let [a, b] = union.partners;
        let (left, right) = if x[a] < x[b] { (a, b) } else { (b, a) };
        by_row[graph.nodes[a].row].push(index);
        descents.push(Descent {
            left,
            right,
            arch: 0,
            related: union.related,
            drop: x[a],
            lane: 0,
            lanes: 1,
        });
    }
    let mut router = Router {
        graph,
        rows,
        x,
        stems,
        descents,
    };
    for (row, mut unions) in by_row.into_iter().enumerate() {
        router.raise_arches(&mut unions);
        unions.retain(|&union| !graph.unions[union].children.is_empty());
        router.place_drops(&mut unions, row);
        router.assign_lanes(&mut unions);
    }
    let symbol = |(index, node): (usize, &super::graph::Node)| Symbol {
        person: node.person,
        x: x[index],
        row: node.row,
        descent: node.parents,
        stem: router.stems[index],
        is_copy: node.is_copy,
    };
    Drawing {
        symbols: graph.nodes.iter().enumerate().map(symbol).collect(),
        descents: router.descents,
    }
}

/// Its methods take the unions of one row.
struct Router<'a> {
    graph: &'a Graph,
    rows: &'a Rows,
    x: &'a [f64],
    stems: Vec<f64>,
    descents: Vec<Descent>,
}

impl Router<'_> {
    fn stems_of(&self, union: usize) -> impl Iterator<Item = f64> + '_ {
        self.graph.unions[union]
            .children
            .iter()
            .map(|&child| self.stems[child])
    }

    /// Partners with others between them are joined overhead, the longer lines higher.
    fn raise_arches(&mut self, unions: &mut [usize]) {
        let place = &self.rows.place;
        let ends = |descent: &Descent| (place[descent.left], place[descent.right]);
        sort_by(unions, |union| {
            let (left, right) = ends(&self.descents[union]);
            (right - left) as f64
        });
        let mut raised: Vec<(usize, usize, usize)> = Vec::new();
        for &union in unions.iter() {
            let (left, right) = ends(&self.descents[union]);
            if right > left + 1 {
                let under = raised
                    .iter()
                    .filter(|other| other.0 < right && left < other.1);
                let arch = under.map(|other| other.2).max().unwrap_or(0) + 1;
                self.descents[union].arch = arch;
                raised.push((left, right, arch));
            }
        }
    }

    /// A line of descent starts midway between two neighbours, or straight above its sibship if
    /// that is near. Several lines share a gap evenly.
    fn place_drops(&mut self, unions: &mut [usize], row: usize) {
        let gap = |union: usize| {
            self.graph
                .drop_between(&self.graph.unions[union], &self.rows.place)
        };
        let middle = |union: usize| {
            let (least, most) = extent(self.stems_of(union));
            (least + most) / 2.0
        };
        sort_by(unions, middle);
        sort_by(unions, |union| (gap(union)[0] + gap(union)[1]) as f64);
        let mut drops = Vec::new();
        while let Some(&first) = unions.get(drops.len()) {
            let sharing = unions[drops.len()..]
                .iter()
                .take_while(|&&u| gap(u) == gap(first))
                .count();
            let [left, right] = gap(first).map(|place| self.x[self.rows.nodes[row][place]]);
            let (from, to) = (left + CLEARANCE, right - CLEARANCE);
            if sharing > 1 {
                drops.extend(
                    (0..sharing).map(|k| from + (to - from) * k as f64 / (sharing - 1) as f64),
                );
            } else if (from..to).contains(&middle(first)) {
                drops.push(middle(first));
            } else {
                drops.push((left + right) / 2.0);
            }
        }
        for (&union, drop) in unions.iter().zip(drops) {
            self.descents[union].drop = drop;
        }
    }

    /// The ends of a sibship's line, which reaches its children and the line from its parents.
    fn reach(&self, union: usize) -> (f64, f64) {
        extent(self.stems_of(union).chain([self.descents[union].drop]))
    }

    /// What it costs for the line of `upper` to run above that of `lower`: crossings, and far more
    /// if a line down to a child would run along the other's line of descent.
    fn cost_above(&self, upper: usize, lower: usize) -> usize {
        let within = |x: f64, (from, to): (f64, f64)| from - APART < x && x < to + APART;
        let (drop, reach) = (self.descents[lower].drop, self.reach(lower));
        let stems = self.stems_of(upper).filter(|&stem| within(stem, reach));
        let cost = |stem: f64| if (stem - drop).abs() < APART { 100 } else { 1 };
        stems.map(cost).sum::<usize>() + usize::from(within(drop, self.reach(upper)))
    }

    /// Sibships whose lines would touch get lanes of their own.
    fn assign_lanes(&mut self, unions: &mut [usize]) {
        let reach: Vec<(f64, f64)> = unions.iter().map(|&union| self.reach(union)).collect();
        let touch = |a: usize, b: usize| {
            reach[a].0 < reach[b].1 + 2.0 * APART && reach[b].0 < reach[a].1 + 2.0 * APART
        };
        let mut order: Vec<usize> = (0..unions.len()).collect();
        sort_by(&mut order, |k| reach[k].0);
        let mut rest = &order[..];
        while !rest.is_empty() {
            // From the top down: each line of a tangle goes where it costs least.
            let mut stack: Vec<usize> = Vec::new();
            for &new in rest {
                if !stack.is_empty() && !stack.iter().any(|&old| touch(old, new)) {
                    break;
                }
                let (mut cost, mut best) = (0, (0, 0));
                for (at, &old) in stack
                    .iter()
                    .enumerate()
                    .filter(|&(_, &old)| touch(old, new))
                {
                    cost += self.cost_above(unions[old], unions[new]) as isize
                        - self.cost_above(unions[new], unions[old]) as isize;
                    best = best.min((cost, at + 1));
                }
                stack.insert(best.1, new);
            }
            let mut lanes: Vec<usize> = Vec::new();
            for &line in &stack {
                let above = stack
                    .iter()
                    .zip(&lanes)
                    .filter(|&(&old, _)| touch(old, line));
                lanes.push(above.map(|(_, lane)| lane + 1).max().unwrap_or(0));
            }
            let count = lanes.iter().max().map_or(1, |lane| lane + 1);
            for (&line, &lane) in stack.iter().zip(&lanes) {
                self.descents[unions[line]].lane = lane;
                self.descents[unions[line]].lanes = count;
            }
            let tangle: Vec<usize> = stack.iter().map(|&line| unions[line]).collect();
            self.part_verticals(&tangle);
            rest = &rest[stack.len()..];
        }
    }

    /// Moves aside a line of descent that would still run along the line to another couple's child.
    fn part_verticals(&mut self, tangle: &[usize]) {
        for &lower in tangle {
            let Descent { drop, lane, .. } = self.descents[lower];
            let higher = tangle
                .iter()
                .filter(|&&union| self.descents[union].lane < lane);
            let stems = higher.flat_map(|&union| self.stems_of(union));
            let near = stems
                .filter(|stem| (stem - drop).abs() < APART / 2.0)
                .last();
            if let Some(stem) = near {
                self.descents[lower].drop = stem + APART.copysign(drop - stem);
            }
        }
    }
}

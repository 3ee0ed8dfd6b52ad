//! The spacing of ordered rows.
//!
//! With neighbours at least their separation apart, this minimises
//!
//! ```text
//! CENTRING * sum |offset| + sum (pull * gap + SPRING * gap^2 / 2)
//! ```
//!
//! where a union's offset is the middle of its partners less the middle of its sibship, and the
//! gaps are between partners and between successive siblings. The absolute value leaves most offsets
//! exactly 0 even where a loop forbids that for all. To centre the children of a second marriage
//! doubles the length of its line, and again in each generation above, so there the offset costs
//! less, and the full price is only for a sibship that is not between its parents.
//!
//! The sum is minimised by the method of multipliers, each round by accelerated projected gradient
//! steps (Beck and Teboulle 2009). Projecting a row onto its separations is an isotonic regression,
//! so no step ever lets two symbols overlap.

use super::graph::{Graph, Union};
use super::order::Rows;
use super::shapes::{sort_by, ARROW_ROOM, WIDE_SEPARATION};
use crate::error::Result;
use crate::runtime::Job;

const CENTRING: f64 = 30.0;
const CENTRING_IF_REMARRIED: f64 = 3.0;
const PARTNER_PULL: f64 = 1.0;
const SIBLING_PULL: f64 = 0.05;
/// Keeps together the neighbours that nothing else does.
const NEIGHBOUR_PULL: f64 = 0.002;
/// Spaces siblings evenly.
const SPRING: f64 = 0.01;
const SPRING_IF_REMARRIED: f64 = 0.04;
const STEPS_PER_ROUND: usize = 150;
const MAX_ROUNDS: usize = 100;
/// Steps times nodes, which bounds the time for thousands of people.
const EFFORT: usize = 30_000_000;
const TOLERANCE: f64 = 1e-3;

/// A sum of coefficients times x, plus a constant, with a price for each unit below and above 0.
struct Offset {
    terms: Vec<(usize, f64)>,
    constant: f64,
    prices: [f64; 2],
}

struct Problem {
    offsets: Vec<Offset>,
    /// The left and right nodes of each sprung gap, and its spring.
    springs: Vec<(usize, usize, f64)>,
    /// For each node: the gradient of the pulls, a bound on the curvature, and its x if its row
    /// were packed tight from 0.
    pull: Vec<f64>,
    stiffness: Vec<f64>,
    packed: Vec<f64>,
}

impl Problem {
    fn new(graph: &Graph, rows: &Rows) -> Self {
        let nodes = graph.nodes.len();
        let mut problem = Self {
            offsets: Vec::new(),
            springs: Vec::new(),
            pull: vec![0.0; nodes],
            stiffness: vec![0.3; nodes],
            packed: vec![0.0; nodes],
        };
        for pair in rows.nodes.iter().flat_map(|row| row.windows(2)) {
            let [left, right] = [pair[0], pair[1]].map(|node| &graph.nodes[node]);
            let siblings = left.parents.is_some() && left.parents == right.parents;
            let partners = left.unions.iter().any(|union| right.unions.contains(union));
            let separation = if siblings || partners {
                1.0
            } else {
                WIDE_SEPARATION
            };
            // An arrow must also clear a line of descent, which is midway between partners.
            let arrow = f64::from(right.is_proband) * (1.0 + f64::from(partners)) * ARROW_ROOM;
            problem.packed[pair[1]] = problem.packed[pair[0]] + separation + arrow;
            problem.attract(pair[0], pair[1], NEIGHBOUR_PULL);
        }
        for union in &graph.unions {
            problem.add_union(graph, rows, union);
        }
        problem
    }

    fn add_union(&mut self, graph: &Graph, rows: &Rows, union: &Union) {
        let by_place = |nodes: &[usize]| {
            let mut nodes = nodes.to_vec();
            sort_by(&mut nodes, |node| rows.place[node] as f64);
            nodes
        };
        let partners = by_place(&union.partners);
        self.attract(partners[0], partners[1], PARTNER_PULL);
        let children = by_place(&union.children);
        for pair in children.windows(2) {
            self.attract(pair[0], pair[1], SIBLING_PULL);
            self.springs.push((pair[0], pair[1], SPRING));
        }
        // Less the middle of the sibship's line, which ends where its outer twins meet.
        let mut below = Vec::new();
        for born in graph.births(union) {
            for pair in by_place(born).windows(2) {
                self.attract(pair[0], pair[1], PARTNER_PULL / 2.0);
            }
            for end in [children.first(), children.last()].into_iter().flatten() {
                let share = -0.5 / born.len() as f64;
                below.extend(
                    born.iter()
                        .filter(|_| born.contains(end))
                        .map(|&c| (c, share)),
                );
            }
        }
        if children.is_empty() {
            return;
        }
        let row = &rows.nodes[graph.nodes[partners[0]].row];
        let [left, right] = graph.drop_between(union, &rows.place).map(|at| row[at]);
        let remarried = left != right && partners.iter().any(|&p| graph.nodes[p].unions.len() > 1);
        let price = if remarried {
            CENTRING_IF_REMARRIED
        } else {
            CENTRING
        };
        self.add_offset(&[(left, 0.5), (right, 0.5)], &below, 0.0, [price; 2]);
        if remarried {
            self.springs.push((left, right, SPRING_IF_REMARRIED));
            self.add_offset(&[(left, 1.0)], &below, 0.5, [0.0, CENTRING]);
            self.add_offset(&[(right, 1.0)], &below, -0.5, [CENTRING, 0.0]);
        }
    }

    fn add_offset(
        &mut self,
        above: &[(usize, f64)],
        below: &[(usize, f64)],
        constant: f64,
        prices: [f64; 2],
    ) {
        let terms = [above, below].concat();
        // The coefficients sum to 2 in size, which bounds the curvature.
        terms
            .iter()
            .for_each(|&(node, a)| self.stiffness[node] += 2.0 * a.abs());
        self.offsets.push(Offset {
            terms,
            constant,
            prices,
        });
    }

    fn attract(&mut self, left: usize, right: usize, force: f64) {
        self.pull[left] -= force;
        self.pull[right] += force;
    }

    /// The force of each offset at `x`: its multiplier, moved by the offset and kept within bounds.
    fn forces<'a>(
        &'a self,
        x: &'a [f64],
        multipliers: &'a [f64],
    ) -> impl Iterator<Item = f64> + 'a {
        self.offsets
            .iter()
            .zip(multipliers)
            .map(|(offset, multiplier)| {
                let sum: f64 = offset.terms.iter().map(|&(node, a)| a * x[node]).sum();
                (multiplier + sum + offset.constant).clamp(-offset.prices[0], offset.prices[1])
            })
    }

    /// One gradient step from `x`, into `next`.
    fn descend(&self, x: &[f64], multipliers: &[f64], next: &mut [f64]) {
        next.copy_from_slice(&self.pull);
        for (offset, force) in self.offsets.iter().zip(self.forces(x, multipliers)) {
            offset
                .terms
                .iter()
                .for_each(|&(node, a)| next[node] += a * force);
        }
        for &(left, right, spring) in &self.springs {
            let force = spring * (x[right] - x[left]);
            next[left] -= force;
            next[right] += force;
        }
        for (node, gradient) in next.iter_mut().enumerate() {
            *gradient = x[node] - *gradient / self.stiffness[node];
        }
    }

    /// The nearest `x` at which a row keeps its separations: x less `packed` may not decrease, so
    /// adjacent violators are pooled. A pool is its weighted sum, its weight and its size.
    fn separate(&self, row: &[usize], x: &mut [f64], pools: &mut Vec<(f64, f64, usize)>) {
        pools.clear();
        for &node in row {
            let weight = self.stiffness[node];
            let mut pool = (weight * (x[node] - self.packed[node]), weight, 1);
            while let Some(&last) = pools
                .last()
                .filter(|last| last.0 * pool.1 > pool.0 * last.1)
            {
                pool = (pool.0 + last.0, pool.1 + last.1, pool.2 + last.2);
                pools.pop();
            }
            pools.push(pool);
        }
        let mut nodes = row.iter();
        for &(sum, weight, size) in pools.iter() {
            for &node in nodes.by_ref().take(size) {
                x[node] = sum / weight + self.packed[node];
            }
        }
    }
}

/// Each node's x.
pub(super) fn place(job: &Job, graph: &Graph, rows: &Rows) -> Result<Vec<f64>> {
    let problem = Problem::new(graph, rows);
    let half_width = |node: usize| {
        let row = &rows.nodes[graph.nodes[node].row];
        problem.packed[row[row.len() - 1]] / 2.0
    };
    let mut x: Vec<f64> = (0..graph.nodes.len())
        .map(|n| problem.packed[n] - half_width(n))
        .collect();
    let mut multipliers = vec![0.0; problem.offsets.len()];
    let (mut next, mut pools) = (x.clone(), Vec::new());
    let rounds = (EFFORT / (STEPS_PER_ROUND * x.len().max(1))).clamp(4, MAX_ROUNDS);
    for _ in 0..rounds {
        job.check()?;
        let (start, mut ahead) = (x.clone(), x.clone());
        for step in 0..STEPS_PER_ROUND {
            problem.descend(&ahead, &multipliers, &mut next);
            rows.nodes
                .iter()
                .for_each(|row| problem.separate(row, &mut next, &mut pools));
            let momentum = step as f64 / (step + 3) as f64;
            for node in 0..x.len() {
                ahead[node] = next[node] + momentum * (next[node] - x[node]);
            }
            std::mem::swap(&mut x, &mut next);
        }
        let forces: Vec<f64> = problem.forces(&x, &multipliers).collect();
        let settled =
            |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < TOLERANCE);
        if settled(&forces, &multipliers) && settled(&x, &start) {
            break;
        }
        multipliers = forces;
    }
    Ok(x)
}

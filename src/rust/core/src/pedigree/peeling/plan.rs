//! The order in which a family's genotypes are summed out, and where each step finds its factors.
//!
//! A step multiplies all factors that involve one genome into a *table* over that genome and its
//! neighbours, and sums the genome out. That leaves a *message* over the neighbours, which is a
//! factor of a later step. The steps are thus the cliques of a junction tree.
//!
//! Tables and messages are indexed in base 3, with a digit for each genome's count of the allele.
//! The digits go in the order of elimination, lowest first. So a step sums runs of three cells, and
//! a factor's genomes are a subset of the table's digits, in the same order.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use super::genomes::Genomes;

/// The most cells in all of a family's tables. They take 40 MB, and a fit sums them dozens of
/// times.
const MOST_CELLS: usize = 5_000_000;

/// Where the laws of inheritance start among the factors, by the number of known parents. Each has
/// a version for each digit that the child may have. The messages follow them.
const LAWS: [usize; 3] = [0, 3, 21];
const FIRST_MESSAGE: usize = 102;

/// The chance of each genotype given those of no, one and two parents, laid out as [`LAWS`] says.
/// An unknown parent passes the allele on with its `frequency`.
pub fn laws_of_inheritance(frequency: f64) -> Vec<f64> {
    let mut laws = Vec::with_capacity(FIRST_MESSAGE);
    for digits in 1..=3 {
        for child in 0..digits {
            for cell in 0..3usize.pow(digits) {
                let count = |digit: u32| cell / 3usize.pow(digit) % 3;
                let parents = (0..digits).filter(|&digit| digit != child);
                let mut passes = parents.map(|parent| 0.5 * count(parent) as f64);
                let [a, b] = [(); 2].map(|()| passes.next().unwrap_or(frequency));
                let law = [(1.0 - a) * (1.0 - b), a * (1.0 - b) + b * (1.0 - a), a * b];
                laws.push(law[count(child)]);
            }
        }
    }
    laws
}

/// For each cell of a table, the cell of a factor that has some of its digits. Few such maps
/// exist, so all families share them.
#[derive(Default)]
pub struct Projections {
    pub maps: Vec<Vec<u32>>,
    known: HashMap<(usize, u32), usize>,
}

impl Projections {
    /// `kept` has a bit for each of the table's `digits` that the factor has.
    fn find(&mut self, digits: usize, kept: u32) -> usize {
        *self.known.entry((digits, kept)).or_insert_with(|| {
            let (mut map, mut place) = (vec![0], 1);
            for digit in 0..digits {
                let stride = place * (kept >> digit & 1);
                let shifted = |count: u32| map.iter().map(move |cell| cell + count * stride);
                map = (0..3).flat_map(shifted).collect();
                place += 2 * stride;
            }
            self.maps.push(map);
            self.maps.len() - 1
        })
    }
}

pub struct Factor {
    pub cells: Range<usize>,
    pub projection: usize,
}

impl Factor {
    pub fn is_message(&self) -> bool {
        self.cells.start >= FIRST_MESSAGE
    }
}

pub struct Step {
    pub genome: usize,
    /// Its places among the plan's factors, the tables' cells, and the factors' cells.
    pub factors: Range<usize>,
    pub table: Range<usize>,
    pub message: Range<usize>,
}

#[derive(Default)]
pub struct Plan {
    pub genome_of_member: Vec<usize>,
    pub steps: Vec<Step>,
    pub factors: Vec<Factor>,
}

/// The genomes in the order of elimination, each with its neighbours then; `None` if the tables
/// would be too large. Taking the fewest neighbours first gives no table over 27 cells in a family
/// without loops.
fn eliminate(genomes: &Genomes) -> Option<Vec<(usize, Vec<usize>)>> {
    let mut neighbours = vec![Vec::new(); genomes.of_member.len()];
    let join = |own: &mut Vec<usize>, genome: usize, other: usize| {
        if other != genome && !own.contains(&other) {
            own.push(other);
        }
    };
    for trio in genomes.all().map(|child| genomes.with_parents(child)) {
        for genome in trio.clone() {
            trio.clone()
                .for_each(|other| join(&mut neighbours[genome], genome, other));
        }
    }
    let entry = |genome: usize, own: &[usize]| Reverse((own.len(), genome));
    let mut queue = BinaryHeap::from_iter(genomes.all().map(|own| entry(own, &neighbours[own])));
    let (mut order, mut is_gone, mut cells) = (Vec::new(), vec![false; neighbours.len()], 0usize);
    while let Some(Reverse((degree, genome))) = queue.pop() {
        if is_gone[genome] || degree != neighbours[genome].len() {
            continue;
        }
        cells = cells.saturating_add(3usize.saturating_pow(degree as u32 + 1));
        if cells > MOST_CELLS {
            return None;
        }
        is_gone[genome] = true;
        let left = std::mem::take(&mut neighbours[genome]);
        for &neighbour in &left {
            let own = &mut neighbours[neighbour];
            own.retain(|&other| other != genome);
            left.iter().for_each(|&other| join(own, neighbour, other));
            queue.push(entry(neighbour, own));
        }
        order.push((genome, left));
    }
    Some(order)
}

impl Plan {
    /// `None` if the family's loops are too many.
    pub fn new(genomes: Genomes, projections: &mut Projections) -> Option<Self> {
        let mut order = eliminate(&genomes)?;
        let mut rank = vec![0; genomes.of_member.len()];
        for (step, (genome, _)) in order.iter().enumerate() {
            rank[*genome] = step;
        }
        for (genome, clique) in &mut order {
            clique.push(*genome);
            clique.sort_unstable_by_key(|&own| rank[own]);
        }
        // A factor goes to the step of the first of its genomes.
        let mut placed = Vec::new();
        let mut place = |scope: &[usize], start: usize| {
            let (step, cells) = (
                rank[scope[0]],
                start..start + 3usize.pow(scope.len() as u32),
            );
            let clique = &order[step].1;
            let bit = |(digit, own)| u32::from(scope.contains(own)) << digit;
            let kept = clique.iter().enumerate().map(bit).sum();
            let projection = projections.find(clique.len(), kept);
            placed.push((step, Factor { cells, projection }));
        };
        let (mut steps, mut trio) = (Vec::with_capacity(order.len()), Vec::new());
        let (mut table, mut message) = (0..0, 0..FIRST_MESSAGE);
        for &(genome, ref clique) in &order {
            trio.clear();
            trio.extend(genomes.with_parents(genome));
            trio.sort_unstable_by_key(|&own| rank[own]);
            let child = trio.partition_point(|&own| rank[own] < rank[genome]);
            place(
                &trio,
                LAWS[trio.len() - 1] + child * 3usize.pow(trio.len() as u32),
            );
            table = table.end..table.end + 3usize.pow(clique.len() as u32);
            message = message.end..message.end + table.len() / 3;
            if clique.len() > 1 {
                place(&clique[1..], message.start);
            }
            steps.push(Step {
                genome,
                factors: 0..0,
                table: table.clone(),
                message: message.clone(),
            });
        }
        placed.sort_by_key(|(step, _)| *step);
        let mut start = 0;
        for (index, step) in steps.iter_mut().enumerate() {
            step.factors = start..placed.partition_point(|(own, _)| *own <= index);
            start = step.factors.end;
        }
        Some(Self {
            genome_of_member: genomes.of_member,
            steps,
            factors: placed.into_iter().map(|(_, factor)| factor).collect(),
        })
    }
}

//! The order of each row.
//!
//! Partners and twins form blocks that always stay together. The best order is NP-hard to find, so
//! this is a local search: move or mirror a block, let the other rows follow by the mean place of
//! their relatives, and keep the result if it costs no more. The cost counts crossings and people
//! who stand between partners or twins; siblings out of birth order and fathers on the right only
//! break ties. The search has its own fixed random stream, so a family always looks the same.

use super::graph::Graph;
use super::shapes::sort_by;
use crate::error::Result;
use crate::runtime::Job;

const CROSSING: usize = 10_000;
const OUT_OF_BIRTH_ORDER: usize = 3;
const FATHER_ON_RIGHT: usize = 1;
/// Trials times nodes, which bounds the time to a fraction of a second.
const EFFORT: usize = 2_000_000;
const TRIALS_PER_NODE: usize = 150;

#[derive(Debug, Clone)]
pub(super) struct Rows {
    /// Each row's nodes from left to right.
    pub nodes: Vec<Vec<usize>>,
    /// Each node's index in its row.
    pub place: Vec<usize>,
}

#[derive(Clone)]
struct Candidate {
    rows: Rows,
    cost: usize,
    /// Nodes that add to the cost, by crossing if any do.
    troubled: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Towards {
    Parents,
    Children,
}

struct Search<'a> {
    graph: &'a Graph,
    /// Each node's block.
    block: Vec<usize>,
    random: u64,
    /// Nodes and crossings counted so far.
    work: usize,
}

pub(super) fn arrange(job: &Job, graph: &Graph) -> Result<Rows> {
    let (blocks, block) = blocks(graph);
    let mut search = Search {
        graph,
        block,
        random: 0,
        work: 0,
    };
    let mut best = search.judge(search.first_rows(&blocks));
    let mut rows = best.rows.clone();
    for pass in 0..6 {
        job.check()?;
        let towards = [Towards::Parents, Towards::Children][pass % 2];
        search.sweep(&mut rows, towards, None);
        let swept = search.judge(rows.clone());
        if swept.cost < best.cost {
            best = swept;
        }
    }
    let nodes = graph.nodes.len();
    let effort = EFFORT.min(TRIALS_PER_NODE * nodes * nodes);
    // The first round may step uphill to leave a local minimum; the second only tidies.
    for (enough, budget) in [(CROSSING, effort), (1, effort / 4)] {
        let mut current = best.clone();
        search.work = 0;
        while best.cost >= enough && search.work < budget {
            job.check()?;
            let trial = search.vary(&current);
            let slack = usize::from(enough == CROSSING && search.draw(40) == 0) * 3 * CROSSING / 2;
            if trial.cost < best.cost {
                best = trial.clone();
            }
            if trial.cost <= (current.cost + slack).min(best.cost + 3 * CROSSING) {
                current = trial;
            }
        }
    }
    Ok(best.rows)
}

/// The blocks, each in a first order, and each node's block.
fn blocks(graph: &Graph) -> (Vec<Vec<usize>>, Vec<usize>) {
    let mut beside = vec![Vec::new(); graph.nodes.len()];
    for union in &graph.unions {
        let twins = graph.births(union).flat_map(|born| born.windows(2));
        for pair in twins
            .chain([&union.partners[..]])
            .filter(|pair| pair[0] != pair[1])
        {
            beside[pair[0]].push(pair[1]);
            beside[pair[1]].push(pair[0]);
        }
    }
    let mut block = vec![usize::MAX; graph.nodes.len()];
    let mut blocks: Vec<Vec<usize>> = Vec::new();
    // A walk from an end of a chain of partners lists them so that each is beside the next.
    let mut starts: Vec<usize> = (0..graph.nodes.len()).collect();
    let is_father = |node: usize| {
        let unions = &graph.nodes[node].unions;
        unions
            .iter()
            .any(|&union| graph.unions[union].partners[0] == node)
    };
    sort_by(&mut starts, |node| {
        beside[node].len() as f64 - 0.5 * f64::from(is_father(node))
    });
    for start in starts {
        let (mut pending, mut members) = (vec![start], Vec::new());
        while let Some(node) = pending.pop() {
            if block[node] == usize::MAX {
                block[node] = blocks.len();
                members.push(node);
                let from = pending.len();
                pending.extend(&beside[node]);
                sort_by(&mut pending[from..], |next| -(beside[next].len() as f64));
            }
        }
        blocks.extend((!members.is_empty()).then_some(members));
    }
    (blocks, block)
}

impl Rows {
    fn renumber(&mut self, row: usize) {
        for (place, &node) in self.nodes[row].iter().enumerate() {
            self.place[node] = place;
        }
    }
}

impl Search<'_> {
    /// A number below `limit`, from the top bits of Knuth's linear congruential generator.
    fn draw(&mut self, limit: usize) -> usize {
        self.random = (self.random.wrapping_mul(6_364_136_223_846_793_005))
            .wrapping_add(1_442_695_040_888_963_407);
        (self.random >> 33) as usize % limit
    }

    /// The blocks as a depth-first walk meets them, which is perfect for one couple's descendants.
    fn first_rows(&self, blocks: &[Vec<usize>]) -> Rows {
        let graph = self.graph;
        let mut rows = Rows {
            nodes: vec![Vec::new(); graph.rows],
            place: vec![0; graph.nodes.len()],
        };
        let mut seen = vec![false; blocks.len()];
        let mut pending: Vec<usize> = (0..graph.nodes.len()).rev().collect();
        sort_by(&mut pending, |node| -(graph.nodes[node].row as f64));
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut seen[self.block[node]], true) {
                continue;
            }
            let members = &blocks[self.block[node]];
            rows.nodes[graph.nodes[node].row].extend(members);
            let parents = members.iter().rev().filter_map(|&m| graph.nodes[m].parents);
            pending.extend(parents.map(|union| graph.unions[union].partners[0]));
            for &union in members.iter().rev().flat_map(|&m| &graph.nodes[m].unions) {
                pending.extend(graph.unions[union].children.iter().rev());
            }
        }
        (0..graph.rows).for_each(|row| rows.renumber(row));
        rows
    }

    /// Twice the place from which a union's children descend.
    fn anchor(&self, rows: &Rows, union: usize) -> usize {
        let [left, right] = self
            .graph
            .drop_between(&self.graph.unions[union], &rows.place);
        left + right
    }

    fn judge(&mut self, rows: Rows) -> Candidate {
        let graph = self.graph;
        let (mut faults, mut flaws) = (0, 0);
        let (mut troubled, mut untidy) = (Vec::new(), Vec::new());
        // Sibships cross as often as an insertion sort by their parents' places moves them.
        let mut sorted: Vec<(usize, usize)> = Vec::new();
        for row in &rows.nodes {
            sorted.clear();
            let mut last = None;
            for &node in row {
                let Some(union) = graph.nodes[node].parents.filter(|&u| Some(u) != last) else {
                    continue;
                };
                last = Some(union);
                let key = self.anchor(&rows, union) * graph.unions.len() + union;
                let at = sorted.partition_point(|&(other, _)| other <= key);
                if at < sorted.len() {
                    faults += sorted.len() - at;
                    troubled.extend([node, sorted[at].1]);
                }
                sorted.insert(at, (key, node));
            }
        }
        for union in &graph.unions {
            let twins = graph.births(union).flat_map(|born| born.windows(2));
            for pair in twins.chain([&union.partners[..]]) {
                let between = rows.place[pair[0]]
                    .abs_diff(rows.place[pair[1]])
                    .saturating_sub(1);
                // A line overhead also crosses those that come down to the people under it.
                let first = rows.place[pair[0]].min(rows.place[pair[1]]) + 1;
                let under = &rows.nodes[graph.nodes[pair[0]].row][first..first + between];
                faults += between
                    + under
                        .iter()
                        .filter(|&&n| graph.nodes[n].parents.is_some())
                        .count();
                troubled.extend(pair.iter().filter(|_| between > 0));
            }
            let siblings = union
                .children
                .windows(2)
                .map(|pair| (pair, OUT_OF_BIRTH_ORDER));
            for (pair, cost) in siblings.chain([(&union.partners[..], FATHER_ON_RIGHT)]) {
                if rows.place[pair[0]] > rows.place[pair[1]] {
                    flaws += cost;
                    untidy.extend(pair);
                }
            }
        }
        self.work += graph.nodes.len();
        Candidate {
            rows,
            cost: faults * CROSSING + flaws,
            troubled: if faults > 0 { troubled } else { untidy },
        }
    }

    /// The places in its row of the block that holds `node`.
    fn span(&self, rows: &Rows, node: usize) -> std::ops::Range<usize> {
        let (before, after) = rows.nodes[self.graph.nodes[node].row].split_at(rows.place[node]);
        let same = |other: &&usize| self.block[**other] == self.block[node];
        before.len() - before.iter().rev().take_while(same).count()
            ..before.len() + after.iter().take_while(same).count()
    }

    /// A node in trouble or one of their ancestors, and now and then anyone.
    fn pick(&mut self, troubled: &[usize]) -> usize {
        if troubled.is_empty() || self.draw(5) == 0 {
            return self.draw(self.graph.nodes.len());
        }
        let mut node = troubled[self.draw(troubled.len())];
        while let Some(union) = self.graph.nodes[node].parents {
            if self.draw(2) == 0 {
                break;
            }
            node = self.graph.unions[union].partners[self.draw(2)];
        }
        node
    }

    fn vary(&mut self, from: &Candidate) -> Candidate {
        let mut rows = from.rows.clone();
        let node = self.pick(&from.troubled);
        let row = self.graph.nodes[node].row;
        let own = self.span(&rows, node);
        let siblings = self.graph.nodes[node]
            .parents
            .map(|u| &self.graph.unions[u].children);
        let other = match siblings.filter(|_| self.draw(2) == 0) {
            Some(siblings) => siblings[self.draw(siblings.len())],
            None => rows.nodes[row][self.draw(rows.nodes[row].len())],
        };
        let target = self.span(&rows, other);
        let (place, within) = (rows.place[node], own.start + self.draw(own.len()));
        let both = own.start.min(target.start)..own.end.max(target.end);
        let nodes = &mut rows.nodes[row];
        match self.draw(6) {
            0 => nodes[own].reverse(),
            1 if within < place => nodes[within..=place].rotate_right(1),
            1 => nodes[place..=within].rotate_left(1),
            2 => nodes[both].reverse(),
            kind => {
                if kind == 3 {
                    nodes[own.clone()].reverse();
                }
                if own.start < target.start {
                    nodes[both].rotate_left(own.len());
                } else {
                    nodes[both].rotate_right(own.len());
                }
            }
        }
        rows.renumber(row);
        let following = self.draw(4);
        self.sweep(&mut rows, Towards::Parents, Some(row));
        if following > 0 {
            self.sweep(
                &mut rows,
                Towards::Children,
                (following == 1).then_some(row),
            );
        }
        if following > 1 {
            self.sweep(&mut rows, Towards::Parents, None);
        }
        self.judge(rows)
    }

    /// Sorts each row in turn by the one before it: all rows, or those beyond `from`.
    fn sweep(&mut self, rows: &mut Rows, towards: Towards, from: Option<usize>) {
        let last = self.graph.rows.saturating_sub(1);
        if towards == Towards::Parents {
            (from.unwrap_or(0) + 1..=last).for_each(|row| self.follow(rows, row, towards));
        } else {
            (0..from.unwrap_or(last))
                .rev()
                .for_each(|row| self.follow(rows, row, towards));
        }
    }

    /// The mean place of a node's parents or children, if it has any.
    fn pull(&self, rows: &Rows, node: usize, towards: Towards) -> Option<f64> {
        let node = &self.graph.nodes[node];
        if towards == Towards::Parents {
            return node.parents.map(|union| self.anchor(rows, union) as f64);
        }
        let children = node
            .unions
            .iter()
            .flat_map(|&u| &self.graph.unions[u].children);
        let (sum, count) =
            children.fold((0, 0), |(sum, count), &c| (sum + rows.place[c], count + 1));
        (count > 0).then(|| sum as f64 / f64::from(count))
    }

    fn follow(&mut self, rows: &mut Rows, row: usize, towards: Towards) {
        let mut nodes = std::mem::take(&mut rows.nodes[row]);
        // By old place. Members of a block share a key, so the stable sort keeps them together.
        let mut keys = vec![f64::NAN; nodes.len()];
        let mut start = 0;
        while start < nodes.len() {
            let block = self.block[nodes[start]];
            let end = start
                + nodes[start..]
                    .iter()
                    .take_while(|&&n| self.block[n] == block)
                    .count();
            let (mut sum, mut count, mut first, mut last) = (0.0, 0.0, None, None);
            for pull in nodes[start..end]
                .iter()
                .filter_map(|&n| self.pull(rows, n, towards))
            {
                (sum, count) = (sum + pull, count + 1.0);
                (first, last) = (first.or(Some(pull)), Some(pull));
            }
            if first > last {
                nodes[start..end].reverse();
            }
            keys[start..end].fill(sum / count);
            start = end;
        }
        // A block with no such relatives goes with its neighbour, on either side.
        for backwards in [[true, false], [false, true]][self.draw(2)] {
            for step in 1..keys.len() {
                let (at, from) = if backwards {
                    (keys.len() - 1 - step, keys.len() - step)
                } else {
                    (step, step - 1)
                };
                if keys[at].is_nan() {
                    keys[at] = keys[from];
                }
            }
        }
        sort_by(&mut nodes, |node| keys[rows.place[node]]);
        rows.nodes[row] = nodes;
        rows.renumber(row);
    }
}

//! The rows that enter a likelihood, in blocks that each have a level of their own.
//!
//! A block is a set, unless its outcomes say nothing. For an onset it is the part of a set and a
//! stratum that overlapping risk sets connect. So a column has no information exactly where it is
//! constant in every block.

use std::ops::Range;

use rayon::prelude::*;

use super::sets::Sets;
use super::study::{FollowUp, Response, Study};
use crate::error::Result;
use crate::runtime::Job;

pub(super) struct Blocks {
    /// The study's rows, block by block. For an onset, a block's are in the order of their exits.
    pub rows: Vec<u32>,
    starts: Vec<u32>,
    /// Each block's, ascending.
    pub set: Vec<u32>,
    /// For an onset, each row is at risk at these of its block's times of onset: from, and up to.
    pub spans: Vec<[u32; 2]>,
}

/// A stratum, an exit and a row.
type Exit = (i32, f64, u32);

impl Blocks {
    pub fn new(job: &Job, study: &Study, sets: &Sets) -> Result<Self> {
        let mut blocks = Self {
            rows: Vec::with_capacity(sets.counts.people),
            starts: vec![0],
            set: Vec::new(),
            spans: Vec::new(),
        };
        let (mut exits, mut times, mut at_risk) = (Vec::new(), Vec::new(), Vec::new());
        for (set, rows) in (0..).zip(sets.iter()) {
            job.check()?;
            let is_like_first = |&row: &u32| study.is_case(row) == study.is_case(rows[0]);
            match study.response {
                Response::Disease if rows.iter().all(is_like_first) => {}
                Response::Quantity | Response::Disease => blocks.push(set, rows.iter().copied()),
                Response::Onset(follow_up) => {
                    sort_exits(follow_up, rows, &mut exits);
                    for stratum in exits.chunk_by(|a, b| a.0 == b.0) {
                        find_spans(study, follow_up.entry, stratum, &mut times, &mut at_risk);
                        blocks.push_connected(set, &at_risk);
                    }
                }
            }
        }
        Ok(blocks)
    }

    fn push(&mut self, set: u32, rows: impl Iterator<Item = u32>) {
        self.rows.extend(rows);
        self.starts.push(self.rows.len() as u32);
        self.set.push(set);
    }

    /// Cuts wherever nobody who leaves later was yet at risk.
    fn push_connected(&mut self, set: u32, at_risk: &[(u32, [u32; 2])]) {
        let (mut end, mut earliest) = (at_risk.len(), u32::MAX);
        for start in (0..at_risk.len()).rev() {
            earliest = earliest.min(at_risk[start].1[0]);
            if start == 0 || at_risk[start - 1].1[1] <= earliest {
                let block = &at_risk[start..end];
                if block.len() > 1 {
                    let spans = block.iter().map(|own| own.1.map(|time| time - earliest));
                    self.spans.extend(spans);
                    self.push(set, block.iter().map(|own| own.0));
                }
                end = start;
            }
        }
    }

    pub fn count(&self) -> usize {
        self.set.len()
    }

    pub fn range(&self, block: usize) -> Range<usize> {
        self.starts[block] as usize..self.starts[block + 1] as usize
    }

    pub fn ranges(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        (0..self.count()).map(|block| self.range(block))
    }
}

fn sort_exits(follow_up: FollowUp, rows: &[u32], exits: &mut Vec<Exit>) {
    exits.clear();
    exits.extend(rows.iter().map(|&row| {
        let stratum = follow_up.strata.get(row as usize).copied().unwrap_or(0);
        (stratum, follow_up.exit[row as usize], row)
    }));
    exits.par_sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
}

/// Lists those who are at risk at an onset of their stratum, which is where entry < time ≤ exit.
fn find_spans(
    study: &Study,
    entry: &[f64],
    stratum: &[Exit],
    times: &mut Vec<f64>,
    at_risk: &mut Vec<(u32, [u32; 2])>,
) {
    times.clear();
    at_risk.clear();
    for tied in stratum.chunk_by(|a, b| a.1 == b.1) {
        if tied.iter().any(|own| study.is_case(own.2)) {
            times.push(tied[0].1);
        }
        for &(_, _, row) in tied {
            let missed = |entry: &f64| times.partition_point(|time| time <= entry);
            let from = entry.get(row as usize).map_or(0, missed);
            if from < times.len() {
                at_risk.push((row, [from as u32, times.len() as u32]));
            }
        }
    }
}

//! Running permutations in blocks, and turning them into p-values.

use super::counting::{Row, LANES};
use super::multiplicity::step_down_min_p;
use super::ties::tie_floor;
use crate::error::{Error, Result};
use crate::estimation::proportion::{lower_limit, upper_limit};
use crate::runtime::{map_chunks, Job, Stream, Streams};

/// Permutations that share one random stream.
const BLOCK: usize = 8 * LANES;
/// The most scores in memory at once, beyond those that are kept.
const WAVE_SCORES: usize = 1 << 20;
/// The most scores that Westfall and Young's adjustment stores.
const MAX_STORED: usize = 200_000_000;

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub permutations: usize,
    /// Besag and Clifford's rule: a cell stops once this many permutations are as extreme.
    pub stop_after: Option<usize>,
    /// How many of each cell's null scores to return.
    pub keep: usize,
    pub westfall_young: bool,
}

/// What the permutations say of one cell.
#[derive(Debug, Clone)]
pub struct Tally {
    observed: f64,
    lower_tail: bool,
    pub permutations: usize,
    pub as_extreme: usize,
    pub stopped: bool,
    pub null_scores: Vec<f64>,
    pub adjusted: Option<f64>,
}

impl Tally {
    pub(super) fn new(observed: f64, lower_tail: bool) -> Self {
        Self {
            observed,
            lower_tail,
            permutations: 0,
            as_extreme: 0,
            stopped: false,
            null_scores: Vec::new(),
            adjusted: None,
        }
    }

    /// The score, signed so that larger is more extreme.
    fn extremity(&self, score: f64) -> f64 {
        if self.lower_tail {
            -score
        } else {
            score
        }
    }

    fn record(&mut self, scores: impl Iterator<Item = f64>, plan: &Plan, keep: usize) {
        let threshold = tie_floor(self.extremity(self.observed));
        for score in scores {
            if self.stopped || self.permutations == plan.permutations {
                return;
            }
            self.permutations += 1;
            self.as_extreme += usize::from(self.extremity(score) >= threshold);
            self.stopped = plan.stop_after == Some(self.as_extreme);
            if self.null_scores.len() < keep {
                self.null_scores.push(score);
            }
        }
    }

    pub fn p_value(&self) -> f64 {
        let observed_itself = usize::from(!self.stopped);
        (self.as_extreme + observed_itself) as f64 / (self.permutations + observed_itself) as f64
    }

    /// The exact 95% interval for the p-value that all permutations would give: Clopper and
    /// Pearson's, or its negative binomial form after an early stop.
    pub fn interval(&self) -> [f64; 2] {
        let hits = self.as_extreme as f64;
        let misses = (self.permutations - self.as_extreme) as f64;
        let upper_hits = hits - f64::from(self.stopped);
        [
            lower_limit(hits, misses, 0.025),
            upper_limit(upper_hits, misses, 0.025),
        ]
    }
}

/// Fills the tallies. `draw` makes one permutation in each lane and scores every cell on them.
pub(super) fn run_permutations<Scratch>(
    job: &Job,
    streams: Streams,
    plan: &Plan,
    tallies: &mut [Tally],
    new_scratch: impl Fn() -> Scratch + Sync,
    draw: impl Fn(&mut Scratch, &mut Stream, &mut [Row<f64>]) -> Result<()> + Sync,
) -> Result<()> {
    let cells = tallies.len();
    if plan.westfall_young && cells * plan.permutations > MAX_STORED {
        return Err(Error::limit(format!(
            "\"westfall_young\" stores cells times permutations, at most {} million. \
             Use fewer permutations, or adjust = \"holm\".",
            MAX_STORED / 1_000_000
        )));
    }
    let keep = if plan.westfall_young {
        plan.permutations
    } else {
        plan.keep
    };
    let blocks = plan.permutations.div_ceil(BLOCK);
    let widest_wave = (WAVE_SCORES / (BLOCK * cells.max(1))).max(rayon::current_num_threads());
    let mut done = 0;
    while done < blocks && !tallies.iter().all(|tally| tally.stopped) {
        // With a stopping rule, waves start small so that little is drawn in vain.
        let wave = if plan.stop_after.is_some() {
            (done + 2).min(widest_wave)
        } else {
            widest_wave
        };
        let range = done..blocks.min(done + wave);
        done = range.end;
        let share = range.len().div_ceil(4 * rayon::current_num_threads());
        let parts = map_chunks(job, range, share, |blocks| {
            let mut scratch = new_scratch();
            let mut scores = Vec::new();
            for block in blocks {
                let mut stream = streams.stream(block);
                let permutations = BLOCK.min(plan.permutations - block * BLOCK);
                for _ in 0..permutations.div_ceil(LANES) {
                    job.check()?;
                    let start = scores.len();
                    scores.resize(start + cells, [0.0; LANES]);
                    draw(&mut scratch, &mut stream, &mut scores[start..])?;
                }
                job.advance(permutations)?;
            }
            Ok(scores)
        })?;
        for scores in parts {
            for (cell, tally) in tallies.iter_mut().enumerate() {
                tally.record(
                    scores[cell..].iter().step_by(cells).flatten().copied(),
                    plan,
                    keep,
                );
            }
        }
    }
    if plan.westfall_young {
        adjust(job, tallies)?;
    }
    Ok(())
}

fn adjust(job: &Job, tallies: &mut [Tally]) -> Result<()> {
    let observed_first = |tally: &mut Tally| {
        let mut scores = std::mem::take(&mut tally.null_scores);
        scores.insert(0, tally.observed);
        scores
            .iter_mut()
            .for_each(|score| *score = tally.extremity(*score));
        scores
    };
    let scores = tallies.iter_mut().map(observed_first).collect();
    for (tally, adjusted) in tallies.iter_mut().zip(step_down_min_p(job, scores)?) {
        tally.adjusted = Some(adjusted);
    }
    Ok(())
}

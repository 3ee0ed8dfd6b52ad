//! Cox's partial likelihood of one block, with Efron's rule for ties.
//!
//! Of d tied onsets, the k-th (from 0) has a risk set in which those d count 1 − k/d each. With
//! r = exp(η), each onset adds h = 1 / Σ r to the baseline, and has the risk set's mean x̄. The
//! information is Σ r (Σ h) xx' over people, less Σ x̄x̄' over onsets.

use super::totals::{Rows, Totals};
use crate::error::Result;
use crate::numeric::cholesky::{add_outer, add_scaled, zeroed};
use crate::runtime::Job;

/// A difference below this share of its terms has lost too many digits, and is summed anew.
const CANCELLED: f64 = 1e-4;

/// Sums over a block's times of onset.
#[derive(Default)]
struct Baseline<const N: usize> {
    steps: Vec<Step<N>>,
    cumulative: Vec<[f64; N]>,
}

#[derive(Clone, Copy)]
struct Step<const N: usize> {
    /// For those who are at risk at that time, and for those whose onset it is.
    at_risk: [f64; N],
    of_case: [f64; N],
}

impl<const N: usize> Baseline<N> {
    fn reset(&mut self, spans: &[[u32; 2]]) {
        let [at_risk, of_case] = [[0.0; N]; 2];
        self.steps.clear();
        self.steps
            .resize(count_times(spans), Step { at_risk, of_case });
    }

    fn add(&mut self, onset: &Onset, values: [f64; N]) {
        let step = &mut self.steps[onset.time];
        add_scaled(&mut step.at_risk, onset.hazard, &values);
        add_scaled(
            &mut step.of_case,
            onset.hazard * onset.still_at_risk,
            &values,
        );
    }

    fn accumulate(&mut self) {
        let mut sum = [0.0; N];
        self.cumulative.clear();
        self.cumulative.push(sum);
        for step in &self.steps {
            add_scaled(&mut sum, 1.0, &step.at_risk);
            self.cumulative.push(sum);
        }
    }

    fn over(&self, span: [u32; 2], is_case: bool) -> [f64; N] {
        let (from, to) = (span[0] as usize, span[1] as usize - usize::from(is_case));
        let mut sum = self.cumulative[to];
        add_scaled(&mut sum, -1.0, &self.cumulative[from]);
        if sum[0] < CANCELLED * self.cumulative[to][0] {
            sum = [0.0; N];
            let steps = self.steps[from..to].iter();
            steps.for_each(|step| add_scaled(&mut sum, 1.0, &step.at_risk));
        }
        if is_case {
            add_scaled(&mut sum, 1.0, &self.steps[to].of_case);
        }
        sum
    }
}

struct Onset<'a> {
    time: usize,
    /// d, and 1 − k/d.
    tied: f64,
    still_at_risk: f64,
    hazard: f64,
    mean: &'a [f64],
}

#[derive(Default)]
struct RiskSets {
    /// Each row's r, as a share of the block's highest, whose η is `highest`.
    risks: Vec<f64>,
    highest: f64,
    sums: Vec<f64>,
}

fn count_times(spans: &[[u32; 2]]) -> usize {
    spans.last().map_or(0, |span| span[1] as usize)
}

impl RiskSets {
    fn weigh(&mut self, block: Rows) {
        self.highest = block.eta.iter().copied().fold(f64::MIN, f64::max);
        self.risks.clear();
        self.risks
            .extend(block.eta.iter().map(|eta| (eta - self.highest).exp()));
    }

    /// Visits each onset, from the last to the first.
    fn sweep(
        &mut self,
        job: &Job,
        block: Rows,
        spans: &[[u32; 2]],
        mut visit: impl FnMut(&Onset),
    ) -> Result<()> {
        self.weigh(block);
        // Each sum is Σ r and then Σ r x. `entering` has one for each time.
        let (stride, times) = (block.width + 1, count_times(spans));
        let (set, rest) = zeroed(&mut self.sums, (times + 3) * stride).split_at_mut(stride);
        let (cases, rest) = rest.split_at_mut(stride);
        let (mean, entering) = rest.split_at_mut(stride);
        let add = |sum: &mut [f64], row: usize| {
            sum[0] += self.risks[row];
            add_scaled(&mut sum[1..], self.risks[row], block.x(row));
        };
        let (mut first, mut peak) = (spans.len(), 0f64);
        for time in (0..times).rev() {
            job.check()?;
            let mut tied = 0;
            cases.fill(0.0);
            while first > 0 && spans[first - 1][1] as usize > time {
                first -= 1;
                add(set, first);
                add(
                    &mut entering[spans[first][0] as usize * stride..][..stride],
                    first,
                );
                if block.y[first] == 1.0 {
                    add(cases, first);
                    tied += 1;
                }
            }
            if set[0] < CANCELLED * peak {
                set.fill(0.0);
                let at_risk = (first..spans.len()).filter(|&row| spans[row][0] as usize <= time);
                at_risk.for_each(|row| add(set, row));
                peak = 0.0;
            }
            peak = peak.max(set[0]);
            for k in 0..tied {
                let gone = f64::from(k) / f64::from(tied);
                let hazard = (set[0] - gone * cases[0]).recip();
                (1..stride).for_each(|j| mean[j] = (set[j] - gone * cases[j]) * hazard);
                visit(&Onset {
                    time,
                    tied: f64::from(tied),
                    still_at_risk: 1.0 - gone,
                    hazard,
                    mean: &mean[1..],
                });
            }
            add_scaled(set, -1.0, &entering[time * stride..][..stride]);
        }
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct Cox {
    sets: RiskSets,
    baseline: Baseline<1>,
}

impl Cox {
    pub fn add_block(
        &mut self,
        job: &Job,
        block: Rows,
        spans: &[[u32; 2]],
        totals: &mut Totals,
    ) -> Result<()> {
        self.baseline.reset(spans);
        self.sets.sweep(job, block, spans, |onset| {
            self.baseline.add(onset, [1.0]);
            totals.log_likelihood += onset.hazard.ln();
            add_scaled(&mut totals.score, -1.0, onset.mean);
            add_outer(&mut totals.information, -1.0, onset.mean);
        })?;
        self.baseline.accumulate();
        for (row, &span) in spans.iter().enumerate() {
            job.check()?;
            let is_case = block.y[row] == 1.0;
            let expected = self.sets.risks[row] * self.baseline.over(span, is_case)[0];
            add_outer(&mut totals.information, expected, block.x(row));
            if is_case {
                totals.log_likelihood += block.eta[row] - self.sets.highest;
                add_scaled(&mut totals.score, 1.0, block.x(row));
            }
        }
        Ok(())
    }
}

/// For a block of one column, visits each row with its score residual ∫ (x − x̄)(dN − r dΛ), and
/// its part ∫ (x − x̄)² r dΛ of the information.
pub(super) fn score_residuals(
    job: &Job,
    block: Rows,
    spans: &[[u32; 2]],
    mut visit: impl FnMut(usize, f64, f64),
) -> Result<()> {
    let (mut sets, mut baseline) = (RiskSets::default(), Baseline::<3>::default());
    let mut means = vec![0.0; count_times(spans)];
    baseline.reset(spans);
    sets.sweep(job, block, spans, |onset| {
        let mean = onset.mean[0];
        baseline.add(onset, [1.0, mean, mean * mean]);
        means[onset.time] += mean / onset.tied;
    })?;
    baseline.accumulate();
    for (row, &span) in spans.iter().enumerate() {
        job.check()?;
        let (x, y, risk) = (block.x[row], block.y[row], sets.risks[row]);
        let [hazard, first, second] = baseline.over(span, y == 1.0);
        let score = y * (x - means[span[1] as usize - 1]) - risk * (x * hazard - first);
        visit(
            row,
            score,
            risk * (x * x * hazard - 2.0 * x * first + second),
        );
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_entrant_of_vast_risk_leaves_no_rounding_behind() {
        // The first onset is one of two equal people. At the second, the entrant is all the risk.
        let block = Rows {
            y: &[1.0, 0.0, 1.0],
            eta: &[0.0, 0.0, 60.0],
            x: &[1.0, 0.0, 5.0],
            width: 1,
        };
        let (spans, mut totals) = ([[0, 1], [0, 2], [1, 2]], Totals::new(1));
        Cox::default()
            .add_block(&Job::default(), block, &spans, &mut totals)
            .unwrap();
        assert!((totals.log_likelihood - 0.5f64.ln()).abs() < 1e-12);
        assert!((totals.score[0] - 0.5).abs() < 1e-12);
        assert!((totals.information[0] - 0.25).abs() < 1e-12);
    }
}

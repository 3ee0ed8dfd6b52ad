//! Westfall and Young's step-down adjustment by the smallest p-value.

use rayon::prelude::*;

use super::ties::tie_floor;
use crate::error::Result;
use crate::runtime::Job;

/// Each cell has its observed score and then its scores on the shared permutations, larger being
/// more extreme. The observed arrangement counts as one of the permutations throughout.
pub(super) fn step_down_min_p(job: &Job, mut cells: Vec<Vec<f64>>) -> Result<Vec<f64>> {
    cells.par_iter_mut().try_for_each(|scores| {
        let mut sorted = scores.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        for score in scores {
            *score =
                (sorted.len() - sorted.partition_point(|&other| other < tie_floor(*score))) as f64;
        }
        job.check()
    })?;
    let mut order: Vec<usize> = (0..cells.len()).collect();
    order.sort_by(|&a, &b| cells[a][0].total_cmp(&cells[b][0]));
    let mut smallest = vec![f64::INFINITY; cells.first().map_or(0, Vec::len)];
    let mut adjusted = vec![0.0; cells.len()];
    for &cell in order.iter().rev() {
        for (least, &rank) in smallest.iter_mut().zip(&cells[cell]) {
            *least = least.min(rank);
        }
        let beaten = smallest
            .iter()
            .filter(|&&least| least <= cells[cell][0])
            .count();
        adjusted[cell] = beaten as f64 / smallest.len() as f64;
    }
    for pair in order.windows(2) {
        adjusted[pair[1]] = f64::max(adjusted[pair[1]], adjusted[pair[0]]);
    }
    Ok(adjusted)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_worked_by_hand() {
        // Ranks are (1, 5, 4, 3, 2) and (3, 1, 2, 5, 4): the smaller is 1 in two of the five
        // arrangements, and the second cell alone is at most 3 in three.
        let cells = vec![vec![9.0, 1.0, 2.0, 3.0, 4.0], vec![3.0, 5.0, 4.0, 1.0, 2.0]];
        assert_eq!(step_down_min_p(&Job::default(), cells).unwrap(), [0.4, 0.6]);
    }
}

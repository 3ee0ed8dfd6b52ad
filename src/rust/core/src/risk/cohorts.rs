//! Whether the model leaves a trend by birth cohort. Relatives are born close together, so it
//! would pass for familial risk. So would a difference between the groups of a table's rows.

use crate::numeric::chi_squared::chi_squared_tail;

#[derive(Debug, Clone, Copy)]
pub struct CohortTrend {
    /// Pearson's test that each cohort has the cases expected of it.
    pub p_value: f64,
    /// What the trend alone adds to the ratio of relatives of one cohort: the variance of the
    /// cohorts' observed over expected, less its noise.
    pub excess: f64,
}

impl CohortTrend {
    /// From each person's cohort, status and expectation.
    pub fn new(people: impl Iterator<Item = (usize, f64, f64)>) -> Self {
        let mut sums: Vec<[f64; 2]> = Vec::new();
        for (cohort, status, expected) in people {
            sums.resize(sums.len().max(cohort + 1), [0.0; 2]);
            sums[cohort] = [sums[cohort][0] + status, sums[cohort][1] + expected];
        }
        sums.retain(|own| own[1] > 0.0);
        let [cases, expected] = [0, 1].map(|k| sums.iter().map(|own| own[k]).sum::<f64>());
        let square = |own: &[f64; 2]| {
            let mean = own[1] * cases / expected;
            (own[0] - mean).powi(2) / mean
        };
        let (statistic, df) = (sums.iter().map(square).sum(), sums.len().saturating_sub(1));
        Self {
            p_value: chi_squared_tail(statistic, df),
            excess: (statistic - df as f64) / cases,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cohorts_at_half_and_one_and_a_half_add_a_quarter() {
        let trend = CohortTrend::new([(0, 500.0, 1000.0), (2, 1500.0, 1000.0)].into_iter());
        assert!((trend.excess - (0.25 - 1.0 / 2000.0)).abs() < 1e-12);
    }
}

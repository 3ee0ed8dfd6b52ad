//! Checks of a fit by the moments of its residuals: whether groups of people vary alike, and the
//! correlation of each kind of pair.

use super::clusters::{effective_number, small_sample_correction, FEWEST_CLUSTERS};
use super::families::{member_pairs, Families};
use super::wald::critical_value;
use crate::numeric::chi_squared::chi_squared_tail;
use crate::numeric::student::wald_tail;

/// A smaller group says too little of its variance.
const SMALLEST_GROUP: f64 = 20.0;

#[derive(Debug, Clone)]
pub struct GroupSpreads {
    /// Each group's standard deviation about its own mean; NaN for a small one.
    pub deviations: Vec<f64>,
    /// That all are equal.
    pub p_value: f64,
}

/// Levene's test of each group against the rest, with Bonferroni's bound. Its variance is the larger
/// of that for independent people and the sandwich on `units`. NaN residuals are passed over.
pub fn group_spreads(residuals: &[f64], groups: &[Option<usize>], units: &[usize]) -> GroupSpreads {
    let people = || {
        let known = residuals.iter().zip(groups).zip(units);
        known.filter_map(|((&e, &group), &unit)| Some((e, group?, unit)).filter(|_| !e.is_nan()))
    };
    let count = groups.iter().flatten().max().map_or(0, |last| last + 1);
    let total = |value: &dyn Fn(f64, usize) -> f64| {
        let mut sums = vec![0.0; count];
        people().for_each(|(e, group, _)| sums[group] += value(e, group));
        sums
    };
    let (sizes, sums) = (total(&|_, _| 1.0), total(&|e, _| e));
    let distance = |e: f64, group: usize| (e - sums[group] / sizes[group]).abs();
    let squares = total(&|e, group| distance(e, group).powi(2));
    let large = Vec::from_iter((0..count).filter(|&group| sizes[group] >= SMALLEST_GROUP));
    let compared = || people().filter(|&(_, group, _)| sizes[group] >= SMALLEST_GROUP);
    let n = compared().count() as f64;
    let distances = compared().map(|(e, group, _)| distance(e, group));
    let mean = distances.sum::<f64>() / n;
    let variance = large.iter().map(|&group| squares[group]).sum::<f64>() / n - mean * mean;
    // Two groups make one comparison.
    let tested = &large[..large.len() / if large.len() > 2 { 1 } else { 2 }];
    let mut by_unit = vec![0.0; units.iter().max().map_or(0, |last| last + 1)];
    let tail = |&own: &usize| {
        let share = sizes[own] / n;
        by_unit.fill(0.0);
        for (e, group, unit) in compared() {
            by_unit[unit] += (distance(e, group) - mean) * (f64::from(group == own) - share);
        }
        let sandwich: f64 = by_unit.iter().map(|sum| sum * sum).sum();
        let score: f64 = by_unit.iter().sum();
        let independent = n * share * (1.0 - share) * variance;
        chi_squared_tail(score * score / sandwich.max(independent), 1)
    };
    let least = tested.iter().map(tail).fold(1.0, f64::min);
    let deviation = |group: usize| match sizes[group] >= SMALLEST_GROUP {
        true => (squares[group] / (sizes[group] - 1.0)).sqrt(),
        false => f64::NAN,
    };
    GroupSpreads {
        deviations: (0..count).map(deviation).collect(),
        p_value: (least * tested.len().max(1) as f64).min(1.0),
    }
}

#[derive(Debug, Clone, Copy)]
pub struct PairCorrelation {
    pub estimate: f64,
    /// NaN where the pairs are in too few effective families.
    pub standard_error: f64,
    pub df: f64,
}

impl PairCorrelation {
    /// From each family's number of these pairs, and its influence on the estimate.
    pub fn new(estimate: f64, families: impl Iterator<Item = (f64, f64)> + Clone) -> Self {
        let effective = effective_number(families.clone().map(|own| own.0));
        let (factor, df) = small_sample_correction(effective);
        let variance = factor * families.map(|own| own.1 * own.1).sum::<f64>();
        Self {
            estimate,
            standard_error: if effective >= FEWEST_CLUSTERS {
                variance.sqrt()
            } else {
                f64::NAN
            },
            df,
        }
    }

    /// From each family's number of these pairs, Σ eⱼeₖ and Σ (eⱼ² + eₖ²)/2.
    pub fn of_moments(sums: impl Iterator<Item = [f64; 3]> + Clone) -> Self {
        let [products, squares] = [1, 2].map(|k| sums.clone().map(|own| own[k]).sum::<f64>());
        let estimate = products / squares;
        let influence =
            |[pairs, top, bottom]: [f64; 3]| (pairs, (top - estimate * bottom) / squares);
        Self::new(estimate, sums.map(influence))
    }

    /// On Fisher's scale, so that they stay within −1 and 1.
    pub fn limits(&self, level: f64) -> [f64; 2] {
        if self.standard_error.is_nan() {
            return [f64::NAN; 2];
        }
        let error = self.standard_error / (1.0 - self.estimate.powi(2));
        let reach = critical_value(level, self.df) * error;
        [-reach, reach].map(|step| (self.estimate.atanh() + step).tanh())
    }

    /// Of no correlation.
    pub fn p_value(&self) -> f64 {
        wald_tail((self.estimate / self.standard_error).powi(2), 1, self.df)
    }
}

/// For each kind, the correlation of its pairs about their own variance. `kinds` has the kind of
/// each pair in turn; without it all are of one, and no pair is visited.
pub fn pair_correlations(
    residuals: &[f64],
    layout: &Families,
    kinds: Option<&[usize]>,
) -> Vec<PairCorrelation> {
    let count = kinds
        .and_then(|kinds| kinds.iter().max())
        .map_or(1, |last| last + 1);
    let mut sums = vec![[0.0; 3]; count * layout.count()];
    for (family, sums) in sums.chunks_exact_mut(count).enumerate() {
        let (e, pairs) = (&residuals[layout.members(family)], layout.pairs(family));
        let Some(kinds) = kinds else {
            let (sum, squares): (f64, f64) = (e.iter().sum(), e.iter().map(|own| own * own).sum());
            let others = e.len() as f64 - 1.0;
            sums[0] = [
                pairs.len() as f64,
                0.5 * (sum * sum - squares),
                0.5 * others * squares,
            ];
            continue;
        };
        for (&kind, (j, k)) in kinds[pairs].iter().zip(member_pairs(e.len())) {
            let terms = [1.0, e[j] * e[k], 0.5 * (e[j] * e[j] + e[k] * e[k])];
            (0..3).for_each(|part| sums[kind][part] += terms[part]);
        }
    }
    let of_kind =
        |kind| PairCorrelation::of_moments(sums.iter().skip(kind).step_by(count).copied());
    (0..count).map(of_kind).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_kind_has_the_same_sums_whether_or_not_its_pairs_are_visited() {
        // The products sum to 2 − 1 − 2 + 3, and the mean squares to 6 + 5.
        let (residuals, layout) = ([1.0, 2.0, -1.0, 3.0, 1.0], Families::new([3, 2]));
        for kinds in [None, Some(&[0; 4][..])] {
            let found = pair_correlations(&residuals, &layout, kinds)[0];
            assert!((found.estimate - 2.0 / 11.0).abs() < 1e-12 && found.standard_error.is_nan());
        }
    }

    #[test]
    fn on_one_degree_of_freedom_a_correlation_has_cauchys_quartiles() {
        // atanh(0.6) = ln 2, which the limits double and take away.
        let found = PairCorrelation {
            estimate: 0.6,
            standard_error: 0.64 * 2f64.ln(),
            df: 1.0,
        };
        let [lower, upper] = found.limits(0.5);
        assert!(lower.abs() < 1e-9 && (upper - 15.0 / 17.0).abs() < 1e-9);
        let tail = (found.standard_error / 0.6).atan() / std::f64::consts::FRAC_PI_2;
        assert!((found.p_value() - tail).abs() < 1e-9);
    }

    #[test]
    fn distances_of_one_and_two_give_a_statistic_of_their_number() {
        let residuals = Vec::from_iter((0..40).map(|i| [1.0, -1.0, 2.0, -2.0][i % 4]));
        let groups = Vec::from_iter((0..40).map(|i| Some(i % 4 / 2)));
        let found = group_spreads(&residuals, &groups, &Vec::from_iter(0..40));
        assert!((found.p_value / chi_squared_tail(40.0, 1) - 1.0).abs() < 1e-9);
        assert!((found.deviations[1] / found.deviations[0] - 2.0).abs() < 1e-12);
    }
}

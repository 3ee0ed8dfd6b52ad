//! The polygenic TDT (Weiner et al. 2017): do affected children exceed their midparent's score?
//!
//! Given the parents, siblings' deviations are independent, so every child counts, and identical
//! twins once. The unit is the standard deviation of the affected children's midparent scores.

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::pedigree::Pedigree;

/// A mean or a difference of two, with Student's test and interval. NaN if there is too little.
#[derive(Debug, Clone, Copy)]
pub struct MeanTest {
    pub estimate: f64,
    pub error: f64,
    pub df: f64,
    pub p_value: f64,
    pub interval: [f64; 2],
}

#[derive(Debug, Clone)]
pub struct PolygenicTest {
    /// The affected children who were used, and their unaffected siblings.
    pub people: [Vec<usize>; 2],
    /// Their deviations, in the unit.
    pub deviations: [Vec<f64>; 2],
    pub unit: f64,
    /// Of the affected, of their siblings, and Welch's of the difference.
    pub tests: [MeanTest; 3],
    /// Of children's scores on their midparent's, which inheritance makes 1.
    pub slope: MeanTest,
}

impl MeanTest {
    fn new(estimate: f64, variance: f64, df: f64, level: f64) -> Self {
        let error = variance.sqrt();
        let law = StudentsT::new(0.0, 1.0, df).ok().filter(|_| error > 0.0);
        let half_width = law.map_or(f64::NAN, |law| error * law.inverse_cdf(0.5 + 0.5 * level));
        Self {
            estimate,
            error,
            df,
            p_value: law.map_or(f64::NAN, |law| 2.0 * law.sf((estimate / error).abs())),
            interval: [estimate - half_width, estimate + half_width],
        }
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn covariance(first: &[f64], second: &[f64]) -> f64 {
    let (a, b) = (mean(first), mean(second));
    let products = first.iter().zip(second).map(|(x, y)| (x - a) * (y - b));
    products.sum::<f64>() / (first.len() as f64 - 1.0).max(0.0)
}

/// `status` is 1, 0 or NaN for each person, and `scores` is NaN where there is none. Identical
/// twins are affected if either is, and have the mean of their scores.
pub fn polygenic_tdt(
    pedigree: &Pedigree,
    status: &[f64],
    scores: &[f64],
    level: f64,
) -> PolygenicTest {
    let mut people = [Vec::new(), Vec::new()];
    let (mut children, mut midparents) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    for sibship in pedigree.sibships() {
        let score_of = |parent: Option<usize>| parent.map_or(f64::NAN, |parent| scores[parent]);
        let midparent = 0.5 * (score_of(sibship.father) + score_of(sibship.mother));
        if midparent.is_nan() || !sibship.children.iter().any(|&child| status[child] == 1.0) {
            continue;
        }
        for &child in &sibship.children {
            let set = pedigree.twin_set(child);
            let twins = || {
                let is_twin = |&&other: &&usize| {
                    other == child || (set.is_some() && pedigree.twin_set(other) == set)
                };
                sibship.children.iter().filter(is_twin).copied()
            };
            let highest = twins().map(|twin| status[twin]).fold(f64::NAN, f64::max);
            let known = Vec::from_iter(twins().map(|twin| scores[twin]).filter(|s| !s.is_nan()));
            if twins().find(|&twin| status[twin] == highest) == Some(child) && !known.is_empty() {
                let group = usize::from(highest == 0.0);
                people[group].push(child);
                children[group].push(mean(&known));
                midparents[group].push(midparent);
            }
        }
    }
    let unit = covariance(&midparents[0], &midparents[0]).sqrt();
    let deviations = [0, 1].map(|group| {
        let pairs = children[group].iter().zip(&midparents[group]);
        Vec::from_iter(pairs.map(|(child, midparent)| (child - midparent) / unit))
    });
    let [affected, siblings] = [&deviations[0], &deviations[1]].map(|own| {
        let n = own.len() as f64;
        MeanTest::new(mean(own), covariance(own, own) / n, n - 1.0, level)
    });
    let (first, second) = (affected.error.powi(2), siblings.error.powi(2));
    let df =
        (first + second).powi(2) / (first * first / affected.df + second * second / siblings.df);
    let difference = MeanTest::new(
        affected.estimate - siblings.estimate,
        first + second,
        df,
        level,
    );
    PolygenicTest {
        people,
        deviations,
        unit,
        tests: [affected, siblings, difference],
        slope: slope(&midparents.concat(), &children.concat(), level),
    }
}

fn slope(x: &[f64], y: &[f64], level: f64) -> MeanTest {
    let (spread, df) = (covariance(x, x), x.len() as f64 - 2.0);
    let slope = covariance(x, y) / spread;
    MeanTest::new(
        slope,
        (covariance(y, y) / spread - slope * slope) / df,
        df,
        level,
    )
}

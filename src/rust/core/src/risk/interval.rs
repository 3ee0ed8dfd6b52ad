//! The interval of a ratio of counts.

use statrs::function::gamma::{gamma_lr, gamma_ur};

use crate::estimation::clusters::effective_number;
use crate::estimation::root::bisect;
use crate::estimation::wald::critical_value;
use crate::numeric::student::wald_tail;

/// With fewer affected pairs, the variance is too rough for a normal interval.
const FEWEST_PAIRS: f64 = 10.0;
/// From this effective number of clusters on, the sandwich is taken as it is.
const AMPLE_CLUSTERS: f64 = 300.0;
/// Where the variance has fewer effective terms, the clusters that could hold many affected pairs
/// may all happen to hold few.
const SCANT_TERMS: f64 = 20.0;

/// The law that the interval and the test of a ratio are from.
#[derive(Debug, Clone, Copy)]
pub enum Law {
    /// Student's t on the log ratio. The sandwich has infinite `df`, and the jackknife does not.
    Student { error: f64, df: f64 },
    /// observed / `dispersion` is taken as a Poisson count, with Garwood's exact limits.
    Poisson { dispersion: f64 },
}

#[derive(Debug, Clone, Copy)]
pub struct Uncertainty {
    pub law: Law,
    /// The dispersion of a Poisson law whose upper limit the interval must also reach.
    pub upper_dispersion: Option<f64>,
}

/// The sums over one kind of pair.
#[derive(Debug, Clone, Copy)]
pub(super) struct PairSums {
    pub observed: f64,
    pub expected: f64,
    /// Of observed − ratio × expected.
    pub variance: f64,
    /// What an affected pair adds to observed.
    pub step: f64,
    /// The effective number of clusters, by their shares of expected.
    pub clusters: f64,
}

impl Uncertainty {
    /// `terms` has each cluster's observed and expected.
    ///
    /// The data show the dispersion at the estimate, but it grows with the ratio. At the upper
    /// limit a typical cluster would have that limit × expected / clusters affected pairs, which
    /// come together. Where that is the larger dispersion, it sets the upper limit.
    pub(super) fn new(totals: PairSums, terms: impl Iterator<Item = [f64; 2]> + Clone) -> Self {
        let (law, seen) = (Law::new(totals, terms.clone()), totals.dispersion());
        let sums = [totals.observed, totals.expected];
        let upper = Law::Poisson { dispersion: seen }.interval(sums, 0.95)[1];
        let dispersion = totals.step * upper * totals.expected / totals.clusters;
        let square = |[own, mean]: [f64; 2]| (own - mean * sums[0] / sums[1]).powi(2);
        let is_scant = match law {
            Law::Student { df, .. } => {
                df.is_finite() && effective_number(terms.map(square)) < SCANT_TERMS
            }
            Law::Poisson { .. } => true,
        };
        Self {
            law,
            upper_dispersion: (is_scant && dispersion > seen).then_some(dispersion),
        }
    }

    /// The limits of the ratio, and the p-value of a ratio of 1.
    pub fn interval(self, sums: [f64; 2], level: f64) -> [f64; 3] {
        let [lower, mut upper, mut p_value] = self.law.interval(sums, level);
        if let Some(dispersion) = self.upper_dispersion {
            let wider = Law::Poisson { dispersion }.interval(sums, level);
            upper = upper.max(wider[1]);
            if sums[0] < sums[1] {
                p_value = p_value.max(wider[2]);
            }
        }
        [lower, upper, p_value]
    }
}

impl PairSums {
    /// The least observed that has a normal interval.
    pub fn fewest(self) -> f64 {
        FEWEST_PAIRS * self.step
    }

    fn dispersion(self) -> f64 {
        match self.observed > 0.0 {
            true => self.step.max(self.variance / self.observed),
            false => self.step,
        }
    }
}

impl Law {
    /// A few clusters often hold most affected pairs. The sandwich is then too small just when the
    /// ratio is too low, so each cluster's term gives way to the change in the log ratio without
    /// it, which is the jackknife.
    fn new(totals: PairSums, terms: impl Iterator<Item = [f64; 2]> + Clone) -> Self {
        let (observed, expected, variance) = (totals.observed, totals.expected, totals.variance);
        if observed < totals.fewest() || variance.is_nan() || variance <= 0.0 {
            return Self::Poisson {
                dispersion: totals.dispersion(),
            };
        }
        let terms = terms.map(|[own, mean]| [own / observed, mean / expected]);
        let squares = terms.clone().map(|[own, mean]| (own - mean).powi(2));
        let error = variance.sqrt() / observed;
        if totals.clusters >= AMPLE_CLUSTERS {
            return Self::Student {
                error,
                df: f64::INFINITY,
            };
        }
        let changes = terms.map(|[own, mean]| ((-own).ln_1p() - (-mean).ln_1p()).powi(2));
        let factor = changes.sum::<f64>() / squares.sum::<f64>();
        if !factor.is_finite() {
            // One cluster holds every affected pair, which is one event.
            return Self::Poisson {
                dispersion: observed,
            };
        }
        Self::Student {
            error: error * factor.sqrt(),
            df: (totals.clusters - 1.0).max(1.0),
        }
    }

    fn interval(self, [observed, expected]: [f64; 2], level: f64) -> [f64; 3] {
        match self {
            _ if expected.is_nan() || expected <= 0.0 => [f64::NAN; 3],
            Self::Student { error, df } => {
                let log = (observed / expected).ln();
                let reach = critical_value(level, df) * error;
                let p_value = wald_tail((log / error).powi(2), 1, df);
                [(log - reach).exp(), (log + reach).exp(), p_value]
            }
            Self::Poisson { dispersion } => {
                poisson_interval(observed / dispersion, expected / dispersion, level)
            }
        }
    }
}

fn poisson_interval(count: f64, mean: f64, level: f64) -> [f64; 3] {
    let tail = 0.5 - 0.5 * level;
    let at_least = |mean: f64| match count > 0.0 {
        true => gamma_lr(count, mean),
        false => 1.0,
    };
    let at_most = |mean: f64| gamma_ur(count + 1.0, mean);
    let range = [0.0, 50.0 + 3.0 * count];
    let lower = f64::from(count > 0.0) * bisect(range, |mean| at_least(mean) - tail);
    [
        lower / mean,
        bisect(range, |mean| tail - at_most(mean)) / mean,
        (2.0 * at_least(mean).min(at_most(mean))).min(1.0),
    ]
}

//! From the clusters' influences to variances, intervals and tests.

use super::relatives::Sibships;
use crate::estimation::clusters::{effective_number, small_sample_correction};
use crate::estimation::wald::critical_value;
use crate::numeric::student::wald_tail;

/// With a variance this much too small, an interval of 95% covers in 92.5%.
const TOO_SMALL: f64 = 1.21;
/// An excess must also be this many of its own standard errors.
const BEYOND_CHANCE: f64 = 2.0;
/// On fewer effective clusters, a sandwich is mostly fitted away.
const DOMINATED: f64 = 3.0;

/// For each cluster, its influence on an estimate, and its part of the model's variance.
pub(super) struct Influences(pub Vec<[f64; 2]>);

#[derive(Debug, Clone, Copy)]
pub(super) struct Sandwich {
    pub variance: f64,
    /// The effective number of clusters.
    pub clusters: f64,
}

/// A variance as it is used in a test.
#[derive(Debug, Clone, Copy)]
pub(super) struct Law {
    pub variance: f64,
    pub df: f64,
}

impl Influences {
    pub fn new(clusters: usize) -> Self {
        Self(vec![[0.0; 2]; clusters])
    }

    pub fn add(&mut self, cluster: u32, parts: [f64; 2]) {
        let own = &mut self.0[cluster as usize];
        *own = [own[0] + parts[0], own[1] + parts[1]];
    }

    pub fn sandwich(&self) -> Sandwich {
        Sandwich {
            variance: self.0.iter().map(|own| own[0] * own[0]).sum(),
            clusters: effective_number(self.0.iter().map(|own| own[1])),
        }
    }

    /// Whether the sandwich shows that the model's variance is too small.
    pub fn refute_model(&self) -> bool {
        let model: f64 = self.0.iter().map(|own| own[1]).sum();
        let excesses = self.0.iter().map(|own| own[0] * own[0] - own[1]);
        let noise = excesses.clone().map(|excess| excess * excess).sum();
        is_material(model, excesses.sum(), noise)
    }

    /// For clusters that are `sibships`: the sandwich that lets related ones covary, and whether it
    /// shows that the plain one is too small.
    pub fn among_relatives(&self, sibships: &Sibships) -> (Sandwich, bool) {
        let plain = self.sandwich();
        let excess = sibships.cross_products(|own| self.0[own][0]);
        let noise = 2.0 * sibships.cross_products(|own| self.0[own][0].powi(2));
        let total: f64 = self.0.iter().map(|own| own[1]).sum();
        let shared = sibships.cross_products(|own| self.0[own][1] / total);
        let wider = Sandwich {
            variance: plain.variance + excess.max(0.0),
            clusters: (plain.clusters.recip() + shared).recip(),
        };
        (wider, is_material(plain.variance, excess, noise))
    }
}

/// `noise` is the variance of the `excess`.
fn is_material(variance: f64, excess: f64, noise: f64) -> bool {
    variance + excess > TOO_SMALL * variance && excess > BEYOND_CHANCE * noise.sqrt()
}

impl Sandwich {
    /// `None` if a few clusters hold all the information.
    pub fn law(self) -> Option<Law> {
        let (factor, df) = small_sample_correction(self.clusters);
        let variance = factor * self.variance;
        (self.clusters >= DOMINATED && variance > 0.0).then_some(Law { variance, df })
    }
}

impl Law {
    pub fn p_value(self, estimate: f64) -> f64 {
        wald_tail(estimate * estimate / self.variance, 1, self.df)
    }

    pub fn limits(self, estimate: f64, level: f64) -> [f64; 2] {
        let reach = critical_value(level, self.df) * self.variance.sqrt();
        [estimate - reach, estimate + reach]
    }
}

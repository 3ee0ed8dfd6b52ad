//! Binary traits that cluster in families.

use rand::Rng;
use rand_distr::StandardNormal;

use crate::numeric::normal;
use crate::runtime::Stream;

/// Thresholds a normal liability whose correlation between any two relatives is `correlation`.
pub fn simulate_binary(
    stream: &mut Stream,
    sizes: &[usize],
    prevalence: f64,
    correlation: f64,
) -> Vec<bool> {
    let threshold = normal::quantile(prevalence);
    let mut carriers = Vec::new();
    for &size in sizes {
        let shared = correlation.sqrt() * stream.sample::<f64, _>(StandardNormal);
        let own = |_| (1.0 - correlation).sqrt() * stream.sample::<f64, _>(StandardNormal);
        carriers.extend((0..size).map(own).map(|own| shared + own < threshold));
    }
    carriers
}

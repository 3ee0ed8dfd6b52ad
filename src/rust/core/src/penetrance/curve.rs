//! The hazards of non-carriers and carriers that add up to the population's.
//!
//! Carriers are a share p at birth, and in each band of age have r = exp(x'θ) times the hazard of
//! non-carriers. The cumulative hazards H₀ and H₁ solve, at every age and without a grid,
//!
//! (1 − p) exp(−H₀) + p exp(−H₁) = exp(−H),
//!
//! where H is the population's. With w the carriers' share of those still unaffected and
//! m = 1 − w + wr, the non-carriers' hazard is the population's over m.
//!
//! H is fixed, so one gradient E = ∂(H₁ − H₀)/∂θ gives both: ∂H₀ = −wE and ∂H₁ = (1 − w)E. If H₀
//! has risen by u since the band's start s, then E = (mₛEₛ + rux) / m.

use super::data::{Model, Outcome};
use crate::liability::known_hazard::KnownHazard;
use crate::numeric::cholesky::{add_scaled, dot};

/// Newton's method doubles the digits, so a step this short, relatively, is the last needed.
const LAST_STEP: f64 = 1e-8;

/// A gradient within a band, as the multiples of Eₛ and of x that make it.
pub type Slope = [f64; 2];

/// Pairs are for non-carriers and carriers.
#[derive(Debug, Clone, Copy)]
struct State {
    cumulative: [f64; 2],
    /// 1 − w and w.
    shares: [f64; 2],
    /// E.
    slope: Slope,
}

struct Band<'a> {
    x: &'a [f64],
    ratio: f64,
    /// H, the rest, and E in full, all at its start.
    population: f64,
    start: State,
    gradient: Vec<f64>,
}

impl Band<'_> {
    fn mean_ratio(&self, shares: [f64; 2]) -> f64 {
        shares[0] + shares[1] * self.ratio
    }

    /// Where the population's cumulative hazard has this value.
    ///
    /// It has risen by a·u − log(1 − v + v exp(−du)), where a is the lower of 1 and r, d their
    /// distance, and v the share with the higher. That is concave in u, so Newton's steps from 0
    /// rise to the root.
    fn at(&self, population: f64) -> State {
        let (rise, before) = (population - self.population, self.start.shares);
        let (lower, distance) = (self.ratio.min(1.0), (self.ratio - 1.0).abs());
        let higher = usize::from(self.ratio > 1.0);
        let (v, rest) = (before[higher], before[1 - higher]);
        let mut u = rise / self.mean_ratio(before);
        for _ in 0..200 {
            let fall = v * (-distance * u).exp_m1();
            let left = (v + fall).max(0.0);
            let log = if fall > -0.5 {
                fall.ln_1p()
            } else {
                (rest + left).ln()
            };
            let step = (rise - lower * u + log) / (lower + distance * left / (rest + left));
            u += step;
            if step <= LAST_STEP * u {
                break;
            }
        }
        let mut shares = before;
        shares[higher] *= (-distance * u).exp();
        let total = shares[0] + shares[1];
        let shares = shares.map(|share| share / total);
        let ([h0, h1], mean) = (self.start.cumulative, self.mean_ratio(shares));
        State {
            cumulative: [h0 + u, h1 + self.ratio * u],
            shares,
            slope: [self.mean_ratio(before) / mean, self.ratio * u / mean],
        }
    }

    fn add_gradient(&self, slope: Slope, sum: &mut [f64]) {
        add_scaled(sum, slope[0], &self.gradient);
        add_scaled(sum, slope[1], self.x);
    }
}

/// The log chance, or density, of an outcome for a non-carrier and for a carrier.
#[derive(Debug, Clone, Copy, Default)]
pub struct Contribution {
    pub logs: [f64; 2],
    slopes: [Slope; 2],
    band: usize,
}

/// The hazards of one pattern, at given parameters.
pub struct Curve<'a> {
    cuts: &'a [f64],
    population: &'a KnownHazard,
    bands: Vec<Band<'a>>,
}

impl<'a> Curve<'a> {
    pub fn new(model: &'a Model, pattern: usize, theta: &[f64]) -> Self {
        let (population, q) = (&model.population[model.groups[pattern]], model.frequency);
        let mut bands: Vec<Band> = Vec::with_capacity(model.bands());
        for band in 0..model.bands() {
            let x = model.covariates(pattern, band);
            let mut own = Band {
                x,
                ratio: dot(x, theta).exp(),
                population: 0.0,
                start: State {
                    cumulative: [0.0; 2],
                    shares: [(1.0 - q).powi(2), q * (2.0 - q)],
                    slope: [0.0; 2],
                },
                gradient: vec![0.0; theta.len()],
            };
            if let Some(before) = bands.last() {
                own.population = population.at(model.cuts[band - 1]).1;
                own.start = before.at(own.population);
                before.add_gradient(own.start.slope, &mut own.gradient);
            }
            bands.push(own);
        }
        Self {
            cuts: &model.cuts,
            population,
            bands,
        }
    }

    fn band(&self, age: f64) -> usize {
        self.cuts.partition_point(|&cut| cut < age)
    }

    /// H₀ and H₁.
    pub fn cumulative(&self, age: f64) -> [f64; 2] {
        self.bands[self.band(age)]
            .at(self.population.at(age).1)
            .cumulative
    }

    pub fn contribution(&self, age: f64, outcome: Outcome) -> Contribution {
        let (band, (hazard, population)) = (self.band(age), self.population.at(age));
        let own = &self.bands[band];
        let State {
            cumulative,
            shares,
            slope,
        } = own.at(population);
        let times = |factor: f64| slope.map(|part| factor * part);
        // The gradients of −H₀ and −H₁ are these multiples of E.
        let falls = [shares[1], -shares[0]];
        let (logs, slopes) = match outcome {
            Outcome::Unaffected => (cumulative.map(|own| -own), falls.map(times)),
            Outcome::Affected => (
                cumulative.map(|own| (-(-own).exp_m1()).ln()),
                [0, 1].map(|k| times(-falls[k] / cumulative[k].exp_m1())),
            ),
            Outcome::Onset => {
                // ∂m = wrx − (r − 1)w(1 − w)E.
                let (ratio, mean) = (own.ratio, own.mean_ratio(shares));
                let by_selection = (ratio - 1.0) * shares[0] * shares[1] / mean;
                let mut slopes = falls.map(|fall| times(fall + by_selection));
                slopes[0][1] -= shares[1] * ratio / mean;
                slopes[1][1] += shares[0] / mean;
                let hazards = [hazard / mean, hazard * ratio / mean];
                ([0, 1].map(|k| hazards[k].ln() - cumulative[k]), slopes)
            }
        };
        Contribution { logs, slopes, band }
    }

    /// Adds the gradients of a contribution's two logarithms, with these weights.
    pub fn add_gradient(&self, of: &Contribution, weights: [f64; 2], sum: &mut [f64]) {
        let slope = [0, 1].map(|k| weights[0] * of.slopes[0][k] + weights[1] * of.slopes[1][k]);
        self.bands[of.band].add_gradient(slope, sum);
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;

    fn model(frequency: f64) -> Model {
        Model {
            frequency,
            cuts: vec![35.0, 60.0],
            population: vec![KnownHazard::new(&[20.0, 50.0, 80.0], &[0.001, 0.05, 0.4])],
            groups: vec![0],
            design: DMatrix::identity(3, 3),
        }
    }

    const THETAS: [[f64; 3]; 4] = [
        [2.0, 1.0, 0.0],
        [12.0, 3.0, -2.0],
        [-6.0, 9.0, 1.0],
        [-3.0, -4.0, -9.0],
    ];

    #[test]
    fn the_two_curves_mix_to_the_population() {
        for (frequency, theta) in [1e-7, 1e-3, 0.2, 0.95]
            .iter()
            .flat_map(|&q| THETAS.map(|own| (q, own)))
        {
            let model = model(frequency);
            let (curve, p) = (Curve::new(&model, 0, &theta), frequency * (2.0 - frequency));
            for age in [0.01, 20.0, 35.0, 36.0, 59.0, 75.0, 100.0] {
                let risks = curve.cumulative(age).map(|own| -(-own).exp_m1());
                let expected = -(-model.population[0].at(age).1).exp_m1();
                let mixed = (1.0 - p) * risks[0] + p * risks[1];
                assert!(
                    (mixed / expected - 1.0).abs() < 1e-11,
                    "{frequency} {theta:?} {age}"
                );
            }
        }
    }

    #[test]
    fn densities_and_gradients_equal_differences() {
        let is_near = |a: f64, b: f64| (a - b).abs() < 1e-5 * (1.0 + b.abs());
        for (frequency, theta) in [1e-3, 0.2].iter().flat_map(|&q| THETAS.map(|own| (q, own))) {
            let model = model(frequency);
            let curve = Curve::new(&model, 0, &theta);
            for (age, k) in [10.0, 40.0, 70.0]
                .into_iter()
                .flat_map(|age| [(age, 0), (age, 1)])
            {
                let [before, now, after] =
                    [-1e-3, 0.0, 1e-3].map(|by| curve.cumulative(age + by)[k]);
                let density = curve.contribution(age, Outcome::Onset).logs[k];
                assert!(is_near(density, ((after - before) / 2e-3).ln() - now));
                for outcome in [Outcome::Unaffected, Outcome::Onset, Outcome::Affected] {
                    let (mut gradient, weights) = ([0.0; 3], [0, 1].map(|own| f64::from(own == k)));
                    curve.add_gradient(&curve.contribution(age, outcome), weights, &mut gradient);
                    for (index, slope) in gradient.into_iter().enumerate() {
                        let [low, high] = [-1e-4, 1e-4].map(|step| {
                            let mut moved = theta;
                            moved[index] += step;
                            Curve::new(&model, 0, &moved)
                                .contribution(age, outcome)
                                .logs[k]
                        });
                        assert!(
                            is_near(slope, (high - low) / 2e-4),
                            "{theta:?} {age} {outcome:?}"
                        );
                    }
                }
            }
        }
    }
}

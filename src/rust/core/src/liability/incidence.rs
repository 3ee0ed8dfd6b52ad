//! The cumulative incidence of a disease, in one person or in both of two relatives.
//!
//! A person falls ill if their score is below their limit q at the age when their time at risk
//! ends. With w the law of that age, their risk is Σ wₖ Φ(qₖ), and that of both is ΣΣ wₖ w'ₗ Φ₂(qₖ,
//! q'ₗ; ρ).
//!
//! Where both die first, that double sum factors by the tetrachoric series
//! Φ₂(a, b; ρ) = Φ(a)Φ(b) + Σₙ ρⁿ/n gₙ₋₁(a) gₙ₋₁(b), in which gₙ = φ Heₙ/√n!, so that gₙ₋₁' = −√n
//! gₙ.

use super::mortality::TimeAtRisk;
use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::normal::{cdf, density};
use crate::numeric::rectangle::rectangle;

/// Φ of anything lower is 0.
const LOWEST_LIMIT: f64 = -38.0;
/// The series stops where ρⁿ is below this, or after so many terms.
const NEGLIGIBLE: f64 = 1e-9;
const MOST_TERMS: f64 = 2000.0;

/// One person's limits, at each end of their time at risk.
#[derive(Debug, Clone)]
pub struct Incidence {
    time: TimeAtRisk,
    weights: Vec<f64>,
    limits: Vec<f64>,
    /// Each limit's in turn.
    gradients: Vec<f64>,
}

/// A probability, with its gradients in the disease's parameters and in death's.
#[derive(Debug, Clone)]
pub struct Chance {
    pub value: f64,
    pub by_disease: Vec<f64>,
    pub by_death: Vec<f64>,
}

/// A probability's slopes in one person's weights, and in their limits.
struct Slopes {
    by_weights: Vec<f64>,
    by_limits: Vec<f64>,
}

impl Chance {
    /// 0, for so many parameters of the disease and of death.
    pub fn new([disease, death]: [usize; 2]) -> Self {
        Self {
            value: 0.0,
            by_disease: vec![0.0; disease],
            by_death: vec![0.0; death],
        }
    }

    pub fn add(&mut self, factor: f64, other: &Self) {
        self.value += factor * other.value;
        add_scaled(&mut self.by_disease, factor, &other.by_disease);
        add_scaled(&mut self.by_death, factor, &other.by_death);
    }
}

impl Incidence {
    /// `limit` takes an age, and fills a gradient of so many `parameters`, which comes as zeros.
    pub fn new(
        time: TimeAtRisk,
        parameters: usize,
        mut limit: impl FnMut(f64, &mut [f64]) -> f64,
    ) -> Self {
        let mut gradients = vec![0.0; parameters * time.ends.len()];
        let at_end = |k: usize| {
            let gradient = &mut gradients[k * parameters..][..parameters];
            let found = limit(time.ends[k].age, gradient);
            if found < LOWEST_LIMIT {
                gradient.fill(0.0);
                return LOWEST_LIMIT;
            }
            found
        };
        Self {
            limits: (0..time.ends.len()).map(at_end).collect(),
            weights: time.ends.iter().map(|end| end.weight).collect(),
            gradients,
            time,
        }
    }

    fn add_gradients(&self, factor: f64, slopes: &Slopes, sum: &mut Chance) {
        let size = self.gradients.len() / self.limits.len();
        for (gradient, slope) in self
            .gradients
            .chunks_exact(size.max(1))
            .zip(&slopes.by_limits)
        {
            add_scaled(&mut sum.by_disease, factor * slope, gradient);
        }
        self.time
            .add_gradient(factor, &slopes.by_weights, &mut sum.by_death);
    }

    /// Adds `factor` × the person's risk.
    pub fn add_risk(&self, factor: f64, sum: &mut Chance) {
        let both = self.limits.iter().zip(&self.weights);
        let slopes = Slopes {
            by_weights: self.limits.iter().map(|&limit| cdf(limit)).collect(),
            by_limits: both
                .map(|(&limit, weight)| weight * density(limit))
                .collect(),
        };
        sum.value += factor * dot(&self.weights, &slopes.by_weights);
        self.add_gradients(factor, &slopes, sum);
    }

    /// 1 − the risk, with all its digits.
    pub fn escape(&self) -> f64 {
        let both = self.limits.iter().zip(&self.weights);
        both.map(|(&limit, weight)| weight * cdf(-limit)).sum()
    }

    fn deaths(&self) -> usize {
        self.limits.len() - 1
    }
}

/// Adds `factor` × the risk that both `people` fall ill, and returns that term's slope in ρ.
pub fn add_joint_risk(people: [&Incidence; 2], rho: f64, factor: f64, sum: &mut Chance) -> f64 {
    let mut slopes = people.map(|own| Slopes {
        by_weights: vec![0.0; own.limits.len()],
        by_limits: vec![0.0; own.limits.len()],
    });
    let mut by_rho = add_both_dead(people, rho, &mut slopes);
    let [a, b] = people.map(Incidence::deaths);
    for ends in (0..=a).map(|k| [k, b]).chain((0..b).map(|l| [a, l])) {
        let intervals = [0, 1].map(|side| [f64::NEG_INFINITY, people[side].limits[ends[side]]]);
        let found = rectangle(&intervals, [rho, 0.0, 0.0]).unwrap_or_default();
        let weights = [0, 1].map(|side| people[side].weights[ends[side]]);
        for (side, own) in slopes.iter_mut().enumerate() {
            own.by_weights[ends[side]] += weights[1 - side] * found.chance;
            own.by_limits[ends[side]] += weights[0] * weights[1] * found.by_ends[side][1];
        }
        by_rho += weights[0] * weights[1] * found.by_correlations[0];
    }
    sum.value += factor * dot(&people[0].weights, &slopes[0].by_weights);
    for (own, slopes) in people.iter().zip(&slopes) {
        own.add_gradients(factor, slopes, sum);
    }
    factor * by_rho
}

/// The part of the `slopes` in which both die before the last age. Returns its slope in ρ.
fn add_both_dead(people: [&Incidence; 2], rho: f64, slopes: &mut [Slopes; 2]) -> f64 {
    if people.iter().any(|own| own.deaths() == 0) {
        return 0.0;
    }
    let limits = people.map(|own| &own.limits[..own.deaths()]);
    let weights = people.map(|own| &own.weights[..own.deaths()]);
    let mut add = |side: usize, [by_weight, by_limit]: [f64; 2], [values, next]: [&[f64]; 2]| {
        add_scaled(&mut slopes[side].by_weights, by_weight, values);
        for ((slope, weight), own) in slopes[side]
            .by_limits
            .iter_mut()
            .zip(weights[side])
            .zip(next)
        {
            *slope += by_limit * weight * own;
        }
    };
    // g of two orders in turn, for each side. The first term has Φ in place of the lower.
    let mut lower = limits.map(|own| Vec::from_iter(own.iter().map(|&limit| cdf(limit))));
    let mut upper = limits.map(|own| Vec::from_iter(own.iter().map(|&limit| density(limit))));
    let sums = [0, 1].map(|side| dot(weights[side], &lower[side]));
    (0..2).for_each(|side| add(side, [sums[1 - side]; 2], [&lower[side], &upper[side]]));
    let (mut power, mut by_rho) = (1.0, 0.0);
    let terms = (NEGLIGIBLE.ln() / rho.abs().ln())
        .abs()
        .clamp(1.0, MOST_TERMS)
        .ceil();
    for n in (1..=terms as u32).map(f64::from) {
        let (scale, back) = (n.sqrt().recip(), (n - 1.0).sqrt());
        for side in 0..2 {
            for ((older, newer), limit) in lower[side]
                .iter_mut()
                .zip(&mut upper[side])
                .zip(limits[side])
            {
                (*older, *newer) = (*newer, (limit * *newer - back * *older) * scale);
            }
        }
        let sums = [0, 1].map(|side| dot(weights[side], &lower[side]));
        by_rho += power * sums[0] * sums[1];
        power *= rho;
        for side in 0..2 {
            let others = power / n * sums[1 - side];
            add(
                side,
                [others, -others / scale],
                [&lower[side], &upper[side]],
            );
        }
    }
    by_rho
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::liability::hazard::Covariates;
    use crate::liability::known_hazard::KnownHazard;
    use crate::liability::mortality::Mortality;
    use crate::numeric::orthant::pair;

    /// θ is a shift of the limits, two log rates of death, and ρ.
    fn both(theta: [f64; 4]) -> ([Incidence; 2], Chance, f64) {
        let rates = vec![theta[1].exp(), theta[2].exp()];
        let mortality = Mortality {
            variance: DMatrix::zeros(2, 2),
            ..Mortality::of_life_tables(vec![KnownHazard::of_hazards(vec![50.0], rates)])
        };
        let people = [80.0, 65.0].map(|age| {
            let time = TimeAtRisk::new(Some((&mortality, Covariates::ungrouped(&[]))), [0.0, age]);
            Incidence::new(time, 1, |age, gradient| {
                gradient[0] = 1.0;
                theta[0] + age / 25.0
            })
        });
        let mut sum = Chance::new([1, 2]);
        let by_rho = add_joint_risk([&people[0], &people[1]], theta[3], 1.0, &mut sum);
        (people, sum, by_rho)
    }

    #[test]
    fn the_series_equals_the_double_sum_and_its_slopes_equal_differences() {
        for rho in [-0.4, 0.0, 0.5, 0.97] {
            let theta = [-4.5, -5.0, -3.0, rho];
            let ([a, b], sum, by_rho) = both(theta);
            let cells = (0..=a.deaths()).flat_map(|k| (0..=b.deaths()).map(move |l| (k, l)));
            let cell = |(k, l): (usize, usize)| {
                a.weights[k] * b.weights[l] * pair(a.limits[k], b.limits[l], rho)
            };
            assert!(
                (sum.value / cells.map(cell).sum::<f64>() - 1.0).abs() < 1e-6,
                "{rho}"
            );
            for (index, slope) in [sum.by_disease, sum.by_death, vec![by_rho]]
                .concat()
                .into_iter()
                .enumerate()
            {
                let moved = |step: f64| {
                    both(std::array::from_fn(|k| {
                        theta[k] + step * f64::from(k == index)
                    }))
                    .1
                    .value
                };
                assert!(
                    ((moved(1e-5) - moved(-1e-5)) / 2e-5 - slope).abs() < 1e-7,
                    "{rho} {index}"
                );
            }
        }
    }
}

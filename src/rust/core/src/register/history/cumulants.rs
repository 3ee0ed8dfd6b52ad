//! What normal messages leave out of each relative's outcome, to the first order.
//!
//! A relative's site matches two moments where it was set. But it was set with the person's own
//! outcome known, which so leaks into their cavity, and a risk asks about a tail far from there. So
//! the law is multiplied by exp Σ Dₖ Heₖ(u − its mean)/k! over the relatives and the orders 3 to 6,
//! where Dₖ is the kth cumulant of their u over its variance to the kth power. The sixth has
//! 10κ₃² added, as in Edgeworth's series.
//!
//! In a tree, a covariance is the product of the regressions along the path. So a variable stands
//! for all that lies beyond it by Σ Dₖ × (regression on it)ᵏ, and these pass once up and once down.

use super::graph::Person;
use super::propagation::truncated;
use super::sibship::{Joint, Tilt, Weights};
use crate::liability::margin::Observation::Interval;
use crate::numeric::lanes::Floats;

/// For the orders 3 to 6.
pub type Orders = Floats<4>;
/// A correction needs few digits, and a register has many.
pub type Stored = [f32; 4];

pub fn stored(orders: Orders) -> Stored {
    orders.0.map(|own| own as f32)
}

pub fn restored(orders: Stored) -> Orders {
    Floats(orders.map(f64::from))
}

/// x to the powers 1 to 4.
#[inline(always)]
fn low_powers(x: f64) -> Orders {
    let square = x * x;
    Floats([x, square, square * x, square * square])
}

#[inline(always)]
pub fn powers(x: f64) -> Orders {
    low_powers(x) * (x * x)
}

/// The D of some identical twins' outcomes, or of one person's. An exact value has none.
pub fn of_outcomes(weights: &Weights, law: &Joint, people: &[Person]) -> Orders {
    let of_person = |person: &Person| {
        let removal = law.removal(person.site);
        let cavity = law.tilted(removal);
        let of = |ends: Option<[f64; 2]>| {
            let found = ends.and_then(|ends| truncated(weights, &cavity, ends));
            found.map_or(Orders::default(), |own| {
                Floats(own.0.cumulants().map(|order| order.0[0]))
            })
        };
        let interval = match person.observation? {
            Interval(ends) => Some(ends),
            _ => None,
        };
        let scale = (cavity.u[1] + weights.residual).sqrt().recip();
        let mut cumulants = of(interval) - of(person.entered());
        cumulants.0[3] += 10.0 * cumulants.0[0] * cumulants.0[0];
        Some(cumulants * powers(scale * (1.0 + removal.stretch * law.u[1])))
    };
    people
        .iter()
        .filter_map(of_person)
        .fold(Orders::default(), |sum, own| sum + own)
}

/// For one genome, Σ Dₖ × (covariance with u)ᵏ⁻ⁿ × (covariance with g)ⁿ, for n from 0 to 2.
#[derive(Default, Clone, Copy)]
pub struct Sums([Orders; 3]);

/// The change of a person's moments and risk, once their own site is taken out.
pub struct Correction {
    /// Of the mean and the variance of g.
    pub moments: [f64; 2],
    /// The chance below a standardised limit z falls by φ(z) Σ Heₙ(z) × the nth of these.
    tail: [f64; 6],
}

impl Sums {
    #[inline(always)]
    pub fn add(&mut self, orders: Orders, with_u: f64, with_g: f64) {
        let common = orders * low_powers(with_u);
        self.0[0] += common * (with_u * with_u);
        self.0[1] += common * (with_u * with_g);
        self.0[2] += common * (with_g * with_g);
    }

    /// `removal` takes the person's site out of the `law`. `scale` is 1 over the standard deviation
    /// that their score then has.
    pub fn correction(&self, law: &Joint, removal: Tilt, scale: f64) -> Correction {
        // E Heₙ/n! of a relative, over their covariance with u to the nth power.
        let mut means = [1.0, removal.pull, 0.0, 0.0, 0.0, 0.0];
        for n in 2..6 {
            means[n] = (removal.pull * means[n - 1] + removal.stretch * means[n - 2]) / n as f64;
        }
        let ([a, b, c], drift) = (self.0, removal.stretch * law.covariance);
        let total = |sums: Orders, lower: usize| {
            (0..4)
                .filter(|k| k + 3 >= lower)
                .map(|k| sums.0[k] * means[k + 3 - lower])
                .sum::<f64>()
        };
        let (slope, mut factor) = ((1.0 + removal.stretch * law.u[1]) * scale, 1.0);
        Correction {
            moments: [
                total(b + a * drift, 1),
                total(c + (b * 2.0 + a * drift) * drift, 2),
            ],
            tail: std::array::from_fn(|n| {
                factor *= slope / (n + 1) as f64;
                factor * total(a, n + 1)
            }),
        }
    }
}

impl Correction {
    /// Σ Heₙ(z) × the nth term.
    pub fn tail(&self, z: f64) -> f64 {
        let (mut previous, mut current, mut total) = (0.0, 1.0, 0.0);
        for (n, term) in self.tail.iter().enumerate() {
            total += term * current;
            (previous, current) = (current, z * current - n as f64 * previous);
        }
        total
    }
}

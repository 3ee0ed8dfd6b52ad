//! The conditional likelihood of a log relative risk β, which is ∝ P₀(C) exp(β Σ C of the
//! affected).
//!
//! It has a factor for each independent total X of codes: one child's if the parents are typed, and
//! otherwise a sibship's. With K(β) = Σ log E₀ exp(βX), the estimate solves K′(β) − K′(0) = U, and
//! its variance is 1 / K″(β). For complete trios that gives log(T/U) and 1/T + 1/U.

use std::ops::ControlFlow::{Break, Continue};

use crate::estimation::root::{find_root, Trial};

/// The last step uses K‴, which leaves about its cube in β, and its square in K″.
const LAST_STEP: f64 = 3e-5;
/// Totals are whole numbers, so one this near a limit is at it.
const AT_LIMIT: f64 = 0.01;

#[derive(Debug, Clone, Copy)]
struct Factor {
    /// How many totals have this law.
    count: f64,
    length: usize,
    /// Of one total, from its least value.
    mean: f64,
    variance: f64,
}

/// The null laws of the totals. Each is the chances of its least value, of the next whole number,
/// and so on to its greatest; they lie end to end in `chances`.
#[derive(Debug, Clone, Default)]
pub(crate) struct RiskLikelihood {
    factors: Vec<Factor>,
    chances: Vec<f64>,
    /// Some sibship's law was too costly to find, so there is no estimate.
    pub incomplete: bool,
}

/// The mean, the variance and the third central moment of 0, 1, 2, … with chances ∝ pⱼ oddsʲ.
#[inline(always)]
fn tilted<'a>(chances: impl Iterator<Item = &'a f64>, odds: f64) -> [f64; 3] {
    let (mut power, mut value, mut sums) = (1.0, 0.0, [0.0; 4]);
    for chance in chances {
        let (weight, square) = (power * chance, value * value);
        sums = [
            sums[0] + weight,
            sums[1] + weight * value,
            sums[2] + weight * square,
            sums[3] + weight * square * value,
        ];
        (power, value) = (power * odds, value + 1.0);
    }
    let scale = sums[0].recip();
    let (mean, square, cube) = (sums[1] * scale, sums[2] * scale, sums[3] * scale);
    let variance = square - mean * mean;
    [mean, variance, cube - mean * (square + 2.0 * variance)]
}

impl RiskLikelihood {
    pub fn clear(&mut self) {
        self.factors.clear();
        self.chances.clear();
        self.incomplete = false;
    }

    fn laws(&self) -> impl Iterator<Item = (&Factor, &[f64])> {
        self.factors.iter().scan(0, |first, factor| {
            *first += factor.length;
            Some((factor, &self.chances[*first - factor.length..*first]))
        })
    }

    /// Adds `count` totals with this law.
    pub fn add(&mut self, count: f64, chances: &[f64]) {
        if chances.len() > 1 {
            let [mean, variance, _] = tilted(chances.iter(), 1.0);
            self.factors.push(Factor {
                count,
                length: chances.len(),
                mean,
                variance,
            });
            self.chances.extend(chances);
        }
    }

    /// Adds one total, to an equal law if there is one.
    pub fn add_merging(&mut self, chances: &[f64]) {
        let equal = self.laws().position(|(_, own)| own == chances);
        match equal {
            Some(place) => self.factors[place].count += 1.0,
            None => self.add(1.0, chances),
        }
    }

    /// Adds the laws of `other`, with these counts.
    pub fn add_from(&mut self, other: &Self, counts: impl Iterator<Item = f64>) {
        for ((&factor, chances), count) in other.laws().zip(counts).filter(|own| own.1 > 0.0) {
            self.factors.push(Factor { count, ..factor });
            self.chances.extend(chances);
        }
    }

    /// Adds `count` totals that are `step` with this chance, and otherwise 0.
    pub fn add_trials(&mut self, count: f64, chance: f64, step: usize) {
        if count > 0.0 {
            let mean = chance * step as f64;
            let variance = mean * (step as f64 - mean);
            self.factors.push(Factor {
                count,
                length: step + 1,
                mean,
                variance,
            });
            self.chances.push(1.0 - chance);
            self.chances.extend((1..step).map(|_| 0.0));
            self.chances.push(chance);
        }
    }

    /// K′, K″ and K‴. Powers are taken from the end that β favours, so that none can overflow.
    fn derivatives(&self, beta: f64) -> [f64; 3] {
        let (odds, mut sums) = ((-beta.abs()).exp(), [0.0; 3]);
        for (factor, chances) in self.laws() {
            let own = if beta > 0.0 {
                let [mean, variance, third] = tilted(chances.iter().rev(), odds);
                [(factor.length - 1) as f64 - mean, variance, -third]
            } else {
                tilted(chances.iter(), odds)
            };
            (0..3).for_each(|order| sums[order] += factor.count * own[order]);
        }
        sums
    }

    /// β and its standard error, which are infinite if every total is at the same limit. An
    /// empirical `variance` of the score scales β's as it does the Mendelian one.
    pub fn maximise(&self, score: f64, variance: f64) -> [f64; 2] {
        if self.incomplete || self.factors.is_empty() {
            return [f64::NAN; 2];
        }
        let [mut expected, mut mendelian, mut most] = [0.0; 3];
        for factor in &self.factors {
            expected += factor.count * factor.mean;
            mendelian += factor.count * factor.variance;
            most += factor.count * (factor.length - 1) as f64;
        }
        let observed = expected + score;
        if observed < AT_LIMIT || observed > most - AT_LIMIT {
            return [f64::INFINITY.copysign(score), f64::INFINITY];
        }
        // The start treats the sum as a binomial one, and is exact where it is.
        let odds_ratio = observed * (most - expected) / (expected * (most - observed));
        let start = odds_ratio.ln() * expected * (most - expected) / (most * mendelian);
        let found = find_root([f64::NEG_INFINITY, f64::INFINITY], start, |beta, _| {
            let [mean, curvature, third] = self.derivatives(beta);
            let step = ((observed - mean) / curvature).clamp(-2.0, 2.0);
            if step.abs() < LAST_STEP {
                let beta = beta + step - 0.5 * step * step * third / curvature;
                let curvature = curvature + step * third;
                return Break([beta, (variance / (mendelian * curvature)).sqrt()]);
            }
            let (is_short, next) = (step > 0.0, beta + step);
            Continue(Trial { is_short, next })
        });
        found.unwrap_or([f64::NAN; 2])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transmissions_give_their_log_ratio_however_they_are_grouped() {
        let (mut apart, mut paired) = (RiskLikelihood::default(), RiskLikelihood::default());
        apart.add_trials(40.0, 0.5, 1);
        paired.add_trials(10.0, 0.5, 1);
        (0..15).for_each(|_| paired.add_merging(&[0.25, 0.5, 0.25]));
        for likelihood in [apart, paired] {
            let [beta, error] = likelihood.maximise(10.0, 10.0);
            assert!((beta - 3f64.ln()).abs() < 1e-12);
            assert!((error - (1.0f64 / 30.0 + 0.1).sqrt()).abs() < 1e-9);
            assert_eq!(likelihood.maximise(-20.0, 10.0)[0], f64::NEG_INFINITY);
        }
    }

    #[test]
    fn a_step_of_two_halves_the_estimate() {
        let mut twins = RiskLikelihood::default();
        twins.add_trials(1000.0, 0.75, 2);
        let [beta, _] = twins.maximise(2.0 * (999.0 - 750.0), 750.0);
        assert!((beta - 0.5 * 333f64.ln()).abs() < 1e-10);
    }
}

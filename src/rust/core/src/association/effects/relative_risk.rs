//! The conditional likelihood of a log relative risk β, which is ∝ P₀(C) exp(β Σ C of the affected).
//!
//! It has a factor for each independent total X of codes: one child's if the parents are typed, and
//! otherwise a sibship's. With K(β) = Σ log E₀ exp(βX), the estimate solves K′(β) − K′(0) = U, and
//! its variance is 1 / K″(β). For complete trios that gives log(T/U) and 1/T + 1/U.

const MAX_STEPS: usize = 100;
/// Newton's error after a step is about that step's square.
const LAST_STEP: f64 = 1e-8;
/// Totals are whole numbers, so one this near a limit is at it.
const AT_LIMIT: f64 = 0.01;

/// The null laws of the totals. Each is the chances of its least value, of the next whole number,
/// and so on; they lie end to end in `chances`.
#[derive(Debug, Clone, Default)]
pub(crate) struct RiskLikelihood {
    /// How many totals have each law, and its length.
    laws: Vec<(f64, usize)>,
    chances: Vec<f64>,
    /// Some sibship's law was too costly to find, so there is no estimate.
    pub incomplete: bool,
}

impl RiskLikelihood {
    pub fn clear(&mut self) {
        self.laws.clear();
        self.chances.clear();
        self.incomplete = false;
    }

    /// Adds `count` totals with these chances of 0, 1, 2 and so on.
    pub fn add(&mut self, count: f64, chances: &[f64]) {
        let possible = possible_part(chances);
        if count > 0.0 && possible.len() > 1 {
            self.laws.push((count, possible.len()));
            self.chances.extend(possible);
        }
    }

    /// Adds one total, to an equal law if there is one.
    pub fn add_merging(&mut self, chances: &[f64]) {
        let (possible, mut first) = (possible_part(chances), 0);
        for (count, length) in &mut self.laws {
            if self.chances[first..][..*length] == *possible {
                *count += 1.0;
                return;
            }
            first += *length;
        }
        self.add(1.0, possible);
    }

    /// Adds `count` totals that are `step` with this chance, and otherwise 0.
    pub fn add_trials(&mut self, count: f64, chance: f64, step: usize) {
        if count > 0.0 {
            self.laws.push((count, step + 1));
            self.chances.push(1.0 - chance);
            self.chances.extend((1..step).map(|_| 0.0));
            self.chances.push(chance);
        }
    }

    /// K′ and K″, with each total measured from its least value. `odds` is exp(−|β|): powers are
    /// taken from the end that β favours, so that none can overflow.
    fn moments(&self, odds: f64, positive: bool) -> [f64; 2] {
        let (mut sums, mut first) = ([0.0; 2], 0);
        for &(count, length) in &self.laws {
            let (mut power, [mut total, mut mean, mut square]) = (1.0, [0.0; 3]);
            for distance in 0..length {
                let value = if positive {
                    length - 1 - distance
                } else {
                    distance
                };
                let (weight, distance) = (power * self.chances[first + value], distance as f64);
                total += weight;
                mean += weight * distance;
                square += weight * distance * distance;
                power *= odds;
            }
            mean /= total;
            sums[0] += count
                * if positive {
                    (length - 1) as f64 - mean
                } else {
                    mean
                };
            sums[1] += count * (square / total - mean * mean);
            first += length;
        }
        sums
    }

    /// β and its standard error, which are infinite if every total is at the same limit. An
    /// empirical `variance` of the score scales β's as it does the Mendelian one.
    pub fn maximise(&self, score: f64, variance: f64) -> [f64; 2] {
        if self.incomplete || self.laws.is_empty() {
            return [f64::NAN; 2];
        }
        let [expected, mendelian] = self.moments(1.0, false);
        let range = |&(count, length): &(f64, usize)| count * (length - 1) as f64;
        let (observed, most) = (expected + score, self.laws.iter().map(range).sum::<f64>());
        if observed < AT_LIMIT || observed > most - AT_LIMIT {
            return [f64::INFINITY.copysign(score), f64::INFINITY];
        }
        // The start treats the sum as a binomial one, and is exact where it is.
        let odds_ratio = observed * (most - expected) / (expected * (most - observed));
        let mut beta = odds_ratio.ln() * expected * (most - expected) / (most * mendelian);
        let (mut below, mut above) = (f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..MAX_STEPS {
            let [mean, curvature] = self.moments((-beta.abs()).exp(), beta > 0.0);
            let step = ((observed - mean) / curvature).clamp(-2.0, 2.0);
            if step.abs() < LAST_STEP {
                return [beta + step, (variance / (mendelian * curvature)).sqrt()];
            }
            *(if step > 0.0 { &mut below } else { &mut above }) = beta;
            beta += step;
            if beta <= below || beta >= above {
                beta = 0.5 * (below + above);
            }
        }
        [f64::NAN; 2]
    }
}

fn possible_part(chances: &[f64]) -> &[f64] {
    let impossible = |chance: &&f64| **chance <= 0.0;
    let rest = &chances[chances.iter().take_while(impossible).count()..];
    &rest[..rest.len() - rest.iter().rev().take_while(impossible).count()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transmissions_give_their_log_ratio_however_they_are_grouped() {
        let (mut apart, mut paired) = (RiskLikelihood::default(), RiskLikelihood::default());
        apart.add_trials(40.0, 0.5, 1);
        paired.add_trials(10.0, 0.5, 1);
        (0..15).for_each(|_| paired.add_merging(&[0.0, 0.25, 0.5, 0.25]));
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

//! The law of the count when each person is a carrier independently (sections 2.1 and 2.2).

use rand_distr::{Binomial, Distribution};
use statrs::function::factorial::ln_binomial;

use crate::error::{Error, Result};
use crate::runtime::{map_chunks, Job, Streams};

/// People times pairs, past which a convolution takes more than several seconds.
const MAX_WORK: f64 = 2e10;
/// On the log scale each step costs about this many times more.
const LOG_SCALE_COST: f64 = 10.0;

/// Groups of people, each of which adds to the count by its number of carriers.
#[derive(Debug, Clone, Copy)]
pub struct GroupCount<'a> {
    pub sizes: &'a [usize],
    /// Count the groups in which everyone is a carrier, not the pairs of carriers.
    pub unanimous: bool,
}

/// Probabilities of the counts 0, 1, 2, ..., or their logarithms.
#[derive(Debug, Clone)]
pub struct Law {
    pub masses: Vec<f64>,
    pub log_scale: bool,
}

fn log_add(a: f64, b: f64) -> f64 {
    if a.min(b) == f64::NEG_INFINITY {
        return a.max(b);
    }
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}

fn ln_binomial_mass(size: usize, carriers: usize, prevalence: f64) -> f64 {
    let times = |count: usize, log: f64| if count == 0 { 0.0 } else { count as f64 * log };
    ln_binomial(size as u64, carriers as u64)
        + times(carriers, prevalence.ln())
        + times(size - carriers, (-prevalence).ln_1p())
}

impl GroupCount<'_> {
    pub(super) fn score(&self, size: usize, carriers: usize) -> usize {
        if self.unanimous {
            usize::from(carriers == size)
        } else {
            carriers * carriers.saturating_sub(1) / 2
        }
    }

    /// The coefficients of the probability generating function, by direct convolution, which
    /// keeps relative accuracy in the tails.
    pub fn law(&self, job: &Job, prevalence: f64, log_scale: bool) -> Result<Law> {
        let most: usize = self.sizes.iter().map(|&size| self.score(size, size)).sum();
        let work = most as f64 * self.sizes.iter().sum::<usize>().max(200) as f64;
        if work * if log_scale { LOG_SCALE_COST } else { 1.0 } > MAX_WORK {
            return Err(Error::limit(
                "The generating function is limited to 2e10 for people times pairs (2e9 on the \
                 log scale). For a test, use method = \"permutation\".",
            ));
        }
        job.expect(self.sizes.len());
        let (never, always) = if log_scale {
            (f64::NEG_INFINITY, 0.0)
        } else {
            (0.0, 1.0)
        };
        let mut masses = vec![always];
        for &size in self.sizes {
            let mut next = vec![never; masses.len() + self.score(size, size)];
            for carriers in 0..=size {
                job.check()?;
                let log_chance = ln_binomial_mass(size, carriers, prevalence);
                let chance = log_chance.exp();
                let shifted = next[self.score(size, carriers)..].iter_mut().zip(&masses);
                if log_scale {
                    shifted.for_each(|(sum, mass)| *sum = log_add(*sum, mass + log_chance));
                } else {
                    shifted.for_each(|(sum, mass)| *sum += mass * chance);
                }
            }
            next.truncate(
                next.iter()
                    .rposition(|&mass| mass > never)
                    .map_or(1, |last| last + 1),
            );
            masses = next;
            job.advance(1)?;
        }
        masses.resize(most + 1, never);
        Ok(Law { masses, log_scale })
    }

    /// The mean and the variance, formula (2.1) summed over the groups.
    pub fn moments(&self, prevalence: f64) -> (f64, f64) {
        let of_group = |&size: &usize| {
            if self.unanimous {
                let chance = prevalence.powi(size as i32);
                return (chance, chance * (1.0 - chance));
            }
            let (k, p) = (size as f64, prevalence);
            let pairs = 0.5 * k * (k - 1.0);
            (
                pairs * p * p,
                pairs * p * p * (1.0 - p) * (1.0 + p + 2.0 * (k - 2.0) * p),
            )
        };
        self.sizes
            .iter()
            .map(of_group)
            .fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1))
    }

    /// The group sizes at which guideline (2.4) fails: at most 4 are expected to count.
    pub fn doubtful_sizes(&self, prevalence: f64) -> Vec<usize> {
        let mut distinct = self.sizes.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        distinct.retain(|&size| {
            let groups = self.sizes.iter().filter(|&&other| other == size).count() as f64;
            groups
                * GroupCount {
                    sizes: &[size],
                    ..*self
                }
                .moments(prevalence)
                .0
                <= 4.0 + 1e-12
        });
        distinct
    }

    pub fn sample(
        &self,
        job: &Job,
        streams: Streams,
        prevalence: f64,
        draws: usize,
    ) -> Result<Vec<f64>> {
        const DRAWS_PER_STREAM: usize = 256;
        let laws: std::result::Result<Vec<_>, _> = self
            .sizes
            .iter()
            .map(|&size| Binomial::new(size as u64, prevalence))
            .collect();
        let laws = laws.map_err(|_| Error::input("The prevalence must be between 0 and 1."))?;
        let parts = map_chunks(job, 0..draws, DRAWS_PER_STREAM, |range| {
            let mut stream = streams.stream(range.start);
            let draw = |_| {
                let groups = self.sizes.iter().zip(&laws);
                let scores =
                    groups.map(|(&size, law)| self.score(size, law.sample(&mut stream) as usize));
                job.check().map(|()| scores.sum::<usize>() as f64)
            };
            range.map(draw).collect::<Result<Vec<f64>>>()
        })?;
        Ok(parts.concat())
    }
}

impl Law {
    /// P(count ≤ x) or P(count > x) for each x, each summed from its own end.
    pub fn tails(&self, lower: bool) -> Vec<f64> {
        let own = self.running_sums(lower);
        // The logarithm of a tail near 1 has its digits in the other tail.
        let refined = |(own, other): (f64, f64)| {
            if self.log_scale && other < own {
                (-other.exp()).ln_1p()
            } else {
                own
            }
        };
        own.into_iter()
            .zip(self.running_sums(!lower))
            .map(refined)
            .collect()
    }

    fn running_sums(&self, lower: bool) -> Vec<f64> {
        let (never, always) = if self.log_scale {
            (f64::NEG_INFINITY, 0.0)
        } else {
            (0.0, 1.0)
        };
        let running = |sum: &mut f64, &mass: &f64| {
            *sum = if self.log_scale {
                log_add(*sum, mass)
            } else {
                *sum + mass
            };
            Some(sum.min(always))
        };
        let mut tails: Vec<f64>;
        if lower {
            tails = self.masses[..self.masses.len() - 1]
                .iter()
                .scan(never, running)
                .collect();
            tails.push(always);
        } else {
            tails = self.masses[1..].iter().rev().scan(never, running).collect();
            tails.reverse();
            tails.push(never);
        }
        tails
    }

    /// P(count ≥ observed), from a law on the plain scale.
    pub fn at_least(&self, observed: usize) -> f64 {
        if self.masses.iter().take(observed).all(|&mass| mass == 0.0) {
            return 1.0;
        }
        self.masses
            .iter()
            .skip(observed)
            .rev()
            .sum::<f64>()
            .min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_moments_are_those_of_the_law() {
        for unanimous in [false, true] {
            let count = GroupCount {
                sizes: &[2, 3, 3, 7],
                unanimous,
            };
            let masses = count.law(&Job::default(), 0.3, false).unwrap().masses;
            let moment = |power| {
                (0..)
                    .zip(&masses)
                    .map(|(x, p)| f64::from(x).powi(power) * p)
                    .sum::<f64>()
            };
            let (mean, variance) = count.moments(0.3);
            assert!((moment(1) - mean).abs() < 1e-12);
            assert!((moment(2) - mean * mean - variance).abs() < 1e-11);
        }
    }

    #[test]
    fn the_log_scale_reaches_past_underflow() {
        let count = GroupCount {
            sizes: &[3; 200],
            unanimous: false,
        };
        let masses = count.law(&Job::default(), 0.1, true).unwrap().masses;
        assert!((masses[600] / (600.0 * 0.1f64.ln()) - 1.0).abs() < 1e-12);
    }
}

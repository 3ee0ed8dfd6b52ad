//! The null law of X = Σ sᵢCᵢ in a sibship with an untyped parent, for whole scores s.
//!
//! Given how many siblings have each code, the affected draw theirs without replacement. So the law
//! is a mixture of hypergeometric ones, over the counts of the sibship's class.

use super::sibship::Law;

/// The cost of the mixture grows as the fourth power of a sibship's size.
const MAX_SIBLINGS: usize = 60;

impl Law {
    pub fn has_independent_children(&self) -> bool {
        self.class.is_empty()
    }

    /// The chances of the least total and on, for one independent child with the score `step`.
    pub fn of_child(&self, codes: &[usize], haploid: bool, step: usize) -> Vec<f64> {
        let mut chances = vec![0.0; 2 * step + 1];
        for ((category, chance), code) in self.categories.iter().zip(&self.chance).zip(codes) {
            if category.haploid == haploid {
                chances[step * code] += chance;
            }
        }
        possible_part(&chances).to_vec()
    }

    /// `codes` has each category's C.
    pub fn urns(&self, codes: &[usize]) -> Urns {
        let least = codes.iter().copied().min().unwrap_or(0);
        let filled = |(counts, chance): &(Vec<usize>, f64)| {
            let mut urns = [[0; 3]; 2];
            for ((category, count), code) in self.categories.iter().zip(counts).zip(codes) {
                urns[usize::from(category.haploid)][code - least] += count;
            }
            (urns, *chance)
        };
        Urns(self.class.iter().map(filled).collect())
    }
}

/// How many diploid children and how many haploid have the codes 0, 1 and 2, in each of the ways
/// that a law allows, with its chance.
#[derive(Debug)]
pub(crate) struct Urns(Vec<([[usize; 3]; 2], f64)>);

impl Urns {
    pub fn is_like(&self, other: &Self) -> bool {
        let mut pairs = self.0.iter().zip(&other.0);
        self.0.len() == other.0.len()
            && pairs.all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() <= 1e-12 * a.1)
    }

    /// The chances of the least total, of the next, and so on. `steps` has the scores that are not
    /// 0, of the diploid children and of the haploid. `None` if the sibship is too large.
    pub fn total_law(&self, steps: [&[usize]; 2]) -> Option<Vec<f64>> {
        if self.0[0].0.iter().flatten().sum::<usize>() > MAX_SIBLINGS {
            return None;
        }
        let mut parts = steps.map(|own| vec![0.0; 2 * own.iter().sum::<usize>() + 1]);
        let mut chances = vec![0.0; parts[0].len() + parts[1].len() - 1];
        for (urns, chance) in &self.0 {
            for group in 0..2 {
                parts[group].fill(0.0);
                draw(urns[group], steps[group], 0, 1.0, &mut parts[group]);
            }
            for (first, own) in parts[0].iter().enumerate() {
                for (sum, other) in chances[first..].iter_mut().zip(&parts[1]) {
                    *sum += chance * own * other;
                }
            }
        }
        // Without their last ten bits, laws that differ only by rounding are equal, and can be
        // joined.
        let rounded = |chance: &f64| f64::from_bits((chance.to_bits() + (1 << 9)) >> 10 << 10);
        Some(possible_part(&chances).iter().map(rounded).collect())
    }
}

/// Without the zeros at either end.
fn possible_part(chances: &[f64]) -> &[f64] {
    let impossible = |chance: &&f64| **chance <= 0.0;
    let rest = &chances[chances.iter().take_while(impossible).count()..];
    &rest[..rest.len() - rest.iter().rev().take_while(impossible).count()]
}

/// Adds `chance` times the law of Σ sC to `into`. `urn` counts the codes 0, 1 and 2. Twins draw one
/// after another, while the `singles`, whose score is 1, wait and then draw together.
fn draw(urn: [usize; 3], steps: &[usize], singles: usize, chance: f64, into: &mut [f64]) {
    let size: usize = urn.iter().sum();
    match steps {
        [1, rest @ ..] => draw(urn, rest, singles + 1, chance, into),
        [step, rest @ ..] => {
            for code in (0..3).filter(|&code| urn[code] > 0) {
                let mut left = urn;
                left[code] -= 1;
                let chance = chance * urn[code] as f64 / size as f64;
                draw(left, rest, singles, chance, &mut into[step * code..]);
            }
        }
        [] => {
            let each = chance / choose(size, singles);
            for twos in 0..=singles.min(urn[2]) {
                let rest = singles - twos;
                for ones in rest.saturating_sub(urn[0])..=rest.min(urn[1]) {
                    into[ones + 2 * twos] += each
                        * choose(urn[0], rest - ones)
                        * choose(urn[1], ones)
                        * choose(urn[2], twos);
                }
            }
        }
    }
}

fn choose(n: usize, k: usize) -> f64 {
    (0..k.min(n - k)).fold(1.0, |ways, j| ways * (n - j) as f64 / (j + 1) as f64)
}

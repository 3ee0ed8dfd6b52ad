//! The null law of X = Σ sᵢCᵢ in a sibship with an untyped parent, for whole scores s.
//!
//! Given how many siblings have each code, the affected draw theirs without replacement. So the law
//! is a mixture of hypergeometric ones, over the counts of the sibship's class.

use super::{Category, Law};

/// The cost of the mixture grows as the fourth power of a sibship's size.
const MAX_SIBLINGS: usize = 60;

impl Law {
    pub fn has_independent_children(&self) -> bool {
        self.class.is_empty()
    }

    /// The chances of 0, 1, 2 and so on for one independent child with the score `step`.
    pub fn of_child(&self, codes: &[usize], haploid: bool, step: usize) -> Vec<f64> {
        let mut chances = vec![0.0; 2 * step + 1];
        for ((category, chance), code) in self.categories.iter().zip(&self.chance).zip(codes) {
            if category.haploid == haploid {
                chances[step * code] += chance;
            }
        }
        chances
    }

    /// The chances of 0, 1, 2 and so on. `codes` has each category's C, and `steps` the scores that
    /// are not 0, of the diploid children and of the haploid. `None` if the sibship is too large.
    pub fn of_total(&self, codes: &[usize], steps: [&[usize]; 2]) -> Option<Vec<f64>> {
        if self.class[0].0.iter().sum::<usize>() > MAX_SIBLINGS {
            return None;
        }
        let mut parts = steps.map(|own| vec![0.0; 2 * own.iter().sum::<usize>() + 1]);
        let mut chances = vec![0.0; parts[0].len() + parts[1].len() - 1];
        for (counts, chance) in &self.class {
            let mut urns = [[0; 3]; 2];
            for ((&Category { haploid, .. }, count), &code) in
                self.categories.iter().zip(counts).zip(codes)
            {
                urns[usize::from(haploid)][code] += count;
            }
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
        Some(chances)
    }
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

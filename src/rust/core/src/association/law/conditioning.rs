//! From what was seen in a nuclear family to the law of its children's genotypes.
//!
//! Two assignments of genotypes are equivalent when their likelihoods, as functions of the mating
//! type, are proportional. A likelihood depends only on how many children have each genotype, so
//! the work is done on counts n, with P(n) ∝ Π pₐ^nₐ / nₐ! within the observed counts' class.

use statrs::function::factorial::ln_factorial;

use super::sibship::{Category, Law};
use crate::genotypes::{Call, NO_CALL};

/// What was seen in a nuclear family, with its alleles numbered from 1.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Pattern {
    pub x_linked: bool,
    pub parents: [Call; 2],
    /// Sorted, with positive counts.
    pub children: Vec<(Category, usize)>,
}

impl Pattern {
    fn group_size(&self, haploid: bool) -> usize {
        self.children
            .iter()
            .filter(|(category, _)| category.haploid == haploid)
            .map(|(_, n)| n)
            .sum()
    }

    /// Every genotype of the alleles seen and one unseen.
    fn genotypes(&self) -> Vec<Call> {
        let seen = self
            .parents
            .iter()
            .chain(self.children.iter().map(|(category, _)| &category.call));
        let unseen = seen.flatten().max().map_or(1, |highest| highest + 1);
        (1..=unseen)
            .flat_map(|a| (a..=unseen).map(move |b| [a, b]))
            .collect()
    }

    fn mating_types(&self) -> Vec<[Call; 2]> {
        let [fathers, mothers] = self.parents.map(|call| {
            if call == NO_CALL {
                self.genotypes()
            } else {
                vec![call]
            }
        });
        let fathers = fathers
            .iter()
            .filter(|father| !self.x_linked || father[0] == father[1]);
        fathers
            .flat_map(|&father| mothers.iter().map(move |&mother| [father, mother]))
            .collect()
    }

    /// `None` if no parents could have had these children: a Mendel error.
    pub fn law(&self) -> Option<Law> {
        let fits = |mating: &[Call; 2]| {
            self.children
                .iter()
                .all(|(category, _)| category.quarters(*mating) > 0)
        };
        let (possible, impossible): (Vec<_>, Vec<_>) =
            self.mating_types().into_iter().partition(fits);
        let reference = *possible.first()?;
        let genotypes = self.genotypes();
        let groups = [false, true]
            .into_iter()
            .filter(|&haploid| self.group_size(haploid) > 0);
        let categories: Vec<Category> = groups
            .flat_map(|haploid| {
                genotypes
                    .iter()
                    .map(move |&call| Category { haploid, call })
            })
            .filter(|category| possible.iter().all(|&mating| category.quarters(mating) > 0))
            .collect();
        let mendelian: Vec<f64> = categories
            .iter()
            .map(|c| f64::from(c.quarters(reference)) / 4.0)
            .collect();
        if !self.parents.contains(&NO_CALL) {
            let joint = mendelian
                .iter()
                .flat_map(|a| mendelian.iter().map(move |b| a * b))
                .collect();
            return Some(Law {
                categories,
                chance: mendelian,
                joint,
                class: Vec::new(),
            });
        }
        let class = self.equivalent_counts(&categories, &possible, &impossible);
        Some(self.conditional_law(categories, &mendelian, class))
    }

    /// The counts that rule out the same mating types, and favour the others in the same ratios.
    fn equivalent_counts(
        &self,
        categories: &[Category],
        possible: &[[Call; 2]],
        impossible: &[[Call; 2]],
    ) -> Vec<Vec<usize>> {
        let count_of = |category: &Category| {
            self.children
                .iter()
                .find(|(c, _)| c == category)
                .map_or(0, |(_, n)| *n)
        };
        let observed: Vec<usize> = categories.iter().map(count_of).collect();
        // Probabilities are powers of 2, so ratios compare exactly as sums of exponents.
        let exponent = |category: &Category, mating| i64::from(category.quarters(mating).ilog2());
        let mut ratios: Vec<Vec<i64>> = possible
            .iter()
            .map(|&mating| {
                categories
                    .iter()
                    .map(|c| exponent(c, mating) - exponent(c, possible[0]))
                    .collect()
            })
            .collect();
        let mut excluders: Vec<Vec<bool>> = impossible
            .iter()
            .map(|&mating| categories.iter().map(|c| c.quarters(mating) == 0).collect())
            .collect();
        ratios.sort();
        ratios.dedup();
        excluders.sort();
        excluders.dedup();
        let log_ratio = |ratio: &[i64], counts: &[usize]| -> i64 {
            ratio.iter().zip(counts).map(|(r, &n)| r * n as i64).sum()
        };
        let mut class = Vec::new();
        let sizes = [self.group_size(false), self.group_size(true)];
        for_each_count(categories, sizes, &mut Vec::new(), &mut |counts| {
            let excluded = |excluder: &Vec<bool>| {
                excluder
                    .iter()
                    .zip(counts)
                    .any(|(&rules_out, &n)| rules_out && n > 0)
            };
            if ratios
                .iter()
                .all(|r| log_ratio(r, counts) == log_ratio(r, &observed))
                && excluders.iter().all(excluded)
            {
                class.push(counts.to_vec());
            }
        });
        class
    }

    fn conditional_law(
        &self,
        categories: Vec<Category>,
        mendelian: &[f64],
        class: Vec<Vec<usize>>,
    ) -> Law {
        let log_weight = |counts: &Vec<usize>| -> f64 {
            counts
                .iter()
                .zip(mendelian)
                .map(|(&n, p)| n as f64 * p.ln() - ln_factorial(n as u64))
                .sum()
        };
        let highest = class
            .iter()
            .map(log_weight)
            .fold(f64::NEG_INFINITY, f64::max);
        let weights: Vec<f64> = class
            .iter()
            .map(|counts| (log_weight(counts) - highest).exp())
            .collect();
        let total: f64 = weights.iter().sum();
        let class: Vec<_> = class
            .into_iter()
            .zip(weights.iter().map(|weight| weight / total))
            .collect();
        let width = categories.len();
        let size = |index: usize| self.group_size(categories[index].haploid) as f64;
        let mean = |value: &dyn Fn(&[usize]) -> f64| {
            class
                .iter()
                .map(|(counts, p)| p * value(counts))
                .sum::<f64>()
        };
        let chance = (0..width)
            .map(|a| mean(&|counts| counts[a] as f64) / size(a))
            .collect();
        let both = |(a, b): (usize, usize)| {
            let same_group = f64::from(categories[a].haploid == categories[b].haploid);
            let pairs = mean(&|counts| counts[a] as f64 * (counts[b] as f64 - f64::from(a == b)));
            pairs / (size(a) * (size(b) - same_group)).max(1.0)
        };
        let joint = (0..width * width)
            .map(|cell| both((cell / width, cell % width)))
            .collect();
        Law {
            categories,
            chance,
            joint,
            class,
        }
    }
}

/// Visits every way to share each group's children among its categories.
fn for_each_count(
    categories: &[Category],
    left: [usize; 2],
    counts: &mut Vec<usize>,
    visit: &mut impl FnMut(&[usize]),
) {
    let Some(category) = categories.get(counts.len()) else {
        return visit(counts);
    };
    let group = usize::from(category.haploid);
    let last_of_group = categories
        .get(counts.len() + 1)
        .is_none_or(|next| next.haploid != category.haploid);
    for count in (if last_of_group { left[group] } else { 0 })..=left[group] {
        let mut rest = left;
        rest[group] -= count;
        counts.push(count);
        for_each_count(categories, rest, counts, visit);
        counts.pop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean, variance and covariance of the count of allele 1.
    fn moments(parents: [Call; 2], children: &[(Call, usize)]) -> Option<[f64; 3]> {
        let children = children
            .iter()
            .map(|&(call, n)| (Category::new(call, false), n))
            .collect();
        let law = Pattern {
            x_linked: false,
            parents,
            children,
        }
        .law()?;
        let copies = |category: Category| category.call.iter().filter(|&&a| a == 1).count() as f64;
        let centred = law.centred(copies);
        Some([
            copies(law.categories[0]) - centred[0],
            law.covariance_within(false, &centred, &centred),
            law.covariance_between([false; 2], &centred, &centred),
        ])
    }

    fn assert_near(found: Option<[f64; 3]>, expected: [f64; 3]) {
        assert!(
            found
                .unwrap()
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-12),
            "{found:?}"
        );
    }

    #[test]
    fn typed_parents_give_independent_siblings() {
        assert_near(moments([[1, 2], [1, 2]], &[([1, 1], 2)]), [1.0, 0.5, 0.0]);
        assert_eq!(moments([[1, 1], NO_CALL], &[([2, 2], 1)]), None);
    }

    #[test]
    fn without_parents_a_discordant_pair_is_permuted() {
        assert_near(
            moments([NO_CALL; 2], &[([1, 1], 1), ([1, 2], 1)]),
            [1.5, 0.25, -0.25],
        );
    }

    #[test]
    fn opposite_homozygotes_reveal_both_parents() {
        // Given one 1/1 and one 2/2 among three, the third is 1/2 with chance 2/3.
        assert_near(
            moments([NO_CALL; 2], &[([1, 1], 1), ([1, 2], 1), ([2, 2], 1)]),
            [1.0, 7.0 / 9.0, -1.0 / 3.0],
        );
    }
}

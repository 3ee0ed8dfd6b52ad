//! A sibship's law: its moments, and draws from it.

use rand::seq::SliceRandom;
use rand::Rng;

use crate::genotypes::Call;
use crate::runtime::Stream;

/// A family whose variance is below this share of its squared scores adds nothing.
pub(crate) const NEGLIGIBLE_VARIANCE: f64 = 1e-12;

/// What a nuclear family gives at one marker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// It adds to the variance.
    Informative,
    Uninformative,
    MendelError,
}

impl Outcome {
    #[inline(always)]
    pub fn informative_if(informative: bool) -> Self {
        if informative {
            Self::Informative
        } else {
            Self::Uninformative
        }
    }
}

/// A genotype, alleles in order. Sons at an X-linked marker are haploid, and form their own group.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Category {
    pub haploid: bool,
    pub call: Call,
}

impl Category {
    pub fn new(call: Call, haploid: bool) -> Self {
        Self {
            haploid,
            call: [call[0].min(call[1]), call[0].max(call[1])],
        }
    }

    /// Four times the Mendelian probability.
    pub(super) fn quarters(self, [father, mother]: [Call; 2]) -> u8 {
        let transmissions = father
            .iter()
            .flat_map(|&f| mother.map(|m| [if self.haploid { m } else { f }, m]));
        transmissions
            .filter(|&call| Self::new(call, self.haploid) == self)
            .count() as u8
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Law {
    pub categories: Vec<Category>,
    /// That a child is in each category of their group.
    pub chance: Vec<f64>,
    /// That two different children are in two categories, row by row.
    pub(super) joint: Vec<f64>,
    /// The equivalent counts with their probabilities; empty if the children are independent.
    pub(super) class: Vec<(Vec<usize>, f64)>,
}

impl Law {
    /// Each category's value less the mean of its group; exactly 0 if the value cannot vary.
    pub fn centred(&self, value: impl Fn(Category) -> f64) -> Vec<f64> {
        let deviation = |&own: &Category| -> f64 {
            let group = self
                .categories
                .iter()
                .zip(&self.chance)
                .filter(|(c, _)| c.haploid == own.haploid);
            group
                .map(|(&other, chance)| chance * (value(own) - value(other)))
                .sum()
        };
        self.categories.iter().map(deviation).collect()
    }

    /// Of two centred values, in one child of the group.
    pub fn covariance_within(&self, haploid: bool, first: &[f64], second: &[f64]) -> f64 {
        let group = (0..self.chance.len()).filter(|&c| self.categories[c].haploid == haploid);
        group.map(|c| self.chance[c] * first[c] * second[c]).sum()
    }

    /// Of two centred values, in two different children of these groups.
    pub fn covariance_between(&self, haploid: [bool; 2], first: &[f64], second: &[f64]) -> f64 {
        let width = self.chance.len();
        let cells = (0..width * width).map(|cell| (cell / width, cell % width));
        let cells = cells
            .filter(|&(a, b)| [self.categories[a].haploid, self.categories[b].haploid] == haploid);
        cells
            .map(|(a, b)| self.joint[a * width + b] * first[a] * second[b])
            .sum()
    }

    /// Replaces the children's categories, which are sorted by group, by a draw from the law. It is
    /// for children who are not independent.
    pub fn redraw(&self, stream: &mut Stream, children: &mut [usize]) {
        let diploid = children
            .iter()
            .filter(|&&c| !self.categories[c].haploid)
            .count();
        let counts = &self.class[pick(stream, self.class.iter().map(|(_, p)| *p))].0;
        let drawn = counts
            .iter()
            .enumerate()
            .flat_map(|(category, &n)| std::iter::repeat_n(category, n));
        for (child, category) in children.iter_mut().zip(drawn) {
            *child = category;
        }
        children[..diploid].shuffle(stream);
        children[diploid..].shuffle(stream);
    }
}

/// An index drawn with these chances.
pub(crate) fn pick(stream: &mut Stream, chances: impl Iterator<Item = f64>) -> usize {
    let mut left: f64 = stream.gen();
    let mut picked = 0;
    for (index, chance) in chances.enumerate().filter(|(_, chance)| *chance > 0.0) {
        picked = index;
        left -= chance;
        if left < 0.0 {
            break;
        }
    }
    picked
}

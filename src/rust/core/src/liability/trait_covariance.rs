//! The covariance of the scores of several traits, which may differ by group or along a moderator.
//!
//! Each component, and last the residual, has a symmetric matrix W with a row for each trait and
//! each column of the design of `by`. Scores of traits s and t, in people whose rows of that design
//! are x and y, have the covariance Σₖ coefficientₖ × x'Wₖ[s, t]y. That is linear in the *entries*:
//! the lower triangle of each W in turn, row by row.

use std::ops::Range;

use super::components::Relatedness;
use super::traits::Traits;
use crate::estimation::families::pair_index;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum By {
    /// So many, each with a column; 1 if there is no `by`.
    Groups(usize),
    /// The columns are 1 and the moderator, which has mean 0 and variance 1.
    Moderator,
}

/// Where each entry is.
#[derive(Debug, Clone, Copy)]
pub struct Entries {
    pub traits: usize,
    pub by: By,
    /// Without the residual.
    pub components: usize,
}

#[derive(Clone, Copy)]
pub struct TraitCovariance<'a> {
    pub related: &'a Relatedness<'a>,
    pub traits: &'a Traits<'a>,
    pub entries: Entries,
    /// Each person's group, from 0, or moderator.
    pub levels: &'a [f64],
    /// What each trait's rows of W are multiplied by, so that groups of any variances have entries
    /// of about 1.
    pub scales: &'a [f64],
}

#[inline(always)]
fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

impl By {
    #[inline(always)]
    pub fn columns(self) -> usize {
        match self {
            Self::Groups(count) => count,
            Self::Moderator => 2,
        }
    }

    /// The columns and values of the design's row at this level, but for those that are always 0.
    #[inline(always)]
    pub fn row(self, level: f64) -> impl Iterator<Item = (usize, f64)> {
        let (first, slope) = match self {
            Self::Groups(_) => (level as usize, None),
            Self::Moderator => (0, Some((1, level))),
        };
        [(first, 1.0)].into_iter().chain(slope)
    }
}

impl Entries {
    /// The rows of each W.
    #[inline(always)]
    pub fn size(self) -> usize {
        self.traits * self.by.columns()
    }

    pub fn count(self) -> usize {
        self.of_component(self.components).end
    }

    #[inline(always)]
    pub fn of_component(self, component: usize) -> Range<usize> {
        component * triangle(self.size())..(component + 1) * triangle(self.size())
    }

    /// The place in its W of the entry of two traits, each with a column.
    #[inline(always)]
    pub fn place(self, both: [(usize, usize); 2]) -> usize {
        let [a, b] = both.map(|(of_trait, column)| of_trait * self.by.columns() + column);
        triangle(a.max(b)) + a.min(b)
    }

    /// The two traits and columns of each entry of a W, in order.
    pub fn each(self) -> impl Iterator<Item = [(usize, usize); 2]> {
        let split = move |row: usize| (row / self.by.columns(), row % self.by.columns());
        (0..self.size()).flat_map(move |a| (0..=a).map(move |b| [split(a), split(b)]))
    }
}

impl TraitCovariance<'_> {
    pub fn scores(&self, family: usize) -> Range<usize> {
        self.traits.scores_of(self.related.families.members(family))
    }

    /// Calls `visit` with each two scores of a family, as places i ≥ j among its own, each entry
    /// that their covariance depends on, and its slope in that. Those of one i and j come together.
    #[inline(always)]
    pub fn for_each(&self, family: usize, mut visit: impl FnMut([usize; 2], usize, f64)) {
        let (layout, entries) = (&self.related.families, self.entries);
        let (people, first_pair) = (layout.members(family), layout.pairs(family).start);
        let scores = &self.traits.scores[self.scores(family)];
        let scale = |of_trait, column| self.scales[of_trait * entries.by.columns() + column];
        for (i, a) in scores.iter().enumerate() {
            for (j, b) in scores[..=i].iter().enumerate() {
                let mut add = |component: usize, coefficient: f64| {
                    let first = entries.of_component(component).start;
                    for (column, x) in entries.by.row(self.levels[a.person]) {
                        for (other, y) in entries.by.row(self.levels[b.person]) {
                            let place = entries.place([(a.of_trait, column), (b.of_trait, other)]);
                            let scales = scale(a.of_trait, column) * scale(b.of_trait, other);
                            visit([i, j], first + place, coefficient * x * y * scales);
                        }
                    }
                };
                let (coefficients, base) = if a.person == b.person {
                    add(entries.components, 1.0);
                    (self.related.own(a.person), 1.0)
                } else {
                    let [j, k] = [a.person, b.person].map(|own| own - people.start);
                    let pair = first_pair + pair_index(people.len(), j, k);
                    (self.related.pair(pair), 0.0)
                };
                for (component, &coefficient) in coefficients.iter().enumerate() {
                    if base + coefficient != 0.0 {
                        add(component, base + coefficient);
                    }
                }
            }
        }
    }

    /// Adds a family's covariances to the lower triangle of a matrix that is stored row by row.
    #[inline(always)]
    pub fn fill(&self, family: usize, entries: &[f64], matrix: &mut [f64]) {
        let n = self.scores(family).len();
        self.for_each(family, |[i, j], entry, slope| {
            matrix[i * n + j] += slope * entries[entry];
        });
    }

    /// Adds to the entries' `score` what follows from the slopes in such a lower triangle, where a
    /// covariance counts on both sides of the diagonal.
    #[inline(always)]
    pub fn add_score(&self, family: usize, slopes: &[f64], score: &mut [f64]) {
        let n = self.scores(family).len();
        self.for_each(family, |[i, j], entry, slope| {
            score[entry] += slope * slopes[i * n + j] * if i == j { 1.0 } else { 2.0 };
        });
    }

    /// All that a family's covariances depend on.
    pub fn key(&self, family: usize) -> impl Iterator<Item = f64> + '_ {
        let (related, people) = (self.related, self.related.families.members(family));
        let of_person = move |person: usize| {
            let scores = &self.traits.scores[self.traits.scores_of(person..person + 1)];
            let traits = scores.iter().map(|own| f64::from(1 << own.of_trait)).sum();
            let own = related.own(person).iter().copied();
            own.chain([traits, self.levels[person]])
        };
        let pairs = related
            .families
            .pairs(family)
            .flat_map(|own| related.pair(own));
        let size = [people.len() as f64].into_iter();
        size.chain(people.flat_map(of_person)).chain(pairs.copied())
    }
}

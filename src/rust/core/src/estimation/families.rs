//! Estimating functions that are sums over independent families.
//!
//! U(θ) = Σ Uᵢ is the score, and A = −∂U/∂θ' the information, whose rows are the equations.

use std::collections::HashMap;
use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::sandwich::Meat;
use crate::error::Result;
use crate::numeric::cholesky::add_scaled;
use crate::runtime::{fold_chunks, Job};

/// Where each family's members, and its pairs in lexicographic order, are in the data.
#[derive(Debug, Clone)]
pub struct Families {
    member_starts: Vec<usize>,
    pair_starts: Vec<usize>,
}

impl Families {
    pub fn new(sizes: impl IntoIterator<Item = usize>) -> Self {
        let mut families = Self {
            member_starts: vec![0],
            pair_starts: vec![0],
        };
        sizes.into_iter().for_each(|size| families.push(size));
        families
    }

    pub fn push(&mut self, size: usize) {
        let last = self.count();
        self.member_starts.push(self.member_starts[last] + size);
        self.pair_starts
            .push(self.pair_starts[last] + size * size.saturating_sub(1) / 2);
    }

    pub fn count(&self) -> usize {
        self.member_starts.len() - 1
    }

    pub fn members(&self, family: usize) -> Range<usize> {
        self.member_starts[family]..self.member_starts[family + 1]
    }

    pub fn pairs(&self, family: usize) -> Range<usize> {
        self.pair_starts[family]..self.pair_starts[family + 1]
    }

    pub fn count_pairs(&self) -> usize {
        self.pair_starts[self.count()]
    }

    /// Each pair in turn, as its two people.
    pub fn all_pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.member_starts.windows(2).flat_map(|ends| {
            member_pairs(ends[1] - ends[0]).map(|(j, k)| (ends[0] + j, ends[0] + k))
        })
    }

    pub fn larger_than(&self, size: usize) -> Vec<usize> {
        (0..self.count())
            .filter(|&family| self.members(family).len() > size)
            .collect()
    }
}

/// Groups families whose `key` is the same to the bit; one without a key is alone.
pub fn group_alike<Key: Iterator<Item = f64>>(
    families: usize,
    key: impl Fn(usize) -> Option<Key>,
) -> Vec<Vec<usize>> {
    let (mut groups, mut seen, mut bits) = (Vec::new(), HashMap::new(), Vec::new());
    for family in 0..families {
        let mut group = groups.len();
        if let Some(key) = key(family) {
            bits.clear();
            key.for_each(|value| bits.push(value.to_bits()));
            group = seen
                .get(&bits)
                .copied()
                .unwrap_or_else(|| *seen.entry(bits.clone()).or_insert(group));
        }
        groups.resize(groups.len().max(group + 1), Vec::new());
        groups[group].push(family);
    }
    groups
}

/// The pairs j < k of `size` members, in lexicographic order.
#[inline(always)]
pub fn member_pairs(size: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    let following = move |&(j, k): &(usize, usize)| {
        if k + 1 < size {
            Some((j, k + 1))
        } else {
            (j + 2 < size).then_some((j + 1, j + 2))
        }
    };
    std::iter::successors((size > 1).then_some((0, 1)), following)
}

/// The place among them of the pair of two different members, in either order.
#[inline(always)]
pub fn pair_index(size: usize, a: usize, b: usize) -> usize {
    let (j, k) = (a.min(b), a.max(b));
    j * (2 * size - j - 1) / 2 + k - j - 1
}

/// Row `index` of a matrix that is stored transposed, so that its rows are contiguous.
#[inline(always)]
pub fn row(transposed: &DMatrix<f64>, index: usize) -> &[f64] {
    &transposed.as_slice()[index * transposed.nrows()..][..transposed.nrows()]
}

/// Why the equations are not defined at a point, with the family that shows it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Invalid {
    /// A mean, or the chance of what was seen, is outside its range.
    Mean(usize),
    /// The association parameters give no positive definite matrix.
    Association(usize),
}

impl Invalid {
    pub fn in_family(self, family: usize) -> Self {
        match self {
            Self::Mean(_) => Self::Mean(family),
            Self::Association(_) => Self::Association(family),
        }
    }
}

/// The estimating function at one point.
#[derive(Debug, Clone)]
pub struct Evaluation {
    /// U.
    pub score: DVector<f64>,
    /// A: −∂U/∂θ', its expectation, or any matrix near enough to steer by.
    pub information: DMatrix<f64>,
    /// For a likelihood, its logarithm. Steps that lower it are halved.
    pub objective: Option<f64>,
}

/// The equations at a point, or why they are not defined there.
pub type Point = std::result::Result<Evaluation, Invalid>;

pub type Validity = std::result::Result<(), Invalid>;

/// U, A and a log-likelihood, to which families add their terms.
#[derive(Debug, Clone)]
pub struct Terms {
    pub score: DVector<f64>,
    pub information: DMatrix<f64>,
    pub objective: f64,
}

impl Terms {
    pub fn new(parameters: usize) -> Self {
        Self {
            score: DVector::zeros(parameters),
            information: DMatrix::zeros(parameters, parameters),
            objective: 0.0,
        }
    }

    pub fn clear(&mut self) {
        self.score.fill(0.0);
        self.information.fill(0.0);
        self.objective = 0.0;
    }

    pub fn evaluation(self, is_likelihood: bool) -> Evaluation {
        Evaluation {
            score: self.score,
            information: self.information,
            objective: is_likelihood.then_some(self.objective),
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.score += &other.score;
        self.information += &other.information;
        self.objective += other.objective;
    }

    /// Whether the log-likelihood is still finite after this family's term.
    pub fn check_finite(&self, family: usize) -> Validity {
        self.objective
            .is_finite()
            .then_some(())
            .ok_or(Invalid::Mean(family))
    }

    /// Adds `weight × values` to U, from the entry `first` on.
    #[inline(always)]
    pub fn add_score(&mut self, first: usize, weight: f64, values: &[f64]) {
        add_scaled(&mut self.score.as_mut_slice()[first..], weight, values);
    }

    /// Adds `weight × values` to the row `top` of A, from the column `first` on.
    #[inline(always)]
    pub fn add_row(&mut self, (top, first): (usize, usize), weight: f64, values: &[f64]) {
        let size = self.score.len();
        let columns = self.information.as_mut_slice()[first * size..].chunks_exact_mut(size);
        for (column, value) in columns.zip(values) {
            column[top] += weight * value;
        }
    }

    /// Adds `weight × left × right'` to the block of A whose corner is at (`top`, `first`).
    #[inline(always)]
    pub fn add_product(
        &mut self,
        (top, first): (usize, usize),
        weight: f64,
        left: &[f64],
        right: &[f64],
    ) {
        let size = self.score.len();
        let cells = self.information.as_mut_slice();
        for (column, value) in (first..).zip(right) {
            add_scaled(&mut cells[column * size + top..], weight * value, left);
        }
    }
}

pub trait FamilyEquations: Sync {
    type Scratch: Default;
    /// Whether `objective` is a log-likelihood that the solver should climb.
    const IS_LIKELIHOOD: bool = false;

    fn families(&self) -> usize;

    /// False for a true likelihood, whose information is the variance of its score.
    fn is_composite(&self) -> bool {
        true
    }

    fn add_family(
        &self,
        theta: &[f64],
        family: usize,
        scratch: &mut Self::Scratch,
        terms: &mut Terms,
    ) -> Validity;
}

/// The families that a sum runs over.
#[derive(Debug, Clone, Copy)]
pub enum Sample<'a> {
    All,
    Without(usize),
    /// With repeats, as the bootstrap draws them.
    Drawn(&'a [usize]),
}

impl Sample<'_> {
    fn size(self, families: usize) -> usize {
        match self {
            Self::All => families,
            Self::Without(_) => families - 1,
            Self::Drawn(drawn) => drawn.len(),
        }
    }

    #[inline(always)]
    fn family(self, position: usize) -> usize {
        match self {
            Self::All => position,
            Self::Without(absent) => position + usize::from(position >= absent),
            Self::Drawn(drawn) => drawn[position],
        }
    }
}

/// The sum of the families' terms, and their scores.
pub type Sums = (Terms, Meat);

/// Runs `add` on each family of the sample, in chunks that depend on their number alone, and merges
/// in order.
fn fold_families<E: FamilyEquations>(
    job: &Job,
    (equations, sample): (&E, Sample),
    parameters: usize,
    add: impl Fn(usize, &mut E::Scratch, &mut Terms, &mut Sums) -> Result<Validity> + Sync,
) -> Result<std::result::Result<Sums, Invalid>> {
    let empty = || (Terms::new(parameters), Meat::new(parameters));
    let work = |positions: Range<usize>| {
        let (mut scratch, mut own, mut part) = (Default::default(), empty().0, empty());
        for family in positions.map(|position| sample.family(position)) {
            job.check()?;
            if let Err(invalid) = add(family, &mut scratch, &mut own, &mut part)? {
                return Ok(Err(invalid));
            }
        }
        Ok(Ok(part))
    };
    let size = sample.size(equations.families());
    let chunk = size.div_ceil(16).min(512);
    fold_chunks(job, size, chunk, Ok(empty()), work, |total, part| {
        match (total.as_mut(), part) {
            (Ok(total), Ok(part)) => {
                total.0.add(&part.0);
                total.1.merge(&part.1);
            }
            (Ok(_), Err(invalid)) => *total = Err(invalid),
            (Err(_), _) => {}
        }
    })
}

/// The equations at θ, summed over the sample.
pub fn evaluate<E: FamilyEquations>(
    job: &Job,
    equations: &E,
    theta: &DVector<f64>,
    sample: Sample,
) -> Result<Point> {
    let sums = fold_families(
        job,
        (equations, sample),
        theta.len(),
        |family, scratch, _, (total, _)| {
            Ok(equations.add_family(theta.as_slice(), family, scratch, total))
        },
    )?;
    Ok(sums.map(|(terms, _)| terms.evaluation(E::IS_LIKELIHOOD)))
}

/// A, and the families' scores, each after `adjust` has had its way with it.
pub fn bread_and_meat<E: FamilyEquations>(
    job: &Job,
    (equations, sample): (&E, Sample),
    theta: &DVector<f64>,
    adjust: impl Fn(usize, &mut Terms) -> Result<()> + Sync,
) -> Result<std::result::Result<Sums, Invalid>> {
    fold_families(
        job,
        (equations, sample),
        theta.len(),
        |family, scratch, own, (total, meat)| {
            own.clear();
            let outcome = equations.add_family(theta.as_slice(), family, scratch, own);
            if outcome.is_ok() {
                total.add(own);
                adjust(family, own)?;
                meat.add_family(own.score.as_slice());
            }
            Ok(outcome)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_are_listed_in_order() {
        assert_eq!(member_pairs(1).count(), 0);
        assert_eq!(
            Vec::from_iter(member_pairs(4)),
            [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
        );
        assert_eq!(Families::new([3, 1, 4]).pairs(2), 3..9);
    }
}

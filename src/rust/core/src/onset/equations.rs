//! The conditional estimating functions, formula (1).
//!
//! A family's rows are its relatives' statuses and then their pairwise products. Its term is
//! M(observed − expected), with M = G̃'W⁻¹, and its part of A is MG. The derivative G on the right
//! is always the full one: the paper's formula (3), with G̃ on both sides, is wrong. A
//! prevalent proband adds D'V⁻¹(T₀ − E[T₀ | T₀ ≤ C₀]), with D the gradient of that mean.
//!
//! With n relatives, rows 0..n are the statuses, and the rest the pairs in lexicographic order.

use crate::estimation::families::{member_pairs, FamilyEquations, Invalid, Terms, Validity};
use crate::liability::onset::{Conditional, OnsetData};
use crate::numeric::cholesky::{add_scaled, dot, zeroed, Cholesky};
use crate::numeric::normal::{cdf, density};
use crate::numeric::orthant::{orthant, pair_covariance, pair_slopes, refine_pair};

/// Under G-W, a row rarer than this that did not happen is left out: it has no information, and
/// its covariances have no digits.
const NEGLIGIBLE_ROW: f64 = 1e-13;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The full derivative and the full covariance.
    GW,
    /// The full derivative, with the products taken as uncorrelated with all else.
    GWpi,
    /// Likewise, and the products say nothing of the margin.
    GiWpi,
    /// Likewise, and the statuses say nothing of the association.
    GiiWpi,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Equations<'a> {
    pub data: &'a OnsetData,
    pub method: Method,
}

/// One family's rows.
#[derive(Debug, Default)]
pub(super) struct Rows {
    pub given: Conditional,
    /// −1 for a relative whose rows count being unaffected.
    pub signs: Vec<f64>,
    /// The one or two relatives of each row; one is given twice.
    pub members: Vec<(usize, usize)>,
    pub observed: Vec<f64>,
    pub expected: Vec<f64>,
    /// G, row by row.
    gradients: Vec<f64>,
    /// M, parameter by parameter.
    pub weights: Vec<f64>,
    /// One row of MG.
    product: Vec<f64>,
    working: Cholesky,
    covariances: Vec<f64>,
    triples: Vec<f64>,
    /// D, the gradient of the proband's mean.
    pub proband_gradient: Vec<f64>,
}

impl Rows {
    /// The chance that every one of these relatives counts.
    pub fn joint_chance(&self, relatives: &[usize]) -> f64 {
        let mut limits = [0.0; 4];
        for (limit, &j) in limits.iter_mut().zip(relatives) {
            *limit = self.signs[j] * self.given.relatives[j].limit;
        }
        orthant(&limits[..relatives.len()], |a, b| {
            let (j, k) = (relatives[a], relatives[b]);
            self.signs[j] * self.signs[k] * self.given.correlations[self.given.pair_index(j, k)]
        })
    }

    /// The distinct relatives of two rows, in order.
    pub fn union(&self, a: usize, b: usize) -> ([usize; 4], usize) {
        let ((i, j), (k, l)) = (self.members[a], self.members[b]);
        let mut all = [i, j, k, l];
        all.sort_unstable();
        let mut count = 1;
        for index in 1..4 {
            if all[index] != all[count - 1] {
                all[count] = all[index];
                count += 1;
            }
        }
        (all, count)
    }

    /// E[row a × row b] under the model.
    pub fn product_moment(&mut self, a: usize, b: usize) -> f64 {
        let n = self.signs.len();
        match self.union(a, b) {
            ([j, ..], 1) => self.expected[j],
            ([j, k, ..], 2) => self.expected[n + self.given.pair_index(j, k)],
            ([j, k, l, _], 3) => {
                self.triples.resize(n * n * n, f64::NAN);
                let cell = (j * n + k) * n + l;
                if self.triples[cell].is_nan() {
                    self.triples[cell] = self.joint_chance(&[j, k, l]);
                }
                self.triples[cell]
            }
            (four, _) => self.joint_chance(&four),
        }
    }

    fn fill_moments(&mut self, data: &OnsetData, family: usize, size: usize, count_rarer: bool) {
        let (given, people) = (&self.given, &data.people[data.relatives(family)]);
        let (n, signs) = (people.len(), zeroed(&mut self.signs, people.len()));
        for (sign, one) in signs.iter_mut().zip(&given.relatives) {
            *sign = 1.0 - 2.0 * f64::from(count_rarer && one.limit > 0.0);
        }
        self.members.clear();
        self.members
            .extend((0..n).map(|j| (j, j)).chain(member_pairs(n)));
        let counts = |j: usize| people[j].affected == (signs[j] > 0.0);
        let happened = |&(j, k): &(usize, usize)| f64::from(counts(j) && counts(k));
        self.observed.clear();
        self.observed.extend(self.members.iter().map(happened));
        let limit = |j: usize| signs[j] * given.relatives[j].limit;
        let rows = self.members.len();
        let expected = zeroed(&mut self.expected, rows);
        let mut gradients = zeroed(&mut self.gradients, rows * size).chunks_exact_mut(size);
        for (j, gradient) in (0..n).zip(&mut gradients) {
            expected[j] = cdf(limit(j));
            let slope = signs[j] * density(limit(j));
            add_scaled(gradient, slope, given.limit_gradient(j));
        }
        self.covariances.clear();
        for (pair, ((j, k), gradient)) in member_pairs(n).zip(gradients).enumerate() {
            let sign = signs[j] * signs[k];
            let (h, l, rho) = (limit(j), limit(k), sign * given.correlations[pair]);
            self.covariances.push(pair_covariance(h, l, rho));
            let rough = expected[j] * expected[k] + self.covariances[pair];
            expected[n + pair] = refine_pair(rough, h, l, rho);
            let [by_h, by_l, by_rho] = pair_slopes(h, l, rho);
            let slopes = [signs[j] * by_h, signs[k] * by_l, sign * by_rho];
            given.add_pair_gradient(gradient, pair, (j, k), slopes);
        }
        self.triples.clear();
    }

    /// M under the full covariance of all rows.
    fn weigh_fully(&mut self, size: usize) -> bool {
        let rows = self.members.len();
        let is_kept =
            |own: &Self, row: usize| own.expected[row] > NEGLIGIBLE_ROW || own.observed[row] > 0.0;
        self.working.reset(rows);
        for a in 0..rows {
            if !is_kept(self, a) {
                (0..size).for_each(|parameter| self.weights[parameter * rows + a] = 0.0);
                continue;
            }
            for b in 0..=a {
                if is_kept(self, b) {
                    let covariance =
                        self.product_moment(a, b) - self.expected[a] * self.expected[b];
                    self.working.set(a, b, covariance);
                }
            }
        }
        let valid = self.working.factor();
        self.working.solve(&mut self.weights);
        valid
    }

    /// M under working partial independence.
    fn weigh_partially(&mut self) -> bool {
        let n = self.signs.len();
        self.working.reset(n);
        for (j, relative) in self.given.relatives.iter().enumerate() {
            let other = if self.expected[j] < 0.99 {
                1.0 - self.expected[j]
            } else {
                cdf(-relative.limit)
            };
            self.working
                .set(j, j, (self.expected[j] * other).max(f64::MIN_POSITIVE));
        }
        member_pairs(n)
            .zip(&self.covariances)
            .for_each(|((j, k), &value)| self.working.set(j, k, value));
        let valid = self.working.factor();
        for weights in self.weights.chunks_exact_mut(self.members.len().max(1)) {
            let (statuses, products) = weights.split_at_mut(n);
            self.working.solve(statuses);
            for (weight, eta) in products.iter_mut().zip(&self.expected[n..]) {
                *weight /= (eta * (1.0 - eta).max(f64::EPSILON)).max(f64::MIN_POSITIVE);
            }
        }
        valid
    }
}

impl Equations<'_> {
    /// Fills the family's rows, and adds their part of A.
    pub fn prepare(
        &self,
        psi: &[f64],
        family: usize,
        rows: &mut Rows,
        terms: &mut Terms,
    ) -> Validity {
        let (data, size, m) = (self.data, psi.len(), self.data.marginal_parameters());
        rows.given.fill(data, psi, family)?;
        // G-W does not change when a status is recoded, and is better conditioned on rare events.
        rows.fill_moments(data, family, size, self.method == Method::GW);
        let (count, n) = (rows.members.len(), rows.signs.len());
        if (0..count).any(|row| rows.observed[row] > 0.0 && rows.expected[row] <= 0.0) {
            return Err(Invalid::Mean(family));
        }
        zeroed(&mut rows.weights, size * count);
        for (row, gradient) in rows.gradients.chunks_exact(size).enumerate() {
            let used = match self.method {
                Method::GiWpi | Method::GiiWpi if row >= n => m..size,
                Method::GiiWpi => 0..m,
                _ => 0..size,
            };
            used.for_each(|parameter| rows.weights[parameter * count + row] = gradient[parameter]);
        }
        let is_valid = match self.method {
            Method::GW => rows.weigh_fully(size),
            _ => rows.weigh_partially(),
        };
        is_valid.then_some(()).ok_or(Invalid::Association(family))?;
        for (parameter, weights) in rows.weights.chunks_exact(count.max(1)).enumerate() {
            let product = zeroed(&mut rows.product, size);
            for (&weight, gradient) in weights.iter().zip(rows.gradients.chunks_exact(size)) {
                if weight != 0.0 {
                    add_scaled(product, weight, gradient);
                }
            }
            terms.add_row((parameter, 0), 1.0, product);
        }
        Ok(())
    }

    /// Fills D, adds the proband's part of A, and returns the mean and variance of their onset.
    pub fn prepare_proband(
        &self,
        psi: &[f64],
        family: usize,
        rows: &mut Rows,
        terms: &mut Terms,
    ) -> Result<(f64, f64), Invalid> {
        let (data, size) = (self.data, psi.len());
        let (proband, _, age) = data.proband(family);
        let slope = zeroed(&mut rows.proband_gradient, size);
        let (mean, variance) = data
            .hazard(psi)
            .truncated_moments(age, data.x(proband), slope);
        if !(variance > 0.0 && variance.is_finite()) {
            return Err(Invalid::Mean(family));
        }
        terms.add_product((0, 0), variance.recip(), slope, slope);
        Ok((mean, variance))
    }

    /// Adds the family as its first member leads it.
    fn add_copy(&self, psi: &[f64], family: usize, rows: &mut Rows, terms: &mut Terms) -> Validity {
        self.prepare(psi, family, rows, terms)?;
        if self.data.ascertainment.models_proband_onset() {
            let (mean, variance) = self.prepare_proband(psi, family, rows, terms)?;
            let residual = self.data.proband(family).1 - mean;
            terms.add_score(0, residual / variance, &rows.proband_gradient);
        }
        add_scaled(&mut rows.observed, -1.0, &rows.expected);
        let weights = rows.weights.chunks_exact(rows.members.len().max(1));
        for (score, weights) in terms.score.iter_mut().zip(weights) {
            *score += dot(weights, &rows.observed);
        }
        Ok(())
    }
}

impl FamilyEquations for Equations<'_> {
    type Scratch = Rows;

    fn families(&self) -> usize {
        self.data.families.count()
    }

    fn add_family(
        &self,
        psi: &[f64],
        family: usize,
        rows: &mut Rows,
        terms: &mut Terms,
    ) -> Validity {
        self.add_copy(psi, family, rows, terms)?;
        for proband in 1..self.data.ascertainment.copies(family) {
            let data = &self.data.copy(family, proband);
            let added = Equations { data, ..*self }.add_copy(psi, 0, rows, terms);
            added.map_err(|invalid| invalid.in_family(family))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::estimation::families::{evaluate, Families, Sample};
    use crate::liability::onset::examples::{family, PSI};
    use crate::runtime::Job;

    fn chance(outcome: usize, psi: &[f64]) -> f64 {
        let mut rows = Rows::default();
        rows.given.fill(&family(outcome), psi, 0).unwrap();
        rows.signs = (0..4)
            .map(|j| if outcome >> j & 1 == 1 { 1.0 } else { -1.0 })
            .collect();
        rows.joint_chance(&[0, 1, 2, 3])
    }

    /// E[U] and A of the relatives' part at `PSI`, when the outcomes follow `truth`.
    fn expectation(method: Method, truth: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
        let at = |data: &OnsetData| {
            evaluate(
                &Job::default(),
                &Equations { data, method },
                &DVector::from_row_slice(&PSI),
                Sample::All,
            )
            .unwrap()
            .unwrap()
        };
        let alone = at(&OnsetData {
            families: Families::new([1]),
            ..family(0)
        });
        let mean = (0..16)
            .map(|outcome| (at(&family(outcome)).score - &alone.score) * chance(outcome, truth))
            .sum();
        (mean, at(&family(0)).information - alone.information)
    }

    #[test]
    fn every_method_is_unbiased_and_a_is_the_slope_of_its_mean() {
        for method in [Method::GW, Method::GWpi, Method::GiWpi, Method::GiiWpi] {
            let (mean, information) = expectation(method, &PSI);
            assert!(mean.amax() < 1e-10, "{method:?} {mean}");
            for index in 0..PSI.len() {
                let moved = |step: f64| {
                    expectation(
                        method,
                        &std::array::from_fn::<_, 5, _>(|i| {
                            PSI[i] + if i == index { step } else { 0.0 }
                        }),
                    )
                    .0
                };
                let slope = (moved(1e-5) - moved(-1e-5)) / 2e-5;
                assert!(
                    (slope - information.column(index)).amax() < 1e-6,
                    "{method:?} {index}"
                );
            }
        }
    }
}

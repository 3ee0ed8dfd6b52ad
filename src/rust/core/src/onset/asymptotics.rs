//! The limit and the variance of an estimator in large samples (sections 3.1 and 4).
//!
//! Expectations over the relatives' statuses are exact. Those over ages, covariates and the
//! proband's onset are means over simulated families, in batches that give the Monte Carlo error.
//!
//! The limit ψ* solves E[U] = 0, and the variance is A⁻¹ E[UU'] A⁻ᵀ there. With M the weights of
//! [`Rows`] and b = M(true mean − fitted mean), a family's relatives add bb' + M cov(rows) M' to
//! E[UU'], beside the proband's own term and its product with b.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::design::{invalid_tau, Copula};
use super::equations::{Equations, Method, Rows};
use crate::error::{Error, Result};
use crate::estimation::families::{Invalid, Point, Terms};
use crate::estimation::fit::Settings;
use crate::estimation::likelihood::observed_information;
use crate::estimation::sandwich::Meat;
use crate::estimation::solver::{solve, Status};
use crate::liability::onset::start::{units, MAX_STEP};
use crate::liability::onset::OnsetData;
use crate::numeric::cholesky::dot;
use crate::numeric::linear::inverse;
use crate::runtime::Job;

/// The variance needs a four-dimensional probability for every four relatives.
const MAX_RELATIVES: usize = 15;
const SEARCH: Settings = Settings {
    tolerance: 1e-5,
    max_iterations: 100,
};

/// ψ*, and the variance of √m(ψ̂ − ψ*).
#[derive(Debug, Clone)]
pub struct Limit {
    pub estimate: DVector<f64>,
    pub variance: DMatrix<f64>,
}

struct Population<'a> {
    job: &'a Job,
    truth: &'a [f64],
    copula: Copula,
    method: Method,
}

type Sums = std::result::Result<(Terms, Meat), Invalid>;

/// The chance under Clayton's copula that each of some relatives is affected (sign 1) or not (−1),
/// given the proband's onset. `excess` is (u^−φ − 1) u₀^φ, for each relative's risk u.
fn clayton_chance(phi: f64, excess: &[f64], signs: &[f64], relatives: &[usize], sum: f64) -> f64 {
    let Some((&j, rest)) = relatives.split_first() else {
        return (-(1.0 + phi.recip()) * sum.ln_1p()).exp();
    };
    let affected = clayton_chance(phi, excess, signs, rest, sum + excess[j]);
    if signs[j] > 0.0 {
        affected
    } else {
        clayton_chance(phi, excess, signs, rest, sum) - affected
    }
}

impl Population<'_> {
    /// One batch's sums of E[U], A and, if wanted, E[UU'], at ψ.
    fn batch_sums(&self, data: &OnsetData, psi: &[f64], with_meat: bool) -> Result<Sums> {
        let (size, true_hazard) = (psi.len(), data.hazard(self.truth));
        let (mut terms, mut meat, mut rows) = (Terms::new(size), Meat::new(size), Rows::default());
        let (mut spare, mut excess, mut means, mut bias) =
            (psi.to_vec(), Vec::new(), Vec::new(), psi.to_vec());
        let (mut product, mut weighted) = (Terms::new(size), Vec::new());
        let method = self.method;
        let equations = Equations { data, method };
        for family in 0..data.families.count() {
            self.job.check()?;
            let prepared = equations
                .prepare(psi, family, &mut rows, &mut terms)
                .and_then(|()| equations.prepare_proband(psi, family, &mut rows, &mut terms));
            let (mean, variance) = match prepared {
                Ok(moments) => moments,
                Err(invalid) => return Ok(Err(invalid)),
            };
            let ((proband, onset, age), count) = (data.proband(family), rows.members.len());
            let (mut true_mean, mut true_variance) = (mean, variance);
            if let Copula::Clayton(phi) = self.copula {
                (true_mean, true_variance) =
                    true_hazard.truncated_moments(age, data.x(proband), &mut spare);
                let mut log_risk = |age, j| true_hazard.log_risk(age, data.x(j), &mut spare);
                let own = (phi * log_risk(onset, proband)).exp();
                excess.clear();
                for j in data.relatives(family) {
                    excess.push((-phi * log_risk(data.people[j].age, j)).exp_m1() * own);
                }
            }
            let moment = |rows: &mut Rows, a: usize, b: usize| match self.copula {
                Copula::Gaussian => rows.product_moment(a, b),
                Copula::Clayton(phi) => {
                    let (relatives, distinct) = rows.union(a, b);
                    clayton_chance(phi, &excess, &rows.signs, &relatives[..distinct], 0.0)
                }
            };
            means.clear();
            means.extend((0..count).map(|row| moment(&mut rows, row, row)));
            bias.fill(0.0);
            for (bias, weights) in bias.iter_mut().zip(rows.weights.chunks_exact(count.max(1))) {
                *bias = dot(weights, &means) - dot(weights, &rows.expected);
            }
            terms.add_score(0, 1.0, &bias);
            terms.add_score(0, (true_mean - mean) / variance, &rows.proband_gradient);
            if !with_meat {
                continue;
            }
            let slope = &rows.proband_gradient;
            product.add_product((0, 0), 1.0, &bias, &bias);
            product.add_product((0, 0), (onset - mean) / variance, &bias, slope);
            product.add_product((0, 0), (onset - mean) / variance, slope, &bias);
            let square = true_variance + (true_mean - mean).powi(2);
            product.add_product((0, 0), square / (variance * variance), slope, slope);
            for a in 0..count {
                weighted.clear();
                weighted.extend((0..count).map(|b| moment(&mut rows, a, b) - means[a] * means[b]));
                for (k, weights) in rows.weights.chunks_exact(count).enumerate() {
                    (bias[k], spare[k]) = (weights[a], dot(weights, &weighted));
                }
                product.add_product((0, 0), 1.0, &bias, &spare);
            }
        }
        meat.add_expected(&product.information);
        Ok(Ok((terms, meat)))
    }

    fn mean_equations(&self, batches: &[OnsetData], psi: &DVector<f64>) -> Result<Point> {
        let sums = |data| self.batch_sums(data, psi.as_slice(), false);
        let parts: Vec<Sums> = batches.par_iter().map(sums).collect::<Result<_>>()?;
        let mut total = Terms::new(psi.len());
        let add = |part: Sums| part.map(|(terms, _)| total.add(&terms));
        let outcome = parts.into_iter().try_for_each(add);
        Ok(outcome.map(|()| total.evaluation(false)))
    }
}

/// The limit from all batches, and then from all but each one in turn.
pub fn large_sample(
    job: &Job,
    batches: &[OnsetData],
    truth: &[f64],
    copula: Copula,
    method: Method,
) -> Result<Vec<Limit>> {
    let too_large = batches[0].families.larger_than(MAX_RELATIVES + 1);
    if !too_large.is_empty() {
        return Err(Error::limit(format!(
            "Design calculations are limited to {MAX_RELATIVES} examined relatives in a family."
        )));
    }
    let population = Population {
        job,
        truth,
        copula,
        method,
    };
    let no_limit = || {
        Error::numerical(
            "The estimator has no regular limit under this design, so it has no variance.",
        )
    };
    let (mut psi, units) = (DVector::from_column_slice(truth), units(&batches[0]));
    if copula != Copula::Gaussian {
        // One batch finds the neighbourhood cheaply.
        for part in [&batches[..1], batches] {
            let at = &mut |psi: &DVector<f64>| population.mean_equations(part, psi);
            let found = solve(job, psi, &SEARCH.control(MAX_STEP, units.clone()), at)?;
            psi = (found.status == Status::Converged)
                .then_some(found.estimate)
                .ok_or_else(no_limit)?;
        }
    }
    let parts = batches.par_iter().map(|data| {
        let sums = population.batch_sums(data, psi.as_slice(), true)?;
        let (mut terms, meat) = sums.map_err(|_| invalid_tau())?;
        if copula != Copula::Gaussian {
            // Under a wrong copula the residuals have a mean, so the weights' derivative counts too.
            let slope = observed_information(&psi, &units, &mut |psi| {
                population.mean_equations(std::slice::from_ref(data), psi)
            })?;
            terms.information = slope.map_err(|_| no_limit())?;
        }
        Ok((terms, meat, data.families.count()))
    });
    let parts: Vec<_> = parts.collect::<Result<_>>()?;
    let limit = |without: Option<usize>| {
        let (mut terms, mut meat, mut families) = (Terms::new(psi.len()), Meat::new(psi.len()), 0);
        for batch in (0..parts.len()).filter(|&batch| Some(batch) != without) {
            terms.add(&parts[batch].0);
            meat.merge(&parts[batch].1);
            families += parts[batch].2;
        }
        let estimate = &psi + inverse(&terms.information)? * terms.score;
        let variance = meat.sandwich(&terms.information)? * families as f64;
        Some(Limit { estimate, variance })
    };
    std::iter::once(None)
        .chain((0..parts.len()).map(Some))
        .map(|without| limit(without).ok_or_else(no_limit))
        .collect()
}

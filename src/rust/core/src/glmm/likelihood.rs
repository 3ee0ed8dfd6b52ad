//! The likelihood of a random intercept σu for each family, u being standard normal.
//!
//! θ is β and then σ; for a gaussian response, the log residual deviation comes between them.
//!
//! With b the cumulant function, a family's likelihood is ∫ exp g(u) du/√(2π), where
//! g(u) = Σⱼ [yⱼ(ηⱼ + σu) − b(ηⱼ + σu)] − u²/2. The nodes xₖ and weights wₖ of the standard normal
//! law are moved to g's mode m and scaled by s = (−g″(m))^−½, which gives
//! s Σₖ wₖ exp(g(m + sxₖ) + xₖ²/2). Scratch vectors have one entry for each member.

use std::f64::consts::TAU;
use std::ops::ControlFlow::{Break, Continue};

use crate::estimation::families::{FamilyEquations, Invalid, Terms, Validity};
use crate::estimation::mean::{MeanModel, Variance};
use crate::estimation::root::{find_root, Trial};
use crate::numeric::cholesky::{add_scaled, zeroed};
use crate::numeric::quadrature::Quadrature;

/// Linear predictors stay within this, so that odds and their products are finite.
const MAX_PREDICTOR: f64 = 150.0;

pub(super) struct Likelihood<'a> {
    pub mean: &'a MeanModel<'a>,
    pub rule: Quadrature,
}

#[derive(Debug, Clone, Copy)]
struct Member {
    /// exp(η) at u = 0.
    odds: f64,
    trials: f64,
}

#[derive(Debug, Default)]
pub(super) struct Scratch {
    members: Vec<Member>,
    /// Each member's expected count, summed over the nodes with their weights.
    expected: Vec<f64>,
    at_node: Vec<f64>,
    /// The conditional mode of the family's intercept.
    pub intercept: f64,
}

impl Likelihood<'_> {
    /// The cumulant function's first three derivatives, given the factor exp(σu).
    #[inline(always)]
    fn moments(&self, member: &Member, factor: f64) -> [f64; 3] {
        let odds = member.odds * factor;
        if self.mean.variance == Variance::Poisson {
            return [odds; 3];
        }
        let rest = (1.0 + odds).recip();
        let mean = member.trials * odds * rest;
        [mean, mean * rest, mean * rest * (2.0 * rest - 1.0)]
    }

    fn summed_moments(&self, members: &[Member], shift: f64) -> [f64; 3] {
        let factor = shift.min(MAX_PREDICTOR).exp();
        let moments = members.iter().map(|member| self.moments(member, factor));
        moments.fold([0.0; 3], |sum, own| {
            [sum[0] + own[0], sum[1] + own[1], sum[2] + own[2]]
        })
    }

    /// The sum of the cumulant functions, with each member's mean left in `means`.
    #[inline(always)]
    fn cumulant(&self, members: &[Member], shift: f64, means: &mut [f64]) -> f64 {
        let factor = shift.min(MAX_PREDICTOR).exp();
        let (mut sum, mut product) = (0.0, 1.0);
        for (member, mean) in members.iter().zip(means) {
            *mean = self.moments(member, factor)[0];
            if self.mean.variance == Variance::Poisson {
                sum += *mean;
            } else if member.trials != 1.0 {
                sum += member.trials * (member.odds * factor).ln_1p();
            } else {
                // One logarithm serves many members.
                product *= 1.0 + member.odds * factor;
                if product > 1e150 {
                    (sum, product) = (sum + product.ln(), 1.0);
                }
            }
        }
        sum + product.ln()
    }

    /// Newton's method, for the root of σ(Σy − Σμ) − u, which falls in u.
    fn mode(&self, members: &[Member], total: f64, sigma: f64) -> Option<f64> {
        find_root([f64::NEG_INFINITY, f64::INFINITY], 0.0, |mode, _| {
            let [mean, variance, _] = self.summed_moments(members, sigma * mode);
            let step = (sigma * (total - mean) - mode) / (1.0 + sigma * sigma * variance);
            if step.abs() < 1e-8 {
                return Break(mode + step);
            }
            Continue(Trial {
                is_short: step > 0.0,
                next: mode + step / (0.5 * sigma * step).abs().max(1.0),
            })
        })
    }

    /// Adaptive Gauss-Hermite quadrature. The gradient is that of the approximation itself, with
    /// the movement of its centre and width, so it is exact for any number of nodes.
    fn add_discrete(
        &self,
        theta: &[f64],
        family: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (mean, rows, sigma) = (self.mean, self.mean.rows(family), theta[theta.len() - 1]);
        let (members, intercept) = (&mut scratch.members, &mut scratch.intercept);
        let mut total = 0.0;
        members.clear();
        for index in rows.clone() {
            let eta = mean.predictor(theta, index);
            let count = mean.y[index] * mean.weights[index];
            if eta > MAX_PREDICTOR {
                return Err(Invalid::Mean(family));
            }
            members.push(Member {
                odds: eta.exp(),
                trials: mean.weights[index],
            });
            terms.objective += count * eta;
            total += count;
        }
        let mode = self
            .mode(members, total, sigma)
            .ok_or(Invalid::Mean(family))?;
        *intercept = sigma * mode;
        let [fitted, variance, skew] = self.summed_moments(members, sigma * mode);
        let curvature = 1.0 + sigma * sigma * variance;
        let width = curvature.sqrt().recip();
        let expected = zeroed(&mut scratch.expected, members.len());
        let at_node = zeroed(&mut scratch.at_node, members.len());
        let log_term = |u: f64, means: &mut [f64]| {
            sigma * u * total - self.cumulant(members, sigma * u, means) - 0.5 * u * u
        };
        let peak = log_term(mode, at_node);
        let (mut mass, mut by_sigma, mut by_centre, mut by_log_width) = (0.0, 0.0, 0.0, 0.0);
        for (&node, weight) in self.rule.nodes.iter().zip(&self.rule.weights) {
            let u = mode + width * node;
            let chance = weight * (log_term(u, at_node) - peak + 0.5 * node * node).exp();
            let excess = total - at_node.iter().sum::<f64>();
            add_scaled(expected, chance, at_node);
            mass += chance;
            by_sigma += chance * u * excess;
            by_centre += chance * (sigma * excess - u);
            by_log_width += chance * (1.0 + (sigma * excess - u) * width * node);
        }
        terms.objective += peak + (mass * width).ln();
        let by_curvature = -0.5 * by_log_width / (mass * curvature);
        // The effect of a change in the mode's equation, through the centre and the curvature.
        let by_equation = (by_centre / mass + by_curvature * sigma.powi(3) * skew) / curvature;
        let factor = intercept.min(MAX_PREDICTOR).exp();
        for ((index, member), expected) in rows.zip(&*members).zip(&*expected) {
            let [_, own_variance, own_skew] = self.moments(member, factor);
            let slope = mean.y[index] * member.trials
                - expected / mass
                - by_equation * sigma * own_variance
                + by_curvature * sigma * sigma * own_skew;
            terms.add_score(0, slope, mean.covariates(index));
        }
        terms.score[theta.len() - 1] += by_sigma / mass
            + by_equation * (total - fitted - sigma * mode * variance)
            + by_curvature * sigma * (2.0 * variance + sigma * mode * skew);
        Ok(())
    }

    /// The normal likelihood, which needs no quadrature. A is that of β alone.
    fn add_gaussian(&self, theta: &[f64], family: usize, scratch: &mut Scratch, terms: &mut Terms) {
        let (mean, rows, p) = (self.mean, self.mean.rows(family), self.mean.coefficients());
        let (within, sigma, n) = ((2.0 * theta[p]).exp(), theta[p + 1], rows.len() as f64);
        let residuals = &mut scratch.expected;
        let residual = |index| mean.y[index] - mean.predictor(theta, index);
        residuals.clear();
        residuals.extend(rows.clone().map(residual));
        let average = residuals.iter().sum::<f64>() / n;
        let spread: f64 = residuals.iter().map(|own| (own - average).powi(2)).sum();
        let between = within + n * sigma * sigma;
        let shrinkage = n * sigma * sigma / between;
        scratch.intercept = shrinkage * average;
        terms.objective -= 0.5
            * (n * TAU.ln()
                + (n - 1.0) * within.ln()
                + between.ln()
                + spread / within
                + n * average * average / between);
        let by_between = 0.5 * (n * average * average / between - 1.0) / between;
        terms.score[p] += spread / within - (n - 1.0) + 2.0 * within * by_between;
        terms.score[p + 1] += 2.0 * n * sigma * by_between;
        let sums = zeroed(&mut scratch.at_node, p);
        for (index, residual) in rows.zip(&*residuals) {
            let x = mean.covariates(index);
            terms.add_score(0, (residual - scratch.intercept) / within, x);
            add_scaled(sums, 1.0, x);
            terms.add_product((0, 0), within.recip(), x, x);
        }
        terms.add_product((0, 0), -shrinkage / (n * within), sums, sums);
    }
}

impl FamilyEquations for Likelihood<'_> {
    type Scratch = Scratch;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.mean.families.count()
    }

    fn add_family(
        &self,
        theta: &[f64],
        family: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        if self.mean.variance != Variance::Gaussian {
            return self.add_discrete(theta, family, scratch, terms);
        }
        self.add_gaussian(theta, family, scratch, terms);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::estimation::families::{evaluate, Families, Sample};
    use crate::estimation::mean::Link;
    use crate::runtime::Job;

    #[test]
    fn the_gradient_is_exact_for_any_number_of_nodes() {
        let (y, ones, zeros) = ([1.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0], [1.0; 7], [0.0; 7]);
        let x = DMatrix::from_fn(7, 2, |i, j| (i as f64).sin().powi(j as i32));
        let models = [
            (Link::Logit, Variance::Binomial, 3),
            (Link::Log, Variance::Poisson, 3),
            (Link::Identity, Variance::Gaussian, 4),
        ];
        for (link, variance, size) in models {
            let mean = MeanModel::new(
                [&y, &ones, &zeros],
                &x,
                Families::new([3, 4]),
                1,
                link,
                variance,
            )
            .unwrap();
            for nodes in [1, 2, 9] {
                let likelihood = Likelihood {
                    mean: &mean,
                    rule: Quadrature::hermite(nodes),
                };
                let at = |theta: DVector<f64>| {
                    evaluate(&Job::default(), &likelihood, &theta, Sample::All)
                        .unwrap()
                        .unwrap()
                };
                let theta = DVector::from_fn(size, |i, _| 0.6 * i as f64 - 0.2);
                for index in 0..size {
                    let step = DVector::from_fn(size, |i, _| if i == index { 1e-5 } else { 0.0 });
                    let slope = (at(&theta + &step).objective.unwrap()
                        - at(&theta - &step).objective.unwrap())
                        / 2e-5;
                    assert!(
                        (slope - at(theta.clone()).score[index]).abs() < 1e-7,
                        "{link:?} {nodes} {index}"
                    );
                }
            }
        }
    }
}

//! The equations for the mean, the scale and the correlations. θ is β, then φ unless it is fixed,
//! then α.
//!
//! With Pearson residuals r = (y − μ)/√v and weights w, a family adds
//!
//! - for β, D'V⁻¹(y − μ), with D = ∂μ/∂β' and V = φ v^½ R(α) v^½;
//! - for φ, Σ w(r² − φ);
//! - for α, Σ over pairs j < k of wⱼwₖ (∂ρ/∂α)(rⱼrₖ/φ − ρⱼₖ).
//!
//! No equation depends on a later block but through its weights, so A is block lower-triangular.
//! A family's rows are consecutive, and its pairs are in lexicographic order.

use nalgebra::DMatrix;

use crate::estimation::families::{member_pairs, row, FamilyEquations, Invalid, Terms, Validity};
use crate::estimation::mean::MeanModel;
use crate::numeric::cholesky::{add_scaled, dot, zeroed, Cholesky};

/// How a pair's correlation follows from α.
#[derive(Debug, Clone)]
pub enum Structure {
    Independence,
    Exchangeable,
    /// α to the power of the distance between the observations' waves.
    Autoregressive(Vec<i32>),
    /// z'α, with the transposed design of the pairs.
    Linear(DMatrix<f64>),
    /// Known, for each pair.
    Fixed(Vec<f64>),
}

impl Structure {
    pub(super) fn parameters(&self) -> usize {
        match self {
            Self::Independence | Self::Fixed(_) => 0,
            Self::Exchangeable | Self::Autoregressive(_) => 1,
            Self::Linear(z) => z.nrows(),
        }
    }
}

/// Which derivatives in β the scale and correlation equations contribute to A.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum CrossTerms {
    /// None, which is enough to steer by.
    Omitted,
    Exact,
    /// Those of geepack 1.3.9: the squared residual's is divided by √v once too often, and in a
    /// product of two residuals each one's derivative multiplies that same residual.
    Geepack,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct CorrelationEquations<'a> {
    pub mean: &'a MeanModel<'a>,
    pub structure: &'a Structure,
    pub fixed_scale: Option<f64>,
    pub cross_terms: CrossTerms,
}

#[derive(Debug, Clone, Copy)]
struct Observation {
    weight: f64,
    /// Pearson's, without the scale.
    residual: f64,
    /// (∂μ/∂η)/√v.
    slope: f64,
    /// v′/(2√v).
    skew: f64,
    root_variance: f64,
}

#[derive(Debug, Default)]
pub(super) struct Scratch {
    seen: Vec<Observation>,
    working: Cholesky,
    /// n weighted residuals, and then n derivatives for each coefficient.
    columns: Vec<f64>,
    /// For each observation, two vectors as long as α: Σ over its pairs of weight × ∂ρ/∂α × the
    /// partner's residual, and the same sum without the residual.
    partners: Vec<f64>,
    sums: Vec<f64>,
}

impl FamilyEquations for CorrelationEquations<'_> {
    type Scratch = Scratch;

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
        let (mean, p) = (self.mean, self.mean.coefficients());
        let rows = mean.rows(family);
        let scale = self.fixed_scale.unwrap_or_else(|| theta[p]);
        scratch.seen.clear();
        for index in rows.clone() {
            let (mu, slope) = mean.link.mean(mean.predictor(theta, index));
            let (variance, variance_slope) = mean.variance.at(mu);
            if !(variance > 0.0 && variance.is_finite() && scale > 0.0) {
                return Err(Invalid::Mean(family));
            }
            let root_variance = variance.sqrt();
            let inverse = root_variance.recip();
            let residual = (mean.y[index] - mu) * inverse;
            let skew = 0.5 * variance_slope * inverse;
            scratch.seen.push(Observation {
                weight: mean.weights[index],
                residual,
                slope: slope * inverse,
                skew,
                root_variance,
            });
        }
        if self.fixed_scale.is_none() {
            self.add_scale(rows.start, scale, &scratch.seen, terms);
        }
        let alpha = &theta[theta.len() - self.structure.parameters()..];
        match self.structure {
            Structure::Independence => {
                self.add_mean_exchangeable(family, 0.0, scale, scratch, terms)
            }
            Structure::Exchangeable => {
                self.add_exchangeable_pairs(rows.start, alpha[0], scale, scratch, terms);
                self.add_mean_exchangeable(family, alpha[0], scale, scratch, terms)
            }
            _ => {
                self.add_pairs(family, alpha, scale, scratch, terms);
                let weighted = |one: &Observation| {
                    [one.residual, one.slope].map(|value| value * (one.weight / scale).sqrt())
                };
                let rows = scratch.seen.iter().map(weighted);
                let buffers = (&mut scratch.working, &mut scratch.columns);
                add_whitened_mean(mean, family, rows, buffers, terms)
            }
        }
    }
}

impl CorrelationEquations<'_> {
    fn add_scale(&self, first: usize, scale: f64, seen: &[Observation], terms: &mut Terms) {
        let p = self.mean.coefficients();
        // This factor changes no result. It puts A's row on the scale of the others, whatever φ's units.
        let factor = (scale * scale).recip();
        let excess = |one: &Observation| one.weight * (one.residual * one.residual - scale);
        terms.score[p] += factor * seen.iter().map(excess).sum::<f64>();
        terms.information[(p, p)] += factor * seen.iter().map(|one| one.weight).sum::<f64>();
        for (index, one) in (first..).zip(seen) {
            let fall =
                2.0 * one.weight * one.residual * one.slope * (1.0 + one.residual * one.skew);
            let fall = match self.cross_terms {
                CrossTerms::Omitted => break,
                CrossTerms::Exact => fall,
                CrossTerms::Geepack => fall / one.root_variance,
            };
            terms.add_row((p, 0), factor * fall, self.mean.covariates(index));
        }
    }

    /// Sums over pairs follow from sums over members, so the work is linear in the family's size.
    fn add_exchangeable_pairs(
        &self,
        first: usize,
        alpha: f64,
        scale: f64,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) {
        let (mut weight, mut residual, mut pairs, mut products) = (0.0, 0.0, 0.0, 0.0);
        for one in &scratch.seen {
            pairs += weight * one.weight;
            products += residual * one.weight * one.residual;
            weight += one.weight;
            residual += one.weight * one.residual;
        }
        let last = terms.score.len() - 1;
        terms.score[last] += products / scale - alpha * pairs;
        terms.information[(last, last)] += pairs;
        if self.fixed_scale.is_none() {
            terms.information[(last, last - 1)] += products / (scale * scale);
        }
        if self.cross_terms != CrossTerms::Omitted {
            let partners = |one: &Observation| {
                [residual - one.weight * one.residual, weight - one.weight]
                    .map(|sum| sum * one.weight)
            };
            scratch.partners.clear();
            scratch
                .partners
                .extend(scratch.seen.iter().flat_map(partners));
            self.add_cross_terms(first, scale, scratch, terms);
        }
    }

    /// Adds the correlation equations, and fills the working correlation matrix.
    fn add_pairs(
        &self,
        family: usize,
        alpha: &[f64],
        scale: f64,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) {
        let (seen, working) = (&scratch.seen, &mut scratch.working);
        let (first, q) = (self.mean.rows(family).start, alpha.len());
        let top = terms.score.len() - q;
        working.reset(seen.len());
        let partners = zeroed(&mut scratch.partners, 2 * q * seen.len());
        let sums = zeroed(&mut scratch.sums, q);
        let pairs = self.mean.families.pairs(family);
        for (pair, (j, k)) in pairs.zip(member_pairs(seen.len())) {
            let power_slope;
            let (rho, slope): (f64, &[f64]) = match self.structure {
                Structure::Linear(z) => (dot(row(z, pair), alpha), row(z, pair)),
                Structure::Autoregressive(waves) => {
                    let lag = (waves[first + j] - waves[first + k]).abs();
                    power_slope = [f64::from(lag) * alpha[0].powi(lag - 1)];
                    (alpha[0].powi(lag), &power_slope)
                }
                Structure::Fixed(known) => (known[pair], &[]),
                _ => (0.0, &[]),
            };
            working.set(j, k, rho);
            let weight = seen[j].weight * seen[k].weight;
            let product = seen[j].residual * seen[k].residual / scale;
            terms.add_score(top, weight * (product - rho), slope);
            add_scaled(sums, weight * product / scale, slope);
            terms.add_product((top, top), weight, slope, slope);
            if self.cross_terms != CrossTerms::Omitted {
                for (own, other) in [(j, k), (k, j)] {
                    let (residuals, weights) = partners[2 * q * own..].split_at_mut(q);
                    add_scaled(residuals, weight * seen[other].residual, slope);
                    add_scaled(weights, weight, slope);
                }
            }
        }
        if self.fixed_scale.is_none() {
            terms.add_product((top, top - 1), 1.0, sums, &[1.0]);
        }
        if self.cross_terms != CrossTerms::Omitted {
            self.add_cross_terms(first, scale, scratch, terms);
        }
    }

    fn add_cross_terms(&self, first: usize, scale: f64, scratch: &Scratch, terms: &mut Terms) {
        let q = self.structure.parameters();
        let corner = (terms.score.len() - q, 0);
        for (j, one) in scratch.seen.iter().enumerate() {
            let (residuals, weights) = scratch.partners[2 * q * j..][..2 * q].split_at(q);
            let (x, slope) = (self.mean.covariates(first + j), one.slope / scale);
            terms.add_product(corner, slope * one.residual * one.skew, residuals, x);
            match self.cross_terms {
                CrossTerms::Geepack => terms.add_product(corner, slope * one.residual, weights, x),
                _ => terms.add_product(corner, slope, residuals, x),
            }
        }
    }

    /// The inverse of an exchangeable matrix is a multiple of the identity less a constant.
    fn add_mean_exchangeable(
        &self,
        family: usize,
        alpha: f64,
        scale: f64,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let others = (scratch.seen.len() - 1) as f64;
        let alpha = if others == 0.0 { 0.0 } else { alpha };
        if alpha > 1.0 - 1e-10 || 1.0 + others * alpha < 1e-10 {
            return Err(Invalid::Association(family));
        }
        let precision = ((1.0 - alpha) * scale).recip();
        let slopes = zeroed(&mut scratch.sums, self.mean.coefficients());
        let mut residuals = 0.0;
        for (index, one) in self.mean.rows(family).zip(&scratch.seen) {
            let x = self.mean.covariates(index);
            let weight = precision * one.weight * one.slope;
            terms.add_score(0, weight * one.residual, x);
            terms.add_product((0, 0), weight * one.slope, x, x);
            if alpha != 0.0 {
                add_scaled(slopes, one.weight.sqrt() * one.slope, x);
                residuals += one.weight.sqrt() * one.residual;
            }
        }
        let shared = -precision * alpha / (1.0 + others * alpha);
        terms.add_score(0, shared * residuals, slopes);
        terms.add_product((0, 0), shared, slopes, slopes);
        Ok(())
    }
}

/// Adds D'V⁻¹r and D'V⁻¹D, given each row's residual and ∂μ/∂η, and V unfactored.
pub(super) fn add_whitened_mean(
    mean: &MeanModel,
    family: usize,
    rows: impl Iterator<Item = [f64; 2]>,
    (working, columns): (&mut Cholesky, &mut Vec<f64>),
    terms: &mut Terms,
) -> Validity {
    if !working.factor() {
        return Err(Invalid::Association(family));
    }
    let (range, p) = (mean.rows(family), mean.coefficients());
    let n = range.len();
    zeroed(columns, n * (p + 1));
    for (j, (index, [residual, slope])) in range.zip(rows).enumerate() {
        columns[j] = residual;
        for (a, x) in mean.covariates(index).iter().enumerate() {
            columns[(a + 1) * n + j] = slope * x;
        }
    }
    working.whiten(columns);
    let (residuals, slopes) = columns.split_at(n);
    for (a, left) in slopes.chunks_exact(n).enumerate() {
        terms.score[a] += dot(left, residuals);
        for (b, right) in slopes.chunks_exact(n).enumerate() {
            terms.information[(a, b)] += dot(left, right);
        }
    }
    Ok(())
}

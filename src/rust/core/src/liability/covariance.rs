//! The correlations of relatives' scores, from each pair's variables z and the parameters γ.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};

use crate::estimation::families::{member_pairs, Families, Invalid, Validity};
use crate::numeric::cholesky::{dot, Cholesky};

const REMEMBERED: usize = 8;

/// How a pair's z'γ gives their correlation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dependence {
    /// z'γ = log((1 + τ)/(1 − τ)) for Kendall's τ, and the correlation is sin(πτ/2).
    Tau,
    /// z'γ is the correlation. Bounds on γ, not a check here, keep a whole family's matrix valid.
    Shares,
}

#[derive(Debug, Clone, Copy)]
pub struct Covariance<'a> {
    pub dependence: Dependence,
    pub families: &'a Families,
    /// `terms` values for each pair in turn.
    pub z: &'a [f64],
    pub terms: usize,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Correlation {
    pub value: f64,
    /// In z'γ.
    pub slope: f64,
}

/// One family's correlations.
#[derive(Debug, Default)]
pub struct Correlations {
    /// For its pairs in lexicographic order.
    pub pairs: Vec<Correlation>,
    /// Under [`Dependence::Tau`], the factor of their matrix.
    factor: Cholesky,
    /// The first few values of z'γ met, since there are few kinds of pair and sines are slow.
    known: Vec<(f64, Correlation)>,
}

impl Dependence {
    #[inline(always)]
    pub fn correlation(self, predictor: f64) -> Correlation {
        let (mut value, mut slope) = (predictor, 1.0);
        if self == Self::Tau {
            let tau = (0.5 * predictor).tanh();
            let (sine, cosine) = (FRAC_PI_2 * tau).sin_cos();
            (value, slope) = (sine, FRAC_PI_4 * cosine * (1.0 - tau * tau));
        }
        Correlation { value, slope }
    }
}

impl Covariance<'_> {
    #[inline(always)]
    pub fn z(&self, pair: usize) -> &[f64] {
        &self.z[pair * self.terms..][..self.terms]
    }
}

impl Correlations {
    pub fn fill(&mut self, covariance: &Covariance, gamma: &[f64], family: usize) -> Validity {
        let predictors = covariance
            .families
            .pairs(family)
            .map(|pair| dot(covariance.z(pair), gamma));
        self.pairs.clear();
        if covariance.dependence == Dependence::Shares {
            self.pairs
                .extend(predictors.map(|own| Dependence::Shares.correlation(own)));
            return Ok(());
        }
        let size = covariance.families.members(family).len();
        self.factor.reset(size);
        for (predictor, (j, k)) in predictors.zip(member_pairs(size)) {
            let known = self.known.iter().find(|(seen, _)| *seen == predictor);
            let correlation =
                known.map_or_else(|| Dependence::Tau.correlation(predictor), |own| own.1);
            if known.is_none() && self.known.len() < REMEMBERED {
                self.known.push((predictor, correlation));
            }
            self.factor.set(j, k, correlation.value);
            self.pairs.push(correlation);
        }
        // Every pair can look valid while the whole family's matrix is not.
        self.factor
            .factor()
            .then_some(())
            .ok_or(Invalid::Association(family))
    }
}

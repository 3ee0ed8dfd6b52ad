//! Casewise concordance: 2 Σ P(both) / Σ (P(one) + P(the other)) over some pairs, each at their own
//! covariates.

use nalgebra::DVector;

use crate::estimation::ascent::Position;
use crate::estimation::structured_maximum::StructuredMaximum;
use crate::liability::traits::Traits;
use crate::numeric::cholesky::{add_scaled, zeroed};
use crate::numeric::normal::{cdf, density};
use crate::numeric::rectangle::rectangle;

/// A logit below minus this is a chance of 0 but for rounding.
const FARTHEST: f64 = 30.0;

pub(super) struct Casewise<'a> {
    pub traits: &'a Traits<'a>,
    /// Each pair's two scores, after its family.
    pub pairs: &'a [(usize, [usize; 2])],
    /// The place in ψ of their correlation.
    pub correlation: usize,
    /// By which an onset counts.
    pub age: f64,
}

impl Casewise<'_> {
    /// Its logit, with the gradient in ψ.
    fn logit(&self, psi: &DVector<f64>) -> (f64, DVector<f64>) {
        let of_trait = self.traits.scores[self.pairs[0].1[0]].of_trait;
        let (margin, places) = (
            &self.traits.margins[of_trait],
            self.traits.parameters_of(of_trait),
        );
        let (mut both, mut either) = (0.0, 0.0);
        let [mut by_both, mut by_either] = [0; 2].map(|_| DVector::zeros(psi.len()));
        let mut gradients = [Vec::new(), Vec::new()];
        for (_, scores) in self.pairs {
            let limits = [0, 1].map(|side| {
                let (own, row) = (
                    &psi.as_slice()[places.clone()],
                    self.traits.scores[scores[side]].row,
                );
                margin.limit_by(
                    own,
                    (row, self.age),
                    zeroed(&mut gradients[side], places.len()),
                )
            });
            let intervals = limits.map(|limit| [f64::NEG_INFINITY, limit.max(-38.0)]);
            let found =
                rectangle(&intervals, [psi[self.correlation], 0.0, 0.0]).unwrap_or_default();
            both += found.chance;
            by_both[self.correlation] += found.by_correlations[0];
            for (side, gradient) in gradients.iter().enumerate() {
                either += 0.5 * cdf(limits[side]);
                let slopes = [found.by_ends[side][1], 0.5 * density(limits[side])];
                for (sum, slope) in [&mut by_both, &mut by_either].into_iter().zip(slopes) {
                    add_scaled(&mut sum.as_mut_slice()[places.start..], slope, gradient);
                }
            }
        }
        let discordant = either - both;
        let gradient = &by_both / both - (by_either - &by_both) / discordant;
        ((both / discordant).ln(), gradient)
    }

    /// The estimate and its limits. They start from its values at the `limits` of the correlation's
    /// profile. What the margins add to its variance, given the correlation, is added in squares,
    /// after it is multiplied by `critical`².
    pub fn infer(
        &self,
        maximum: &StructuredMaximum,
        limits: [&Position; 2],
        critical: f64,
    ) -> [f64; 3] {
        let (estimate, gradient) = self.logit(&maximum.position.psi);
        let slopes = maximum.problem.structure.slopes(&maximum.beside);
        let (own, of_correlation) = (&slopes * gradient, slopes.column(self.correlation));
        let [with_own, with_correlation] = [
            &maximum.fit.variance * &own,
            &maximum.fit.variance * of_correlation,
        ];
        let explained = own.dot(&with_correlation).powi(2) / of_correlation.dot(&with_correlation);
        let rest = critical * (own.dot(&with_own) - explained).max(0.0).sqrt();
        // In chosen families the risk moves against the correlation, so either end may be lower.
        let ends = limits.map(|own| self.logit(&own.psi).0.max(-FARTHEST));
        let (estimate, rest) = match estimate > -FARTHEST && rest.is_finite() {
            true => (estimate, rest),
            false => (-FARTHEST, 0.0),
        };
        let reach = |side: f64| {
            ends.iter()
                .fold(0f64, |most, end| most.max(side * (end - estimate)))
        };
        let logits = [-1.0, 1.0].map(|side| estimate + side * rest.hypot(reach(side)));
        [estimate, logits[0], logits[1]].map(|logit| (1.0 + (-logit).exp()).recip())
    }
}

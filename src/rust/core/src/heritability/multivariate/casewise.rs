//! Casewise concordance: 2 Σ P(both) / Σ (P(one) + P(the other)) over some pairs, each at their own
//! covariates.

use nalgebra::DVector;

use crate::estimation::ascent::Position;
use crate::estimation::families::group_alike;
use crate::estimation::structured_maximum::StructuredMaximum;
use crate::liability::incidence::{add_joint_risk, Chance, Incidence};
use crate::liability::mortality::{Deaths, TimeAtRisk};
use crate::liability::traits::Traits;

/// A logit below minus this is a chance of 0 but for rounding.
const FARTHEST: f64 = 30.0;

pub(super) struct Casewise<'a> {
    traits: &'a Traits<'a>,
    of_trait: usize,
    deaths: Option<&'a Deaths>,
    /// The rows of the pairs that differ in their covariates, and how many are like each.
    pairs: Vec<([usize; 2], f64)>,
    /// The place in ψ of their correlation.
    correlation: usize,
}

impl<'a> Casewise<'a> {
    /// `pairs` has each one's two scores, after its family. `deaths` are each trait's.
    pub fn new(
        traits: &'a Traits<'a>,
        deaths: &'a [Option<Deaths>],
        pairs: &[(usize, [usize; 2])],
        correlation: usize,
    ) -> Self {
        let of_trait = traits.scores[pairs[0].1[0]].of_trait;
        let deaths = deaths[of_trait].as_ref();
        let rows = |pair: usize| pairs[pair].1.map(|score| traits.scores[score].row);
        let key = |row: usize| {
            let stratum = deaths.map(|own| own.strata[row] as f64);
            traits.margins[of_trait]
                .risk_factors(row)
                .into_iter()
                .chain(stratum)
        };
        let alike = group_alike(pairs.len(), |pair| {
            Some(rows(pair).into_iter().flat_map(key))
        });
        Self {
            traits,
            of_trait,
            deaths,
            pairs: Vec::from_iter(alike.iter().map(|own| (rows(own[0]), own.len() as f64))),
            correlation,
        }
    }

    /// Its logit by this `age`, with the gradient in ψ and the variance that death's rates add.
    fn logit(&self, psi: &DVector<f64>, age: f64) -> (f64, DVector<f64>, f64) {
        let (margin, places) = (
            &self.traits.margins[self.of_trait],
            self.traits.parameters_of(self.of_trait),
        );
        let (own, mortality) = (
            &psi.as_slice()[places.clone()],
            self.deaths.map(|own| &own.mortality),
        );
        let sizes = [own.len(), mortality.map_or(0, |own| own.parameters())];
        let ([mut both, mut either, mut slopes], mut by_rho) = ([sizes; 3].map(Chance::new), 0.0);
        for &(rows, count) in &self.pairs {
            let [a, b] = rows.map(|row| {
                let time = TimeAtRisk::new(self.deaths.map(|own| own.of(row)), [0.0, age]);
                Incidence::new(time, own.len(), |age, gradient| {
                    margin.limit_by(own, (row, age), gradient)
                })
            });
            by_rho += add_joint_risk([&a, &b], psi[self.correlation], count, &mut both);
            a.add_risk(0.5 * count, &mut either);
            b.add_risk(0.5 * count, &mut either);
        }
        let discordant = either.value - both.value;
        let by_both = both.value.recip() + discordant.recip();
        slopes.add(by_both, &both);
        slopes.add(-discordant.recip(), &either);
        let mut gradient = DVector::zeros(psi.len());
        gradient.as_mut_slice()[places].copy_from_slice(&slopes.by_disease);
        gradient[self.correlation] = by_both * by_rho;
        let of_death = mortality.map_or(0.0, |own| own.variance_of(&slopes.by_death));
        ((both.value.max(0.0) / discordant).ln(), gradient, of_death)
    }

    /// The estimate by an `age`, and its limits. They start from its values at the `limits` of the
    /// correlation's profile. What the margins and death add to its variance, given the
    /// correlation, is added in squares, after it is multiplied by `critical`².
    pub fn infer(
        &self,
        maximum: &StructuredMaximum,
        limits: [&Position; 2],
        [age, critical]: [f64; 2],
    ) -> [f64; 3] {
        let (estimate, gradient, of_death) = self.logit(&maximum.position.psi, age);
        let slopes = maximum.problem.structure.slopes(&maximum.beside);
        let (own, of_correlation) = (&slopes * gradient, slopes.column(self.correlation));
        let [with_own, with_correlation] = [
            &maximum.fit.variance * &own,
            &maximum.fit.variance * of_correlation,
        ];
        let explained = own.dot(&with_correlation).powi(2) / of_correlation.dot(&with_correlation);
        let rest = critical * ((own.dot(&with_own) - explained).max(0.0) + of_death).sqrt();
        // In chosen families the risk moves against the correlation, so either end may be lower.
        let ends = limits.map(|own| self.logit(&own.psi, age).0.max(-FARTHEST));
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

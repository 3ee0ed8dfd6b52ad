//! What the model expects of a person, or of a proband's relative, with an interval by the delta
//! method. Each function returns the prediction and the two ends of its interval.

use nalgebra::{DMatrix, DVector};

use super::baseline::Baseline;
use super::covariance::{Correlation, Dependence};
use super::hazard::{Covariates, Hazard};
use super::incidence::{add_joint_risk, Chance, Incidence};
use super::mortality::{Mortality, TimeAtRisk};
use super::probability::LEAST_VARIANCE;
use crate::numeric::cholesky::{add_scaled, dot};
use crate::numeric::normal::{cdf, density, quantile};
use crate::numeric::orthant::{pair, pair_slopes};

/// A chance below this has no digits left.
const NO_RISK: f64 = 1e-290;

/// What is known of the relative whom a risk is given.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Proband {
    Nobody,
    Onset(f64),
    /// They fall ill by the same age, which makes the risk the casewise concordance.
    IllByThen,
}

/// The risk by the second of the `ages`, for someone alive and well at the first.
#[derive(Debug, Clone, Copy)]
pub struct RiskByAge<'a> {
    pub ages: [f64; 2],
    pub proband: Proband,
    /// The person's and the proband's: a stratum or group, and what their death goes by.
    pub groups: [usize; 2],
    pub deaths: Option<[(&'a Mortality, Covariates<'a>); 2]>,
}

#[derive(Debug, Clone, Copy)]
pub struct Prediction<'a> {
    pub theta: &'a [f64],
    pub variance: &'a DMatrix<f64>,
    pub level: f64,
    /// The covariates of the relative and of the proband.
    pub x: [&'a [f64]; 2],
    /// The pair's variables, which are all 0 for someone from the population.
    pub z: &'a [f64],
    pub dependence: Dependence,
}

impl Prediction<'_> {
    fn gamma(&self) -> &[f64] {
        &self.theta[self.theta.len() - self.z.len()..]
    }

    /// The two linear predictors, and the correlation.
    fn linear_parts(&self, offsets: [f64; 2]) -> [f64; 3] {
        let [own, proband] = [0, 1].map(|who| offsets[who] + dot(self.x[who], self.theta));
        [own, proband, dot(self.z, self.gamma())]
    }

    /// `slopes` are along each person's marginal gradient, and then in z'γ.
    fn around(&self, centre: f64, gradients: [&[f64]; 2], slopes: [f64; 3]) -> [f64; 3] {
        let mut gradient = DVector::zeros(self.theta.len());
        (0..2).for_each(|who| add_scaled(gradient.as_mut_slice(), slopes[who], gradients[who]));
        let of_gamma = &mut gradient.as_mut_slice()[self.theta.len() - self.z.len()..];
        add_scaled(of_gamma, slopes[2], self.z);
        self.limits(centre, gradient.dot(&(self.variance * &gradient)))
    }

    fn limits(&self, centre: f64, variance: f64) -> [f64; 3] {
        let reach = quantile(0.5 + 0.5 * self.level) * variance.sqrt();
        [centre, centre - reach, centre + reach]
    }

    /// The chance of passing a threshold that the proband has passed, Φ₂(h, h₀; ρ)/Φ(h₀), with its
    /// interval found on the probit scale.
    pub fn recurrence_risk(&self, offsets: [f64; 2]) -> [f64; 3] {
        let [own, proband, rho] = self.linear_parts(offsets);
        if (own + proband + rho).is_nan() {
            return [f64::NAN; 3];
        }
        let rho = rho.min(1.0 - 1e-12);
        let risk = (pair(own, proband, rho) / cdf(proband)).min(1.0);
        let mut slopes = pair_slopes(own, proband, rho);
        slopes[1] -= risk * density(proband);
        let probit = quantile(risk);
        let slopes = slopes.map(|slope| slope / (cdf(proband) * density(probit)));
        self.around(probit, self.x, slopes).map(cdf)
    }

    /// The mean of a quantitative trait given the proband's `value`.
    pub fn expected_value(&self, offsets: [f64; 2], value: f64) -> [f64; 3] {
        let [own, proband, rho] = self.linear_parts(offsets);
        let excess = value - proband;
        self.around(own + rho * excess, self.x, [1.0, -rho, excess])
    }

    /// The interval is found on the scale of the log cumulative hazard or, for a relative, of the
    /// normal score.
    pub fn risk_by_age(&self, baseline: &Baseline, question: &RiskByAge) -> [f64; 3] {
        let used = [self.x[0], self.x[1], self.z];
        let used = &used[..if question.proband == Proband::Nobody {
            1
        } else {
            3
        }];
        if !used.concat().iter().all(|value| value.is_finite()) {
            return [f64::NAN; 3];
        }
        let (mut risk, escape) = match question.proband {
            Proband::IllByThen => self.casewise(baseline, question),
            _ => self.own_risk(baseline, question),
        };
        if risk.value < NO_RISK || escape < NO_RISK {
            return [f64::from(escape < NO_RISK); 3];
        }
        let is_low = risk.value < 0.5;
        let hazard = if is_low {
            -(-risk.value).ln_1p()
        } else {
            -escape.ln()
        };
        let score = if is_low {
            quantile(risk.value)
        } else {
            -quantile(escape)
        };
        let (centre, stretch, back): (f64, f64, fn(f64) -> f64) = match question.proband {
            Proband::Nobody => (hazard.ln(), hazard * escape, |log| -(-log.exp()).exp_m1()),
            _ => (score, density(score), cdf),
        };
        for slope in risk.by_disease.iter_mut().chain(&mut risk.by_death) {
            *slope /= stretch;
        }
        let gradient = DVector::from_vec(risk.by_disease);
        let of_death = question
            .deaths
            .map_or(0.0, |own| own[0].0.variance_of(&risk.by_death));
        self.limits(
            centre,
            gradient.dot(&(self.variance * &gradient)) + of_death,
        )
        .map(back)
    }

    /// Of the relative or the proband, over a `span` of ages, given the proband's `onset` unless
    /// that is NaN.
    fn incidence(
        &self,
        baseline: &Baseline,
        question: &RiskByAge,
        who: usize,
        span: [f64; 2],
        onset: f64,
    ) -> Incidence {
        let hazard = Hazard::new(baseline, self.theta, self.x[0].len());
        let person = |who: usize| Covariates {
            x: self.x[who],
            group: question.groups[who],
        };
        let time = TimeAtRisk::new(question.deaths.map(|both| both[who]), span);
        let own = |age, gradient: &mut [f64]| hazard.normal_score(age, person(who), gradient);
        if onset.is_nan() {
            return Incidence::new(time, self.theta.len(), own);
        }
        let (sigma, mut by_proband) = (self.correlation(), vec![0.0; hazard.parameters()]);
        let variance = Some(1.0 - sigma.value * sigma.value).filter(|&own| own >= LEAST_VARIANCE);
        let given = Some(hazard.normal_score(onset, person(1), &mut by_proband))
            .filter(|own| own.is_finite());
        let (deviation, given) = (
            variance.unwrap_or(f64::NAN).sqrt(),
            given.unwrap_or(f64::NAN),
        );
        Incidence::new(time, self.theta.len(), |age, gradient| {
            let limit = (own(age, gradient) - sigma.value * given) / deviation;
            add_scaled(gradient, -sigma.value, &by_proband);
            let by_gamma = sigma.slope * (limit * sigma.value / deviation - given);
            add_scaled(
                &mut gradient[self.theta.len() - self.z.len()..],
                by_gamma,
                self.z,
            );
            gradient.iter_mut().for_each(|slope| *slope /= deviation);
            limit
        })
    }

    fn correlation(&self) -> Correlation {
        self.dependence.correlation(dot(self.z, self.gamma()))
    }

    fn no_chance(&self, question: &RiskByAge) -> Chance {
        Chance::new([
            self.theta.len(),
            question.deaths.map_or(0, |own| own[0].0.parameters()),
        ])
    }

    /// With 1 less it. Given no onset by the entry, the risk is (R − R₀)/(1 − R₀).
    fn own_risk(&self, baseline: &Baseline, question: &RiskByAge) -> (Chance, f64) {
        let onset = match question.proband {
            Proband::Onset(age) => age,
            _ => f64::NAN,
        };
        let [before, by_age] = question
            .ages
            .map(|age| self.incidence(baseline, question, 0, [question.ages[0], age], onset));
        let (mut risk, scale) = (self.no_chance(question), before.escape().recip());
        let escape = by_age.escape() * scale;
        by_age.add_risk(scale, &mut risk);
        let mut earlier = self.no_chance(question);
        before.add_risk(scale, &mut earlier);
        let value = risk.value - earlier.value;
        risk.add(-escape, &earlier);
        risk.value = value;
        (risk, escape)
    }

    /// P(both)/P(the proband), with 1 less it.
    fn casewise(&self, baseline: &Baseline, question: &RiskByAge) -> (Chance, f64) {
        let people =
            [0, 1].map(|who| self.incidence(baseline, question, who, question.ages, f64::NAN));
        let ([mut risk, mut given], sigma) =
            ([0; 2].map(|_| self.no_chance(question)), self.correlation());
        people[1].add_risk(1.0, &mut given);
        if given.value < NO_RISK {
            return (given, 1.0);
        }
        let rho = sigma.value.min(1.0 - 1e-12);
        let by_rho = add_joint_risk(
            [&people[0], &people[1]],
            rho,
            given.value.recip(),
            &mut risk,
        );
        add_scaled(
            &mut risk.by_disease[self.theta.len() - self.z.len()..],
            by_rho * sigma.slope,
            self.z,
        );
        let value = risk.value;
        risk.add(-value / given.value, &given);
        risk.value = value;
        (risk, 1.0 - value)
    }
}

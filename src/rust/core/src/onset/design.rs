//! Simulating families that were found through a patient (section 3.1).

use rand::Rng;
use rand_distr::{Exp1, Gamma, StandardNormal};

use crate::error::{Error, Result};
use crate::estimation::families::member_pairs;
use crate::liability::baseline::Baseline;
use crate::liability::hazard::{Covariates, Hazard};
use crate::liability::onset::{Conditional, OnsetData, Person};
use crate::numeric::cholesky::Cholesky;
use crate::numeric::normal::cdf;
use crate::runtime::{Job, Stream};

/// People screened for one proband, past which the disease counts as too rare to simulate.
const MAX_SCREENED: usize = 10_000_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Copula {
    Gaussian,
    /// Exchangeable, with this φ = 2τ/(1 − τ) above 0.
    Clayton(f64),
}

/// One shape of family.
#[derive(Debug, Clone)]
pub struct Template {
    /// The mean and standard deviation of each member's age.
    pub ages: Vec<[f64; 2]>,
    /// The association's variables for every ordered pair of members, row by row.
    pub z: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Design {
    /// Used in turn.
    pub templates: Vec<Template>,
    pub proband_age: [f64; 2],
    pub max_age: f64,
    /// The chance that the binary covariate is 1.
    pub exposure: f64,
    pub terms: usize,
}

impl Design {
    /// Normal, truncated to positive ages up to the maximum.
    fn draw_age(&self, stream: &mut Stream, [mean, deviation]: [f64; 2]) -> f64 {
        loop {
            let age = mean + deviation * stream.sample::<f64, _>(StandardNormal);
            if age > 0.0 && age <= self.max_age {
                return age;
            }
        }
    }

    /// Families whose relatives have no status yet, and which member each proband is.
    pub fn ascertain(
        &self,
        job: &Job,
        stream: &mut Stream,
        psi: &[f64],
        families: usize,
    ) -> Result<(OnsetData, Vec<usize>)> {
        let weibull = Baseline::weibull();
        let mut data = OnsetData::empty(weibull.clone(), 1, self.terms);
        let (hazard, mut probands) = (Hazard::new(&weibull, psi, 1), Vec::new());
        let draw_x = |stream: &mut Stream| f64::from(stream.gen::<f64>() < self.exposure);
        for template in self.templates.iter().cycle().take(families) {
            job.check()?;
            let screen = |_| {
                let (age, x) = (self.draw_age(stream, self.proband_age), draw_x(stream));
                let onset = hazard.age_at(stream.sample(Exp1), Covariates::ungrouped(&[x]));
                (onset <= age && onset > 0.0).then_some((Person::new(age, Some(onset)), x))
            };
            let too_rare = || {
                Error::input("The disease is too rare at the probands' ages to find any. Check `median_onset` and `kappa`.")
            };
            let (proband, x) = (0..MAX_SCREENED).find_map(screen).ok_or_else(too_rare)?;
            let size = template.ages.len();
            let chosen = stream.gen_range(0..size as u32) as usize;
            let member = |place: usize| match place {
                0 => chosen,
                _ => place - usize::from(place <= chosen),
            };
            data.families.push(size);
            data.people.push(proband);
            data.x.push(x);
            for place in 1..size {
                let age = self.draw_age(stream, template.ages[member(place)]);
                data.people.push(Person::new(age, None));
                data.x.push(draw_x(stream));
            }
            for (j, k) in member_pairs(size) {
                let first = (member(j) * size + member(k)) * self.terms;
                data.z.extend_from_slice(&template.z[first..][..self.terms]);
            }
            probands.push(chosen);
        }
        Ok((data, probands))
    }
}

/// `copies` of a pilot study's families, with each proband's onset drawn afresh under ψ.
pub fn resample(stream: &mut Stream, pilot: &OnsetData, psi: &[f64], copies: usize) -> OnsetData {
    let mut data = OnsetData::empty(pilot.baseline.clone(), pilot.covariates, pilot.terms);
    (data.people, data.groups) = (pilot.people.repeat(copies), pilot.groups.repeat(copies));
    (data.x, data.z) = (pilot.x.repeat(copies), pilot.z.repeat(copies));
    let (hazard, mut spare) = (pilot.hazard(psi), psi.to_vec());
    for family in 0..copies * pilot.families.count() {
        let members = pilot.families.members(family % pilot.families.count());
        data.families.push(members.len());
        let (proband, _, age) = data.proband(family);
        let risk = -(-hazard.cumulative_hazard(age, data.x(proband), &mut spare)).exp_m1();
        let cumulative = -(-risk * (1.0 - stream.gen::<f64>())).ln_1p();
        data.people[proband].onset = Some(hazard.age_at(cumulative, data.x(proband)));
    }
    data
}

pub(super) fn invalid_tau() -> Error {
    Error::input("These values of tau cannot hold together: a family's correlation matrix is not positive definite.")
}

impl Copula {
    /// Draws every relative's onset given the proband's, and records it if it came by their age.
    pub fn draw_relatives(
        self,
        job: &Job,
        stream: &mut Stream,
        data: &mut OnsetData,
        psi: &[f64],
    ) -> Result<()> {
        let (mut given, mut spare) = (Conditional::default(), psi.to_vec());
        let mut factor = Cholesky::default();
        for family in 0..data.families.count() {
            job.check()?;
            given.fill(data, psi, family).map_err(|_| invalid_tau())?;
            let ((proband, onset, _), n) = (data.proband(family), given.relatives.len());
            let hazard = data.hazard(psi);
            let own = hazard.normal_score(onset, data.x(proband), &mut spare);
            let risks: Vec<f64> = match self {
                Self::Gaussian => {
                    let mut noise: Vec<f64> =
                        (0..n).map(|_| stream.sample(StandardNormal)).collect();
                    factor.reset(n);
                    for ((j, k), &rho) in member_pairs(n).zip(&given.correlations) {
                        factor.set(j, k, rho);
                    }
                    factor.factor().then_some(()).ok_or_else(invalid_tau)?;
                    factor.colour(&mut noise);
                    let risk = |j: usize| {
                        let one = given.relatives[j];
                        cdf(one.with_proband.value * own + one.deviation * noise[j])
                    };
                    (0..n).map(risk).collect()
                }
                Self::Clayton(phi) => {
                    // The frailty that the family shares is a gamma variable given the proband.
                    let law = Gamma::new(1.0 + phi.recip(), cdf(own).powf(phi))
                        .map_err(|_| invalid_tau())?;
                    let frailty: f64 = stream.sample(law);
                    (0..n)
                        .map(|_| (-(stream.sample::<f64, _>(Exp1) / frailty).ln_1p() / phi).exp())
                        .collect()
                }
            };
            for (index, risk) in (proband + 1..).zip(risks) {
                let onset = data.hazard(psi).age_at(-(-risk).ln_1p(), data.x(index));
                let age = data.people[index].age;
                data.people[index] = Person::new(age, (onset <= age).then_some(onset));
            }
        }
        Ok(())
    }
}

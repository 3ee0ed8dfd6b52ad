//! Whether the data bear out the way that the probands are said to have been found, and how well
//! they determine the population's curve.

use nalgebra::DVector;

use super::conditional::Conditional;
use super::data::{risk_between, OnsetData};
use super::independence::Independence;
use super::start::{starting_point, units, ROUGH};
use crate::error::Result;
use crate::estimation::clusters::effective_number;
use crate::estimation::families::Sample;
use crate::estimation::fit::Fit;
use crate::estimation::likelihood::SumOver;
use crate::estimation::maximum::Maximum;
use crate::liability::ascertainment::{Condition, Given};
use crate::liability::margin::Margin;
use crate::liability::prediction::{Prediction, Proband, RiskByAge};
use crate::numeric::cholesky::add_scaled;
use crate::numeric::normal::cdf;
use crate::runtime::Job;

/// The standard deviation allowed for the bias in log ē of a margin that ignores the dependence.
const INDEPENDENCE_SLACK: f64 = 0.25;

/// A mean of e below this is more than a margin's misfit explains.
const SHORT_FOLLOW_UP: f64 = 0.85;

/// Roughly fits other data from a start, as the fit at hand was made.
pub type Refit<'a> = &'a dyn Fn(&OnsetData, DVector<f64>) -> Result<Fit>;

#[derive(Debug, Clone)]
pub struct Diagnostics {
    /// Each relative's chance of being affected at examination, given the first proband's onset and
    /// their own entry.
    pub fitted: Vec<f64>,
    /// An age late among those seen, and the population's risk by then at the covariates' means,
    /// with its 95% interval.
    pub late_age: f64,
    pub late_risk: [f64; 3],
    /// For prevalent probands, z and its p-value; NaN without a test. z is below 0 if their onsets
    /// are closer to their examination than the model expects.
    pub proband_test: [f64; 2],
    /// Whether the patients who count towards a rule were seen too briefly after their onsets.
    pub is_follow_up_short: bool,
}

impl Diagnostics {
    /// The covariates of `data` and `fit` are centred.
    pub fn new(job: &Job, data: &OnsetData, fit: &Fit, refit: Refit) -> Result<Self> {
        let mut ages = Vec::from_iter(data.people.iter().map(|person| person.age));
        let late_age = *ages
            .select_nth_unstable_by(3 * data.people.len() / 4, f64::total_cmp)
            .1;
        let at_means = Prediction {
            theta: fit.estimate.as_slice(),
            variance: &fit.variance,
            level: 0.95,
            x: [&vec![0.0; data.covariates], &[]],
            z: &[],
            dependence: data.dependence,
        };
        let late = RiskByAge {
            ages: [0.0, late_age],
            proband: Proband::Nobody,
            groups: [0; 2],
            deaths: None,
        };
        let z = match data.ascertainment.models_proband_onset() {
            true => test_proband_term(job, data.clone(), fit, refit)?,
            false => f64::NAN,
        };
        Ok(Self {
            fitted: fitted_chances(data, fit),
            late_age,
            late_risk: at_means.risk_by_age(&data.baseline, &late),
            proband_test: [z, 2.0 * cdf(-z.abs())],
            is_follow_up_short: fit.failure.is_none() && is_follow_up_short(data, fit),
        })
    }
}

fn fitted_chances(data: &OnsetData, fit: &Fit) -> Vec<f64> {
    let (mut fitted, mut given) = (vec![f64::NAN; data.people.len()], Conditional::default());
    let (psi, mut spare) = (fit.estimate.as_slice(), vec![0.0; fit.estimate.len()]);
    for family in (0..data.families.count()).filter(|_| fit.failure.is_none()) {
        if given.fill(data, psi, family).is_ok() {
            let relatives = data.relatives(family).zip(&given.relatives);
            for (person, relative) in relatives.filter(|own| own.0 >= data.probands(family).end) {
                let entry = data.entry(psi, person, &mut spare);
                let back = (entry - data.limit(psi, person, &mut spare)) / relative.deviation;
                fitted[person] = risk_between([relative.limit + back, relative.limit]);
            }
        }
    }
    fitted
}

/// A rule counts a patient up to an age C that their onset T must not affect, as it does an age at
/// death. Then e = −log F(T)/F(C) is a standard exponential, and aggregation only raises it.
fn is_follow_up_short(data: &OnsetData, fit: &Fit) -> bool {
    let (hazard, mut condition) = (data.hazard(fit.estimate.as_slice()), Condition::default());
    let (mut total, mut patients, mut spare) = (0.0, 0.0, vec![0.0; hazard.parameters()]);
    for family in (0..data.families.count()).filter(|_| data.ascertainment.multiplex.is_some()) {
        let people = data.families.members(family);
        data.ascertainment
            .condition((family, 0), people.clone(), &mut condition);
        for person in condition.members[condition.given()..]
            .iter()
            .map(|own| people.start + own)
        {
            let mut log_risk = |age| hazard.log_risk(age, data.x(person), &mut spare);
            if let Some(onset) = data.people[person].onset {
                total += log_risk(data.people[person].age) - log_risk(onset);
                patients += 1.0;
            }
        }
    }
    total < (SHORT_FOLLOW_UP * patients).min(patients - 3.5 * f64::sqrt(patients))
}

/// Among prevalent cases, F(T₀)/F(C₀) is uniform, so e = −log of it is a standard exponential.
/// The statistic is log ē over m probands. A fit with their term bends to hide a conflict, so F
/// comes from the fit without it, which is given the onsets and hence uncorrelated with e. The
/// variance is then 1/m + g'Vg, with g the gradient of log ē and V that fit's variance. Probands
/// of one family count as one.
fn test_proband_term(job: &Job, mut data: OnsetData, with_term: &Fit, refit: Refit) -> Result<f64> {
    data.ascertainment.given = Given::Outcome;
    let Some((fit, slack)) = fit_relatives(job, &data, with_term, refit)? else {
        return Ok(f64::NAN);
    };
    let (hazard, size) = (data.hazard(fit.estimate.as_slice()), fit.estimate.len());
    let (mut total, mut gradient, mut own) = (0.0, DVector::zeros(size), vec![0.0; size]);
    let by_family = || (0..data.families.count()).map(|family| data.probands(family));
    for proband in by_family().flatten() {
        let person = data.people[proband];
        for (age, sign) in [(person.age, 1.0), (person.onset.unwrap_or(f64::NAN), -1.0)] {
            total += sign * hazard.log_risk(age, data.x(proband), &mut own);
            add_scaled(gradient.as_mut_slice(), sign, &own);
        }
    }
    let (probands, total) = (by_family().flatten().count() as f64, f64::max(total, 1e-12));
    gradient /= total;
    let effective = effective_number(by_family().map(|own| own.len() as f64));
    let variance = effective.recip() + gradient.dot(&(&fit.variance * &gradient)) + slack * slack;
    let z = (total / probands).ln() / variance.sqrt();
    Ok(if z.is_finite() { z } else { f64::NAN })
}

/// The fit without the probands' term, and the allowance for its bias. Relatives alone may not
/// tell the margin from the dependence; the margin under independence then stands in.
fn fit_relatives(
    job: &Job,
    data: &OnsetData,
    with_term: &Fit,
    refit: Refit,
) -> Result<Option<(Fit, f64)>> {
    // Estimating equations are not given the relatives' onsets, so any that are here may be used.
    let (m, units, exact_onsets) = (data.marginal_parameters(), units(data), true);
    if m == 0 {
        return Ok(Some((Fit::at(DVector::zeros(0), 0, None), 0.0)));
    }
    let is_sound = |fit: &Fit| fit.failure.is_none();
    if let Some(fit) = Some(refit(data, with_term.estimate.clone())?).filter(is_sound) {
        return Ok(Some((fit, 0.0)));
    }
    let start = starting_point(job, data, &units, exact_onsets)?;
    if let Some(fit) = Some(refit(data, start.clone())?).filter(is_sound) {
        return Ok(Some((fit, 0.0)));
    }
    let equations = Independence { data, exact_onsets };
    let likelihood = SumOver(&equations, Sample::All);
    let control = ROUGH.control(1.0, units.rows(0, m).into_owned());
    let fit = Maximum::find(job, &likelihood, start.rows(0, m).into_owned(), &control)?.fit;
    Ok(is_sound(&fit).then_some((fit, INDEPENDENCE_SLACK)))
}

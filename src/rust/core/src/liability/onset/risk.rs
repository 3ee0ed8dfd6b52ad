//! Cumulative risk by age, with its interval.

use nalgebra::{DMatrix, DVector};

use super::conditional::Conditional;
use super::data::{OnsetData, Person};
use super::hazard::{Baseline, Covariates, Hazard};
use crate::liability::covariance::Dependence;
use crate::numeric::normal::{cdf, quantile};

/// The proband whose relative's risk is wanted.
#[derive(Debug, Clone, Copy)]
pub struct Proband<'a> {
    pub onset: f64,
    pub covariates: Covariates<'a>,
    /// The association's variables for the pair.
    pub z: &'a [f64],
    pub dependence: Dependence,
}

/// The risk and the ends of its interval, found on the scale of the log cumulative hazard or, for
/// a relative, of the normal score.
pub fn risk(
    baseline: &Baseline,
    psi: &[f64],
    variance: &DMatrix<f64>,
    age: f64,
    person: Covariates,
    proband: Option<Proband>,
    level: f64,
) -> [f64; 3] {
    let x = person.x;
    let of_proband = proband
        .iter()
        .flat_map(|known| known.covariates.x.iter().chain(known.z));
    if x.iter().chain(of_proband).any(|value| !value.is_finite()) {
        return [f64::NAN; 3];
    }
    let mut gradient = vec![0.0; psi.len()];
    let cumulative =
        Hazard::new(baseline, psi, x.len()).cumulative_hazard(age, person, &mut gradient);
    if age == 0.0 || cumulative == 0.0 {
        return [0.0; 3];
    }
    let around = |centre: f64, gradient: &[f64]| {
        let gradient = DVector::from_column_slice(gradient);
        let reach = quantile(0.5 + 0.5 * level) * gradient.dot(&(variance * &gradient)).sqrt();
        [centre, centre - reach, centre + reach]
    };
    let Some(proband) = proband else {
        return around(cumulative.ln(), &gradient).map(|log| -(-log.exp()).exp_m1());
    };
    let mut pair = OnsetData::empty(baseline.clone(), x.len(), proband.z.len());
    pair.dependence = proband.dependence;
    pair.families.push(2);
    pair.people = vec![
        Person {
            age,
            affected: true,
            onset: Some(proband.onset)
        };
        2
    ];
    (pair.x, pair.z) = ([proband.covariates.x, x].concat(), proband.z.to_vec());
    pair.groups = vec![proband.covariates.group, person.group];
    let mut given = Conditional::default();
    match given.fill(&pair, psi, 0) {
        Ok(()) => around(given.relatives[0].limit, given.limit_gradient(0)).map(cdf),
        Err(_) => [f64::NAN; 3],
    }
}

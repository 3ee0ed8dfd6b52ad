//! Signs that families were chosen for two patients, or for two extreme values.
//!
//! Aggregation only adds to the families that have fewer than two patients. So such families should
//! be no rarer than independent people would make them, and their number then varies less than a
//! Poisson count.

use nalgebra::DMatrix;

use super::families::Families;
use super::glm::fit_independent;
use super::mean::{Link, MeanModel, Variance};
use crate::error::Result;
use crate::numeric::chi_squared::chi_squared_tail;
use crate::numeric::linear::Projection;
use crate::runtime::Job;

const SIGNIFICANCE: f64 = 1e-4;
/// Fewer families cannot show which values are extreme.
const FEWEST_FAMILIES: usize = 20;

/// The people whose outcome was left to chance, family by family.
pub struct Relatives<'a> {
    /// Their rows of `covariates`.
    rows: Vec<usize>,
    families: Families,
    covariates: &'a DMatrix<f64>,
    /// Whether each family has one more patient, by design.
    has_proband: bool,
}

impl<'a> Relatives<'a> {
    pub fn new(families: Families, covariates: &'a DMatrix<f64>, has_proband: bool) -> Self {
        Self {
            rows: (0..covariates.nrows()).collect(),
            families,
            covariates,
            has_proband,
        }
    }

    /// Whether nearly all families have two patients, and the others are under half as many as
    /// chance would give.
    pub fn lack_single_patients(&self, job: &Job, is_patient: &[bool]) -> Result<bool> {
        self.lack_below_share(job, is_patient, 1.0 / 2.0)
    }

    /// How many families would have no patient, were people independent.
    pub fn expected_without_patients(&self, job: &Job, is_patient: &[bool]) -> Result<f64> {
        let risks = self.fitted_risks(job, is_patient)?;
        Ok(expected_families(&self.families, |own| risks[own], false))
    }

    fn lack_below_share(&self, job: &Job, is_patient: &[bool], share: f64) -> Result<bool> {
        let count = |people: &[bool]| people.iter().filter(|&&own| own).count();
        let lacking = (0..self.families.count())
            .map(|family| count(&is_patient[self.families.members(family)]))
            .filter(|patients| patients + usize::from(self.has_proband) < 2)
            .count();
        let is_too_few = |expected: f64| {
            // Poisson's lower tail.
            let p_value = chi_squared_tail(2.0 * expected, 2 * (lacking + 1));
            (lacking as f64) < share * expected && p_value < SIGNIFICANCE
        };
        let with_one = !self.has_proband;
        let prevalence = count(is_patient) as f64 / is_patient.len() as f64;
        if 4 * lacking > self.families.count()
            || !is_too_few(expected_families(&self.families, |_| prevalence, with_one))
        {
            return Ok(false);
        }
        // Covariates may make some members of each family all but certain to be patients.
        let risks = self.fitted_risks(job, is_patient)?;
        let expected = expected_families(&self.families, |own| risks[own], with_one);
        Ok(is_too_few(expected))
    }

    /// By logistic regression. Risks may run off to 0 or 1, and then the last iterate serves.
    fn fitted_risks(&self, job: &Job, is_patient: &[bool]) -> Result<Vec<f64>> {
        let y = Vec::from_iter(is_patient.iter().map(|&own| f64::from(own)));
        if y.iter().all(|&own| own == y[0]) {
            return Ok(y);
        }
        let (weights, offset) = (vec![1.0; y.len()], vec![0.0; y.len()]);
        let independent = Projection::new(&self.covariates.select_rows(&self.rows));
        let model = MeanModel::new(
            [&y, &weights, &offset],
            &DMatrix::from_columns(independent.basis()),
            self.families.clone(),
            1,
            Link::Logit,
            Variance::Binomial,
        )?;
        let beta = fit_independent(job, &model)?.fit.estimate;
        let risk = |person| Link::Logit.mean(model.predictor(beta.as_slice(), person)).0;
        Ok((0..y.len()).map(risk).collect())
    }
}

/// The same sign in a quantity or a grade. A patient is someone beyond the value that 95% of the
/// families have two people beyond: above it, below it, or either. With `has_proband`, each
/// family's first member is its proband.
pub fn have_two_extremes(
    job: &Job,
    values: &[f64],
    families: &Families,
    covariates: &DMatrix<f64>,
    has_proband: bool,
) -> Result<bool> {
    let members = (0..families.count()).map(|family| families.members(family));
    let members = Vec::from_iter(members.filter(|own| own.len() > 1));
    if members.len() < FEWEST_FAMILIES {
        return Ok(false);
    }
    let counted = members.iter().cloned();
    let counted = counted.map(|own| own.start + usize::from(has_proband)..own.end);
    let relatives = Relatives {
        rows: counted.clone().flatten().collect(),
        families: Families::new(counted.map(|own| own.len())),
        covariates,
        has_proband,
    };
    let median = order_statistic(values.to_vec(), values.len() / 2);
    let directions: [fn(f64) -> f64; 3] = [|above| above, |above| -above, f64::abs];
    for direction in directions {
        let distance = |row: usize| direction(values[row] - median);
        let seconds = members.iter().cloned();
        let seconds = seconds.map(|own| second_largest(own.map(distance)));
        let threshold = order_statistic(seconds.collect(), members.len().div_ceil(20) - 1);
        let rows = relatives.rows.iter();
        let is_extreme = Vec::from_iter(rows.map(|&row| distance(row) >= threshold));
        // A stricter share, since this threshold was searched for.
        if relatives.lack_below_share(job, &is_extreme, 1.0 / 3.0)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The families expected to have no patient, or `with_one` at most, at these people's risks.
fn expected_families(families: &Families, risk: impl Fn(usize) -> f64, with_one: bool) -> f64 {
    let chance = |family: usize| {
        let add = |(none, one): (f64, f64), p: f64| (none * (1.0 - p), one * (1.0 - p) + none * p);
        let (none, one) = families.members(family).map(&risk).fold((1.0, 0.0), add);
        none + if with_one { one } else { 0.0 }
    };
    (0..families.count()).map(chance).sum()
}

fn order_statistic(mut values: Vec<f64>, place: usize) -> f64 {
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}

fn second_largest(values: impl Iterator<Item = f64>) -> f64 {
    let add = |(first, second): (f64, f64), own: f64| (first.max(own), second.max(first.min(own)));
    values.fold((f64::NEG_INFINITY, f64::NEG_INFINITY), add).1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_patients_have_the_chances_of_their_outcomes() {
        // None: 0.5 × 0.8 × 0.9. One: 0.5 × 0.8 × 0.9 + 0.5 × 0.2 × 0.9 + 0.5 × 0.8 × 0.1.
        let (families, risk) = (Families::new([3]), |own: usize| [0.5, 0.2, 0.1][own]);
        assert!((expected_families(&families, risk, false) - 0.36).abs() < 1e-12);
        assert!((expected_families(&families, risk, true) - 0.85).abs() < 1e-12);
    }

    #[test]
    fn a_tie_for_the_largest_is_the_second_too() {
        assert_eq!(second_largest([1.0, 3.0, 2.0].into_iter()), 2.0);
        assert_eq!(second_largest([3.0, 1.0, 3.0].into_iter()), 3.0);
    }
}

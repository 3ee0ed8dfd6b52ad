//! The pairwise composite likelihood given the proband's onset (Zhong and Cook 2017, section 6).
//!
//! A family of n relatives adds Σ over pairs j < k of log Lⱼₖ/(n − 1), and a lone relative their
//! own term. Lⱼₖ has a density for each known onset and a probability for each other status, in
//! the limits and correlations of [`Conditional`]. Prevalent probands add log f(T₀)/F(C₀).

use super::conditional::Conditional;
use super::data::{OnsetData, Person};
use crate::estimation::families::{member_pairs, FamilyEquations, Obstacle, Outcome, Terms};
use crate::numeric::cholesky::{add_scaled, zeroed};
use crate::numeric::normal::{cdf, density};
use crate::numeric::orthant::{pair, pair_slopes};

#[derive(Debug, Clone, Copy)]
pub struct Composite<'a> {
    pub data: &'a OnsetData,
}

/// The likelihood of unrelated people, from which every fit starts. ψ has no association here.
#[derive(Debug, Clone, Copy)]
pub struct Independence<'a> {
    pub data: &'a OnsetData,
    pub exact_onsets: bool,
}

#[derive(Debug, Default)]
pub struct Scratch {
    given: Conditional,
    spare: Vec<f64>,
    /// The weight of each relative's own status, from the pairs that factorise.
    alone: Vec<f64>,
}

fn sign(person: &Person) -> f64 {
    if person.affected {
        1.0
    } else {
        -1.0
    }
}

/// log Φ(sign × limit) and its slope in the limit.
fn log_status(sign: f64, limit: f64) -> (f64, f64) {
    let chance = cdf(sign * limit);
    (chance.ln(), sign * density(limit) / chance)
}

/// A pair's log contribution beyond the densities of those with a known onset, and its slopes in
/// their limits and their correlation.
fn log_pair(people: [&Person; 2], [h, k]: [f64; 2], rho: f64) -> (f64, [f64; 3]) {
    let rest = 1.0 - rho * rho;
    match people.map(|person| person.onset.is_some()) {
        [true, true] => {
            let excess = rho * (rho * (h * h + k * k) - 2.0 * h * k) / rest;
            let by_rho = (rho + h * k - rho * (h * h + k * k + excess)) / rest;
            (
                -0.5 * (rest.ln() + excess),
                [
                    rho * (k - rho * h) / rest,
                    rho * (h - rho * k) / rest,
                    by_rho,
                ],
            )
        }
        [true, false] => {
            let (value, slope) = log_status(sign(people[1]), (k - rho * h) / rest.sqrt());
            (
                value,
                [-rho, 1.0, (rho * k - h) / rest].map(|factor| factor * slope / rest.sqrt()),
            )
        }
        [false, true] => {
            let (value, [by_k, by_h, by_rho]) = log_pair([people[1], people[0]], [k, h], rho);
            (value, [by_h, by_k, by_rho])
        }
        [false, false] => {
            let [a, b] = people.map(sign);
            let chance = pair(a * h, b * k, a * b * rho);
            let [by_h, by_k, by_rho] = pair_slopes(a * h, b * k, a * b * rho);
            (
                chance.ln(),
                [a * by_h, b * by_k, a * b * by_rho].map(|slope| slope / chance),
            )
        }
    }
}

/// log f(T₀)/F(C₀), if probands are prevalent cases.
fn add_proband(data: &OnsetData, psi: &[f64], family: usize, spare: &mut [f64], terms: &mut Terms) {
    if !data.ascertainment.models_proband_onset() {
        return;
    }
    let ((proband, onset, age), margin) = (data.proband(family), data.margin(psi));
    let score = terms.score.as_mut_slice();
    terms.objective += margin.log_density(onset, data.x(proband), 1.0, score, spare);
    let cumulative = margin.cumulative_hazard(age, data.x(proband), spare);
    terms.objective -= (-(-cumulative).exp_m1()).ln();
    add_scaled(score, -cumulative / cumulative.exp_m1(), spare);
}

fn check_finite(terms: &Terms, family: usize) -> Outcome {
    terms
        .objective
        .is_finite()
        .then_some(())
        .ok_or(Obstacle::Mean(family))
}

impl FamilyEquations for Composite<'_> {
    type Scratch = Scratch;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.data.families.count()
    }

    fn add_family(
        &self,
        psi: &[f64],
        family: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Outcome {
        let (
            data,
            Scratch {
                given,
                spare,
                alone,
            },
        ) = (self.data, scratch);
        given.fill(data, psi, family, true)?;
        zeroed(spare, data.marginal_parameters());
        add_proband(data, psi, family, spare, terms);
        let (first, n) = (data.relatives(family).start, given.relatives.len());
        let (people, score) = (&data.people[first..first + n], terms.score.as_mut_slice());
        zeroed(alone, n).fill(f64::from(u8::from(n == 1)));
        for (index, (j, k)) in member_pairs(n).enumerate() {
            let weight = ((n - 1) as f64).recip();
            if given.is_untied(index) {
                alone[j] += weight;
                alone[k] += weight;
                continue;
            }
            let limits = [given.relatives[j].limit, given.relatives[k].limit];
            let (value, slopes) =
                log_pair([&people[j], &people[k]], limits, given.correlations[index]);
            terms.objective += weight * value;
            given.add_pair_gradient(score, index, (j, k), slopes.map(|slope| weight * slope));
        }
        // Each relative is in n − 1 pairs of weight 1/(n − 1), so their own density counts once.
        for (j, (person, own)) in people.iter().zip(&given.relatives).enumerate() {
            if let Some(onset) = person.onset {
                terms.objective +=
                    data.margin(psi)
                        .log_density(onset, data.x(first + j), 1.0, score, spare)
                        + 0.5 * (own.score * own.score - own.limit * own.limit)
                        - own.spread.ln();
                add_scaled(score, own.score, given.score_gradient(j));
                add_scaled(score, -own.limit, given.limit_gradient(j));
                let by_spread = own.tie.0 * own.tie.1 / (own.spread * own.spread);
                add_scaled(
                    &mut score[data.marginal_parameters()..],
                    by_spread,
                    data.z_with_proband(family, j),
                );
            } else if alone[j] > 0.0 {
                let (value, slope) = log_status(sign(person), own.limit);
                terms.objective += alone[j] * value;
                add_scaled(score, alone[j] * slope, given.limit_gradient(j));
            }
        }
        check_finite(terms, family)
    }
}

impl FamilyEquations for Independence<'_> {
    type Scratch = Vec<f64>;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.data.families.count()
    }

    fn add_family(
        &self,
        psi: &[f64],
        family: usize,
        spare: &mut Vec<f64>,
        terms: &mut Terms,
    ) -> Outcome {
        let (data, margin) = (self.data, self.data.margin(psi));
        zeroed(spare, margin.parameters());
        add_proband(data, psi, family, spare, terms);
        for index in data.relatives(family) {
            let (person, score) = (&data.people[index], terms.score.as_mut_slice());
            if let Some(onset) = person.onset.filter(|_| self.exact_onsets) {
                terms.objective += margin.log_density(onset, data.x(index), 1.0, score, spare);
                continue;
            }
            let cumulative = margin.cumulative_hazard(person.age, data.x(index), spare);
            terms.objective += if person.affected {
                (-(-cumulative).exp_m1()).ln()
            } else {
                -cumulative
            };
            add_scaled(
                score,
                if person.affected {
                    cumulative / cumulative.exp_m1()
                } else {
                    -cumulative
                },
                spare,
            );
        }
        check_finite(terms, family)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::super::examples::{family, PSI};
    use super::*;
    use crate::estimation::families::{evaluate, Sample};
    use crate::liability::ascertainment::Ascertainment;
    use crate::runtime::Job;

    #[test]
    fn the_gradient_equals_a_difference_for_every_kind_of_pair() {
        check_gradient(Ascertainment::ProbandAffected);
        check_gradient(Ascertainment::ProbandOutcome);
        check_gradient(Ascertainment::Population);
    }

    fn check_gradient(ascertainment: Ascertainment) {
        let mut data = OnsetData {
            ascertainment,
            ..family(0b0111)
        };
        (data.people[1].onset, data.people[3].onset) = (Some(58.0), Some(25.0));
        let at = |psi: DVector<f64>| {
            evaluate(
                &Job::default(),
                &Composite { data: &data },
                &psi,
                Sample::All,
            )
            .unwrap()
            .unwrap()
        };
        let psi = DVector::from_row_slice(&PSI);
        for index in 0..PSI.len() {
            let step = DVector::from_fn(5, |i, _| if i == index { 1e-5 } else { 0.0 });
            let slope =
                (at(&psi + &step).objective.unwrap() - at(&psi - &step).objective.unwrap()) / 2e-5;
            assert!(
                (slope - at(psi.clone()).score[index]).abs() < 1e-7,
                "{index}"
            );
        }
    }
}

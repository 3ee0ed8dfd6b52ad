//! The pairwise likelihood, for any margin (for an onset, Zhong and Cook 2017, section 6).
//!
//! A family of n relatives adds Σ over pairs of log P(both)/(n − 1), and a lone relative their own
//! term; given a proband, each is P(·, proband)/P(proband). Pairs that are independent at any γ go
//! into their members' own terms, which is far quicker.

use super::ascertainment::Ascertainment;
use super::covariance::{Correlations, Covariance};
use super::margin::{Margin, Observation};
use super::probability::log_probability;
use crate::estimation::families::{
    member_pairs, pair_index, FamilyEquations, Invalid, Terms, Validity,
};
use crate::numeric::cholesky::{add_scaled, zeroed};

pub struct Pairwise<'a, M> {
    pub margin: &'a M,
    pub covariance: Covariance<'a>,
    pub ascertainment: Ascertainment,
    /// Where only this term of γ is free to move, whatever does not depend on it is left out.
    pub free_term: Option<usize>,
}

/// One family's members.
#[derive(Debug, Default)]
pub struct Scratch {
    observed: Vec<Observation>,
    /// The two gradients of each observation in turn, and the log-likelihood's slopes along them.
    gradients: Vec<f64>,
    slopes: Vec<f64>,
    /// The weight of each one's own term.
    alone: Vec<f64>,
    correlations: Correlations,
}

impl<M: Margin> Pairwise<'_, M> {
    fn observe(&self, theta: &[f64], family: usize, scratch: &mut Scratch) -> Validity {
        let members = self.covariance.families.members(family);
        let m = self.margin.parameters();
        zeroed(&mut scratch.slopes, 2 * members.len());
        let gradients = zeroed(&mut scratch.gradients, 2 * m * members.len());
        scratch.observed.clear();
        for (j, person) in members.enumerate() {
            let (first, second) = gradients[2 * m * j..][..2 * m].split_at_mut(m);
            let observed = self.margin.observe(theta, person, [first, second]);
            scratch
                .observed
                .push(observed.ok_or(Invalid::Mean(family))?);
        }
        scratch
            .correlations
            .fill(&self.covariance, &theta[m..], family)
    }

    /// Adds `weight` × log P(these members, in increasing order).
    fn add_term(
        &self,
        family: usize,
        (members, weight): (&[usize], f64),
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (n, size) = (members.len(), scratch.observed.len());
        let first_pair = self.covariance.families.pairs(family).start;
        let (mut observed, mut correlations) = ([scratch.observed[members[0]]; 3], [0.0; 3]);
        let (mut places, count) = ([0; 3], n * (n - 1) / 2);
        for (index, (a, b)) in [(0, 1), (0, 2), (1, 2)].into_iter().enumerate().take(count) {
            observed[b] = scratch.observed[members[b]];
            places[index] = pair_index(size, members[a], members[b]);
            correlations[index] = scratch.correlations.pairs[places[index]].value;
        }
        let found = log_probability(&observed[..n], correlations, family)?;
        terms.objective += weight * found.value;
        for (&member, by_ends) in members.iter().zip(&found.by_ends) {
            add_scaled(&mut scratch.slopes[2 * member..], weight, by_ends);
        }
        let score = &mut terms.score.as_mut_slice()[self.margin.parameters()..];
        for (&place, slope) in places[..count].iter().zip(found.by_correlations) {
            let factor = weight * slope * scratch.correlations.pairs[place].slope;
            add_scaled(score, factor, self.covariance.z(first_pair + place));
        }
        Ok(())
    }
}

impl<M: Margin> FamilyEquations for Pairwise<'_, M> {
    type Scratch = Scratch;
    const IS_LIKELIHOOD: bool = true;

    fn families(&self) -> usize {
        self.covariance.families.count()
    }

    fn add_family(
        &self,
        theta: &[f64],
        family: usize,
        scratch: &mut Scratch,
        terms: &mut Terms,
    ) -> Validity {
        let (layout, first) = (self.covariance.families, self.ascertainment.probands());
        let members = layout.members(family);
        let pairs = layout.pairs(family);
        let m = self.margin.parameters();
        let is_constant = |pair| {
            self.free_term
                .is_some_and(|term| self.covariance.z(pair)[term] == 0.0)
        };
        if self.free_term.is_some() && pairs.clone().all(is_constant) {
            return Ok(());
        }
        self.observe(theta, family, scratch)?;
        let (size, n) = (members.len(), members.len() - first);
        let weight = self.ascertainment.pair_weight(size);
        let is_independent = |pair| self.covariance.z(pair).iter().all(|&value| value == 0.0);
        zeroed(&mut scratch.alone, size)[first..].fill(f64::from(n == 1));
        let mut conditioned = 0.0;
        // The proband's pairs come first.
        for (pair, (j, k)) in (pairs.start + first * n..).zip(member_pairs(n)) {
            let with_proband = [j, k].map(|own| pairs.start + own);
            let (j, k) = (j + first, k + first);
            if is_constant(pair) && (first == 0 || with_proband.into_iter().all(is_constant)) {
                continue;
            }
            if is_independent(pair) && (first == 0 || with_proband.into_iter().any(is_independent))
            {
                scratch.alone[j] += weight;
                scratch.alone[k] += weight;
            } else {
                self.add_term(family, (&[0, j, k][1 - first..], weight), scratch, terms)?;
                conditioned += weight;
            }
        }
        for j in first..size {
            let weight = scratch.alone[j];
            if weight > 0.0 {
                self.add_term(family, (&[0, j][1 - first..], weight), scratch, terms)?;
                conditioned += weight;
            }
        }
        let proband_counts = self.ascertainment.models_proband_onset();
        if first > 0 {
            let weight = f64::from(proband_counts) - conditioned;
            self.add_term(family, (&[0], weight), scratch, terms)?;
        }
        // Each relative's terms have weights that sum to 1, so their own density counts once.
        for j in if proband_counts { 0 } else { first }..size {
            if let Observation::Value { log_density, .. } = scratch.observed[j] {
                terms.objective += log_density;
                scratch.slopes[2 * j + 1] = 1.0;
            }
        }
        let score = terms.score.as_mut_slice();
        for (gradient, &slope) in scratch
            .gradients
            .chunks_exact(m.max(1))
            .zip(&scratch.slopes)
        {
            if slope != 0.0 {
                add_scaled(score, slope, gradient);
            }
        }
        if proband_counts {
            let gradient = zeroed(&mut scratch.gradients, m);
            terms.objective -= self.margin.log_risk(theta, members.start, gradient);
            add_scaled(score, -1.0, gradient);
        }
        terms.check_finite(family)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::*;
    use crate::estimation::families::Sample;
    use crate::estimation::likelihood::{LogLikelihood, SumOver};
    use crate::liability::onset::examples::{family, PSI};
    use crate::runtime::Job;

    #[test]
    fn the_gradient_equals_a_difference_for_every_kind_of_pair() {
        use Ascertainment::{Population, ProbandAffected, ProbandOutcome};
        for ascertainment in [Population, ProbandOutcome, ProbandAffected] {
            let (mut data, job) = (family(0b0111), &Job::default());
            data.ascertainment = ascertainment;
            (data.people[1].onset, data.people[3].onset) = (Some(58.0), Some(25.0));
            let pairwise = data.pairwise();
            let likelihood = SumOver(&pairwise, Sample::All);
            let psi = DVector::from_row_slice(&PSI);
            let score = likelihood.at(job, &psi).unwrap().unwrap().score;
            for index in 0..PSI.len() {
                let step = DVector::from_fn(5, |i, _| if i == index { 1e-5 } else { 0.0 });
                let [below, above] =
                    [&psi - &step, &psi + &step].map(|psi| likelihood.value(job, &psi).unwrap());
                assert!(
                    ((above - below) / 2e-5 - score[index]).abs() < 1e-7,
                    "{index}"
                );
            }
        }
    }
}

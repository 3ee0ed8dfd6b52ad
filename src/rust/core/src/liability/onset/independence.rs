//! The likelihood of unrelated people, from which every fit starts. ψ has no association here.

use super::data::OnsetData;
use crate::estimation::families::{FamilyEquations, Terms, Validity};
use crate::numeric::cholesky::{add_scaled, zeroed};

#[derive(Debug, Clone, Copy)]
pub struct Independence<'a> {
    pub data: &'a OnsetData,
    pub exact_onsets: bool,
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
    ) -> Validity {
        let (data, hazard) = (self.data, self.data.hazard(psi));
        let spare = zeroed(spare, hazard.parameters());
        let score = terms.score.as_mut_slice();
        if data.ascertainment.models_proband_onset() {
            let (proband, onset, age) = data.proband(family);
            terms.objective += hazard.log_density(onset, data.x(proband), score, spare);
            terms.objective -= hazard.log_risk(age, data.x(proband), spare);
            add_scaled(score, -1.0, spare);
        }
        for index in data.relatives(family) {
            let (person, x) = (&data.people[index], data.x(index));
            if let Some(onset) = person.onset.filter(|_| self.exact_onsets) {
                terms.objective += hazard.log_density(onset, x, score, spare);
            } else if person.affected {
                terms.objective += hazard.log_risk(person.age, x, spare);
                add_scaled(score, 1.0, spare);
            } else {
                let cumulative = hazard.cumulative_hazard(person.age, x, spare);
                terms.objective -= cumulative;
                add_scaled(score, -cumulative, spare);
            }
        }
        terms.check_finite(family)
    }
}

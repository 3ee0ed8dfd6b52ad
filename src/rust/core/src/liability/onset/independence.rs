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
        let (members, probands) = (data.families.members(family), data.probands(family));
        for index in probands
            .clone()
            .filter(|_| data.ascertainment.models_proband_onset())
        {
            let (person, x) = (&data.people[index], data.x(index));
            terms.objective +=
                hazard.log_density(person.onset.unwrap_or(f64::NAN), x, score, spare);
            terms.objective -= hazard.log_risk(person.age, x, spare);
            add_scaled(score, -1.0, spare);
        }
        // A proband is a relative in the copies that the others lead.
        let copies =
            |index| data.ascertainment.copies(family) - usize::from(probands.contains(&index));
        for index in members.flat_map(|index| std::iter::repeat_n(index, copies(index))) {
            let (person, x) = (&data.people[index], data.x(index));
            if person.entry > 0.0 {
                let before = hazard.cumulative_hazard(person.entry, x, spare);
                terms.objective += before;
                add_scaled(score, before, spare);
            }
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

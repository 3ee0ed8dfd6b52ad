//! People whose outcomes say the same of their scores form a *class*, so that the pairs of one kind
//! make a table. Where ages or covariates give too many, neighbours merge at their mean position,
//! which leaves an error of the second order in the classes' width.

use crate::liability::margin::Observation;
use crate::register::margins::{Place, Register, RowMargin};

/// Positions are first sorted into this many steps, from −`REACH` to `REACH`.
const STEPS: usize = 1 << 14;
const REACH: f64 = 6.0;
/// At these numbers of classes, merging moves a share by 0.001 or less.
const OF_A_QUANTITY: usize = 256;
const OF_A_CATEGORY: usize = 32;
const FEWEST: usize = 128;

pub struct Classes {
    /// Class 0 is of those who have no place.
    pub of_person: Vec<u16>,
    /// For each class: what it says of the score, its people, and whether it is outside the most
    /// common category or exact.
    pub observations: Vec<Observation>,
    pub sizes: Vec<f64>,
    pub is_telling: Vec<bool>,
}

/// How many steps must merge, so that the `taken` ones make at most `most` classes.
fn width(taken: &[usize], most: usize) -> usize {
    let fits = |width: &usize| {
        let key = |step: usize| (step / STEPS, step % STEPS / width);
        taken.chunk_by(|&a, &b| key(a) == key(b)).count() <= most
    };
    let widths = std::iter::successors(Some(1), |width| Some(width + 1 + width / 16));
    widths
        .take_while(|&own| own < STEPS)
        .find(fits)
        .unwrap_or(STEPS)
}

impl Classes {
    pub fn of_outcomes(register: Register, margin: &dyn RowMargin) -> Self {
        let most = match margin.categories() {
            1 => OF_A_QUANTITY,
            categories => (OF_A_CATEGORY * categories).max(FEWEST),
        };
        let place = |row| margin.place(row);
        Self::new(register, [margin.categories(), most], place, |own| {
            margin.observation(own)
        })
    }

    /// Of having had no onset before entry.
    pub fn of_entries(register: Register, margin: &dyn RowMargin) -> Self {
        let place = |row| {
            let position = margin.entry(row)?;
            Some(Place::new(0, position))
        };
        let above = |own: Place| Observation::Interval([own.position, f64::INFINITY]);
        Self::new(register, [1, FEWEST / 2], place, above)
    }

    fn new(
        register: Register,
        [categories, most]: [usize; 2],
        place: impl Fn(usize) -> Option<Place>,
        observation: impl Fn(Place) -> Observation,
    ) -> Self {
        // The people at each step of each category, and the sums of their positions and widths.
        let mut sums = vec![[0.0; 3]; categories * STEPS];
        let steps = Vec::from_iter((0..register.rows.len()).map(|person| {
            let Some(own) = register.row(person).and_then(&place) else {
                return (categories * STEPS) as u32;
            };
            let step = ((own.position + REACH) * (STEPS as f64 / (2.0 * REACH))) as usize;
            let step = own.category * STEPS + step.min(STEPS - 1);
            sums[step] = [0, 1, 2].map(|k| sums[step][k] + [1.0, own.position, own.width][k]);
            step as u32
        }));
        let taken = Vec::from_iter((0..sums.len()).filter(|&step| sums[step][0] > 0.0));
        let width = width(&taken, most);
        let people = |own: usize| {
            sums[own * STEPS..][..STEPS]
                .iter()
                .map(|sum| sum[0])
                .sum::<f64>()
        };
        let commonest = (0..categories).max_by(|&a, &b| people(a).total_cmp(&people(b)));
        let mut class_of_step = vec![0; sums.len() + 1];
        let mut classes = Self {
            of_person: Vec::new(),
            observations: vec![Observation::Interval([f64::NEG_INFINITY, f64::INFINITY])],
            sizes: vec![0.0],
            is_telling: vec![false],
        };
        let key = |step: usize| (step / STEPS, step % STEPS / width);
        for run in taken.chunk_by(|&a, &b| key(a) == key(b)) {
            run.iter()
                .for_each(|&step| class_of_step[step] = classes.count() as u16);
            let [size, position, width] =
                [0, 1, 2].map(|k| run.iter().map(|&step| sums[step][k]).sum::<f64>());
            let (category, position, width) = (run[0] / STEPS, position / size, width / size);
            let own = observation(Place {
                category,
                position,
                width,
            });
            let is_exact = matches!(own, Observation::Value { .. });
            classes.observations.push(own);
            classes.sizes.push(size);
            classes
                .is_telling
                .push(is_exact || commonest != Some(category));
        }
        classes.of_person = steps
            .iter()
            .map(|&step| class_of_step[step as usize])
            .collect();
        classes
    }

    pub fn count(&self) -> usize {
        self.sizes.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_positions_keep_a_class_each() {
        assert_eq!(width(&[5, 6, 9000, STEPS + 5], 4), 1);
        assert_eq!(width(&[4, 5, 9000, STEPS + 4], 3), 2);
    }
}

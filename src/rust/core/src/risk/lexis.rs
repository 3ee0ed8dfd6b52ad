//! A population's rates by age and calendar period, integrated along a life's diagonal of the Lexis
//! diagram.

use crate::error::{Error, Result};
use crate::liability::known_hazard::KnownHazard;

/// The first and the last band, of age and of period, have no outer end.
#[derive(Debug, Clone)]
pub struct RateTable<'a> {
    /// The ages and the years between the bands.
    ages: &'a [f64],
    years: &'a [f64],
    /// By group, then period, then age.
    rates: &'a [f64],
}

impl<'a> RateTable<'a> {
    pub fn new(ages: &'a [f64], years: &'a [f64], rates: &'a [f64]) -> Result<Self> {
        let table = Self { ages, years, rates };
        match !rates.is_empty() && rates.len() % table.cells() == 0 {
            true => Ok(table),
            false => Err(Error::internal("The rates do not fill their table.")),
        }
    }

    fn cells(&self) -> usize {
        (self.ages.len() + 1) * (self.years.len() + 1)
    }

    /// Hands `visit` each cell that a life crosses between two ages, and the years spent in it.
    #[inline(always)]
    fn cross(&self, group: usize, born: f64, ages: [f64; 2], mut visit: impl FnMut(usize, f64)) {
        let [mut age, last] = ages;
        let mut band = self.ages.partition_point(|&cut| cut <= age);
        let mut period = self.years.partition_point(|&year| year - born <= age);
        while age < last {
            let birthday = self.ages.get(band).map_or(f64::INFINITY, |&cut| cut);
            let new_year = self.years.get(period).map_or(f64::INFINITY, |y| y - born);
            let end = last.min(birthday).min(new_year);
            let cell = group * self.cells() + period * (self.ages.len() + 1) + band;
            visit(cell, end - age);
            band += usize::from(birthday <= end);
            period += usize::from(new_year <= end);
            age = end;
        }
    }

    pub(super) fn expected(&self, group: usize, born: f64, ages: [f64; 2]) -> f64 {
        let mut total = 0.0;
        self.cross(group, born, ages, |cell, years| {
            total += self.rates[cell] * years;
        });
        total
    }

    /// Each group's rates by age alone. The periods weigh as the years that these `lives` spent in
    /// them at that age, or equally if they spent none. A life is a group, a birth and two ages.
    pub(super) fn hazards(
        &self,
        lives: impl Iterator<Item = (usize, f64, [f64; 2])>,
    ) -> Vec<KnownHazard> {
        let mut weights = vec![1e-100; self.rates.len()];
        for (group, born, ages) in lives {
            self.cross(group, born, ages, |cell, years| weights[cell] += years);
        }
        let bands = self.ages.len() + 1;
        let of_group = |(rates, weights): (&[f64], &[f64])| {
            let mean = |band: usize| {
                let cells = (band..rates.len()).step_by(bands);
                let total: f64 = cells.clone().map(|cell| weights[cell]).sum();
                cells.map(|cell| rates[cell] * weights[cell] / total).sum()
            };
            KnownHazard::of_hazards(self.ages.to_vec(), (0..bands).map(mean).collect())
        };
        let groups = self.rates.chunks(self.cells());
        Vec::from_iter(groups.zip(weights.chunks(self.cells())).map(of_group))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_life_changes_its_rate_on_birthdays_and_at_new_periods() {
        let table = RateTable::new(&[50.0], &[2000.0], &[1.0, 10.0, 100.0, 1000.0]).unwrap();
        assert_eq!(table.expected(0, 1947.0, [48.0, 57.0]), 2.0 + 30.0 + 4000.0);
        assert_eq!(
            table.expected(0, 1951.0, [48.0, 57.0]),
            1.0 + 100.0 + 7000.0
        );
        assert_eq!(table.expected(0, 1950.0, [48.0, 57.0]), 2.0 + 7000.0);
    }
}

//! Whether a register opened later than its people's follow-up is said to start. Earlier onsets are
//! then unrecorded, and relatives, who are born close together, lack them together.
//!
//! Each check compares the rate in some earlier time at risk with that in later time, at the same
//! ages. A rise over the years is no opening, so the earlier rate must be far lower.

use crate::error::Result;
use crate::runtime::Job;

/// The ratio of the rates must be estimated below the first, and be shown to be below the second.
type Limits = [f64; 2];
const OF_RATES: Limits = [0.25, 0.5];
/// Generations overlap in time, which blurs the sign. But for a trait without ages the elders have
/// had longer to fall ill, so that less is needed.
const OF_GENERATIONS: Limits = [0.5, 0.75];
/// The log likelihood ratio that shows it. One comparison passes it by chance at most about once in
/// e¹² = 160,000 times, which leaves room for the search among them.
const LEAST_EVIDENCE: f64 = 12.0;
/// Without dates or ages the sign is weak, since a small study of children has well parents too.
/// So it must be about this many cases.
const FEWEST_UNDATED: f64 = 100.0;
/// The years on each side of an opening that are compared.
const WINDOW: usize = 10;
const AGE_BANDS: usize = 50;
/// Generations beyond this many from the founders are one.
const DEEPEST: usize = 3;
const OLDEST: f64 = 150.0;
const YEARS: [f64; 2] = [1500.0, 2200.0];

/// Apart from `rows` and `parents`, one entry for each row of the table.
#[derive(Debug, Clone, Copy)]
pub struct Register<'a> {
    /// Each person's row, and their father and mother; from 1, and less for none.
    pub rows: &'a [i32],
    pub parents: [&'a [i32]; 2],
    /// 1 or 0; anything else for a row that is not used.
    pub status: &'a [i32],
    /// The ages at entry and at exit; empty for a binary trait.
    pub follow_up: [&'a [f64]; 2],
    /// The year of birth; may be empty.
    pub born: &'a [f64],
    /// For a binary trait, groups from 1 that are compared only within themselves; may be empty.
    pub strata: &'a [i32],
}

/// Where cases are lacking.
#[derive(Debug, Clone, Copy)]
pub struct Opening {
    /// The calendar year before which onsets are, or for a binary trait the year of birth before
    /// which cases are. NaN if the sign is from generations.
    pub year: f64,
    /// From generations, the age before which the elders' onsets are; otherwise NaN.
    pub age: f64,
    /// The cases there, and those that the later rates would give.
    pub observed: f64,
    pub expected: f64,
    evidence: f64,
}

/// Cases, and the time or the people at risk.
type Cell = [f64; 2];

fn plus(a: Cell, b: &Cell) -> Cell {
    [a[0] + b[0], a[1] + b[1]]
}

/// From an earlier and a later cell for each stratum. The ratio is Mantel and Haenszel's, and the
/// likelihood that of where each stratum's cases fall, given their number.
fn deficit(strata: &[[Cell; 2]], [most, sound]: Limits, [year, age]: [f64; 2]) -> Option<Opening> {
    let shared = strata.iter().filter(|own| own[0][1].min(own[1][1]) > 1e-9);
    let total = |term: &dyn Fn(Cell, Cell) -> f64| -> f64 {
        shared.clone().map(|&[a, b]| term(a, b)).sum()
    };
    let ratio =
        total(&|a, b| a[0] * b[1] / (a[1] + b[1])) / total(&|a, b| b[0] * a[1] / (a[1] + b[1]));
    let likelihood = |ratio: f64| {
        total(&|a, b| {
            a[0] * ratio.max(f64::MIN_POSITIVE).ln() - (a[0] + b[0]) * (ratio * a[1] + b[1]).ln()
        })
    };
    let evidence = likelihood(ratio) - likelihood(sound);
    (ratio < most && evidence > LEAST_EVIDENCE).then(|| Opening {
        year,
        age,
        observed: total(&|a, _| a[0]),
        expected: total(&|a, b| b[0] * a[1] / b[1]),
        evidence,
    })
}

fn strongest(found: impl Iterator<Item = Opening>) -> Option<Opening> {
    found.max_by(|a, b| a.evidence.total_cmp(&b.evidence))
}

/// Cases and time at risk in bands of width 1, with a line of them for each group.
struct Grid {
    bands: usize,
    cells: Vec<Cell>,
    /// The lives that end in each band, less those that start in it.
    ends: Vec<f64>,
}

impl Grid {
    fn new(groups: usize, bands: usize) -> Self {
        Self {
            bands,
            cells: vec![[0.0; 2]; groups * bands],
            ends: vec![0.0; groups * bands],
        }
    }

    fn add(&mut self, group: usize, [from, to]: [f64; 2], status: i32) {
        for (time, sign, cases) in [(from, -1.0, 0), (to, 1.0, status)] {
            let band = (time as usize).min(self.bands - 1);
            let place = group * self.bands + band;
            let added = [f64::from(cases), sign * (time - band as f64)];
            self.cells[place] = plus(self.cells[place], &added);
            self.ends[place] += sign;
        }
    }

    fn lines(mut self) -> Vec<Vec<Cell>> {
        let lines = self.cells.chunks_mut(self.bands);
        let whole = lines.zip(self.ends.chunks(self.bands)).map(|(line, ends)| {
            let mut through = 0.0;
            for (cell, ending) in line.iter_mut().zip(ends).rev() {
                cell[1] += through;
                through += ending;
            }
            line.to_vec()
        });
        whole.collect()
    }
}

/// Each group is compared, together with all before it, with each later one. `place` gives the
/// year and the age that go with the last such group and a number of strata.
fn among_groups(
    lines: &[Vec<Cell>],
    fewest_strata: usize,
    limits: Limits,
    place: impl Fn(usize, usize) -> [f64; 2],
) -> Option<Opening> {
    let (mut elders, mut found) = (vec![[0.0; 2]; lines.first()?.len()], Vec::new());
    for (group, line) in lines.iter().enumerate() {
        elders = elders
            .into_iter()
            .zip(line)
            .map(|(a, b)| plus(a, b))
            .collect();
        for later in &lines[group + 1..] {
            let strata = Vec::from_iter(elders.iter().zip(later).map(|(&a, &b)| [a, b]));
            let firsts = fewest_strata..=strata.len();
            found.extend(firsts.filter_map(|n| deficit(&strata[..n], limits, place(group, n))));
        }
    }
    strongest(found.into_iter())
}

impl Register<'_> {
    /// Each person who is used, with their row.
    fn used(&self) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        let listed = self.rows.iter().enumerate().filter(|own| *own.1 > 0);
        let rows = listed.map(|(person, &row)| (person, row as usize - 1));
        rows.filter(|own| matches!(self.status[own.1], 0 | 1))
    }

    /// The rows with a year of birth, and the first and the last whole one.
    fn dated(&self) -> (impl Iterator<Item = usize> + '_, [f64; 2]) {
        let is_dated = |&row: &usize| (YEARS[0]..=YEARS[1]).contains(&self.born[row]);
        let rows = self.used().map(|own| own.1).filter(is_dated);
        let widen = |[first, last]: [f64; 2], row: usize| {
            [first.min(self.born[row]), last.max(self.born[row])]
        };
        let range = rows.clone().fold([YEARS[1], YEARS[0]], widen);
        (rows, range.map(f64::floor))
    }

    /// The ancestors in one line, the mother's where she is known.
    fn generation(&self, person: usize) -> usize {
        let parent = |&child: &usize| {
            let [father, mother] = self.parents.map(|all| all[child]);
            usize::try_from(if mother > 0 { mother } else { father })
                .ok()?
                .checked_sub(1)
        };
        let (mut elder, mut depth) = (person, 0);
        while let Some(next) = (depth < DEEPEST).then(|| parent(&elder)).flatten() {
            (elder, depth) = (next, depth + 1);
        }
        depth
    }

    /// The years before each new year against those after it. A year of birth and a calendar year
    /// stand for an age.
    fn by_calendar(&self) -> Option<Opening> {
        let ((rows, [first, last]), ages) = (self.dated(), OLDEST as usize + 2);
        let cohorts = (last - first) as usize + 1;
        let mut grid = Grid::new(cohorts, ages);
        for row in rows {
            let (cohort, part) = (self.born[row] - first, self.born[row].fract());
            let times = self.follow_up.map(|ages| ages[row] + part);
            grid.add(cohort as usize, times, self.status[row]);
        }
        let lines = grid.lines();
        let window = |age: usize, end: usize| {
            let born = (end.saturating_sub(WINDOW)..end).filter_map(|year| year.checked_sub(age));
            let cells = born.filter_map(|cohort| Some(&lines.get(cohort)?[age]));
            cells.fold([0.0; 2], plus)
        };
        strongest((1..cohorts + ages).filter_map(|year| {
            let sides = |age| [window(age, year), window(age, year + WINDOW)];
            let strata = Vec::from_iter((0..ages).map(sides));
            deficit(&strata, OF_RATES, [first + year as f64, f64::NAN])
        }))
    }

    /// The young onsets of the elder generations against those of a younger one.
    fn by_generation_and_age(&self, oldest: f64) -> Option<Opening> {
        let (mut grid, width) = (Grid::new(DEEPEST + 1, AGE_BANDS), oldest / AGE_BANDS as f64);
        for (person, row) in self.used() {
            let times = self.follow_up.map(|ages| ages[row] / width);
            grid.add(self.generation(person), times, self.status[row]);
        }
        among_groups(&grid.lines(), 1, OF_RATES, |_, bands| {
            [f64::NAN, bands as f64 * width]
        })
    }

    /// The cases of the elder groups against those of a younger one, who have had less time.
    fn by_prevalence(
        &self,
        groups: usize,
        rows: impl Iterator<Item = (usize, usize)>,
        limits: Limits,
        year: impl Fn(usize) -> f64,
    ) -> Option<Opening> {
        let strata = self.strata.iter().max().map_or(1, |&last| last as usize);
        let mut lines = vec![vec![[0.0; 2]; strata]; groups];
        for (group, row) in rows {
            let stratum = self.strata.get(row).map_or(0, |&own| own as usize - 1);
            let cell = &mut lines[group][stratum];
            *cell = plus(*cell, &[f64::from(self.status[row]), 1.0]);
        }
        among_groups(&lines, strata, limits, |group, _| [year(group), f64::NAN])
    }
}

/// The clearest sign of a late opening, if there is one.
pub fn late_opening(job: &Job, register: &Register) -> Result<Option<Opening>> {
    job.check()?;
    let [entry, exit] = register.follow_up;
    let is_dated = !register.born.is_empty();
    if exit.is_empty() && is_dated {
        let (rows, range) = register.dated();
        let [first, last] = range.map(|year| year as usize / 10);
        let decades = rows.map(|row| (register.born[row] as usize / 10 - first, row));
        let end = |group| 10.0 * (first + group + 1) as f64;
        return Ok(register.by_prevalence(last.saturating_sub(first) + 1, decades, OF_RATES, end));
    }
    if exit.is_empty() {
        let generations = register
            .used()
            .map(|(own, row)| (register.generation(own), row));
        let found = register.by_prevalence(DEEPEST + 1, generations, OF_GENERATIONS, |_| f64::NAN);
        return Ok(found.filter(|own| own.expected >= FEWEST_UNDATED));
    }
    let last = |ages: &[f64]| {
        let rows = ages.iter().zip(register.status);
        let used = rows.filter(|own| matches!(own.1, 0 | 1));
        used.fold(0.0, |last, own| own.0.max(last))
    };
    let oldest = last(exit);
    // Ages that are not in years give no dates. With ages at entry, a difference between
    // generations says nothing of the opening.
    Ok(if is_dated && oldest <= OLDEST {
        register.by_calendar()
    } else if oldest > 0.0 && last(entry) == 0.0 {
        register.by_generation_and_age(oldest)
    } else {
        None
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_case_in_half_of_the_time_has_the_chance_of_two_thirds_each() {
        let among = |later| deficit(&[[[0.0, 500.0], [later, 500.0]]], OF_RATES, [0.0; 2]);
        assert!((among(40.0).unwrap().evidence - 40.0 * 1.5f64.ln()).abs() < 1e-10);
        assert!(among(29.0).is_none());
    }

    #[test]
    fn a_life_is_spread_over_its_bands() {
        let mut grid = Grid::new(2, 4);
        grid.add(1, [0.25, 2.5], 1);
        let spread = [[0.0, 0.75], [0.0, 1.0], [1.0, 0.5], [0.0, 0.0]];
        assert_eq!(grid.lines()[1], spread);
    }
}

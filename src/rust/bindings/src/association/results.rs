//! A scan's results as R's values.

use extendr_api::prelude::*;
use kinstat_core::association::{Checks, Design, Details, Results, SexCheck};

use crate::values::{integers, named_list, one_based, record, with_na};

/// A column's name, and its entry for a marker.
type Column<T> = (&'static str, fn(&Results, usize) -> T);

const COUNT_COLUMNS: [Column<usize>; 4] = [
    ("families", |part, row| part.families[row]),
    ("mendel_errors", |part, row| part.mendel_errors[row]),
    ("df", |part, row| part.df[row]),
    ("reason", |part, row| {
        part.reason[row].map_or(0, |reason| reason as usize + 1)
    }),
];
const TEST_COLUMNS: [Column<f64>; 5] = [
    ("frequency", |part, row| part.frequency[row]),
    ("call_rate", |part, row| part.call_rate[row]),
    ("statistic", |part, row| part.statistic[row]),
    ("p_value", |part, row| part.p_value[row]),
    ("neg_log10_p", |part, row| part.neg_log10_p[row]),
];
const TDT_COLUMNS: [Column<f64>; 2] = [
    ("transmitted", |part, row| part.transmissions[row][0]),
    ("untransmitted", |part, row| part.transmissions[row][1]),
];
const ORIGIN_COLUMNS: [Column<f64>; 6] = [
    ("paternal_transmitted", |part, row| {
        part.origins[row].counts[0][0]
    }),
    ("paternal_untransmitted", |part, row| {
        part.origins[row].counts[0][1]
    }),
    ("maternal_transmitted", |part, row| {
        part.origins[row].counts[1][0]
    }),
    ("maternal_untransmitted", |part, row| {
        part.origins[row].counts[1][1]
    }),
    ("origin_z", |part, row| part.origins[row].z),
    ("p_origin", |part, row| part.origins[row].p_value()),
];
/// Each of these is a column for every trait. Their entries go by traits within markers.
const TRAIT_COLUMNS: [Column<f64>; 3] = [
    ("z", |part, cell| part.z[cell]),
    ("beta", |part, cell| part.effects[cell][0]),
    ("se", |part, cell| part.effects[cell][1]),
];

/// What a scan was asked for. A column that was not is empty.
#[derive(Debug, Clone, Copy)]
pub struct Wanted {
    pub rows: usize,
    pub traits: usize,
    pub tdt: bool,
    pub origins: bool,
    pub effects: bool,
}

/// R's vectors for a scan's results, which are filled in place so that millions are not held twice.
pub struct Table {
    traits: usize,
    counts: [Robj; 4],
    /// Those of [`number_columns`], and then trait by trait those of [`TRAIT_COLUMNS`].
    numbers: Vec<Robj>,
}

fn number_columns() -> Vec<Column<f64>> {
    [&TEST_COLUMNS[..], &TDT_COLUMNS, &ORIGIN_COLUMNS].concat()
}

impl Table {
    pub fn new(wanted: Wanted) -> Self {
        let groups = [
            (TEST_COLUMNS.len(), true),
            (TDT_COLUMNS.len(), wanted.tdt),
            (ORIGIN_COLUMNS.len(), wanted.origins),
            (wanted.traits, true),
            (2 * wanted.traits, wanted.effects),
        ];
        let mut numbers = Vec::new();
        for (columns, is_wanted) in groups {
            let rows = if is_wanted { wanted.rows } else { 0 };
            numbers.extend((0..columns).map(|_| Robj::from(Doubles::new(rows))));
        }
        Self {
            traits: wanted.traits,
            counts: COUNT_COLUMNS.map(|_| Integers::new(wanted.rows).into()),
            numbers,
        }
    }

    /// Takes consecutive parts. It calls nothing of R's, so any thread may run it.
    pub fn writer(&mut self) -> impl FnMut(&Results) + Send + '_ {
        let mut counts = Vec::from_iter(
            (self.counts.iter_mut()).map(|own| own.as_integer_slice_mut().unwrap_or_default()),
        );
        let mut numbers = Vec::from_iter(
            (self.numbers.iter_mut()).map(|own| own.as_real_slice_mut().unwrap_or_default()),
        );
        // For each column: its entries, the step between two markers', and the first one's place.
        let mut sources = Vec::from_iter(number_columns().iter().map(|own| (own.1, 1, 0)));
        for (_, entry) in TRAIT_COLUMNS {
            sources.extend((0..self.traits).map(|k| (entry, self.traits, k)));
        }
        let (mut done, na) = (0, f64::na());
        move |part| {
            let rows = done..done + part.df.len();
            for (column, (_, entry)) in counts.iter_mut().zip(COUNT_COLUMNS) {
                for (row, cell) in column[rows.clone()].iter_mut().enumerate() {
                    *cell = entry(part, row) as i32;
                }
            }
            for (column, &(entry, step, first)) in numbers.iter_mut().zip(&sources) {
                let cells = column.get_mut(rows.clone()).unwrap_or_default();
                for (row, cell) in cells.iter_mut().enumerate() {
                    let value = entry(part, row * step + first);
                    *cell = if value.is_nan() { na } else { value };
                }
            }
            done = rows.end;
        }
    }

    /// The markers' own columns by name, and the lists of z, β and its standard error.
    pub fn finish(mut self) -> (List, [List; 3]) {
        let mut last =
            |_| List::from_values(self.numbers.split_off(self.numbers.len() - self.traits));
        let [se, beta, z] = [0; 3].map(&mut last);
        let mut names = Vec::from(COUNT_COLUMNS.map(|own| own.0));
        names.extend(number_columns().iter().map(|own| own.0));
        let columns = [&self.counts[..], &self.numbers].concat();
        (named_list(&names, &columns), [z, beta, se])
    }
}

pub fn details_for_r(details: &Details) -> List {
    let parts = &details.contributions;
    record!(
        score = &details.totals.score,
        variance = &details.totals.variance,
        statistic = with_na(details.by_trait.iter().map(|&(value, df, _)| if df == 0 {
            f64::NAN
        } else {
            value
        })),
        df = integers(details.by_trait.iter().map(|test| test.1)),
        p_value = with_na(details.by_trait.iter().map(|test| test.2)),
        transmitted = with_na(details.transmissions.iter().map(|counts| counts[0])),
        untransmitted = with_na(details.transmissions.iter().map(|counts| counts[1])),
        estimated_from = details.estimated_from,
        first_child = one_based(parts.iter().map(|part| part.first_child)),
        family_score = Vec::from_iter(parts.iter().flat_map(|part| part.score.clone())),
        family_variance = Vec::from_iter(parts.iter().flat_map(|part| part.variance.clone()))
    )
}

pub fn narrowed_for_r(narrowed: &[(usize, [u8; 2])]) -> List {
    let allele = |which: usize| integers(narrowed.iter().map(|(_, pair)| usize::from(pair[which])));
    record!(
        number = one_based(narrowed.iter().map(|marker| marker.0)),
        allele = allele(0),
        other = allele(1)
    )
}

/// Chunks of a scan add up their `sums`, and join their `sexes`.
pub fn checks_for_r(checks: &Checks, design: &Design, typed: Vec<i32>) -> List {
    let first_children = match design {
        Design::Family(design) => one_based(design.first_children()),
        Design::Population(_) => Vec::new(),
    };
    let errors = |family: usize| checks.family_errors.get(family).copied().unwrap_or(0);
    let column = |value: fn(&SexCheck) -> u64| {
        integers(checks.sexes.iter().map(|check| value(check) as usize))
    };
    record!(
        first_child = &first_children,
        typed = typed,
        has_many_rare_alleles = checks.has_many_rare_alleles,
        sums = record!(
            notes = Vec::from_iter(checks.notes.0.map(|count| count as f64)),
            family_errors = integers((0..first_children.len()).map(errors)),
            rare_transmissions =
                Vec::from_iter(checks.rare_transmissions.map(|count| count as f64))
        ),
        sexes = record!(
            number = column(|check| check.number as u64 + 1),
            haploid = column(|check| check.haploid),
            males = column(|check| check.typed[0]),
            females = column(|check| check.typed[1]),
            heterozygous_males = column(|check| check.heterozygous[0]),
            heterozygous_females = column(|check| check.heterozygous[1])
        )
    )
}

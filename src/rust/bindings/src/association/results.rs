//! A scan's results as R's values.

use extendr_api::prelude::*;
use kinstat_core::association::{Checks, Design, Details, Results, SexCheck};

use crate::values::{integers, one_based, record, with_na};

pub const COUNT_COLUMNS: [&str; 4] = ["families", "mendel_errors", "df", "reason"];
pub const NUMBER_COLUMNS: [&str; 13] = [
    "frequency",
    "call_rate",
    "statistic",
    "p_value",
    "neg_log10_p",
    "transmitted",
    "untransmitted",
    "paternal_transmitted",
    "paternal_untransmitted",
    "maternal_transmitted",
    "maternal_untransmitted",
    "origin_z",
    "p_origin",
];
pub const FIRST_ORIGIN_COLUMN: usize = 7;

/// One marker's entries of the columns above, and then every trait's z, every β and every error.
pub fn scan_row(part: &Results, row: usize) -> ([usize; 4], impl Iterator<Item = f64> + '_) {
    let reason = part.reason[row].map_or(0, |reason| reason as usize + 1);
    let [transmitted, untransmitted] = part.transmissions.get(row).copied().unwrap_or_default();
    let traits = part.z.len() / part.df.len();
    let ([paternal, maternal], z) = part
        .origins
        .get(row)
        .map_or(Default::default(), |own| (own.counts, own.z));
    let p_origin = part.origins.get(row).map_or(0.0, |own| own.p_value());
    let effects = &part.effects[row * traits..][..traits];
    let numbers = [
        part.frequency[row],
        part.call_rate[row],
        part.statistic[row],
        part.p_value[row],
        part.neg_log10_p[row],
        transmitted,
        untransmitted,
        paternal[0],
        paternal[1],
        maternal[0],
        maternal[1],
        z,
        p_origin,
    ];
    (
        [
            part.families[row],
            part.mendel_errors[row],
            part.df[row],
            reason,
        ],
        numbers
            .into_iter()
            .chain(part.z[row * traits..][..traits].iter().copied())
            .chain(effects.iter().map(|effect| effect[0]))
            .chain(effects.iter().map(|effect| effect[1])),
    )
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
        first_child = one_based(parts.iter().map(|part| part.first_child)),
        family_score = parts
            .iter()
            .flat_map(|part| part.score.clone())
            .collect::<Vec<f64>>(),
        family_variance = parts
            .iter()
            .flat_map(|part| part.variance.clone())
            .collect::<Vec<f64>>()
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
pub fn checks_for_r(checks: &Checks, design: &Design) -> List {
    let first_children = match design {
        Design::Family(design) => one_based(design.first_children()),
        Design::Population(_) => Vec::new(),
    };
    let errors = |family: usize| checks.family_errors.get(family).copied().unwrap_or(0);
    let column = |value: &dyn Fn(&SexCheck) -> u64| {
        integers(checks.sexes.iter().map(|check| value(check) as usize))
    };
    record!(
        first_child = &first_children,
        sums = record!(
            notes = Vec::from_iter(checks.notes.0.map(|count| count as f64)),
            family_errors = integers((0..first_children.len()).map(errors)),
            rare_transmissions =
                Vec::from_iter(checks.rare_transmissions.map(|count| count as f64))
        ),
        sexes = record!(
            number = column(&|check| check.number as u64 + 1),
            haploid = column(&|check| check.haploid),
            males = column(&|check| check.typed[0]),
            females = column(&|check| check.typed[1]),
            heterozygous_males = column(&|check| check.heterozygous[0]),
            heterozygous_females = column(&|check| check.heterozygous[1])
        )
    )
}

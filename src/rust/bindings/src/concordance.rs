use extendr_api::prelude::*;
use kinstat_core::concordance::{
    coaggregation, formula_test, permutation_table, simulate_binary, Column, Formula, GroupCount,
    Layout, Observed, PairSet, Plan, Relatives, Rule, Shuffle, Tally,
};
use kinstat_core::pedigree::Pedigree;
use kinstat_core::Result;

use crate::call::{bindings, Binding};
use crate::pedigree::pair_kind;
use crate::values::{integers, record, Fields};

fn columns(input: &Fields) -> Result<Vec<Column>> {
    let column = |fields: &Fields| {
        let labels = fields.doubles("labels")?;
        let rule = match fields.text("rule")? {
            "both" => Rule::Both,
            "match" => Rule::Match,
            "within" => Rule::within(fields.number("distance")?, labels),
            _ => Rule::Distance,
        };
        Ok(Column::new(
            rule,
            labels.to_vec(),
            fields.flags("included")?,
        ))
    };
    input.lists("columns")?.iter().map(column).collect()
}

fn relatives<'a>(input: &Fields, pedigree: &'a Pedigree) -> Result<Relatives<'a>> {
    let shuffles = [
        ("generation", Shuffle::Generation),
        ("everyone", Shuffle::Everyone),
    ];
    Ok(Relatives::new(
        pedigree,
        input.indices("strata")?,
        input.choice("shuffle", &shuffles)?,
    ))
}

fn pair_sets(input: &Fields) -> Result<Vec<PairSet>> {
    let set = |name: &str| match name {
        "family" => Ok(PairSet::Unanimous),
        _ => Ok(pair_kind(name)?.map_or(PairSet::All, PairSet::Of)),
    };
    input.texts("pairs")?.into_iter().map(set).collect()
}

fn plan(input: &Fields) -> Result<Plan> {
    Ok(Plan {
        permutations: input.count("permutations")?,
        stop_after: input.maybe("stop_after", Fields::count)?,
        keep: input.count("keep")?,
        westfall_young: input.flag("westfall_young")?,
    })
}

fn cells_for_r(cells: &[(&Observed, &Tally)]) -> List {
    let each = |field: fn(&Observed, &Tally) -> f64| -> Vec<f64> {
        cells
            .iter()
            .map(|(observed, tally)| field(observed, tally))
            .collect()
    };
    let single = (cells.len() == 1).then(|| cells[0].1);
    record!(
        n_pairs = each(|observed, _| observed.comparisons),
        observed = each(|observed, _| observed.score),
        expected = each(|observed, _| observed.null_mean),
        explained = each(|observed, _| observed.explained),
        people = each(|observed, _| observed.people as f64),
        families = each(|observed, _| observed.families as f64),
        p_value = each(|_, tally| tally.p_value()),
        adjusted = each(|_, tally| tally.adjusted.unwrap_or(f64::NAN)),
        permutations = each(|_, tally| tally.permutations as f64),
        interval = single.map_or(Vec::new(), |tally| tally.interval().to_vec()),
        null_scores = single.map_or(Vec::new(), |tally| tally.null_scores.clone())
    )
}

fn rs_concordance_table(input: &Fields) -> Result<List> {
    let pedigree = input.pedigree()?;
    let relatives = relatives(input, &pedigree)?;
    let columns = columns(input)?;
    let sets = pair_sets(input)?;
    let plan = plan(input)?;
    let streams = input.streams()?;
    let cells = input.run(|job| {
        let layouts: Result<Vec<_>> = sets
            .iter()
            .map(|&set| Layout::new(job, &pedigree, set))
            .collect();
        permutation_table(job, streams, &relatives, &columns, &layouts?, &plan)
    })?;
    let cells = Vec::from_iter(cells.iter().map(|cell| (&cell.0, &cell.1)));
    Ok(cells_for_r(&cells))
}

fn rs_concordance_formula(input: &Fields) -> Result<List> {
    let pedigree = input.pedigree()?;
    let relatives = relatives(input, &pedigree)?;
    let columns = columns(input)?;
    let set = pair_sets(input)?[0];
    let formulas = [
        ("exact", Formula::Exact),
        ("pgf", Formula::GeneratingFunction),
        (
            "normal",
            Formula::Normal {
                correct: input.flag("correct")?,
            },
        ),
        ("jackknife", Formula::Jackknife),
    ];
    let formula = input.choice("method", &formulas)?;
    let prevalence = input.maybe("prevalence", Fields::number)?;
    let test = input.run(|job| {
        let layout = Layout::new(job, &pedigree, set)?;
        formula_test(job, &relatives, (&columns[0], &layout), formula, prevalence)
    })?;
    let observed = test.observed;
    Ok(record!(
        n_pairs = observed.comparisons,
        observed = observed.score,
        expected = observed.null_mean,
        explained = observed.explained,
        people = observed.people as f64,
        families = observed.families as f64,
        p_value = test.p_value,
        standard_error = Vec::from_iter(test.standard_error),
        prevalence = Vec::from_iter(test.prevalence),
        masses = test.masses,
        doubtful_sizes = integers(test.doubtful_sizes)
    ))
}

fn rs_coaggregation(input: &Fields) -> Result<List> {
    let pedigree = input.pedigree()?;
    let columns = columns(input)?;
    let plan = plan(input)?;
    let streams = input.streams()?;
    let (first, second) = (input.indices("first")?, input.indices("second")?);
    let tests = input.run(|job| {
        job.expect(first.len() * plan.permutations);
        let families = Layout::new(job, &pedigree, PairSet::All)?;
        let test = |cell: usize| {
            let traits = [&columns[first[cell]], &columns[second[cell]]];
            coaggregation(job, streams.branch(cell), &families, traits, &plan)
        };
        (0..first.len()).map(test).collect::<Result<Vec<_>>>()
    })?;
    let cells = Vec::from_iter(tests.iter().map(|test| (&test.observed, &test.tally)));
    Ok(record!(
        cells = cells_for_r(&cells),
        observed_1 = tests.iter().map(|test| test.separately[0]).collect_robj(),
        observed_2 = tests.iter().map(|test| test.separately[1]).collect_robj(),
        within_person = tests.iter().map(|test| test.within_person).collect_robj()
    ))
}

fn rs_concordant_law(input: &Fields) -> Result<List> {
    let sizes = input.counts("sizes")?;
    let count = GroupCount {
        sizes: &sizes,
        unanimous: false,
    };
    let (prevalence, log_scale) = (input.number("prob")?, input.flag("log")?);
    let law = input.run(|job| count.law(job, prevalence, log_scale))?;
    Ok(record!(
        lower = law.tails(true),
        upper = law.tails(false),
        masses = law.masses.clone()
    ))
}

fn rs_concordant_sample(input: &Fields) -> Result<List> {
    let sizes = input.counts("sizes")?;
    let count = GroupCount {
        sizes: &sizes,
        unanimous: false,
    };
    let (prevalence, draws, streams) = (input.number("prob")?, input.count("n")?, input.streams()?);
    Ok(record!(
        draws = input.run(|job| count.sample(job, streams, prevalence, draws))?
    ))
}

fn rs_simulate_concordance(input: &Fields) -> Result<List> {
    let mut stream = input.streams()?.stream(0);
    let (prevalence, correlation) = (input.number("prevalence")?, input.number("correlation")?);
    Ok(record!(
        carrier = simulate_binary(
            &mut stream,
            &input.counts("sizes")?,
            prevalence,
            correlation
        )
    ))
}

pub const BINDINGS: &[Binding] = bindings![
    rs_concordance_table,
    rs_concordance_formula,
    rs_coaggregation,
    rs_concordant_law,
    rs_concordant_sample,
    rs_simulate_concordance
];

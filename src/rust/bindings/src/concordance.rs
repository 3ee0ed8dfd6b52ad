use extendr_api::prelude::*;
use kinstat_core::concordance::{
    coaggregation, exact_law, jackknife, observe, permutation_table, simulate_binary, Column,
    GroupCount, Layout, Observed, PairSet, Plan, Relatives, Rule, Tally,
};
use kinstat_core::{Error, Result};

use crate::call::respond;
use crate::pedigree::pair_kind;
use crate::values::Fields;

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
    let each = |field: &dyn Fn(&Observed, &Tally) -> f64| -> Vec<f64> {
        cells
            .iter()
            .map(|(observed, tally)| field(observed, tally))
            .collect()
    };
    let single = if let [(_, tally)] = cells {
        Some(tally)
    } else {
        None
    };
    list!(
        n_pairs = each(&|observed, _| observed.comparisons),
        observed = each(&|observed, _| observed.score),
        expected = each(&|observed, _| observed.null_mean),
        p_value = each(&|_, tally| tally.p_value()),
        adjusted = each(&|_, tally| tally.adjusted.unwrap_or(f64::NAN)),
        permutations = each(&|_, tally| tally.permutations as f64),
        interval = single.map_or(Vec::new(), |tally| tally.interval().to_vec()),
        null_scores = single.map_or(Vec::new(), |tally| tally.null_scores.clone())
    )
}

#[extendr]
fn rs_concordance_table(input: List) -> List {
    respond(input, |input| {
        let (pedigree, strata) = (input.pedigree()?, input.indices("strata")?);
        let relatives = Relatives {
            pedigree: &pedigree,
            strata: &strata,
        };
        let (columns, sets, plan, streams) = (
            columns(input)?,
            pair_sets(input)?,
            plan(input)?,
            input.streams()?,
        );
        let cells = input.run(|job| {
            let layouts: Result<Vec<_>> = sets
                .iter()
                .map(|&set| Layout::new(job, &pedigree, set))
                .collect();
            permutation_table(job, streams, relatives, &columns, &layouts?, &plan)
        })?;
        Ok(cells_for_r(
            &cells
                .iter()
                .map(|(observed, tally)| (observed, tally))
                .collect::<Vec<_>>(),
        ))
    })
}

/// What a method that does not permute adds to the observed cell.
#[derive(Default)]
struct Verdict {
    p_value: f64,
    standard_error: Option<f64>,
    prevalence: Option<f64>,
    masses: Vec<f64>,
    doubtful_sizes: Vec<usize>,
}

#[extendr]
fn rs_concordance_formula(input: List) -> List {
    respond(input, |input| {
        let (pedigree, strata) = (input.pedigree()?, input.indices("strata")?);
        let relatives = Relatives {
            pedigree: &pedigree,
            strata: &strata,
        };
        let (columns, set, method) = (columns(input)?, pair_sets(input)?[0], input.text("method")?);
        let (prevalence, correct) = (
            input.maybe("prevalence", Fields::number)?,
            input.flag("correct")?,
        );
        let (observed, verdict) = input.run(|job| {
            let column = &columns[0];
            let layouts = [Layout::new(job, &pedigree, set)?.among(&column.included)];
            let mut observed = observe(job, relatives, &columns, &layouts)?[0];
            let sizes = layouts[0].group_sizes();
            let count = GroupCount {
                sizes: &sizes,
                unanimous: set == PairSet::Unanimous,
            };
            let (people, carriers) = column.census();
            let mut verdict = Verdict::default();
            if observed.comparisons == 0.0 {
                return Ok((observed, verdict));
            }
            if method == "jackknife" {
                let test = jackknife(job, relatives, column, &layouts[0])?;
                (verdict.p_value, verdict.standard_error) =
                    (test.p_value, Some(test.standard_error));
                return Ok((observed, verdict));
            }
            let prevalence = prevalence.unwrap_or(carriers as f64 / people as f64);
            let (mean, variance) = count.moments(prevalence);
            if method != "exact" {
                (observed.null_mean, verdict.prevalence) = (mean, Some(prevalence));
            }
            let law = match method {
                "exact" => exact_law(job, count, people, carriers)?,
                "pgf" => count.law(job, prevalence, false)?,
                "normal" => {
                    verdict.p_value = count.normal_tail(prevalence, observed.score, correct);
                    verdict.standard_error = Some(variance.sqrt());
                    verdict.doubtful_sizes = count.doubtful_sizes(prevalence);
                    return Ok((observed, verdict));
                }
                _ => return Err(Error::internal("Unknown method.")),
            };
            (verdict.p_value, verdict.masses) = (law.at_least(observed.score as usize), law.masses);
            Ok((observed, verdict))
        })?;
        Ok(list!(
            n_pairs = observed.comparisons,
            observed = observed.score,
            expected = observed.null_mean,
            p_value = verdict.p_value,
            standard_error = Vec::from_iter(verdict.standard_error),
            prevalence = Vec::from_iter(verdict.prevalence),
            masses = verdict.masses,
            doubtful_sizes = verdict
                .doubtful_sizes
                .iter()
                .map(|&size| size as i32)
                .collect_robj()
        ))
    })
}

#[extendr]
fn rs_coaggregation(input: List) -> List {
    respond(input, |input| {
        let (pedigree, columns, plan, streams) = (
            input.pedigree()?,
            columns(input)?,
            plan(input)?,
            input.streams()?,
        );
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
        Ok(list!(
            cells = cells_for_r(
                &tests
                    .iter()
                    .map(|test| (&test.observed, &test.tally))
                    .collect::<Vec<_>>()
            ),
            observed_1 = tests.iter().map(|test| test.separately[0]).collect_robj(),
            observed_2 = tests.iter().map(|test| test.separately[1]).collect_robj(),
            within_person = tests.iter().map(|test| test.within_person).collect_robj()
        ))
    })
}

#[extendr]
fn rs_concordant_law(input: List) -> List {
    respond(input, |input| {
        let sizes = input.counts("sizes")?;
        let count = GroupCount {
            sizes: &sizes,
            unanimous: false,
        };
        let (prevalence, log_scale) = (input.number("prob")?, input.flag("log")?);
        let law = input.run(|job| count.law(job, prevalence, log_scale))?;
        Ok(list!(
            lower = law.tails(true),
            upper = law.tails(false),
            masses = law.masses.clone()
        ))
    })
}

#[extendr]
fn rs_concordant_sample(input: List) -> List {
    respond(input, |input| {
        let sizes = input.counts("sizes")?;
        let count = GroupCount {
            sizes: &sizes,
            unanimous: false,
        };
        let (prevalence, draws, streams) =
            (input.number("prob")?, input.count("n")?, input.streams()?);
        Ok(list!(
            draws = input.run(|job| count.sample(job, streams, prevalence, draws))?
        ))
    })
}

#[extendr]
fn rs_simulate_concordance(input: List) -> List {
    respond(input, |input| {
        let mut stream = input.streams()?.stream(0);
        let (prevalence, correlation) = (input.number("prevalence")?, input.number("correlation")?);
        Ok(list!(
            carrier = simulate_binary(
                &mut stream,
                &input.counts("sizes")?,
                prevalence,
                correlation
            )
        ))
    })
}

extendr_module! {
    mod concordance;
    fn rs_concordance_table;
    fn rs_concordance_formula;
    fn rs_coaggregation;
    fn rs_concordant_law;
    fn rs_concordant_sample;
    fn rs_simulate_concordance;
}

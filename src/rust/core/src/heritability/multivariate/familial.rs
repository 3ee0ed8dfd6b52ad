//! The correlation of each kind of pair, by group and for each two traits, on the normal scale.
//!
//! Quantities in a sample of the population have Pearson's. All else is one likelihood, in which
//! the kinds are components that have free correlations and share the margins.

use super::casewise::Casewise;
use super::cells::{cells, Cell, CorrelationRow};
use super::fit::among_coefficients;
use super::pearson::by_moments;
use super::study::{Sample, Study};
use crate::error::Result;
use crate::estimation::ascent::Position;
use crate::estimation::clusters::FEWEST_CLUSTERS;
use crate::estimation::families::Families;
use crate::estimation::fit::Failure;
use crate::estimation::function_profile::{Limit, EDGE};
use crate::estimation::structure::Structure;
use crate::estimation::structured_maximum::StructuredMaximum;
use crate::heritability::correlations::{classify, RELATIVES};
use crate::liability::mortality::Deaths;
use crate::liability::traits::TraitMargin;
use crate::numeric::expression::Expression;
use crate::pedigree::Kind;
use crate::runtime::map_chunks;

/// Fewer pairs have no estimate.
const FEWEST_PAIRS: usize = 10;
/// Keeps a pair's covariance invertible.
const MOST_CORRELATION: f64 = 1.0 - 1e-6;

pub struct CorrelationRequest {
    /// A pair is of the first of these that it is. Identical twins are no siblings here.
    pub kinds: Vec<Kind>,
    /// For the casewise concordance of an onset.
    pub ages: Vec<f64>,
    /// For each trait, any death that ends its time at risk.
    pub deaths: Vec<Option<Deaths>>,
    pub level: f64,
}

/// Each entry is its two standard deviations times a correlation, which is returned if it is free.
fn add_free_correlations(
    structure: &mut Structure,
    study: &Study,
    cells: &[Cell],
) -> Vec<Option<Expression>> {
    let (entries, margins) = (study.covariance.entries, &study.covariance.traits.margins);
    let mut deviations = Vec::new();
    for margin in margins {
        for group in 0..entries.by.columns() {
            deviations.push(
                match margin.is_standardised() || margin.is_liability() && group == 0 {
                    true => structure.graph.constant(1.0),
                    false => structure.parameter(1.0, 1.0),
                },
            );
        }
    }
    let is_selective = study.sample.related.ascertainment.is_selective();
    let mut add = |cell: &Cell| {
        let [a, b] = cell.row.sides;
        // Without two cases it runs to −1, which three relatives together do not allow.
        let runs_off = is_selective && cell.row.concordant == Some(0);
        let correlation = (cell.row.pairs >= FEWEST_PAIRS && !runs_off).then(|| {
            let angle = structure.parameter(0.1, 1.0);
            let sine = structure.graph.sine(angle);
            structure.graph.scaled(MOST_CORRELATION, sine)
        });
        let is_variance = cell.component == entries.components && a == b;
        let fixed = structure.graph.constant(f64::from(is_variance));
        let [a, b] =
            [a, b].map(|(of_trait, group)| deviations[of_trait * entries.by.columns() + group]);
        let entry = structure
            .graph
            .product(&[a, b, correlation.unwrap_or(fixed)]);
        structure.natural.push(entry);
        correlation
    };
    cells.iter().map(&mut add).collect()
}

fn infer(
    (study, maximum): (&Study, &StructuredMaximum),
    (entry, cell, correlation): (usize, &Cell, Expression),
    request: &CorrelationRequest,
) -> Result<CorrelationRow> {
    let (graph, traits) = (&maximum.problem.structure.graph, study.covariance.traits);
    let mut counts = vec![0.0; study.sample.related.families.count()];
    cell.pairs.iter().for_each(|pair| counts[pair.0] += 1.0);
    let beside = graph.expand(maximum.beside.as_slice());
    let support = study.support(&counts);
    let inference = maximum.inference(correlation, beside.gradient(correlation), support);
    let estimate = graph
        .values(maximum.position.theta.as_slice())
        .of(correlation);
    let [low, high] = match maximum.meat.is_some() && support.families < FEWEST_CLUSTERS {
        true => [0; 2].map(|_| Limit {
            value: f64::NAN,
            position: maximum.position.clone(),
        }),
        false => inference.limits([-1.0, 1.0], request.level)?,
    };
    let has_limits = !(low.value + high.value).is_nan();
    let mut row = cell.row.clone();
    let estimate = if 1.0 - estimate.abs() < EDGE {
        estimate.signum()
    } else {
        estimate
    };
    row.correlation = [estimate, low.value, high.value];
    let [(of_trait, _), other] = row.sides;
    if row.concordant.is_some() && of_trait == other.0 {
        let place = study.first_entry() + entry;
        let at_limit = |limit: Limit| {
            let mut position: Position = limit.position;
            position.psi[place] = limit.value * MOST_CORRELATION;
            position
        };
        let limits = [low, high].map(at_limit);
        let ages = match traits.margins[of_trait] {
            TraitMargin::Onset(_) => &request.ages[..],
            _ => &[f64::NAN],
        };
        let casewise = Casewise::new(traits, &request.deaths, &cell.pairs, place);
        let critical = inference.critical_value(request.level);
        for &age in ages {
            row.casewise
                .push(casewise.infer(maximum, [&limits[0], &limits[1]], [age, critical]));
        }
    }
    if row.concordant == Some(0) {
        row.correlation[..2].copy_from_slice(&[f64::NAN, -1.0]);
        row.casewise.iter_mut().for_each(|own| own[..2].fill(0.0));
    }
    if !has_limits {
        let all = row.casewise.iter_mut().chain([&mut row.correlation]);
        all.for_each(|own| own[1..].fill(f64::NAN));
    }
    Ok(row)
}

/// The share of the `people` who are in none of the pairs that count.
fn share_alone(families: &Families, people: usize, counts: impl Fn(usize) -> bool) -> f64 {
    let mut alone = vec![1.0; people];
    for (_, (j, k)) in families.all_pairs().enumerate().filter(|own| counts(own.0)) {
        (alone[j], alone[k]) = (0.0, 0.0);
    }
    alone.iter().sum::<f64>() / people as f64
}

/// The rows, and whether their limits are profiled. The sample's `related` has no components.
pub fn familial_correlations(
    sample: Sample,
    request: &CorrelationRequest,
) -> Result<std::result::Result<(Vec<CorrelationRow>, bool), Failure>> {
    let listed = [&[Kind::MzTwin], &request.kinds[..], &RELATIVES].concat();
    let (kinds, generations) = classify(sample.job, sample.related, &listed)?;
    let place = |kind: u8| {
        request
            .kinds
            .iter()
            .position(|own| listed.get(usize::from(kind)) == Some(own))
    };
    // Given a proband, each pair's term needs their correlations with the proband too.
    let is_needed =
        |&kind: &u8| place(kind).is_some() || sample.related.ascertainment.is_selective();
    let present = (0..=listed.len() as u8).filter(|own| is_needed(own) && kinds.contains(own));
    let present = Vec::from_iter(present);
    let component = |pair: usize| present.binary_search(&kinds[pair]).unwrap_or(usize::MAX);
    let mut related = sample
        .related
        .with_kinds(present.len(), component, |_, _| false);
    // With weights, a few small families would outweigh all the pairs of a large one. And with few
    // cases, the correlations of two relatives' several traits seldom make a valid matrix.
    let pairs_scores = !related.ascertainment.is_selective();
    if let Some(weights) = related
        .ascertainment
        .fixed_weights
        .as_mut()
        .filter(|_| pairs_scores)
    {
        let is_paired = |pair: usize| component(pair) != usize::MAX;
        weights.own = share_alone(&related.families, sample.levels.len(), is_paired);
    }
    let sample = Sample {
        related: &related,
        pairs_scores,
        ..sample
    };
    let traits = sample.traits();
    let covariance = sample.covariance(&traits);
    let cells = cells(
        &covariance,
        &Vec::from_iter(present.iter().map(|&own| place(own))),
    );
    let wanted = Vec::from_iter((0..cells.len()).filter(|&own| !cells[own].pairs.is_empty()));
    if sample.are_population_quantities() || wanted.is_empty() {
        let row = |cell: &Cell| {
            let mut row = cell.row.clone();
            if row.pairs >= FEWEST_PAIRS {
                let found = by_moments(&sample, &covariance, &generations, cell);
                let [low, high] = found.limits(request.level);
                row.correlation = [found.estimate, low, high];
            }
            row
        };
        return Ok(Ok((
            wanted.iter().map(|&own| row(&cells[own])).collect(),
            true,
        )));
    }
    let study = Study::new(sample, &traits);
    let mut structure = study.margins();
    let correlations = add_free_correlations(&mut structure, &study, &cells);
    let (problem, is_profiled) = (study.problem(&structure), study.can_profile(wanted.len()));
    let maximum = match problem.maximise()? {
        Ok(ascent) => StructuredMaximum::new(problem, ascent, is_profiled)?,
        Err(failure) => return Ok(Err(among_coefficients(&study, failure))),
    };
    if let Some(failure) = study.failure(&maximum.position.psi) {
        return Ok(Err(failure));
    }
    let rows = map_chunks(sample.job, 0..wanted.len(), 1, |range| {
        let entry = wanted[range.start];
        match correlations[entry] {
            Some(own) => infer((&study, &maximum), (entry, &cells[entry], own), request),
            None => Ok(cells[entry].row.clone()),
        }
    })?;
    Ok(Ok((rows, is_profiled)))
}

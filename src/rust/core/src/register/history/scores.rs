//! Everyone's score and risk. A family's size chooses its formula.

use super::large::answer_by_messages;
use super::model::{Answers, Question, Risks, Shares};
use super::small::answer_families;
use crate::error::Result;
use crate::pedigree::Pedigree;
use crate::register::margins::{Register, Response};
use crate::runtime::{fold_chunks, Job};

/// The probability of a whole family is more accurate than messages, but far slower.
const LARGEST_EXACT_SIZE: usize = 100;
/// About 20 seconds of one processor.
const MOST_MICROSECONDS: f64 = 2e7;
/// Inbreeding is looked for in about this many people.
const SAMPLE: usize = 20_000;

/// The largest size up to which all families can have their probability. Where most people need
/// messages anyway, as in a register, all have them.
fn affordable_size(pedigree: &Pedigree, risks: Risks) -> usize {
    // Each person has one probability for their score, and one for each net risk.
    let probabilities = 1.0 + risks.net_risks() as f64;
    let (mut work, mut in_larger) = ([0.0; LARGEST_EXACT_SIZE + 1], 0);
    for size in (0..pedigree.families()).map(|family| pedigree.members(family).len()) {
        match work.get_mut(size) {
            Some(own) => {
                *own +=
                    probabilities * (1.5 * (size as f64).powi(2) + (size as f64).powi(4) / 100.0)
            }
            None => in_larger += size,
        }
    }
    let totals = work[1..].iter().scan(0.0, |total, own| {
        *total += own;
        Some(*total)
    });
    let is_register = 2 * in_larger > pedigree.people() && in_larger > SAMPLE;
    totals
        .take_while(|&total| total <= MOST_MICROSECONDS && !is_register)
        .count()
}

/// Among the children of the `chosen` families, the share whose parents are cousins or closer.
fn inbred_share(pedigree: &Pedigree, chosen: impl Fn(usize) -> bool) -> f64 {
    let line = |person: usize| {
        let parents = pedigree.parents(person);
        let elders = parents.flat_map(|own| pedigree.parents(own).chain([own]));
        Vec::from_iter(elders.chain([person]))
    };
    let sample = (0..pedigree.people()).step_by(1 + pedigree.people() / SAMPLE);
    let (mut children, mut inbred) = (0.0, 0.0);
    for person in sample.filter(|&own| chosen(pedigree.family(own))) {
        if let [Some(father), Some(mother)] = pedigree.couple(person) {
            let (paternal, maternal) = (line(father), line(mother));
            children += 1.0;
            inbred += f64::from(paternal.iter().any(|own| maternal.contains(own)));
        }
    }
    inbred / f64::max(children, 1.0)
}

/// For each row of the table.
#[derive(Debug, Clone)]
pub struct History {
    /// The score, its standard deviation, and the risk by each age.
    pub columns: Vec<Vec<f64>>,
    /// By the margin alone; NaN in a row that is not used.
    pub expected: Vec<f64>,
    /// Up to this size, a family had the probability of all its outcomes.
    pub exact_size: usize,
    /// Of the children in larger ones.
    pub inbred_share: f64,
}

/// See [`Question`]. An error of a small family blames it.
pub fn family_history(
    job: &Job,
    (register, response): (Register, &Response),
    shares: Shares,
    risks: Risks,
    exact_size: Option<usize>,
) -> Result<History> {
    let (pedigree, rows) = (register.pedigree, register.used_rows(response));
    let margin = &*response.margin(job, &rows)?;
    let question = Question {
        register,
        margin,
        shares,
        risks,
    };
    let ages = risks.ages;
    let mut columns = vec![vec![f64::NAN; response.outcomes.status.len()]; 2 + ages.len()];
    let mut keep = |answers: Answers| {
        for (&row, values) in answers
            .rows
            .iter()
            .zip(answers.values.chunks_exact(2 + ages.len()))
        {
            columns
                .iter_mut()
                .zip(values)
                .for_each(|(column, &own)| column[row as usize] = own);
        }
    };
    let exact_size = exact_size.unwrap_or_else(|| affordable_size(pedigree, risks));
    let is_large = |family: usize| pedigree.members(family).len() > exact_size;
    let small = Vec::from_iter((0..pedigree.families()).filter(|&family| !is_large(family)));
    job.expect(small.len() + 1);
    let of_small = |range: std::ops::Range<usize>| {
        job.advance(range.len())?;
        answer_families(job, &question, &small[range])
    };
    fold_chunks(job, small.len(), 32, (), of_small, |(), answers| {
        keep(answers)
    })?;
    if small.len() < pedigree.families() {
        answer_by_messages(job, &question, is_large, keep)?;
    }
    Ok(History {
        columns,
        exact_size,
        inbred_share: inbred_share(pedigree, is_large),
        expected: response.expected(margin),
    })
}

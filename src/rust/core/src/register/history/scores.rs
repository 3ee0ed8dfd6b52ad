//! Everyone's score and risk. A family's size alone chooses its formula.

use super::large::answer_by_messages;
use super::model::{Answers, Question, Shares};
use super::small::answer_families;
use crate::error::Result;
use crate::register::margins::{Register, Response};
use crate::runtime::{fold_chunks, Job};

/// Up to this, a family has the probability of all its outcomes, which allows for inbreeding and
/// takes a time of the fourth power of the size, or more.
pub const LARGEST_SMALL_FAMILY: usize = 30;

/// For each row of the table.
#[derive(Debug, Clone)]
pub struct History {
    /// The score, its standard deviation, and the risk by each age.
    pub columns: Vec<Vec<f64>>,
    /// By the margin alone; NaN in a row that is not used.
    pub expected: Vec<f64>,
}

/// See [`Question`]. An error of a small family blames it.
pub fn family_history(
    job: &Job,
    (register, response): (Register, &Response),
    shares: Shares,
    (counts_own, ages): (bool, &[f64]),
) -> Result<History> {
    let (pedigree, rows) = (register.pedigree, register.used_rows(response));
    let margin = &*response.margin(job, &rows)?;
    let question = Question {
        register,
        margin,
        shares,
        counts_own,
        ages,
    };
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
    let is_large = |family: usize| pedigree.members(family).len() > LARGEST_SMALL_FAMILY;
    let small = Vec::from_iter((0..pedigree.families()).filter(|&family| !is_large(family)));
    job.expect(small.len());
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
        expected: response.expected(margin),
    })
}

//! Parallel loops whose results do not depend on the number of threads: the chunks are fixed by
//! the caller, and are combined in order.

use std::ops::Range;

use rayon::prelude::*;

use super::job::Job;
use crate::error::Result;

/// Chunks held at once by [`fold_chunks`], which bounds its memory.
const CHUNKS_AT_ONCE: usize = 256;

/// Applies `work` to consecutive ranges of at most `chunk` items that cover `items`.
/// Of several errors, the first in order is returned.
pub fn map_chunks<T: Send>(
    job: &Job,
    items: Range<usize>,
    chunk: usize,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let chunk = chunk.max(1);
    let starts = items.clone().into_par_iter().step_by(chunk);
    let outcomes: Vec<Result<T>> = starts
        .map(|start| {
            job.check()
                .and_then(|()| work(start..items.end.min(start + chunk)))
        })
        .collect();
    outcomes.into_iter().collect()
}

/// Like [`map_chunks`] over `0..items`, but merges each result into `total`, in order.
pub fn fold_chunks<T: Send, Total>(
    job: &Job,
    items: usize,
    chunk: usize,
    mut total: Total,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
    mut merge: impl FnMut(&mut Total, T),
) -> Result<Total> {
    let stride = chunk.max(1) * CHUNKS_AT_ONCE;
    for start in (0..items).step_by(stride) {
        for part in map_chunks(job, start..items.min(start + stride), chunk, &work)? {
            merge(&mut total, part);
        }
    }
    Ok(total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_merged_once_and_in_order() {
        let list = |range: Range<usize>| Ok(range.collect::<Vec<_>>());
        let items = fold_chunks(&Job::default(), 2000, 3, Vec::new(), list, Vec::extend);
        assert_eq!(items.unwrap(), (0..2000).collect::<Vec<_>>());
    }
}

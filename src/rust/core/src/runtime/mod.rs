//! Threads, random streams, progress and cancellation.

mod job;
mod prefetch;
mod reduce;
mod streams;

pub use job::{catch_panic, run, Job};
pub use prefetch::{fetch, BATCH};
pub use reduce::{fold_chunks, map_chunks};
pub use streams::{Stream, Streams};

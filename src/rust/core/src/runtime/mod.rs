//! Threads, random streams, progress and cancellation.

mod job;
mod reduce;
mod streams;

pub use job::{catch_panic, run, Job};
pub use reduce::{fold_chunks, map_chunks};
pub use streams::{Stream, Streams};

//! The last crate sets the level at which all are optimised together. This one exists so that the
//! bindings can be optimised for size, and the core still for speed.

pub use kinstat_bindings::*;

//! The chance that correlated normal variables each lie in an interval, in any dimension and
//! without random numbers, with its derivatives.

mod batch;
mod correction;
mod event;
mod interval;
mod pair;
mod propagation;
mod slopes;
mod small;
mod sum;
#[cfg(test)]
mod tests;
mod truncated;

pub use event::{count_boxes, AtLeast, Event};
pub use slopes::Slopes;
pub use sum::Variables;
pub(crate) use truncated::Truncated;

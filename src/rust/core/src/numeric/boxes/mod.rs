//! The chance that correlated normal variables each lie in an interval, in any dimension and without
//! random numbers, with its derivatives.

mod chance;
mod correction;
mod count;
mod propagation;
mod slopes;
mod small;
#[cfg(test)]
mod tests;
mod truncated;

pub use count::{count_boxes, AtLeast, Event};
pub use slopes::Slopes;

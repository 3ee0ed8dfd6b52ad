//! Simulated family studies, and the power of the tests on them.

mod families;
mod power;

pub use families::{Scenario, SimulatedFamilies};
pub use power::simulate_power;

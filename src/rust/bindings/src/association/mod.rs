mod inputs;
pub mod polygenic;
pub mod regions;
mod results;
pub mod scan;
pub mod simulation;

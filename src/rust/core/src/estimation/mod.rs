//! What all fits share: equations summed over families, the one solver and the one sandwich.

pub mod absorption;
pub mod ascent;
pub mod bootstrap;
pub mod bounds;
pub mod clusters;
pub mod cone;
pub mod effective_sample;
pub mod families;
pub mod fit;
pub mod function_profile;
pub mod glm;
pub mod likelihood;
pub mod maximum;
pub mod mean;
pub mod moments;
pub mod multiplex;
pub mod problem;
pub mod profile;
pub mod proportion;
mod remainder;
pub mod root;
pub mod sandwich;
pub mod solver;
pub mod structure;
pub mod structured_maximum;
pub mod wald;
pub mod whitening;

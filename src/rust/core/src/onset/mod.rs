//! Age at onset in families found through a patient (Zhong and Cook 2017).

mod adequacy;
mod asymptotics;
mod design;
mod equations;
mod estimator;
mod fit;
mod residuals;

pub use adequacy::{adequacy, Adequacy};
pub use asymptotics::{large_sample, Limit};
pub use design::{resample, Copula, Design, Template};
pub use equations::Method;
pub use estimator::Estimator;
pub use fit::{fit_onset, OnsetFit};
pub use residuals::{Cell, Source};

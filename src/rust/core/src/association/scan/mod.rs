//! Testing markers one block after another. A test of one marker is a scan of one.

mod checks;
mod mendel;
mod origins;
mod results;
mod scanner;

pub use checks::{Checks, SexCheck, Typed};
pub use mendel::find_mendel_errors;
pub use origins::Origins;
pub use results::{Reason, Results};
pub use scanner::scan;

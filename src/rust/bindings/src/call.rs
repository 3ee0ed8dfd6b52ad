//! Running one call: errors as values, threads, progress and Ctrl-C.

use extendr_api::prelude::*;
use kinstat_core::runtime::{self, catch_panic, Job, Streams};
use kinstat_core::{Error, Result};

use crate::values::{one_based, record, Fields};

/// A function that R can call, with its name.
pub type Binding = (&'static str, fn(&Fields) -> Result<List>);

macro_rules! bindings {
    ($($name:ident),* $(,)?) => { &[$((stringify!($name), $name)),*] };
}
pub(crate) use bindings;

/// Answers a call with `list(value = )` or `list(error = )`. Errors are never raised from here,
/// because extendr would use their text, which holds the user's, as a printf format.
pub fn respond(binding: Option<&Binding>, input: List) -> List {
    let binding = binding.ok_or_else(|| Error::internal("There is no such binding."));
    match catch_panic(|| binding?.1(&Fields::new(&input))) {
        Ok(value) => record!(value = value),
        Err(error) => record!(
            error = record!(
                kind = format!("{:?}", error.kind).to_lowercase(),
                message = error.message.replace('\0', "\\0"),
                culprits = one_based(error.culprits)
            )
        ),
    }
}

impl Fields {
    /// Runs `work` on the call's thread pool, while this thread hands the fraction done to R's
    /// `.poll`, which answers whether to go on. `work` may borrow R's vectors, but must not call R.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Job) -> Result<T> + Send) -> Result<T> {
        let poll = self.optional(".poll").and_then(Robj::as_function);
        let watch = |fraction: Option<f64>| {
            let answer = |poll: &Function| poll.call(pairlist!(fraction)).ok()?.as_bool();
            poll.as_ref().is_none_or(|poll| answer(poll) == Some(true))
        };
        runtime::run(self.count(".threads")?, watch, work)
    }

    /// The streams seeded from R's generator by `call_rust(random = TRUE)`.
    pub fn streams(&self) -> Result<Streams> {
        let halves = self.doubles(".seed")?.iter();
        Ok(Streams::new(
            halves.fold(0, |seed, &half| seed << 32 | half as u64),
        ))
    }
}

/// The processors that the affinity mask and the control groups leave to this process.
fn rs_processors(_: &Fields) -> Result<List> {
    let count = std::thread::available_parallelism().map_or(1, |count| count.get() as i32);
    Ok(record!(count = count))
}

pub const BINDINGS: &[Binding] = bindings![rs_processors];

//! Running one call: errors as values, threads, progress and Ctrl-C.

use extendr_api::prelude::*;
use kinstat_core::runtime::{self, catch_panic, Job, Streams, Verdict};
use kinstat_core::Result;

use crate::values::{one_based, Fields};

/// Answers a call with `list(value = )` or `list(error = )`. Errors are never raised from here,
/// because extendr would use their text, which holds the user's, as a printf format.
pub fn respond(input: List, body: impl FnOnce(&Fields) -> Result<List>) -> List {
    match catch_panic(|| body(&Fields::new(&input))) {
        Ok(value) => list!(value = value),
        Err(error) => list!(
            error = list!(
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
            let answer = poll.as_ref().map(|poll| poll.call(pairlist!(fraction)));
            match answer.map(|answer| answer.ok().and_then(|go_on| go_on.as_bool())) {
                None | Some(Some(true)) => Verdict::Continue,
                Some(_) => Verdict::Cancel,
            }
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
#[extendr]
fn rs_processors() -> i32 {
    std::thread::available_parallelism().map_or(1, |count| count.get() as i32)
}

extendr_module! {
    mod call;
    fn rs_processors;
}

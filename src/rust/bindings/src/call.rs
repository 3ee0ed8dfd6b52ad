//! Running one call: errors as values, threads, progress and Ctrl-C.

use std::ffi::{c_int, c_void};

use extendr_api::prelude::*;
use kinstat_core::runtime::{self, catch_panic, Job, Streams, Verdict};
use kinstat_core::Result;

use crate::values::{one_based, Fields};

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(function: unsafe extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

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

fn interrupt_is_pending() -> bool {
    unsafe extern "C" fn check(_: *mut c_void) {
        // SAFETY: this runs on R's thread, and the frame holds nothing for R's jump to skip.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: only the thread that R called polls, and R_ToplevelExec stops the jump short of it.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}

impl Fields {
    /// Runs `work` on the call's thread pool, while this thread reports progress and watches for
    /// Ctrl-C. `work` may borrow R's vectors, but must not call R.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Job) -> Result<T> + Send) -> Result<T> {
        let progress = self.optional(".progress").and_then(Robj::as_function);
        let watch = |fraction: Option<f64>| {
            // The callback fails when the interrupt arrives while it runs.
            let report = |callback: &Function| callback.call(pairlist!(fraction)).is_err();
            if interrupt_is_pending() || progress.as_ref().is_some_and(report) {
                Verdict::Cancel
            } else {
                Verdict::Continue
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

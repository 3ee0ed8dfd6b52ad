use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;

use crate::error::{Error, ErrorKind, Result};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What the workers of one call share with the thread that watches them.
#[derive(Debug, Default)]
pub struct Job {
    cancelled: AtomicBool,
    done: AtomicU64,
    total: AtomicU64,
}

impl Job {
    /// Fails once the job is cancelled. Long loops call this several times a second.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(Error::new(ErrorKind::Interrupted, "Interrupted."));
        }
        Ok(())
    }

    /// Announces more units of work.
    pub fn expect(&self, units: usize) {
        self.total.fetch_add(units as u64, Relaxed);
    }

    /// Records finished units of work, and fails once the job is cancelled.
    pub fn advance(&self, units: usize) -> Result<()> {
        self.done.fetch_add(units as u64, Relaxed);
        self.check()
    }

    fn fraction_done(&self) -> Option<f64> {
        let total = self.total.load(Relaxed);
        (total > 0).then(|| (self.done.load(Relaxed) as f64 / total as f64).min(1.0))
    }
}

/// Runs `work` on a pool of its own while the calling thread hands `watch` the fraction done. That
/// answers whether to go on.
///
/// rayon's global pool is never used, because it hangs in a forked process.
pub fn run<T: Send>(
    threads: usize,
    mut watch: impl FnMut(Option<f64>) -> bool,
    work: impl FnOnce(&Job) -> Result<T> + Send,
) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.max(1))
        .build()
        .map_err(|cause| Error::limit(format!("Could not start {threads} threads: {cause}.")))?;
    let job = &Job::default();
    let (sender, receiver) = channel();
    let outcome = pool.in_place_scope(|scope| {
        scope.spawn(move |_| {
            // The receiver outlives this scope, so the send cannot fail.
            let _ = sender.send(catch_panic(|| work(job)));
        });
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(outcome) => return outcome,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::internal("A worker ended without a result."));
                }
                Err(RecvTimeoutError::Timeout) => {
                    if job.check().is_ok() && !watch(job.fraction_done()) {
                        job.cancelled.store(true, Relaxed);
                    }
                }
            }
        }
    });
    // The watcher has consumed the interrupt, so it must be reported even if the work finished.
    job.check().and(outcome)
}

/// Turns a panic into an [`ErrorKind::Internal`] error.
pub fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied());
        Err(Error::internal(text.unwrap_or("unknown panic")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_runs_on_the_threads_asked_for() {
        let threads = run(3, |_| true, |_| Ok(rayon::current_num_threads()));
        assert_eq!(threads, Ok(3));
    }

    #[test]
    fn the_watcher_sees_progress_and_can_cancel() {
        let watch = |done| done != Some(0.25);
        let outcome: Result<()> = run(2, watch, |job| {
            job.expect(4);
            job.advance(1)?;
            loop {
                job.check()?;
                std::thread::yield_now();
            }
        });
        assert_eq!(outcome.unwrap_err().kind, ErrorKind::Interrupted);
    }

    #[test]
    fn a_panic_becomes_an_error() {
        let outcome: Result<()> = run(1, |_| true, |_| panic!("broken"));
        assert_eq!(outcome, Err(Error::internal("broken")));
    }
}

//! Stops a session from any thread, even when its owner is frozen or gone.

use std::sync::{Arc, Mutex, Weak};

use crate::commissioning::OperatorLink;
use crate::{Job, lock};

/// Ends a session's work from any thread.
#[derive(Debug, Clone, Default)]
pub struct Shutdown(Arc<Mutex<ShutdownState>>);

#[derive(Debug, Default)]
struct ShutdownState {
    job: Weak<Job>,
    commissioning_step: Weak<OperatorLink>,
    is_over: bool,
    /// Counts the stops, so that a start which was asked for before one of them does not follow it.
    stops: u64,
}

impl Shutdown {
    /// Stops the rig, and returns once the recording is closed. Nothing can start afterwards.
    /// `by` completes the words "stopped by". Says whether a job was cut short.
    pub fn finish(&self, by: &str) -> bool {
        let (job, step) = {
            let mut state = lock(&self.0);
            state.is_over = true;
            let step = state.commissioning_step.upgrade().filter(|step| !step.is_over());
            (state.job.upgrade().filter(|job| job.result().is_none()), step)
        };
        if let Some(step) = step {
            step.stop(by);
            while !step.is_over() {
                std::thread::sleep(std::time::Duration::from_millis(5));
            }
            return true;
        }
        let Some(job) = job else { return false };
        job.remote().stop(by);
        // The recording says how it ended, and nobody is left to show it to.
        let _ = job.wait();
        true
    }

    /// Stops whatever is running, and cancels any start that is waiting. It does not wait.
    pub(crate) fn stop(&self, by: &str) {
        let (job, step) = {
            let mut state = lock(&self.0);
            state.stops += 1;
            (state.job.upgrade(), state.commissioning_step.upgrade())
        };
        job.inspect(|job| job.remote().stop(by));
        step.inspect(|step| step.stop(by));
    }

    /// Cancels any start that is waiting, and lets a running job go on.
    pub(crate) fn cancel_starts(&self) {
        lock(&self.0).stops += 1;
    }

    pub(crate) fn stop_count(&self) -> u64 {
        lock(&self.0).stops
    }

    /// The latest job, for as long as its session keeps it.
    pub(crate) fn job(&self) -> Option<Arc<Job>> {
        lock(&self.0).job.upgrade()
    }

    pub(crate) fn is_over(&self) -> bool {
        lock(&self.0).is_over
    }

    /// Starts a job that `finish` is sure to see, unless `finish` has been called or there have been
    /// more stops than `stops_seen`.
    pub(crate) fn admit(&self, stops_seen: u64, start: impl FnOnce() -> Job) -> Option<Arc<Job>> {
        let mut state = lock(&self.0);
        let job = (!state.is_over && state.stops == stops_seen).then(|| Arc::new(start()))?;
        state.job = Arc::downgrade(&job);
        Some(job)
    }

    /// The same for a step of commissioning, which is given the link to its operator.
    pub(crate) fn admit_step(&self, start: impl FnOnce(Arc<OperatorLink>)) {
        let (mut state, operator) = (lock(&self.0), Arc::default());
        if !state.is_over {
            state.commissioning_step = Arc::downgrade(&operator);
            start(operator);
        }
    }
}

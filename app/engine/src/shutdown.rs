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

    pub(crate) fn is_over(&self) -> bool {
        lock(&self.0).is_over
    }

    /// Starts a job that `finish` is sure to see, unless `finish` has been called.
    pub(crate) fn admit(&self, start: impl FnOnce() -> Job) -> Option<Arc<Job>> {
        let mut state = lock(&self.0);
        let job = (!state.is_over).then(|| Arc::new(start()))?;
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

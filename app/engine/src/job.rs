//! A plan that is being carried out on a thread of its own, as its owner sees it.

use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

use super::foreman::Foreman;
use super::pipes::POLL;
use super::run::Context;
use super::traces::Tracer;
use super::{Level, Options, Outcome, Plan, Remote, Session, Snapshot, Trace, lock, spawn};
use crate::Error;

/// A plan that is being carried out. Dropping it stops the rig and waits for the recording to close.
#[derive(Debug)]
pub struct Job {
    context: Context,
    result: Arc<OnceLock<Result<Outcome, Error>>>,
    thread: Option<JoinHandle<()>>,
}

impl Job {
    /// Starts at once. Nothing moves unless every test of the plan passes its rehearsal.
    pub fn start(plan: Plan, options: Options) -> Self {
        Session::default().start(plan, options)
    }

    pub(super) fn start_in(session: Session, plan: Plan, options: Options) -> Self {
        let (board, dismissed) = Default::default();
        let context = Context { session, remote: Remote::new(), board, dismissed };
        lock(&context.board).shown.test.clone_from(&plan.name);
        let result = Arc::<OnceLock<_>>::default();
        let mut foreman = Foreman::new(plan, options, context.clone());
        let ended = Arc::clone(&result);
        let thread = spawn("job", move || {
            ended.get_or_init(|| foreman.work());
            foreman.await_cycle();
        });
        if let Err(error) = &thread {
            result.get_or_init(|| Err(error.clone()));
        }
        let thread = thread.ok();
        Self { context, result, thread }
    }

    /// The way to steer it.
    pub fn remote(&self) -> &Remote {
        &self.context.remote
    }

    /// The job at this moment. After a fault the state stays `Fault` until a reset clears it.
    pub fn snapshot(&self) -> Snapshot {
        lock(&self.context.board).snapshot()
    }

    /// The last few seconds of the channels whose names `wanted` accepts.
    pub fn traces(&self, wanted: impl Fn(&str) -> bool) -> Vec<Trace> {
        let traces = &lock(&self.context.board).traces;
        traces.iter().filter(|tracer| wanted(tracer.name())).map(Tracer::trace).collect()
    }

    /// The level of every channel.
    pub fn levels(&self) -> Vec<Level> {
        lock(&self.context.board).traces.iter().filter_map(Tracer::level).collect()
    }

    /// How it ended, once the recording is closed. An error means that it could not run.
    pub fn result(&self) -> Option<&Result<Outcome, Error>> {
        if self.thread.as_ref().is_some_and(JoinHandle::is_finished) {
            self.result
                .get_or_init(|| Err(Error::failed("the job crashed: report this as a defect")));
        }
        self.result.get()
    }

    /// Waits for the result.
    pub fn wait(&self) -> Result<Outcome, Error> {
        loop {
            match self.result() {
                Some(result) => return result.clone(),
                None => std::thread::sleep(POLL),
            }
        }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.context.remote.stop("closing the program");
        self.context.dismissed.store(true, Ordering::Relaxed);
        if let Some(thread) = self.thread.take() {
            // A panic there has been printed, and `result` reports it.
            let _ = thread.join();
        }
    }
}

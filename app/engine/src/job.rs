//! A plan that is being carried out on a thread of its own, as its owner sees it.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::JoinHandle;

use super::campaign::CampaignJob;
use super::carry_over::StateBetweenTests;
use super::execution::JobContext;
use super::labelling::JobLabels;
use super::plan_runner::PlanRunner;
use super::queues::POLL;
use super::remote::LiveFeed;
use super::traces::TraceBuffer;
use super::{
    ChannelLevel, Emulation, JobHandle, JobSnapshot, LiveTrace, RunOptions, RunOutcome, TestPlan,
    lock, spawn,
};
use crate::Error;

/// A plan that is being carried out. Dropping it stops the rig and waits for the recording to close.
#[derive(Debug)]
pub struct Job {
    context: JobContext,
    result: Arc<OnceLock<Result<RunOutcome, Error>>>,
    thread: Option<JoinHandle<()>>,
}

impl Job {
    /// Starts at once, with nothing left over from earlier jobs. Nothing moves unless every test of the plan passes its rehearsal.
    pub fn start(plan: TestPlan, options: RunOptions) -> Self {
        Self::start_emulating(plan, options, Emulation::default())
    }

    /// The same, with the emulator set up in this way.
    pub(crate) fn start_emulating(
        plan: TestPlan,
        options: RunOptions,
        emulation: Emulation,
    ) -> Self {
        let carry_over = Arc::new(Mutex::new(StateBetweenTests::with_dose(options.earlier_dose)));
        let context =
            JobContext::new(emulation, carry_over, JobLabels::default(), LiveFeed::default());
        Self::start_with(plan, options, context, None)
    }

    pub(crate) fn start_with(
        plan: TestPlan,
        options: RunOptions,
        context: JobContext,
        campaign: Option<CampaignJob>,
    ) -> Self {
        lock(&context.shared_status).shown.test.clone_from(&plan.name);
        let result = Arc::<OnceLock<_>>::default();
        let mut plan_runner = PlanRunner::new(plan, options, context.clone());
        let ended = Arc::clone(&result);
        let thread = spawn("job", move || {
            let result = match &campaign {
                Some(campaign) => plan_runner.run_campaign(campaign),
                None => plan_runner.run_plan(),
            };
            if let Err(error) = &result {
                tracing::error!(error = error.to_string(), "the job could not run");
            }
            ended.get_or_init(|| result);
            plan_runner.await_cycle();
        });
        if let Err(error) = &thread {
            result.get_or_init(|| Err(error.clone()));
        }
        let thread = thread.ok();
        Self { context, result, thread }
    }

    /// The way to steer it.
    pub fn remote(&self) -> &JobHandle {
        &self.context.remote
    }

    /// The job at this moment. After a fault the state stays `Fault` until a reset clears it.
    pub fn snapshot(&self) -> JobSnapshot {
        lock(&self.context.shared_status).snapshot()
    }

    /// The last few seconds of the channels whose names `wanted` accepts.
    pub fn traces(&self, wanted: impl Fn(&str) -> bool) -> Vec<LiveTrace> {
        let traces = &lock(&self.context.shared_status).traces;
        traces.iter().filter(|buffer| wanted(buffer.name())).map(TraceBuffer::trace).collect()
    }

    /// The level of every channel.
    pub fn levels(&self) -> Vec<ChannelLevel> {
        lock(&self.context.shared_status).traces.iter().filter_map(TraceBuffer::level).collect()
    }

    /// How it ended, once the recording is closed. An error means that it could not run.
    pub fn result(&self) -> Option<&Result<RunOutcome, Error>> {
        if self.thread.as_ref().is_some_and(JoinHandle::is_finished) {
            self.result
                .get_or_init(|| Err(Error::failed("the job crashed: report this as a defect")));
        }
        self.result.get()
    }

    /// Waits for the result.
    pub fn wait(&self) -> Result<RunOutcome, Error> {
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

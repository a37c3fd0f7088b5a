//! A job as its session's client sees it: what it is for, and its state at the last poll.

use std::sync::Arc;
use std::sync::mpsc::Sender;

use shakedown_base::Labels;
use shakedown_base::document::Document;
use shakedown_rig::{Rig, RigState};

use crate::campaign::CampaignJob;
use crate::{
    ChannelLevel, Error, Job, JobHandle, JobSnapshot, LiveTrace, RunOptions, RunOutcome, TestPlan,
    spawn,
};

/// What a job is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobPurpose {
    /// A test on the chosen rig.
    Test,
    /// The test on the emulator, whatever rig is chosen. It leaves nothing for later tests.
    Rehearsal,
    /// Moving the platform by hand.
    Jog,
    /// Reading the sensors, with the brakes on.
    Listen,
}

impl JobPurpose {
    /// Whether the job plays a profile.
    pub fn is_test(self) -> bool {
        matches!(self, Self::Test | Self::Rehearsal)
    }
}

/// A job that has yet to start.
#[derive(Debug)]
#[non_exhaustive]
pub struct JobRequest {
    /// What it is for.
    pub purpose: JobPurpose,
    /// What to run.
    pub plan: TestPlan,
    /// How to run it. The session adds its own dose, tare, faults and pending reset.
    pub options: RunOptions,
    /// Whether loads that the last test identified on the same mounting may be used again.
    pub reuses_loads: bool,
    /// The subject, whose dose is then logged, and the other labels of its recordings.
    pub labels: Labels,
    /// The study that it is a run of.
    pub(crate) study: Option<Document>,
    /// The campaign whose cases it runs in place of its plan.
    pub(crate) campaign: Option<CampaignJob>,
    /// How many stops the session had had when it was asked for. A later one cancels it.
    pub(crate) stops_seen: Option<u64>,
    /// Tells a remote client of the job, or of why there is none.
    pub(crate) reply: Option<Sender<Result<Arc<Job>, Error>>>,
}

impl JobRequest {
    /// A request that identifies any loads anew.
    pub fn new(purpose: JobPurpose, plan: TestPlan, options: RunOptions) -> Self {
        Self {
            purpose,
            plan,
            options,
            reuses_loads: false,
            labels: Labels::default(),
            study: None,
            campaign: None,
            stops_seen: None,
            reply: None,
        }
    }

    /// Whether a remote client has asked for it.
    pub fn is_remote(&self) -> bool {
        self.reply.is_some()
    }

    pub(crate) fn answer(&self, job: Result<Arc<Job>, Error>) {
        // A client that has gone needs no answer.
        let _ = self.reply.as_ref().map(|reply| reply.send(job));
    }
}

/// A job, as of the session's last poll.
#[derive(Debug)]
pub struct SessionJob {
    /// What it is for.
    pub purpose: JobPurpose,
    /// The rig that it runs on.
    pub rig: Rig,
    /// The rig's network interface, unless it is the emulator.
    pub interface: Option<String>,
    /// The way to steer it.
    pub remote: JobHandle,
    /// Its state.
    pub now: JobSnapshot,
    /// How it ended, once it has.
    pub end: Option<Result<RunOutcome, Error>>,
    /// Whether the operator has tried to clear its fault.
    pub reset_tried: bool,
    /// `None` once the rig has been released.
    job: Option<Arc<Job>>,
}

impl SessionJob {
    pub(crate) fn new(
        purpose: JobPurpose,
        rig: Rig,
        interface: Option<String>,
        job: Arc<Job>,
    ) -> Self {
        let (remote, now) = (job.remote().clone(), job.snapshot());
        Self { purpose, rig, interface, remote, now, end: None, reset_tried: false, job: Some(job) }
    }

    /// Whether it has yet to end.
    pub fn is_running(&self) -> bool {
        self.end.is_none()
    }

    /// Whether it has ended in a fault that the rig still holds.
    pub fn is_latched(&self) -> bool {
        !self.is_running() && self.job.is_some() && self.now.state == RigState::Fault
    }

    /// Whether the rig is the emulator. This is unknown until an interface has answered.
    pub fn is_emulated(&self) -> Option<bool> {
        self.now.emulated.or(self.interface.is_none().then_some(true))
    }

    /// The last few seconds of the channels whose names `wanted` accepts.
    pub fn traces(&self, wanted: impl Fn(&str) -> bool) -> Vec<LiveTrace> {
        self.job.as_ref().map(|job| job.traces(wanted)).unwrap_or_default()
    }

    /// The level of every channel.
    pub fn levels(&self) -> Vec<ChannelLevel> {
        self.job.as_ref().map(|job| job.levels()).unwrap_or_default()
    }

    pub(crate) fn is_listening(&self) -> bool {
        self.purpose == JobPurpose::Listen && self.is_running()
    }

    pub(crate) fn poll(&mut self) {
        let Some(job) = &self.job else { return };
        // The result is read first, so that a job never looks ended before its fault is seen.
        self.end = self.end.take().or_else(|| job.result().cloned());
        self.now = job.snapshot();
    }

    /// Dropping a job waits for its threads, so another thread does it.
    pub(crate) fn release(&mut self) {
        if let Some(job) = self.job.take() {
            // If no thread can start, the job is dropped here instead.
            let _ = spawn("release", move || drop(job));
        }
    }
}

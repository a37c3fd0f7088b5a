//! All the state of one rig: its job, a latched fault, the tare, and what tests leave behind.

use std::cell::Cell;
use std::sync::{Arc, Mutex};

use shakedown_emulator::InjectedFault;
use shakedown_rig::{DailyDose, MotorHeat, Rig};

use crate::carry_over::StateBetweenTests;
use crate::execution::JobContext;
use crate::labelling::JobLabels;
use crate::remote::LiveFeed;
use crate::{
    Commissioning, CommissioningStep, Emulation, Error, Job, JobPurpose, JobRequest, RigAddress,
    RunOptions, SessionJob, Shutdown, lock,
};

/// Runs one job at a time on a rig. The command line and the window are both its clients.
#[derive(Default)]
pub struct Session {
    shutdown: Shutdown,
    emulation: Emulation,
    /// The running job's thread updates this at the end of each test.
    carry_over: Arc<Mutex<StateBetweenTests>>,
    /// Channels, each with the reading that counts as zero.
    tare: Option<(RigAddress, Vec<(String, f64)>)>,
    /// The last test, which stays on show through any jogging.
    test: Option<SessionJob>,
    /// Jogging or listening since that test.
    jog: Option<SessionJob>,
    /// Faults to inject into the next test.
    faults: Vec<InjectedFault>,
    /// A reset could not be carried out, so the next connection must do it.
    owes_reset: bool,
    /// The job that starts as soon as listening has ended.
    next: Cell<Option<JobRequest>>,
    commissioning: Option<Commissioning>,
    feed: LiveFeed,
    is_remotely_controlled: bool,
}

impl Session {
    /// A session that `shutdown` can end from any thread. `faults` strike its first test.
    pub fn new(shutdown: Shutdown, faults: Vec<InjectedFault>) -> Self {
        Self { shutdown, faults, ..Self::default() }
    }

    /// How the emulator is set up.
    pub fn emulation(&self) -> &Emulation {
        &self.emulation
    }

    /// Sets the emulator up for the jobs that follow.
    pub fn set_emulation(&mut self, emulation: Emulation) {
        self.emulation = emulation;
    }

    /// The dose that the person on the platform has had today, up to the last finished test. A run
    /// with a subject does not add to it, but takes the subject's logged dose on top of it.
    pub fn dose(&self) -> DailyDose {
        lock(&self.carry_over).dose
    }

    /// Replaces that dose, as for another person.
    pub fn set_dose(&mut self, dose: DailyDose) {
        lock(&self.carry_over).dose = dose;
    }

    /// The channels of `rig` that have been tared, each with the reading that counts as zero.
    pub fn tare(&self, rig: &RigAddress) -> &[(String, f64)] {
        self.tare.as_ref().filter(|tare| tare.0 == *rig).map_or(&[], |tare| &tare.1)
    }

    /// Replaces the tare.
    pub fn set_tare(&mut self, rig: RigAddress, zeros: Vec<(String, f64)>) {
        self.tare = Some((rig, zeros));
    }

    /// The last test.
    pub fn test(&self) -> Option<&SessionJob> {
        self.test.as_ref()
    }

    /// Any jogging or listening since the last test.
    pub fn jog(&self) -> Option<&SessionJob> {
        self.jog.as_ref()
    }

    /// The last job of any kind.
    pub fn latest(&self) -> Option<&SessionJob> {
        self.jog().or(self.test())
    }

    fn latest_mut(&mut self) -> Option<&mut SessionJob> {
        self.jog.as_mut().or(self.test.as_mut())
    }

    /// The job that has the rig: one that is running, or is holding a fault.
    pub fn connected(&self) -> Option<&SessionJob> {
        self.latest().filter(|job| job.is_running() || job.is_latched())
    }

    /// Whether a job has the rig.
    pub fn is_connected(&self) -> bool {
        self.connected().is_some()
    }

    /// Whether any job is running.
    pub fn is_running(&self) -> bool {
        self.latest().is_some_and(SessionJob::is_running)
    }

    /// Whether a test is running.
    pub fn is_testing(&self) -> bool {
        self.test().is_some_and(SessionJob::is_running)
    }

    /// Whether a client of its [`RemoteServer`](crate::RemoteServer) commands the rig.
    pub fn is_remotely_controlled(&self) -> bool {
        self.is_remotely_controlled
    }

    pub(crate) fn set_remotely_controlled(&mut self, is_controlled: bool) {
        self.is_remotely_controlled = is_controlled;
    }

    /// What other threads need to watch and to stop its jobs.
    pub(crate) fn links(&self) -> (Shutdown, LiveFeed) {
        (self.shutdown.clone(), self.feed.clone())
    }

    /// How many times it has been stopped. A start that takes time to prepare must be given up if
    /// this changes meanwhile.
    pub fn stop_count(&self) -> u64 {
        self.shutdown.stop_count()
    }

    /// Whether a stop has come since a remote client made this request, so that it would not start.
    pub fn has_cancelled(&self, request: &JobRequest) -> bool {
        request.stops_seen.is_some_and(|seen| seen != self.shutdown.stop_count())
    }

    /// Why the session's owner can start no job now.
    pub fn obstacle(&self) -> Option<&'static str> {
        let remote = self.is_remotely_controlled.then_some("Another program controls the rig.");
        self.rig_obstacle().or(remote)
    }

    /// Why nobody can.
    pub(crate) fn rig_obstacle(&self) -> Option<&'static str> {
        if self.is_commissioning() {
            return Some("A step of commissioning is running.");
        }
        self.connected().filter(|job| !job.is_listening()).map(|job| {
            match (job.is_latched(), self.is_testing()) {
                (true, _) => "Reset the fault first.",
                (false, true) => "A test is running.",
                (false, false) => "End jogging first.",
            }
        })
    }

    /// Starts a job and returns it, unless there is an obstacle or the session has been shut down.
    ///
    /// Listening is ended first, and a later [`Self::poll`] then starts the job.
    pub fn start(&mut self, mut request: JobRequest) -> Option<Arc<Job>> {
        let stops_seen = *request.stops_seen.get_or_insert(self.shutdown.stop_count());
        if self.is_commissioning() {
            return None;
        }
        if let Some(job) = self.connected() {
            if job.is_listening() {
                job.remote.stop("the next start");
                self.next.set(Some(request));
            }
            return None;
        }
        let carry_over = self.carry_over_for(&request);
        let JobRequest { purpose, plan, mut options, labels, study, campaign, reply, .. } = request;
        let is_exposure = matches!(purpose, JobPurpose::Test | JobPurpose::Jog);
        let labels = JobLabels { labels, study, is_exposure };
        let (rig, interface) = (plan.rig.clone(), options.interface.clone());
        if purpose != JobPurpose::Rehearsal {
            options.reset |= std::mem::take(&mut self.owes_reset);
        }
        if purpose == JobPurpose::Test {
            options.faults.append(&mut self.faults);
            options.tare.extend_from_slice(self.tare(&RigAddress::new(&rig, interface.as_deref())));
        }
        let context =
            JobContext::new(self.emulation.clone(), carry_over, labels, self.feed.clone());
        let job = self
            .shutdown
            .admit(stops_seen, || Job::start_with(plan, options, context, campaign))?;
        // A remote client that has gone needs no answer.
        let _ = reply.map(|reply| reply.send(Ok(Arc::clone(&job))));
        let started = SessionJob::new(purpose, rig, interface, Arc::clone(&job));
        let earlier = match purpose.is_test() {
            true => [self.test.replace(started), self.jog.take()],
            false => [self.jog.replace(started), None],
        };
        earlier.into_iter().flatten().for_each(|mut job| job.release());
        Some(job)
    }

    /// Begins to commission `rig`, and gives up any earlier commissioning that was not saved.
    pub fn begin_commissioning(&mut self, rig: Rig, options: RunOptions) -> Result<(), Error> {
        self.commissioning = Some(Commissioning::new(rig, options, &self.emulation)?);
        Ok(())
    }

    /// Gives up the commissioning, with any corrections that were not saved.
    pub fn end_commissioning(&mut self) {
        self.commissioning = None;
    }

    /// The commissioning that has been begun.
    pub fn commissioning(&self) -> Option<&Commissioning> {
        self.commissioning.as_ref()
    }

    /// The same, for saving its rig file.
    pub fn commissioning_mut(&mut self) -> Option<&mut Commissioning> {
        self.commissioning.as_mut()
    }

    /// Whether one of its steps is running.
    pub fn is_commissioning(&self) -> bool {
        self.commissioning().and_then(Commissioning::running).is_some()
    }

    /// Starts one of its steps, unless a job or another step has the rig.
    pub fn start_step(&mut self, step: CommissioningStep) {
        let is_free = !self.is_connected() && self.obstacle().is_none();
        if let Some(commissioning) = self.commissioning.as_mut().filter(|_| is_free) {
            self.shutdown.admit_step(|operator| commissioning.start(step, operator));
        }
    }

    /// What earlier tests leave for this job, and where it leaves its own.
    fn carry_over_for(&self, request: &JobRequest) -> Arc<Mutex<StateBetweenTests>> {
        let mut shared = lock(&self.carry_over);
        if request.purpose == JobPurpose::Rehearsal {
            return Arc::new(Mutex::new(StateBetweenTests::with_dose(shared.dose)));
        }
        // Each job powers up a new emulator, whose motors are cold.
        shared.heat = MotorHeat::default();
        if request.purpose == JobPurpose::Test {
            // Loads hold only while the model stays mounted, so any other specimen ends them.
            let mut mountings = request.plan.trials().map(|run| run.mounting(&request.options));
            let kept = mountings.next().filter(|first| mountings.all(|other| other == *first));
            let last = shared.loads.pop().filter(|last| Some(&last.0) == kept.as_ref());
            shared.loads = last.filter(|_| request.reuses_loads).into_iter().collect();
        }
        Arc::clone(&self.carry_over)
    }

    /// Brings the latest job's state up to date, and starts a job that was waiting for it.
    pub fn poll(&mut self) {
        self.latest_mut().into_iter().for_each(SessionJob::poll);
        self.commissioning.iter_mut().for_each(Commissioning::poll);
        if !self.is_running()
            && let Some(request) = self.next.take()
        {
            // If a fault has come in the meantime, the request is dropped.
            self.start(request);
        }
    }

    /// Stops the job. `by` completes the words "stopped by".
    pub fn stop(&self, by: &str) {
        self.next.set(None);
        self.shutdown.stop(by);
        self.commissioning().inspect(|commissioning| commissioning.stop(by));
        self.latest().inspect(|job| job.remote.stop(by));
    }

    /// Stops the job for good, and returns once its recording is closed.
    pub fn finish(&self, by: &str) {
        self.shutdown.finish(by);
    }

    /// Whether it has been stopped for good, from any thread.
    pub fn has_shut_down(&self) -> bool {
        self.shutdown.is_over()
    }

    /// Asks for a latched fault to be cleared.
    pub fn reset(&mut self) {
        if let Some(job) = self.latest_mut() {
            job.remote.reset();
            job.reset_tried = true;
        }
    }

    /// Gives up a connection on which a fault cannot be cleared, as after a broken cable.
    /// The next job starts the bus afresh, and the supervisor judges the rig again.
    pub fn disconnect(&mut self) {
        if let Some(job) = self.latest_mut().filter(|job| job.is_latched()) {
            job.release();
            self.owes_reset = true;
        }
    }
}

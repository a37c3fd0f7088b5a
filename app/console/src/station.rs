//! The console's hold on the rig: one job at a time, its latched fault, and the way out.

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use shakedown_base::document::Document;
use shakedown_emulator::Fault;
use shakedown_engine::{Job, Level, Options, Outcome, Plan, Remote, Session, Snapshot, Trace};
use shakedown_rig::{DailyDose, LoadModel, Rig, State};

use super::background::discard;
use crate::Error;

/// Ends a console's work from any thread, with no help from the window.
#[derive(Debug, Clone, Default)]
pub struct Shutdown(Arc<Mutex<Watched>>);

#[derive(Debug, Default)]
struct Watched {
    job: Weak<Job>,
    is_over: bool,
}

impl Shutdown {
    /// Stops the rig, and returns once the recording is closed. Nothing can start afterwards.
    /// `by` completes the words "stopped by". Says whether a job was cut short.
    pub fn finish(&self, by: &str) -> bool {
        let job = {
            let mut watched = self.lock();
            watched.is_over = true;
            watched.job.upgrade().filter(|job| job.result().is_none())
        };
        let Some(job) = job else { return false };
        job.remote().stop(by);
        // The recording says how it ended, and nobody is left to show it to.
        let _ = job.wait();
        true
    }

    /// Starts a job that `finish` is sure to see.
    fn admit(&self, session: &Session, plan: Plan, options: Options) -> Option<Arc<Job>> {
        let mut watched = self.lock();
        let job = (!watched.is_over).then(|| Arc::new(session.start(plan, options)))?;
        watched.job = Arc::downgrade(&job);
        Some(job)
    }

    fn lock(&self) -> MutexGuard<'_, Watched> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What a job is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Test,
    /// The test on the emulator, whatever rig is chosen, with nothing recorded.
    Rehearsal,
    Jog,
    /// Reading the sensors, with the brakes on.
    Listen,
}

impl Purpose {
    pub(super) fn is_test(self) -> bool {
        matches!(self, Self::Test | Self::Rehearsal)
    }
}

/// A job that has yet to start.
pub(super) struct Launch {
    pub purpose: Purpose,
    pub plan: Plan,
    pub options: Options,
    /// Whether loads that were identified on the same mounting may stand.
    pub reuses_loads: bool,
}

/// What identified loads belong to.
#[derive(PartialEq)]
struct Mounting {
    rig: Document,
    specimen: Document,
    interface: Option<String>,
}

impl Launch {
    /// `None` unless it is a test with one specimen throughout.
    fn mounting(&self) -> Option<Mounting> {
        let specimen = self.plan.trials().next()?.specimen.clone()?;
        let is_one = self.plan.trials().all(|trial| trial.specimen.as_ref() == Some(&specimen));
        let (rig, interface) = (self.plan.rig.document.clone(), self.options.interface.clone());
        (is_one && self.purpose == Purpose::Test).then_some(Mounting { rig, specimen, interface })
    }
}

/// A job, as of the frame that is being drawn.
pub(super) struct Run {
    pub purpose: Purpose,
    pub rig: Rig,
    pub interface: Option<String>,
    pub remote: Remote,
    pub now: Snapshot,
    pub end: Option<Result<Outcome, Error>>,
    /// Whether the operator has tried to clear its fault.
    pub reset_tried: bool,
    /// `None` once the rig has been let go.
    job: Option<Arc<Job>>,
}

impl Run {
    pub(super) fn is_running(&self) -> bool {
        self.end.is_none()
    }

    /// Whether it has ended in a fault that the rig still holds.
    pub(super) fn is_latched(&self) -> bool {
        !self.is_running() && self.job.is_some() && self.now.state == State::Fault
    }

    /// Unknown while an interface has not answered.
    pub(super) fn is_emulated(&self) -> Option<bool> {
        self.now.emulated.or(self.interface.is_none().then_some(true))
    }

    pub(super) fn traces(&self, wanted: impl Fn(&str) -> bool) -> Vec<Trace> {
        self.job.as_ref().map(|job| job.traces(wanted)).unwrap_or_default()
    }

    pub(super) fn levels(&self) -> Vec<Level> {
        self.job.as_ref().map(|job| job.levels()).unwrap_or_default()
    }

    fn is_listening(&self) -> bool {
        self.purpose == Purpose::Listen && self.is_running()
    }

    /// Returns the person's dose that day on the frame on which the job ends.
    fn poll(&mut self) -> Option<DailyDose> {
        let job = self.job.as_ref()?;
        // The result comes first, so that a job never looks ended with its fault yet unseen.
        let ended = job.result().filter(|_| self.is_running()).cloned();
        self.now = job.snapshot();
        // A job can fail after it has given a dose, and then has no outcome.
        let summed = self.end.insert(ended?).as_ref().ok().and_then(|outcome| outcome.exposure);
        let had = summed.or(self.now.exposure).filter(|_| self.purpose != Purpose::Rehearsal);
        had.map(|exposure| exposure.worst())
    }

    /// Dropping a job waits for its threads, so another thread does it.
    fn let_go(&mut self) {
        self.job.take().into_iter().for_each(discard);
    }
}

pub(super) struct Station {
    pub session: Session,
    shutdown: Shutdown,
    /// The last test, which stays on show through any jogging.
    test: Option<Run>,
    /// Jogging or listening since that test.
    jog: Option<Run>,
    /// To be injected into the next test.
    faults: Vec<Fault>,
    /// A reset that could not be carried out, and is owed to the next connection.
    owes_reset: bool,
    /// The mounting of the last recorded test, and its loads once they are known.
    mounted: Option<(Mounting, Option<LoadModel>)>,
    /// What starts as soon as listening has ended.
    next: Cell<Option<Launch>>,
}

impl Station {
    pub(super) fn new(shutdown: Shutdown, faults: Vec<Fault>) -> Self {
        Self {
            session: Session::default(),
            shutdown,
            test: None,
            jog: None,
            faults,
            owes_reset: false,
            mounted: None,
            next: Cell::default(),
        }
    }

    pub(super) fn test(&self) -> Option<&Run> {
        self.test.as_ref()
    }

    pub(super) fn jog(&self) -> Option<&Run> {
        self.jog.as_ref()
    }

    pub(super) fn latest(&self) -> Option<&Run> {
        self.jog().or(self.test())
    }

    fn latest_mut(&mut self) -> Option<&mut Run> {
        self.jog.as_mut().or(self.test.as_mut())
    }

    /// The run that has the rig: one that is going on, or holding a fault.
    pub(super) fn connected(&self) -> Option<&Run> {
        self.latest().filter(|run| run.is_running() || run.is_latched())
    }

    pub(super) fn is_connected(&self) -> bool {
        self.connected().is_some()
    }

    pub(super) fn is_running(&self) -> bool {
        self.latest().is_some_and(Run::is_running)
    }

    pub(super) fn is_testing(&self) -> bool {
        self.test().is_some_and(Run::is_running)
    }

    /// Why nothing can start.
    pub(super) fn obstacle(&self) -> Option<&'static str> {
        self.connected().filter(|run| !run.is_listening()).map(|run| {
            match (run.is_latched(), self.is_testing()) {
                (true, _) => "Reset the fault first.",
                (false, true) => "A test is running.",
                (false, false) => "End jogging first.",
            }
        })
    }

    /// Starts the job, unless there is an obstacle.
    pub(super) fn start(&mut self, launch: Launch) {
        if let Some(run) = self.connected() {
            if run.is_listening() {
                run.remote.stop("the next start");
                self.next.set(Some(launch));
            }
            return;
        }
        let mounting = launch.mounting();
        let Launch { purpose, plan, mut options, reuses_loads } = launch;
        if purpose != Purpose::Rehearsal {
            options.reset = std::mem::take(&mut self.owes_reset);
        }
        if purpose == Purpose::Test {
            options.faults = std::mem::take(&mut self.faults);
            let same = self.mounted.take().filter(|last| Some(&last.0) == mounting.as_ref());
            options.loads = same.and_then(|last| last.1).filter(|_| reuses_loads);
            self.mounted = mounting.map(|mounting| (mounting, options.loads));
        }
        let (rig, interface) = (plan.rig.clone(), options.interface.clone());
        let Some(job) = self.shutdown.admit(&self.session, plan, options) else { return };
        let (remote, now) = (job.remote().clone(), job.snapshot());
        let run = Run {
            purpose,
            rig,
            interface,
            remote,
            now,
            end: None,
            reset_tried: false,
            job: Some(job),
        };
        let retired = match purpose.is_test() {
            true => [self.test.replace(run), self.jog.take()],
            false => [self.jog.replace(run), None],
        };
        retired.into_iter().flatten().for_each(|mut run| run.let_go());
    }

    /// Catches up with the job. Returns the person's dose that day if the job has just ended.
    pub(super) fn poll(&mut self) -> Option<DailyDose> {
        let dose = self.latest_mut()?.poll();
        let recorded = self.test.as_ref().filter(|run| run.purpose == Purpose::Test);
        let found = recorded.and_then(|run| run.end.as_ref()?.as_ref().ok()?.loads);
        if let Some((_, loads)) = &mut self.mounted {
            *loads = found.or(*loads);
        }
        if !self.is_running() {
            // A fault that has come in the meantime refuses it.
            self.next.take().into_iter().for_each(|launch| self.start(launch));
        }
        dose
    }

    pub(super) fn stop(&self, by: &str) {
        self.next.set(None);
        self.latest().inspect(|run| run.remote.stop(by));
    }

    pub(super) fn reset(&mut self) {
        if let Some(run) = self.latest_mut() {
            run.remote.reset();
            run.reset_tried = true;
        }
    }

    /// Gives up a connection on which a fault cannot be cleared, as after a broken cable.
    /// The next job starts the bus afresh, and the supervisor judges the rig again.
    pub(super) fn disconnect(&mut self) {
        if let Some(run) = self.latest_mut().filter(|run| run.is_latched()) {
            run.let_go();
            self.owes_reset = true;
        }
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        self.shutdown.finish("closing the window");
    }
}

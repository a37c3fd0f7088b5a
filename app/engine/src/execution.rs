//! One test from connection to closed recording: starts its three threads and gathers their ends.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use shakedown_profiles::{Setup, TestFigure, TestProgress, TestResults, Verdict};
use shakedown_recordings::{
    ChannelSpec, DataSource, Event, Recorder, RecordingHeader, Status, recover,
};
use shakedown_rig::{DailyDose, MotorHeat, StopReason, Supervisor, TunnelChannels};

use super::carry_over::StateBetweenTests;
use super::cycle::{CycleBuffers, CycleLoop, CycleReport, CycleStatus, with_column_load};
use super::exposure::ExposureWriter;
use super::heat_log::HeatLog;
use super::labelling::JobLabels;
use super::layout::RowLayout;
use super::outcome::CYCLES_MISSED;
use super::pre_trigger::PreTriggerBuffer;
use super::queues::{self, CycleQueues};
use super::recorder_thread::{RecorderResult, RecorderThread, disk_trouble};
use super::remote::LiveFeed;
use super::shared_status::SharedStatus;
use super::state_machine::RunStateMachine;
use super::traces::TraceBuffer;
use super::{
    Emulation, JobHandle, RunOptions, RunOutcome, TestRun, connection, cross_checks, lock,
    outer_loop, spawn,
};
use crate::{Error, Exit};

/// How often a real rig's heat and a subject's dose are written down, in case the program is killed.
const LOG_PERIOD: Duration = Duration::from_millis(250);

/// The same for an emulator that outruns the clock, where that time would hold many seconds of dose.
const FAST_LOG_PERIOD: Duration = Duration::from_millis(10);

/// What all the tests of a job share.
#[derive(Debug, Clone)]
pub(super) struct JobContext {
    pub emulation: Emulation,
    pub labels: JobLabels,
    pub carry_over: Arc<Mutex<StateBetweenTests>>,
    pub remote: JobHandle,
    pub shared_status: Arc<Mutex<SharedStatus>>,
    /// Nobody is left to reset a fault.
    pub dismissed: Arc<AtomicBool>,
}

impl JobContext {
    pub(super) fn new(
        emulation: Emulation,
        carry_over: Arc<Mutex<StateBetweenTests>>,
        labels: JobLabels,
        feed: LiveFeed,
    ) -> Self {
        let shared_status = Arc::new(Mutex::new(SharedStatus { feed, ..SharedStatus::default() }));
        let (remote, dismissed) = (JobHandle::new(), Arc::default());
        Self { emulation, labels, carry_over, remote, shared_status, dismissed }
    }
}

/// One test and how to run it.
pub(super) struct TestExecution<'a> {
    pub test_run: &'a Arc<TestRun>,
    pub options: &'a RunOptions,
    pub context: &'a JobContext,
    pub seed: u64,
    pub path: Option<&'a Path>,
    /// The heat in the motors at the start.
    pub heat: MotorHeat,
    /// What the rehearsal wants the operator to know.
    pub warnings: Vec<String>,
}

/// The cycle's thread, once it has connected.
struct CycleThread {
    emulated: bool,
    warnings: Vec<String>,
    device_names: Vec<String>,
    /// Starts the recorded cycles. Dropping it ends the thread with nothing moved.
    start: Sender<(RunStateMachine, CycleQueues, RowLayout, CycleBuffers, DailyDose)>,
    report: Receiver<CycleReport>,
    thread: JoinHandle<()>,
}

pub(super) fn header(
    options: &RunOptions,
    emulated: bool,
    seed: u64,
    setup: Vec<(String, String)>,
    channels: Vec<ChannelSpec>,
) -> RecordingHeader {
    RecordingHeader {
        source: if emulated { DataSource::Emulated } else { DataSource::Hardware },
        seed,
        operator: options.operator.clone(),
        notes: options.notes.clone(),
        software_version: env!("CARGO_PKG_VERSION").to_owned(),
        time_scale: 1.0,
        setup,
        channels,
    }
}

fn cycle_crashed() -> Error {
    Error::failed(
        "the cycle crashed, and the drives' watchdogs have stopped the rig: report this as a defect",
    )
}

impl TestExecution<'_> {
    /// Returns once the recording is closed. The cycle's thread lives on while a fault is latched.
    pub(super) fn execute(mut self) -> Result<(RunOutcome, JoinHandle<()>), Error> {
        let TestRun { setup, test, .. } = &**self.test_run;
        let instruments =
            TunnelChannels::new(&setup.rig, &setup.specimen, &setup.sensors, setup.loads);
        let setup = &Setup { sensors: instruments.sensors().to_vec(), ..setup.clone() };
        let started = test.start(setup, self.seed).map_err(Error::refused)?;
        let layout = RowLayout::new(setup, &started.derived, self.options);
        let state_machine =
            RunStateMachine::new(started.player, self.test_run, self.options, instruments);
        // These come before the connection, which locks the memory that exists by then.
        let buffers = CycleBuffers::new(&layout);
        let (cycle_queues, for_analyst, for_recorder) =
            queues::connect(&setup.rig, layout.derived.start, layout.width, self.options.fast);
        let CycleThread { emulated, warnings, device_names, start, report, thread } =
            self.connect()?;
        self.warnings.extend(warnings);
        // Only the connection tells whether an interface has the emulator on it.
        let labels = &self.context.labels;
        let earlier_dose = lock(&self.context.carry_over).dose.plus(labels.logged_dose(emulated)?);
        let begin = || {
            ExposureWriter::begin(&labels.labels, self.test_run, self.options, self.path, emulated)
        };
        let is_logged = setup.specimen.person && labels.logged_subject().is_some();
        let mut exposure_writer = is_logged.then(begin).transpose()?;

        tracing::info!(
            test = self.test_run.name,
            rig = setup.rig.document.name(),
            specimen = setup.specimen.name,
            interface = self.options.interface,
            emulated,
            seed = self.seed,
            recording = ?self.path,
            warnings = ?self.warnings,
            "a test starts"
        );
        let mut files = self.test_run.files();
        files.extend(labels.files());
        let as_built =
            self.context.emulation.as_built().filter(|_| self.options.interface.is_none());
        files.extend(as_built.map(|rig| ("as_built".to_owned(), rig.document.text().to_owned())));
        let header = RecordingHeader {
            time_scale: self.test_run.scale().map_or(1.0, |scale| scale.time()),
            ..header(self.options, emulated, self.seed, files, layout.channels.clone())
        };
        let mut recorder = self.path.map(|path| Recorder::create(path, header)).transpose()?;
        self.show_start(&layout, emulated, &mut recorder);
        let (entries, logged) = mpsc::channel();
        let (shared_status, sample_count) =
            (Arc::clone(&self.context.shared_status), layout.derived.start);
        // Never joined: an analyst that has stalled must not keep the recording from closing.
        spawn("analyst", move || {
            outer_loop::run(started.analyst, for_analyst, sample_count, entries, &shared_status);
        })?;
        let recorder_thread = RecorderThread {
            recorder,
            pre_trigger: (test.pre_trigger_s())
                .map(|kept_s| PreTriggerBuffer::new(layout.width, setup.rig.cycles(kept_s))),
            layout: layout.clone(),
            feed: lock(&self.context.shared_status).feed.clone(),
            written: vec![0; layout.channels.len()],
            cycle_s: setup.rig.cycle_s,
            sensors: setup.sensors.clone(),
            device_names,
            remote: self.context.remote.clone(),
            shared_status: Arc::clone(&self.context.shared_status),
        };
        let recorder_thread =
            spawn("recorder", move || recorder_thread.run(for_recorder, &logged))?;

        let parts = (state_machine, cycle_queues, layout, buffers, earlier_dose);
        start.send(parts).map_err(|_| cycle_crashed())?;
        let report = self.await_report(&report, &mut exposure_writer);
        let mut outcome = self.conclude(report, recorder_thread.join().ok(), emulated);
        let logged = exposure_writer.map(|mut it| it.write(outcome.exposure, Some(outcome.status)));
        if let Some(Err(error)) = logged {
            (outcome.exit, outcome.reason) = (Exit::Failed, format!("{}; {error}", outcome.reason));
        }
        Ok((outcome, thread))
    }

    /// Waits for the cycle to end. Meanwhile it keeps the logs of heat and exposure up to date.
    fn await_report(
        &self,
        report: &Receiver<CycleReport>,
        exposure_writer: &mut Option<ExposureWriter>,
    ) -> Option<CycleReport> {
        let heat_log = HeatLog::of(self.options);
        let period = if self.options.fast { FAST_LOG_PERIOD } else { LOG_PERIOD };
        loop {
            let received = report.recv_timeout(period);
            let status = lock(&self.context.shared_status).status();
            // The operator was warned at the start if this cannot be done.
            let _ = heat_log.as_ref().map(|log| log.write(status.heat));
            if exposure_writer.as_mut().is_some_and(|it| it.write(status.exposure, None).is_err()) {
                self.context.remote.stop("a failure to write the exposure log");
            }
            if received != Err(RecvTimeoutError::Timeout) {
                return received.ok();
            }
        }
    }

    fn connect(&self) -> Result<CycleThread, Error> {
        let (test_run, options, context, seed) =
            (Arc::clone(self.test_run), self.options.clone(), self.context.clone(), self.seed);
        let heat = self.heat;
        let (published, status) =
            triple_buffer::triple_buffer(&CycleStatus { heat, ..Default::default() });
        lock(&context.shared_status).status = Some(status);
        let ((connected, connection), (start, started), (reported, report)) =
            (mpsc::channel(), mpsc::channel(), mpsc::channel());
        let thread = spawn("cycle", move || {
            let setup = &test_run.setup;
            let mut supervisor =
                Supervisor::new(&setup.rig, &setup.specimen, &setup.sensors, DailyDose::default());
            supervisor.set_heat(heat);
            if !test_run.test.moves() {
                supervisor.keep_brakes_closed();
            }
            let (bus, warnings) = match connection::connect(&context, &test_run, &options, seed) {
                Ok(connection) => connection,
                Err(error) => return drop(connected.send(Err(error))),
            };
            let names = bus.segment().devices().iter().map(ToString::to_string).collect();
            let _ = connected.send(Ok((bus.is_emulated(), warnings, names)));
            let mut cycle =
                CycleLoop::new(bus, supervisor, context.remote, published, setup.rig.cycle_s);
            let (state_machine, cycle_queues, layout, buffers, earlier_dose) = loop {
                match started.try_recv() {
                    Ok(parts) => break parts,
                    Err(TryRecvError::Disconnected) => return,
                    Err(TryRecvError::Empty) if options.fast => std::thread::sleep(queues::POLL),
                    Err(TryRecvError::Empty) => cycle.idle(),
                }
            };
            cycle.set_earlier_dose(earlier_dose);
            let _ = reported.send(cycle.run(state_machine, cycle_queues, &layout, buffers));
            cycle.hold_fault(options.fast, || context.dismissed.load(Ordering::Relaxed));
        })?;
        let (emulated, warnings, device_names) =
            connection.recv().map_err(|_| cycle_crashed())??;
        Ok(CycleThread { emulated, warnings, device_names, start, report, thread })
    }

    fn show_start(&self, layout: &RowLayout, emulated: bool, recorder: &mut Option<Recorder>) {
        let mut shared_status = lock(&self.context.shared_status);
        shared_status.traces = layout.channels.iter().map(TraceBuffer::new).collect();
        shared_status.feed.publish_start(
            &self.test_run.name,
            self.path,
            emulated,
            &layout.channels,
        );
        shared_status.sensors.clone_from(&self.test_run.setup.sensors);
        shared_status.shown.emulated = Some(emulated);
        shared_status.shown.recording = self.path.map(Path::to_owned);
        shared_status.shown.scale = self.test_run.scale();
        shared_status.shown.abilities = self.test_run.test.abilities();
        (shared_status.shown.progress, shared_status.shown.findings) =
            (TestProgress::default(), Arc::default());
        for text in &self.warnings {
            let event = Event { time_s: 0.0, kind: "warning".to_owned(), text: text.clone() };
            recorder.iter_mut().for_each(|recorder| recorder.event(event.clone()));
            shared_status.show_event(event);
        }
    }

    /// Judges the run and closes its recording. Either thread's result is missing if it panicked.
    fn conclude(
        &self,
        report: Option<CycleReport>,
        written: Option<RecorderResult>,
        emulated: bool,
    ) -> RunOutcome {
        let CycleReport { last, cycles, compute, lateness, cross_checks } =
            report.unwrap_or_default();
        let mut findings = TestResults::clone(&lock(&self.context.shared_status).shown.findings);
        let warnings = written.as_ref().map_or(&[][..], |written| &written.sensor_warnings);
        cross_checks::amend(&mut findings, &cross_checks, warnings, &self.test_run.setup.sensors);
        if !self.options.fast {
            let value = last.cycles_missed as f64;
            findings.figures.push(TestFigure { name: CYCLES_MISSED.to_owned(), value, unit: "" });
        }
        let findings = Arc::new(findings);
        lock(&self.context.shared_status).shown.findings = Arc::clone(&findings);
        let (status, exit, reason) = match report {
            Some(_) => self.judge(last.cause, &findings, written.as_ref()),
            None => (Status::Aborted, Exit::Failed, cycle_crashed().to_string()),
        };
        let reason = with_column_load(reason, last.column_load_n);
        let mut outcome = RunOutcome {
            name: self.test_run.name.clone(),
            status,
            reason,
            exit,
            recording: self.path.map(Path::to_owned),
            emulated,
            seed: self.seed,
            cycles,
            compute_us: compute,
            lateness_us: lateness,
            frames_lost: last.frames_lost,
            loads: findings.loads.or(self.test_run.setup.loads),
            findings,
            exposure: last.exposure,
            steps: Vec::new(),
        };
        let end =
            Event { time_s: last.time_s, kind: "end".to_owned(), text: outcome.reason.clone() };
        lock(&self.context.shared_status).show_event(end.clone());
        let closed = match (written, self.path) {
            (Some(RecorderResult { recorder: Some(mut recorder), origin_s, .. }), _) => {
                recorder.event(Event { time_s: end.time_s - origin_s, ..end });
                let mut results = outcome.results();
                results.add_caveats(&self.test_run.test.caveats(&self.test_run.setup));
                recorder.finish(outcome.status, &results)
            }
            // The recorder crashed, and its journal has everything up to then.
            (None, Some(path)) => {
                (outcome.status, outcome.exit) = (Status::Recovered, Exit::Failed);
                recover(path).map(drop)
            }
            _ => Ok(()),
        };
        if let Err(error) = closed {
            (outcome.exit, outcome.reason) = (Exit::Failed, format!("{}; {error}", outcome.reason));
        }
        tracing::info!(
            verdict = outcome.verdict(),
            reason = outcome.reason,
            cycles,
            frames_lost = last.frames_lost,
            cycles_missed = last.cycles_missed,
            lateness_us = ?lateness,
            "the test has ended"
        );
        outcome
    }

    fn judge(
        &self,
        cause: Option<StopReason>,
        findings: &TestResults,
        written: Option<&RecorderResult>,
    ) -> (Status, Exit, String) {
        let mut evidence = findings.verdict.reason().to_owned();
        if written.is_some_and(|written| written.turned_down) {
            evidence += " (the operator lowered the level, and the target with it)";
        }
        let Some(cause) = cause else {
            return match findings.verdict {
                Verdict::Pass(_) | Verdict::Inconclusive(_) => {
                    (Status::Complete, Exit::Done, evidence)
                }
                Verdict::Fail(_) | Verdict::Abort(_) => {
                    (Status::Complete, Exit::Unsatisfactory, evidence)
                }
                Verdict::Pending => {
                    (Status::Complete, Exit::Failed, "the analysis did not finish".to_owned())
                }
            };
        };
        let disk_error = written.and_then(|written| written.disk_error.as_ref());
        let reason = match (cause, self.context.remote.stop_reason()) {
            (StopReason::Test, _) if matches!(findings.verdict, Verdict::Abort(_)) => evidence,
            (StopReason::Disk, _) => disk_trouble(disk_error),
            (StopReason::Operator, Some(reason)) => reason.to_owned(),
            _ => cause.describe(&self.test_run.setup.sensors),
        };
        let reason = match written.and_then(|written| written.explanation_of(cause)) {
            Some(explanation) => format!("{reason}. The bus says that {explanation}"),
            None => reason,
        };
        (
            Status::Aborted,
            if cause.is_failure() { Exit::Failed } else { Exit::Unsatisfactory },
            reason,
        )
    }
}

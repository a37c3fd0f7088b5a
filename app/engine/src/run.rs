//! One test from connection to closed recording: starts its three threads and gathers their ends.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use shakedown_profiles::{Figure, Findings, Progress, Setup, Verdict};
use shakedown_recordings::{
    ChannelSpec, DataSource, Event, Recorder, RecordingHeader, Status, recover,
};
use shakedown_rig::{Cause, Instruments, MotorHeat, Supervisor};

use super::board::Board;
use super::conductor::Conductor;
use super::cycle::{self, Cycle, CycleBuffers, CycleReport, with_column_load};
use super::heat_log::HeatLog;
use super::layout::Layout;
use super::outcome::CYCLES_MISSED;
use super::pipes::{self, Outlets};
use super::recording::{Scribe, Written, disk_trouble};
use super::traces::Tracer;
use super::{
    Options, Outcome, Remote, Session, Trial, analysis, connection, cross_checks, lock, spawn,
};
use crate::{Error, Exit};

/// How often a real rig's heat is written down, in case the program is killed.
const HEAT_LOG_PERIOD: Duration = Duration::from_secs(1);

/// What all the tests of a job share.
#[derive(Debug, Clone)]
pub(super) struct Context {
    pub session: Session,
    pub remote: Remote,
    pub board: Arc<Mutex<Board>>,
    /// Nobody is left to reset a fault.
    pub dismissed: Arc<AtomicBool>,
}

/// One test and how to run it.
pub(super) struct Run<'a> {
    pub trial: &'a Arc<Trial>,
    pub options: &'a Options,
    pub context: &'a Context,
    pub seed: u64,
    pub path: Option<&'a Path>,
    /// The heat in the motors at the start.
    pub heat: MotorHeat,
    /// What the rehearsal wants the operator to know.
    pub warnings: Vec<String>,
}

/// The cycle's thread, once it has connected.
struct Connected {
    emulated: bool,
    warnings: Vec<String>,
    /// Starts the recorded cycles. Dropping it ends the thread with nothing moved.
    start: Sender<(Conductor, Outlets, Layout, CycleBuffers)>,
    report: Receiver<CycleReport>,
    thread: JoinHandle<()>,
}

pub(super) fn header(
    options: &Options,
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

impl Run<'_> {
    /// Returns once the recording is closed. The cycle's thread lives on while a fault is latched.
    pub(super) fn execute(mut self) -> Result<(Outcome, JoinHandle<()>), Error> {
        let Trial { setup, test, .. } = &**self.trial;
        let instruments =
            Instruments::new(&setup.rig, &setup.specimen, &setup.sensors, setup.loads);
        let setup = &Setup { sensors: instruments.sensors().to_vec(), ..setup.clone() };
        let started = test.start(setup, self.seed).map_err(Error::refused)?;
        let layout = Layout::new(setup, &started.derived, self.options);
        let conductor = Conductor::new(started.player, self.trial, self.options, instruments);
        // These come before the connection, which locks the memory that exists by then.
        let buffers = CycleBuffers::new(&layout);
        let (outlets, for_analyst, for_recorder) =
            pipes::lay(&setup.rig, layout.derived.start, layout.width, self.options.fast);
        let Connected { emulated, warnings, start, report, thread } = self.connect()?;
        self.warnings.extend(warnings);

        let mut files = self.trial.files();
        let as_built = self.context.session.as_built().filter(|_| self.options.interface.is_none());
        files.extend(as_built.map(|rig| ("as_built".to_owned(), rig.document.text().to_owned())));
        let header = RecordingHeader {
            time_scale: self.trial.scale().map_or(1.0, |scale| scale.time()),
            ..header(self.options, emulated, self.seed, files, layout.channels.clone())
        };
        let mut recorder = self.path.map(|path| Recorder::create(path, header)).transpose()?;
        self.show_start(&layout, emulated, &mut recorder);
        let (entries, logged) = mpsc::channel();
        let (board, sample_count) = (Arc::clone(&self.context.board), layout.derived.start);
        // Never joined: an analyst that has stalled must not keep the recording from closing.
        spawn("analyst", move || {
            analysis::work(started.analyst, for_analyst, sample_count, entries, &board);
        })?;
        let scribe = Scribe {
            recorder,
            layout: layout.clone(),
            cycle_s: setup.rig.cycle_s,
            sensors: setup.sensors.clone(),
            remote: self.context.remote.clone(),
            board: Arc::clone(&self.context.board),
        };
        let scribe = spawn("recorder", move || scribe.work(for_recorder, &logged))?;

        start.send((conductor, outlets, layout, buffers)).map_err(|_| cycle_crashed())?;
        let report = self.await_report(&report);
        let outcome = self.conclude(report, scribe.join().ok(), emulated);
        Ok((outcome, thread))
    }

    /// Waits for the cycle to end. Meanwhile it keeps the log of a real rig's heat up to date.
    fn await_report(&self, report: &Receiver<CycleReport>) -> Option<CycleReport> {
        let Some(log) = HeatLog::of(self.options) else { return report.recv().ok() };
        loop {
            let received = report.recv_timeout(HEAT_LOG_PERIOD);
            let heat = lock(&self.context.board).status().heat;
            // The operator was warned at the start if this cannot be done.
            let _ = log.write(heat);
            if received != Err(RecvTimeoutError::Timeout) {
                return received.ok();
            }
        }
    }

    fn connect(&self) -> Result<Connected, Error> {
        let (trial, options, context, seed) =
            (Arc::clone(self.trial), self.options.clone(), self.context.clone(), self.seed);
        let heat = self.heat;
        let (published, status) =
            triple_buffer::triple_buffer(&cycle::Status { heat, ..Default::default() });
        lock(&context.board).status = Some(status);
        let ((connected, connection), (start, started), (reported, report)) =
            (mpsc::channel(), mpsc::channel(), mpsc::channel());
        let thread = spawn("cycle", move || {
            let setup = &trial.setup;
            let mut supervisor =
                Supervisor::new(&setup.rig, &setup.specimen, &setup.sensors, options.earlier_dose);
            supervisor.set_heat(heat);
            let (bus, warnings) =
                match connection::connect(&context.session, &trial, &options, seed) {
                    Ok(connection) => connection,
                    Err(error) => return drop(connected.send(Err(error))),
                };
            let _ = connected.send(Ok((bus.is_emulated(), warnings)));
            let mut cycle =
                Cycle::new(bus, supervisor, context.remote, published, setup.rig.cycle_s);
            let (conductor, outlets, layout, buffers) = loop {
                match started.try_recv() {
                    Ok(parts) => break parts,
                    Err(TryRecvError::Disconnected) => return,
                    Err(TryRecvError::Empty) if options.fast => std::thread::sleep(pipes::POLL),
                    Err(TryRecvError::Empty) => cycle.idle(),
                }
            };
            let _ = reported.send(cycle.run(conductor, outlets, &layout, buffers));
            cycle.hold_fault(options.fast, || context.dismissed.load(Ordering::Relaxed));
        })?;
        let (emulated, warnings) = connection.recv().map_err(|_| cycle_crashed())??;
        Ok(Connected { emulated, warnings, start, report, thread })
    }

    fn show_start(&self, layout: &Layout, emulated: bool, recorder: &mut Option<Recorder>) {
        let mut board = lock(&self.context.board);
        board.traces = layout.channels.iter().map(Tracer::new).collect();
        board.sensors.clone_from(&self.trial.setup.sensors);
        board.shown.emulated = Some(emulated);
        board.shown.recording = self.path.map(Path::to_owned);
        board.shown.scale = self.trial.scale();
        board.shown.abilities = self.trial.test.abilities();
        (board.shown.progress, board.shown.findings) = (Progress::default(), Arc::default());
        for text in &self.warnings {
            let event = Event { time_s: 0.0, kind: "warning".to_owned(), text: text.clone() };
            recorder.iter_mut().for_each(|recorder| recorder.event(event.clone()));
            board.show_event(event);
        }
    }

    /// Judges the run and closes its recording. Either thread's result is missing if it panicked.
    fn conclude(
        &self,
        report: Option<CycleReport>,
        written: Option<Written>,
        emulated: bool,
    ) -> Outcome {
        let CycleReport { last, cycles, compute, lateness, cross_checks } =
            report.unwrap_or_default();
        let mut findings = Findings::clone(&lock(&self.context.board).shown.findings);
        let warnings = written.as_ref().map_or(&[][..], |written| &written.sensor_warnings);
        cross_checks::amend(&mut findings, &cross_checks, warnings, &self.trial.setup.sensors);
        if !self.options.fast {
            let value = last.cycles_missed as f64;
            findings.figures.push(Figure { name: CYCLES_MISSED.to_owned(), value, unit: "" });
        }
        let findings = Arc::new(findings);
        lock(&self.context.board).shown.findings = Arc::clone(&findings);
        let (status, exit, reason) = match report {
            Some(_) => self.judge(last.cause, &findings, written.as_ref()),
            None => (Status::Aborted, Exit::Failed, cycle_crashed().to_string()),
        };
        let reason = with_column_load(reason, last.column_load_n);
        let mut outcome = Outcome {
            name: self.trial.name.clone(),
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
            loads: findings.loads.or(self.trial.setup.loads),
            findings,
            exposure: last.exposure,
            steps: Vec::new(),
        };
        let end =
            Event { time_s: last.time_s, kind: "end".to_owned(), text: outcome.reason.clone() };
        lock(&self.context.board).show_event(end.clone());
        let closed = match (written, self.path) {
            (Some(Written { recorder: Some(mut recorder), .. }), _) => {
                recorder.event(end);
                recorder.finish(outcome.status, &outcome.results())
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
        outcome
    }

    fn judge(
        &self,
        cause: Option<Cause>,
        findings: &Findings,
        written: Option<&Written>,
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
            (Cause::Test, _) if matches!(findings.verdict, Verdict::Abort(_)) => evidence,
            (Cause::Disk, _) => disk_trouble(disk_error),
            (Cause::Operator, Some(reason)) => reason.to_owned(),
            _ => cause.describe(&self.trial.setup.sensors),
        };
        (
            Status::Aborted,
            if cause.is_failure() { Exit::Failed } else { Exit::Unsatisfactory },
            reason,
        )
    }
}

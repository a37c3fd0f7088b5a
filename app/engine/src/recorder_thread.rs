//! The worker that turns the cycle's rows, and everyone's events, into a recording.

use std::sync::atomic::Ordering;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use shakedown_base::units::readable;
use shakedown_ethercat::{DeviceEvent, DeviceReport};
use shakedown_profiles::{LEAD_S, LogEntry};
use shakedown_recordings::{Event, Recorder};
use shakedown_rig::{Sensor, SensorWarning, StopReason};

use super::cycle::with_column_load;
use super::layout::RowLayout;
use super::pre_trigger::PreTriggerBuffer;
use super::queues::{CycleEvent, POLL, RecorderQueues, pop_all};
use super::shared_status::SharedStatus;
use super::{JobHandle, lock};

/// The recorded time between journal blocks.
const COMMIT_S: f64 = 0.25;

/// A stall gets an event of its own from this length on. Shorter ones are common on a desktop
/// computer, and are only counted and marked in the channel `cycle_lateness`.
const LOGGED_STALL_S: f64 = 0.01;

/// How long a silent analyst is waited for once the cycle has ended.
const ANALYST_GRACE: Duration = Duration::from_secs(5);

/// Why the disk has stopped a test: with no error from it, the recorder had fallen behind.
pub(super) fn disk_trouble(error: Option<&shakedown_recordings::RecordingError>) -> String {
    let stalled =
        "the disk stalled, or cannot keep up: record to a local disk that nothing else uses";
    error.map_or(stalled.to_owned(), ToString::to_string)
}

pub(super) struct RecorderThread {
    /// `None` when only the live traces are wanted.
    pub recorder: Option<Recorder>,
    /// Takes the rows in place of the recorder, until the trigger.
    pub pre_trigger: Option<PreTriggerBuffer>,
    pub layout: RowLayout,
    pub cycle_s: f64,
    pub sensors: Vec<Sensor>,
    /// The place and name of each device on the bus.
    pub device_names: Vec<String>,
    pub remote: JobHandle,
    pub shared_status: Arc<Mutex<SharedStatus>>,
}

/// A recording that has everything but its results.
pub(super) struct RecorderResult {
    pub recorder: Option<Recorder>,
    /// The run's time at the recording's first sample.
    pub origin_s: f64,
    /// The operator lowered the level for some of the test.
    pub turned_down: bool,
    pub sensor_warnings: Vec<SensorWarning>,
    /// What the devices reported, each with its text.
    pub device_reports: Vec<(DeviceReport, String)>,
    pub disk_error: Option<shakedown_recordings::RecordingError>,
}

impl RecorderResult {
    /// What a device said after the stop about its `cause`, which the cycle's own frame could not tell.
    pub(super) fn explanation_of(&self, cause: StopReason) -> Option<&str> {
        let explains = |(report, _): &&(DeviceReport, String)| {
            matches!(
                (cause, report),
                (StopReason::DeviceNotOperational { .. }, DeviceReport::LeftOperation { .. })
                    | (StopReason::DriveFault { code: 0, .. }, DeviceReport::Fault { .. })
            )
        };
        self.device_reports.iter().find(explains).map(|(_, text)| text.as_str())
    }
}

#[derive(Default)]
struct RecorderState {
    cycles: u64,
    committed_s: f64,
    trigger_cycle: Option<u64>,
    /// The ends of the test's span that came before the recording's first sample was known.
    early_entries: Vec<(f64, LogEntry)>,
    origin_s: f64,
    /// The analyst's events come late, so all wait here until they can be put in order.
    events: Vec<Event>,
    test_start_s: Option<f64>,
    at_level: bool,
    level_db: f64,
    turned_down: bool,
    stopped_s: Option<f64>,
    sensor_warnings: Vec<SensorWarning>,
    device_reports: Vec<(DeviceReport, String)>,
    disk_error: Option<shakedown_recordings::RecordingError>,
}

impl RecorderThread {
    /// Works until the cycle and the analyst have both ended.
    pub(super) fn run(
        mut self,
        mut incoming: RecorderQueues,
        entries: &Receiver<(f64, LogEntry)>,
    ) -> RecorderResult {
        let mut progress = RecorderState::default();
        let (mut rows, mut column) = (Vec::new(), Vec::new());
        let batch = (COMMIT_S / self.cycle_s) as usize;
        loop {
            let is_over = incoming.rows.is_abandoned();
            let count = (incoming.rows.slots() / self.layout.width).min(batch);
            rows.resize(count * self.layout.width, 0.0);
            pop_all(&mut incoming.rows, &mut rows);
            self.write_rows(&rows, &mut column);
            progress.cycles += count as u64;
            let now_s = progress.cycles as f64 * self.cycle_s;

            // An entry follows the events of its cycle, so those are there once it has been taken.
            let logged: Vec<_> = entries.try_iter().collect();
            while let Ok((time_s, event)) = incoming.events.pop() {
                self.take_cycle_event(&mut progress, time_s, event);
            }
            self.await_trigger(&mut progress, is_over && count == 0, &mut column);
            for (time_s, entry) in logged {
                self.take_entry(&mut progress, time_s, entry);
            }
            let level_db = self.remote.level_db();
            if std::mem::replace(&mut progress.level_db, level_db) != level_db {
                progress.turned_down = true;
                self.take_event(
                    &mut progress,
                    now_s,
                    "level",
                    format!("the operator set {level_db} dB"),
                );
            }
            for text in self.remote.take_notes() {
                self.take_event(&mut progress, now_s, "note", text);
            }
            if now_s - progress.committed_s >= COMMIT_S && self.pre_trigger.is_none() {
                self.commit(&mut progress, now_s, now_s - LEAD_S);
                incoming.disk_failed.store(progress.disk_error.is_some(), Ordering::Relaxed);
            }
            match count {
                0 if is_over => break,
                _ if count < batch => std::thread::sleep(POLL),
                _ => {}
            }
        }
        while let Ok((time_s, entry)) = entries.recv_timeout(ANALYST_GRACE) {
            self.take_entry(&mut progress, time_s, entry);
        }
        if let Some(stopped_s) = progress.stopped_s.filter(|_| progress.at_level) {
            self.take_entry(&mut progress, stopped_s, LogEntry::TestEnds);
        }
        self.commit(&mut progress, 0.0, f64::INFINITY);
        RecorderResult {
            recorder: self.recorder,
            origin_s: progress.origin_s,
            turned_down: progress.turned_down,
            device_reports: progress.device_reports,
            sensor_warnings: progress.sensor_warnings,
            disk_error: progress.disk_error,
        }
    }

    fn write_rows(&mut self, rows: &[f64], column: &mut Vec<f64>) {
        self.pre_trigger.iter_mut().for_each(|buffer| buffer.extend(rows));
        for channel in 0..self.layout.ranges.len() {
            self.layout.copy_channel(channel, rows, column);
            lock(&self.shared_status).traces[channel].extend(column);
            if let (Some(recorder), None) = (&mut self.recorder, &self.pre_trigger) {
                recorder.append(channel, column);
            }
        }
    }

    /// Starts the recording with the rows that were held back, once the trigger or the end has come.
    fn await_trigger(
        &mut self,
        progress: &mut RecorderState,
        is_over: bool,
        column: &mut Vec<f64>,
    ) {
        // The cycle may have triggered before its earlier rows have been taken.
        let trigger = progress.trigger_cycle;
        if let Some(buffer) = &mut self.pre_trigger {
            buffer.trim_for(trigger.unwrap_or(progress.cycles));
        }
        let is_due = is_over || trigger.is_some_and(|cycle| cycle <= progress.cycles);
        let Some(buffer) = self.pre_trigger.take_if(|_| is_due) else { return };
        let (first_cycle, rows) = buffer.into_rows();
        progress.origin_s = first_cycle as f64 * self.cycle_s;
        for channel in 0..self.layout.ranges.len() {
            self.layout.copy_channel(channel, &rows, column);
            self.recorder.iter_mut().for_each(|recorder| recorder.append(channel, column));
        }
        for (time_s, entry) in std::mem::take(&mut progress.early_entries) {
            self.take_entry(progress, time_s, entry);
        }
    }

    fn take_cycle_event(&self, progress: &mut RecorderState, time_s: f64, event: CycleEvent) {
        let (kind, text) = match event {
            CycleEvent::State(state) => ("state", state.to_string()),
            CycleEvent::Stage(text) => ("level", text.to_owned()),
            CycleEvent::Triggered => {
                progress.trigger_cycle = Some((time_s / self.cycle_s).round() as u64);
                ("level", "the trigger came".to_owned())
            }
            CycleEvent::FrameLost => (
                "warning",
                "a frame was lost, so this cycle repeats the samples before it".to_owned(),
            ),
            CycleEvent::CyclesMissed(count) => {
                let duration_s = count as f64 * self.cycle_s;
                if duration_s < LOGGED_STALL_S {
                    return;
                }
                let duration = readable(duration_s, "s");
                (
                    "warning",
                    format!("the computer stalled for {duration} and missed {count} cycles"),
                )
            }
            CycleEvent::Sensor(warning) => {
                progress.sensor_warnings.push(warning);
                ("warning", warning.describe(&self.sensors))
            }
            CycleEvent::Device(DeviceEvent { position, report }) => {
                let text = report
                    .describe(self.device_names.get(position).map_or("a device", String::as_str));
                progress.device_reports.push((report, text.clone()));
                ("warning", text)
            }
            CycleEvent::Stop(cause, column_load_n) => {
                progress.stopped_s.get_or_insert(time_s);
                let text = match cause {
                    StopReason::Disk => disk_trouble(progress.disk_error.as_ref()),
                    _ => cause.describe(&self.sensors),
                };
                (
                    if cause.is_fault() { "fault" } else { "stop" },
                    with_column_load(text, column_load_n),
                )
            }
        };
        self.take_event(progress, time_s, kind, text);
    }

    fn take_entry(&mut self, progress: &mut RecorderState, time_s: f64, entry: LogEntry) {
        match entry {
            LogEntry::Level(text) => self.take_event(progress, time_s, "level", text),
            LogEntry::Warning(text) => self.take_event(progress, time_s, "warning", text),
            _ if self.pre_trigger.is_some() => progress.early_entries.push((time_s, entry)),
            LogEntry::TestStarts => {
                progress.at_level = true;
                let start_s = *progress.test_start_s.get_or_insert(time_s - progress.origin_s);
                self.recorder.iter_mut().for_each(|recorder| recorder.mark_test_start(start_s));
            }
            LogEntry::TestEnds => {
                progress.at_level = false;
                let end_s = time_s - progress.origin_s;
                self.recorder.iter_mut().for_each(|recorder| recorder.mark_test_end(end_s));
            }
        }
    }

    fn take_event(&self, progress: &mut RecorderState, time_s: f64, kind: &str, text: String) {
        tracing::info!(time_s, kind, text);
        let event = Event { time_s, kind: kind.to_owned(), text };
        lock(&self.shared_status).show_event(event.clone());
        progress.events.push(event);
    }

    /// Journals the samples so far, and the events up to `settled_s`.
    fn commit(&mut self, progress: &mut RecorderState, now_s: f64, settled_s: f64) {
        progress.committed_s = now_s;
        progress.events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        let settled = progress.events.partition_point(|event| event.time_s <= settled_s);
        let events = progress.events.drain(..settled);
        let Some(recorder) = &mut self.recorder else { return };
        let since_start = |time_s: f64| (time_s - progress.origin_s).max(0.0);
        events
            .for_each(|event| recorder.event(Event { time_s: since_start(event.time_s), ..event }));
        if let Err(error) = recorder.commit() {
            progress.disk_error.get_or_insert(error);
        }
    }
}

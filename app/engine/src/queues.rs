//! The lock-free queues from the cycle to its two workers, and how the cycle judges their health.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rtrb::{Consumer, Producer};
use shakedown_ethercat::DeviceEvent;
use shakedown_profiles::{CycleInput, LEAD_S, mapped_queue};
use shakedown_rig::{Rig, RigState, SensorWarning, StopReason};

/// How much a queue holds, and how much of that may fill before the rig is stopped.
/// The rest is for the stop.
const CAPACITY_S: f64 = 20.0;
const BACKLOG_S: f64 = 10.0;

/// How long a fast cycle waits for a worker before it gives that worker up.
const WORKER_TIMEOUT: Duration = Duration::from_secs(10);

/// How long a worker sleeps when it has nothing to do.
pub(super) const POLL: Duration = Duration::from_millis(2);

/// Something the cycle has to report, since it may not write a log itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum CycleEvent {
    State(RigState),
    /// With the force that is left on the crush column, if it is loaded.
    Stop(StopReason, Option<f64>),
    FrameLost,
    /// This many cycles were missed before this one.
    CyclesMissed(u64),
    Sensor(SensorWarning),
    Device(DeviceEvent),
    Stage(&'static str),
    /// The trigger that the test has waited for has come on this cycle.
    Triggered,
}

/// The analyst's ends. A frame's samples travel apart from it, and go first.
pub(super) struct OuterLoopQueues {
    pub frames: Consumer<CycleInput<'static>>,
    pub samples: Consumer<f64>,
}

/// The recorder's ends.
pub(super) struct RecorderQueues {
    pub rows: Consumer<f64>,
    pub events: Consumer<(f64, CycleEvent)>,
    pub disk_failed: Arc<AtomicBool>,
}

/// The cycle's ends. Dropping them tells the workers that the run is over.
pub(super) struct CycleQueues {
    frames: Producer<CycleInput<'static>>,
    samples: Producer<f64>,
    events: Producer<(f64, CycleEvent)>,
    rows: Producer<f64>,
    disk_failed: Arc<AtomicBool>,
    row_width: usize,
    lead_cycles: usize,
    backlog_cycles: usize,
    /// Whether the cycle still waits for its workers.
    lockstep: bool,
}

pub(super) fn connect(
    rig: &Rig,
    sample_count: usize,
    row_width: usize,
    lockstep: bool,
) -> (CycleQueues, OuterLoopQueues, RecorderQueues) {
    let cycles = rig.cycles(CAPACITY_S);
    let (frames, frames_out) = mapped_queue(cycles);
    let (samples, samples_out) = mapped_queue(cycles * sample_count.max(1));
    let (rows, rows_out) = mapped_queue(cycles * row_width);
    let (events, happenings_out) = mapped_queue(cycles);
    let disk_failed = Arc::<AtomicBool>::default();
    let cycle_queues = CycleQueues {
        frames,
        samples,
        events,
        rows,
        disk_failed: Arc::clone(&disk_failed),
        row_width,
        lead_cycles: rig.cycles(LEAD_S),
        backlog_cycles: rig.cycles(BACKLOG_S),
        lockstep,
    };
    let analyst = OuterLoopQueues { frames: frames_out, samples: samples_out };
    (cycle_queues, analyst, RecorderQueues { rows: rows_out, events: happenings_out, disk_failed })
}

fn waiting<T>(queue: &Producer<T>) -> usize {
    queue.buffer().capacity() - queue.slots()
}

/// Queues all of `values` or none. A queue is full only long after its worker was given up.
fn push_all(queue: &mut Producer<f64>, values: &[f64]) -> bool {
    queue
        .write_chunk_uninit(values.len())
        .map(|chunk| chunk.fill_from_iter(values.iter().copied()))
        .is_ok()
}

/// Takes as many values as `into` holds, if they are there.
pub(super) fn pop_all(queue: &mut Consumer<f64>, into: &mut [f64]) -> bool {
    let Ok(chunk) = queue.read_chunk(into.len()) else { return false };
    let (first, second) = chunk.as_slices();
    into[..first.len()].copy_from_slice(first);
    into[first.len()..].copy_from_slice(second);
    chunk.commit_all();
    true
}

impl CycleQueues {
    pub(super) fn send_frame(&mut self, frame: &CycleInput) {
        if !self.frames.is_full() && push_all(&mut self.samples, frame.samples) {
            let _ = self.frames.push(CycleInput { samples: &[], ..*frame });
        }
    }

    pub(super) fn send_row(&mut self, row: &[f64]) {
        push_all(&mut self.rows, row);
    }

    pub(super) fn report(&mut self, time_s: f64, event: CycleEvent) {
        let _ = self.events.push((time_s, event));
    }

    /// In lock-step, waits until the workers are close behind. Then says what is wrong with them.
    pub(super) fn pace(&mut self, is_stopped: impl Fn() -> bool) -> Option<StopReason> {
        let mut since = None;
        while self.lockstep && self.backlog() >= self.lead_cycles && self.failure().is_none() {
            let waited = since.get_or_insert_with(Instant::now).elapsed();
            // A stop does not wait long for a worker, which may be what the operator is stopping for.
            if waited > if is_stopped() { WORKER_TIMEOUT / 20 } else { WORKER_TIMEOUT } {
                self.lockstep = false;
                return (!is_stopped()).then(|| self.stall());
            }
            std::thread::sleep(POLL / 10);
        }
        self.failure().or((self.backlog() > self.backlog_cycles).then(|| self.stall()))
    }

    /// In lock-step, waits for a worker of the test's own. That worker must answer or give up by itself.
    pub(super) fn wait_in_lockstep(&self, is_ready: impl Fn() -> bool) {
        while self.lockstep && !is_ready() {
            std::thread::sleep(POLL / 100);
        }
    }

    /// The cycles by which the slower worker is behind.
    fn backlog(&self) -> usize {
        waiting(&self.frames).max(self.rows_waiting())
    }

    fn rows_waiting(&self) -> usize {
        waiting(&self.rows) / self.row_width
    }

    /// Blames the slower worker. The recorder waits for nothing but the disk.
    fn stall(&self) -> StopReason {
        if self.rows_waiting() > waiting(&self.frames) {
            StopReason::Disk
        } else {
            StopReason::WorkerStalled
        }
    }

    fn failure(&self) -> Option<StopReason> {
        let crashed = self.frames.is_abandoned() || self.rows.is_abandoned();
        let disk = self.disk_failed.load(Ordering::Relaxed).then_some(StopReason::Disk);
        disk.or(crashed.then_some(StopReason::WorkerFailed))
    }
}

//! What a job shows to whoever watches it. The workers write here; the cycle never does.

use std::path::PathBuf;
use std::sync::Arc;

use shakedown_profiles::{Check, SupportedControls, TestProgress, TestResults};
use shakedown_recordings::Event;
use shakedown_rig::{Exposure, Pose, RigState, Sensor, Sliders};
use shakedown_sea::ModelScale;

use super::cycle::CycleStatus;
use super::remote::LiveFeed;
use super::traces::TraceBuffer;

/// A job at one moment.
#[derive(Debug, Clone, Default)]
pub struct JobSnapshot {
    /// The name of the test that is running, or ran last.
    pub test: String,
    /// Its number from 1, and how many tests the plan has. In a campaign, these count its cases.
    pub step: (usize, usize),
    /// The rehearsal of each test, once all are done.
    pub checks: Option<Arc<Vec<Check>>>,
    /// What the operator is asked to do before the sequence goes on.
    pub prompt: Option<String>,
    /// Whether the rig is the emulator; unknown until it is connected.
    pub emulated: Option<bool>,
    /// The supervisor's state.
    pub state: RigState,
    /// Why the rig stopped, and what to do, until that has been reset.
    pub alarm: Option<String>,
    /// The file that is being written.
    pub recording: Option<PathBuf>,
    /// The length of the recording so far.
    pub time_s: f64,
    /// The time that the test still needs by its rehearsal, with that of a campaign's later cases.
    pub remaining_s: f64,
    /// The measured pose.
    pub pose: Pose,
    /// Each motor's torque.
    pub torques_nm: Sliders,
    /// Frames lost so far.
    pub frames_lost: u64,
    /// The dose, with a person on board.
    pub exposure: Option<Exposure>,
    /// What the operator can do in this test.
    pub abilities: SupportedControls,
    /// The model's scale, in a sea test.
    pub scale: Option<ModelScale>,
    /// How far the test has come.
    pub progress: TestProgress,
    /// What it has found so far.
    pub findings: Arc<TestResults>,
    /// The events of all the job's tests so far.
    pub events: Arc<Vec<Event>>,
}

#[derive(Debug, Default)]
pub(super) struct SharedStatus {
    /// Everything but what the cycle's status holds.
    pub shown: JobSnapshot,
    pub traces: Vec<TraceBuffer>,
    pub duration_s: f64,
    /// The number of a campaign's case from 1, and how many cases it has.
    pub case: Option<(usize, usize)>,
    /// The time that a campaign's later cases take.
    pub later_s: f64,
    pub feed: LiveFeed,
    pub sensors: Vec<Sensor>,
    pub status: Option<triple_buffer::Output<CycleStatus>>,
}

impl SharedStatus {
    pub(super) fn status(&mut self) -> CycleStatus {
        self.status.as_mut().map(|status| *status.read()).unwrap_or_default()
    }

    pub(super) fn snapshot(&mut self) -> JobSnapshot {
        let status = self.status();
        JobSnapshot {
            step: self.case.unwrap_or(self.shown.step),
            state: status.state,
            alarm: status.alarm(&self.sensors),
            time_s: status.time_s,
            remaining_s: self.duration_s * (1.0 - self.shown.progress.done) + self.later_s,
            pose: status.pose,
            torques_nm: status.torques_nm,
            frames_lost: status.frames_lost,
            exposure: status.exposure,
            ..self.shown.clone()
        }
    }

    pub(super) fn show_event(&mut self, event: Event) {
        self.feed.publish_event(&event);
        Arc::make_mut(&mut self.shown.events).push(event);
    }
}

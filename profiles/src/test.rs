//! What every kind of test provides: a rehearsal, a set-point source that runs in the cycle, and an
//! outer loop that runs beside it.

use std::fmt::Debug;
use std::path::Path;
use std::sync::Arc;

use shakedown_base::channel::{ChannelRole, ChannelTable, HasChannelInfo};
use shakedown_base::document::Document;
use shakedown_base::units::{db_of_gain, readable};
use shakedown_dsp::SegmentationError;
use shakedown_rig::{
    Dof, LoadModel, ModelRotor, Pose, Rehearsal, Rig, RotorOutputs, Sensor, Specimen,
};
use shakedown_sea::SeaScenario;

use crate::{TestPlot, TestProgress, TestResults};

/// How far an outer loop may fall behind the cycle, and so how far ahead it plans.
pub const LEAD_S: f64 = 0.5;

/// What a test runs on.
#[derive(Debug, Clone)]
pub struct Setup {
    /// The machine.
    pub rig: Rig,
    /// What is on it.
    pub specimen: Specimen,
    /// Its analogue channels.
    pub sensors: Vec<Sensor>,
    /// The model's own loads on the balance, once they have been identified. A rehearsal has none.
    pub loads: Option<LoadModel>,
}

impl Setup {
    /// A sensor that the profile names.
    pub(crate) fn require_sensor(&self, name: &str) -> Result<&Sensor, Unsuitable> {
        let found = self.sensors.iter().find(|sensor| sensor.name == name);
        found.ok_or_else(|| Unsuitable::without_channel(name))
    }

    /// The wind speed, whether it is measured or worked out from a pressure.
    pub(crate) fn wind_sensor(&self) -> Option<&Sensor> {
        self.sensors.iter().find(|it| it.info().role == ChannelRole::Wind && it.unit == "m/s")
    }

    /// The platform's accelerometer in one direction.
    pub(crate) fn require_control(&self, dof: Dof) -> Result<&Sensor, Unsuitable> {
        self.sensors
            .control(dof)
            .ok_or_else(|| Unsuitable::without_channel(&dof.platform_channel()))
    }

    /// The crush column's load cell, which its overload stop cannot do without.
    pub(crate) fn require_load_cell(&self) -> Result<&Sensor, Unsuitable> {
        self.sensors.with_role(ChannelRole::CrushForce, None).ok_or_else(|| {
            Unsuitable(
                "the overload stop of the crush column has no sensor: in the rig file, name the \
                 load cell's channel crush_force or give it role = \"crush-force\". If the column \
                 has been taken away, remove [crush]"
                    .to_owned(),
            )
        })
    }

    pub(crate) fn require_dof(&self, dof: Dof) -> Result<(), Unsuitable> {
        let absent =
            || format!("this rig cannot move in {dof}: remove that axis, or choose another rig");
        Unsuitable::unless(self.rig.dofs().contains(&dof), absent)
    }

    /// The accelerometer on which motion in `dof` is controlled.
    pub(crate) fn control_sensor(&self, dof: Dof) -> Result<&Sensor, Unsuitable> {
        self.require_dof(dof)?;
        self.require_control(dof)
    }

    pub(crate) fn require_band(&self, highest_hz: f64) -> Result<(), Unsuitable> {
        let [highest, band] = [highest_hz, self.rig.band_hz].map(|hz| readable(hz, "Hz"));
        let beyond = || {
            format!("the test reaches {highest} and the rig's band ends at {band}: end it there")
        };
        Unsuitable::unless(highest_hz <= self.rig.band_hz * (1.0 + 1e-9), beyond)
    }

    pub(crate) fn require_nobody(&self, kind: &str) -> Result<(), Unsuitable> {
        let refusal = || {
            format!("{kind} tests are never run with a person on the platform: use a dummy mass")
        };
        Unsuitable::unless(!self.specimen.person, refusal)
    }
}

/// Why a test cannot run on a set-up at any level.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Unsuitable(pub(crate) String);

impl Unsuitable {
    pub(crate) fn unless(suits: bool, why: impl FnOnce() -> String) -> Result<(), Self> {
        if suits { Ok(()) } else { Err(Self(why())) }
    }

    pub(crate) fn without_channel(name: &str) -> Self {
        Self(format!("the test needs the channel {name}: add it to the rig file"))
    }
}

impl From<SegmentationError> for Unsuitable {
    fn from(error: SegmentationError) -> Self {
        Self(error.to_string())
    }
}

/// One kind of test, as a profile file describes it.
pub trait Test: Debug + Send + Sync {
    /// Plays the test's motion, scaled by `level`, into a rehearsal.
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable>;

    /// Prepares to run. The same seed gives the same signal.
    fn start(&self, setup: &Setup, seed: u64) -> Result<StartedTest, Unsuitable>;

    /// What to write in the profile to scale the test by `level`.
    fn advise(&self, _setup: &Setup, level: f64) -> String {
        format!("lower the level to {:.0} % ({:.1} dB)", (100.0 * level).floor(), db_of_gain(level))
    }

    /// What to change so that it fits, for a test that has no level to lower.
    fn remedy(&self, _setup: &Setup) -> Option<String> {
        None
    }

    /// What the operator should know about how the test will be played.
    fn remarks(&self, _setup: &Setup) -> Vec<String> {
        Vec::new()
    }

    /// The shortest time at full level that can be judged, for a test whose verdict is statistical.
    fn time_to_judge_s(&self) -> Option<f64> {
        None
    }

    /// Whether it moves the rig. If not, the drives stay off and the brakes stay closed.
    fn moves(&self) -> bool {
        true
    }

    /// For a test that waits for a trigger, how much of the time before it is recorded. The trigger
    /// is the first step on which [`SetpointSource::triggers`] holds.
    fn pre_trigger_s(&self) -> Option<f64> {
        None
    }

    /// Plots of the target, such as a spectrum, to show before the test runs.
    fn targets(&self) -> Vec<TestPlot> {
        Vec::new()
    }

    /// Other files that the test was read from.
    fn attachments(&self) -> Vec<Document> {
        Vec::new()
    }

    /// What the operator can do while it runs.
    fn abilities(&self) -> SupportedControls {
        SupportedControls { pause: true, level: true }
    }

    /// Whether, in a tunnel, it needs the wind on and the model's own loads identified.
    fn is_aerodynamic(&self) -> bool {
        false
    }

    /// Whether the specimen rides on the platform, so that its weight must be found there.
    fn carries_specimen(&self) -> bool {
        true
    }

    /// Whether the platform is brought home first.
    fn starts_at_home(&self) -> bool {
        true
    }

    /// The floater and its sea, if that is what the test plays.
    fn sea(&self) -> Option<&SeaScenario> {
        None
    }

    /// What a reader of the results should know about them. It is stored with them.
    fn caveats(&self, _setup: &Setup) -> Vec<String> {
        Vec::new()
    }

    /// The same test for a model with this rotor, if the rotor matters to it.
    fn with_rotor(&self, _rotor: &ModelRotor) -> Option<Arc<dyn Test>> {
        None
    }

    /// The same test with a controller library that the operator has allowed, if it can use one.
    fn with_controller_library(&self, _library: &Path) -> Option<Arc<dyn Test>> {
        None
    }
}

/// Which of the operator's [`Controls`] a test responds to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct SupportedControls {
    /// It can pause and resume.
    pub pause: bool,
    /// Its level can be lowered, and raised again.
    pub level: bool,
}

/// The two halves of a test that is about to run.
pub struct StartedTest {
    /// The source of set-points, which runs in the cycle.
    pub player: Box<dyn SetpointSource>,
    /// The outer loop, which runs on a thread of its own.
    pub analyst: Box<dyn OuterLoop>,
    /// Channels that the set-point source works out, with offsets into the slice that it is given.
    pub derived: Vec<Sensor>,
}

/// What the operator wants at this moment.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Controls {
    /// Come to rest and wait.
    pub paused: bool,
    /// A gain on the profile's level, never above 1: nothing higher has been rehearsed.
    pub level: f64,
    /// The speed to jog at in each coordinate, as a share of the jogging speed.
    pub jog: Pose,
    /// Jog towards home instead, at those speeds.
    pub homewards: bool,
}

impl Default for Controls {
    fn default() -> Self {
        Self { paused: false, level: 1.0, jog: Pose::zeros(), homewards: false }
    }
}

/// The measurements and the operator's controls that a test gets on one cycle.
#[derive(Debug, Clone, Copy)]
pub struct CycleInput<'a> {
    /// The time in the recording.
    pub time_s: f64,
    /// Every sensor's samples, at the sensor's own offset.
    pub samples: &'a [f64],
    /// The pose by the encoders.
    pub pose: Pose,
    /// The pose that the drives were last given.
    pub command: Pose,
    /// What the operator wants.
    pub controls: Controls,
}

/// What a set-point source wants of the rig on one cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CycleOutput {
    /// Go to this pose.
    Run(Pose),
    /// Wait at this pose: the test is paused.
    Pause(Pose),
    /// The test is over.
    Done,
    /// Stop now. The outer loop's verdict says why.
    GiveUp,
    /// The outer loop has not planned this far.
    Starved,
}

/// The real-time half of a test. It may not allocate, lock or wait.
pub trait SetpointSource: Send {
    /// Called once on each cycle of the test.
    fn step(&mut self, frame: &CycleInput) -> CycleOutput;

    /// Whether the last step sets the trigger output.
    fn triggers(&self) -> bool {
        false
    }

    /// Called on every recorded cycle, also before and after the test, to fill the derived channels.
    fn derive(&mut self, _frame: &CycleInput, _derived: &mut [f64]) {}

    /// How far the platform is from the pose that the encoders show, if the test estimates that.
    /// It is added to the recorded pose.
    fn flex(&self) -> Pose {
        Pose::zeros()
    }

    /// What the model's rotor is asked for on this cycle.
    fn rotor_outputs(&self) -> RotorOutputs {
        RotorOutputs::default()
    }

    /// Whether it has met a fault before its first step. That step is then made at once, and gives up.
    fn has_failed(&self) -> bool {
        false
    }

    /// Whether a worker of its own has done what the next step needs. Only a fast run waits for that.
    fn is_ready(&self) -> bool {
        true
    }
}

/// The half of a test that measures, plans and judges. It sees each cycle that the set-point source
/// stepped on.
pub trait OuterLoop: Send {
    /// Takes the next cycle.
    fn observe(&mut self, frame: &CycleInput, log: &mut Vec<LogEntry>);

    /// How far the test has come.
    fn progress(&self) -> TestProgress;

    /// What has been found so far.
    fn findings(&self) -> TestResults;
}

/// An event for the recording. It gets the time of the cycle on which it is logged.
#[derive(Debug, Clone, PartialEq)]
pub enum LogEntry {
    /// A new stage or level.
    Level(String),
    /// Something the operator should know.
    Warning(String),
    /// The span at full level begins. Only the first counts.
    TestStarts,
    /// The span at full level ends. Only the last counts.
    TestEnds,
}

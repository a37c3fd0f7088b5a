//! The stages of a sea test: measure the mean wind load, probe the belts and the air, move the
//! floater to its start, release it, and fade out.

use shakedown_rig::Rig;
use shakedown_sea::{
    FloaterDynamics, FloaterLost, Forcing, ForcingStream, NoEquilibrium, SeaScenario, Vector6,
};

use super::probe::PROBE_PERIODS;
use super::settings::ScaleFactors;
use crate::control::smooth_step;

/// What the floater is to do on one cycle.
#[derive(Debug, Clone, Copy)]
#[expect(clippy::large_enum_variant, reason = "the cycle could not free a box")]
pub(super) enum FloaterCommand {
    /// Be held at this pose.
    Carry(Vector6),
    /// Be held at this pose, this share of the way through the probe.
    Probe(Vector6, f64),
    /// Be held there after the probe, this share of the way through measuring the noise.
    Listen(Vector6, f64),
    /// Float freely. The platform follows this share of its pose, which is 1 until the test is over.
    Float(Forcing, f64),
    Done,
    GiveUp,
}

impl FloaterCommand {
    pub(super) fn forcing(&self) -> &Forcing {
        if let Self::Float(forcing, _) = self { forcing } else { &Forcing::CALM }
    }

    /// Moves the floater under `load`. Returns the full-scale pose that the platform is to follow.
    pub(super) fn apply(
        &self,
        floater: &mut FloaterDynamics,
        load: &Vector6,
    ) -> Result<Vector6, FloaterLost> {
        match self {
            Self::Carry(pose) | Self::Probe(pose, _) | Self::Listen(pose, _) => {
                floater.place(pose).map(|()| *pose)
            }
            Self::Float(forcing, share) => {
                floater.step(forcing, load).map(|()| floater.pose() * *share)
            }
            Self::Done | Self::GiveUp => Ok(Vector6::zeros()),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum SeaStage {
    /// At rest, while the mean load is measured: first at home, and again at the equilibrium.
    MeasuringLoad,
    ToEquilibrium,
    Probing,
    ToStart,
    Floating,
    Leaving,
    Resting,
    Over,
}

/// How long the load is measured at rest after the probe.
pub(super) const LISTENING_S: f64 = 3.0;

/// The stages, and their times at model scale. The probe's follows from the rig's band, and that of
/// the test itself is the profile's.
const STAGES: [(SeaStage, f64); 8] = [
    (SeaStage::MeasuringLoad, 2.0),
    (SeaStage::ToEquilibrium, 3.0),
    (SeaStage::Probing, 0.0),
    (SeaStage::MeasuringLoad, LISTENING_S),
    (SeaStage::ToStart, 2.0),
    (SeaStage::Floating, 0.0),
    (SeaStage::Leaving, 3.0),
    (SeaStage::Resting, 0.3),
];

pub(super) struct SeaSchedule {
    scenario: SeaScenario,
    forcing: ForcingStream,
    /// The cycles of each stage of [`STAGES`].
    lengths: [usize; STAGES.len()],
    index: usize,
    cycle: usize,
    /// The start and the goal of the latest move.
    way: [Vector6; 2],
}

impl SeaSchedule {
    pub(super) fn new(scenario: &SeaScenario, rig: &Rig, factors: ScaleFactors, seed: u64) -> Self {
        let floating = ((scenario.duration_s() / factors.step_s).round() as usize).max(1);
        let length = |(stage, s)| match stage {
            SeaStage::Floating => floating,
            SeaStage::Probing => rig.cycles(PROBE_PERIODS / rig.band_hz),
            _ => rig.cycles(s),
        };
        Self {
            scenario: scenario.clone(),
            forcing: scenario.forcing(seed, factors.step_s),
            lengths: STAGES.map(length),
            index: 0,
            cycle: 0,
            way: Default::default(),
        }
    }

    pub(super) fn cycles(&self) -> usize {
        self.lengths.iter().sum()
    }

    /// The stage of the next command.
    pub(super) fn stage(&self) -> SeaStage {
        STAGES.get(self.index).map_or(SeaStage::Over, |stage| stage.0)
    }

    /// The cycles that are left of that stage.
    pub(super) fn left(&self) -> usize {
        self.lengths.get(self.index).map_or(0, |length| length - self.cycle)
    }

    pub(super) fn skip_stage(&mut self) {
        (self.index, self.cycle) = (self.index + 1, 0);
    }

    /// `steady_load` is the mean load at a pose, as far as it is known by now.
    pub(super) fn next(
        &mut self,
        steady_load: impl Fn(&Vector6) -> Vector6,
    ) -> Result<FloaterCommand, NoEquilibrium> {
        let stage = self.stage();
        if self.cycle == 0 && matches!(stage, SeaStage::ToEquilibrium | SeaStage::ToStart) {
            let offset = self.scenario.start_offset() * f64::from(stage == SeaStage::ToEquilibrium);
            self.way = [self.way[1], self.scenario.start_pose(steady_load)? - offset];
        }
        self.cycle += 1;
        let Some(&length) = self.lengths.get(self.index) else { return Ok(FloaterCommand::Done) };
        let (share, is_probed) = (self.cycle as f64 / length as f64, self.index > 0);
        let done = smooth_step(share);
        if self.cycle == length {
            self.skip_stage();
        }
        let mut float =
            |share| FloaterCommand::Float(self.forcing.next().unwrap_or(Forcing::CALM), share);
        Ok(match stage {
            SeaStage::Probing => FloaterCommand::Probe(self.way[1], share),
            SeaStage::MeasuringLoad if is_probed => FloaterCommand::Listen(self.way[1], share),
            SeaStage::MeasuringLoad => FloaterCommand::Carry(self.way[1]),
            SeaStage::ToEquilibrium | SeaStage::ToStart => {
                FloaterCommand::Carry(self.way[0].lerp(&self.way[1], done))
            }
            SeaStage::Floating => float(1.0),
            SeaStage::Leaving => float(1.0 - done),
            SeaStage::Resting | SeaStage::Over => float(0.0),
        })
    }
}

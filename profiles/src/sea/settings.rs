//! The settings of a sea test, and the factors between full scale and model scale.

use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Frequency, Positive};
use shakedown_base::written_table;
use shakedown_rig::{ByDof, Dof, ModelRotor, Pose, Wrench};
use shakedown_sea::{ModelScale, SeaScenario, Vector6};

use crate::Setup;
use crate::kind::{SHARED_KEYS, WindKeys};

written_table! {
    partial pub(super) struct LoopKey {
        /// Switches off parts of the loop, to see what they are worth, or filters a load
        r#loop: LoopSettings = {},
    }
}

written_table! {
    #[derive(Debug, Clone)]
    pub(super) struct LoopSettings {
        /// If false, the balance is only tared, so the model's weight and inertia drive the floater
        pub correction: bool = true,
        /// If false, neither the load nor the set-point is led, and the belts' stretch is left in the motion
        pub delay_compensation: bool = true,
        /// Each load that is named gets a low-pass filter with this corner, at model scale
        pub filter: ByDof<Positive<Frequency>> = {} as { roll = "6 Hz" },
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Sea {
    pub(super) scenario: SeaScenario,
    pub(super) settings: LoopSettings,
    pub(super) still_air: bool,
    /// All that the specimen's file says of its rotor, once the test has been joined to a specimen.
    pub(super) rotor: Option<ModelRotor>,
}

impl Sea {
    pub(super) fn read(document: &Document) -> Result<Self, DocumentError> {
        let scenario = SeaScenario::read(document, &[SHARED_KEYS, &["loop"]].concat())?;
        let (LoopKey { r#loop: settings }, WindKeys { still_air }) =
            (document.parse()?, document.parse()?);
        for (dof, hz) in settings.filter.clone().values() {
            let fix = "write a corner from 0.1 to 100 Hz, at model scale";
            document.ensure((0.1..=100.0).contains(&hz), &format!("loop.filter.{dof}"), fix)?;
        }
        Ok(Self { scenario, settings, still_air, rotor: None })
    }
}

/// The factors between the floater's quantities and the platform's.
#[derive(Debug, Clone, Copy)]
pub(super) struct ScaleFactors {
    /// The platform's pose for each unit of the floater's; zero where the rig cannot move.
    pub(super) pose: Pose,
    /// The floater's load for each unit on the balance.
    pub(super) load: Wrench,
    /// The floater's time for each cycle.
    pub(super) step_s: f64,
}

impl ScaleFactors {
    pub(super) fn new(setup: &Setup, scale: ModelScale) -> Self {
        let halves = |i: usize, linear: f64, angular: f64| if i < 3 { linear } else { angular };
        let moves = |i: usize| f64::from(setup.rig.dofs().contains(&Dof::ALL[i]));
        Self {
            pose: Pose::from_fn(|i, _| moves(i) * halves(i, 1.0 / scale.length, 1.0)),
            load: Wrench::from_fn(|i, _| halves(i, scale.force(), scale.moment())),
            step_s: setup.rig.cycle_s * scale.time(),
        }
    }

    pub(super) fn platform_pose(&self, floater: &Vector6) -> Pose {
        floater.component_mul(&self.pose)
    }
}

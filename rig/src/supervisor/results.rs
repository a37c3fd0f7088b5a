//! What the cross-checks have found that does not stop the rig: gains, the weight, and warnings.

use super::stop_reason::{name_of, percent};
use crate::{Dof, Sensor, WeightCheck};

/// How the sensors compared with their second sources.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct CrossCheckResults {
    /// The control accelerometers' gains in x, y and z against the encoders, where they could be told.
    pub accelerometer_gains: [Option<f64>; 3],
    /// The load cell's gain against the motors' torque, if it was loaded.
    pub load_cell_gain: Option<f64>,
    /// The weight on the platform when the drives were enabled, or by the force plate alone before.
    pub weight: Option<WeightCheck>,
}

/// Something that is wrong with a sensor, but not enough to stop the test.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "`describe` says what each one means")]
pub enum SensorWarning {
    AccelerometerGain { dof: Dof, gain: f64 },
    LoadCellGain { gain: f64 },
    Silent { sensor: usize },
    Weight(WeightCheck),
}

impl SensorWarning {
    /// Whether both are about the same sensor in the same way.
    pub(super) fn repeats(self, earlier: Self) -> bool {
        match (self, earlier) {
            (Self::AccelerometerGain { dof, .. }, Self::AccelerometerGain { dof: same, .. }) => {
                dof == same
            }
            (Self::LoadCellGain { .. }, Self::LoadCellGain { .. }) => true,
            _ => self == earlier,
        }
    }

    /// What was found, and what to do about it.
    pub fn describe(self, sensors: &[Sensor]) -> String {
        match self {
            Self::AccelerometerGain { dof, gain } => format!(
                "the platform's accelerometer shows {} % of the encoders' motion in {dof}: check \
                 its sensitivity",
                percent(gain)
            ),
            Self::LoadCellGain { gain } => format!(
                "the load cell shows {} % of the force by the motors' torque: check its sensitivity",
                percent(gain)
            ),
            Self::Silent { sensor } => format!(
                "{} showed only noise while the platform moved, so its results are not valid: check \
                 that it is fixed and connected",
                name_of(sensor, sensors)
            ),
            Self::Weight(weight) => format!("{weight}: {}", weight.remedy()),
        }
    }
}

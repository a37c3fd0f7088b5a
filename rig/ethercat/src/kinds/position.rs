//! A linear position sensor on a slider.

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::Length;

use super::{CountDirection, DeviceEntry, DeviceSetup, DeviceWiring, PdoField, ProcessDataCodec};
use crate::Inputs;
use crate::profile::{CoeObject, PositionSensorProfile};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PositionSensorTable {
    axis: usize,
    #[serde(default)]
    direction: CountDirection,
    home: Length,
}

/// How a position sensor is mounted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PositionWiring {
    /// The slider it measures, from zero.
    pub axis: usize,
    /// 1 if the reading rises as the slider moves forwards, otherwise -1.
    pub sign: f64,
    /// The reading with the platform at home.
    pub home_reading_m: f64,
}

pub(super) fn plan(
    entry: &DeviceEntry,
    model: &PositionSensorProfile,
) -> Result<DeviceSetup, DocumentError> {
    let keys: PositionSensorTable = entry.keys()?;
    let wiring = PositionWiring {
        axis: entry.index("axis", keys.axis, entry.rig.axes.len())?,
        sign: keys.direction.sign(),
        home_reading_m: keys.home.si(),
    };
    let codec = PositionCodec {
        wiring,
        home_m: entry.rig.axes[wiring.axis].home_m,
        object: model.position,
        resolution_m: model.resolution.si(),
        position: entry.require(model.position, "inputs", &entry.profile.inputs)?,
        status: entry.require(model.status, "inputs", &entry.profile.inputs)?,
        error_mask: model.error_mask.into(),
    };
    Ok(DeviceSetup::new(
        entry.profile,
        DeviceWiring::PositionSensor(wiring),
        ProcessDataCodec::PositionSensor(codec),
    ))
}

#[derive(Debug, Clone)]
pub(crate) struct PositionCodec {
    wiring: PositionWiring,
    home_m: f64,
    /// The object that holds the reading.
    pub object: CoeObject,
    resolution_m: f64,
    position: PdoField,
    status: PdoField,
    error_mask: u32,
}

impl PositionCodec {
    pub(crate) fn reading_m(&self, counts: u32) -> f64 {
        f64::from(counts as i32) * self.resolution_m
    }

    pub(super) fn read(&self, data: &[u8], inputs: &mut Inputs) {
        let PositionWiring { axis, sign, home_reading_m } = self.wiring;
        let from_home_m = sign * (self.reading_m(self.position.get(data)) - home_reading_m);
        let is_valid = self.status.get(data) & self.error_mask == 0;
        inputs.axes[axis].linear_sensor_m =
            Some(if is_valid { self.home_m + from_home_m } else { f64::NAN });
    }
}

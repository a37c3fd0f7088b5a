//! A six-axis balance that says itself what its counts are worth.

use nalgebra::{Matrix6, Vector6};
use serde::Deserialize;
use shakedown_base::channel::{BALANCE_CHANNELS, wrench_unit};
use shakedown_base::document::DocumentError;

use super::repeats::RepeatCounter;
use super::{DeviceEntry, DeviceSetup, DeviceWiring, PdoField, ProcessDataCodec};
use crate::io::{Inputs, Sensor, SensorStatus};
use crate::profile::{BalanceProfile, CoeObject};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BalanceTable {
    matrix: Option<[[f64; 6]; 6]>,
    serial: Option<String>,
    /// A date, or any text.
    calibrated: Option<toml::Value>,
}

/// How a balance is mounted and calibrated.
#[derive(Debug, Clone, PartialEq)]
pub struct BalanceWiring {
    /// Turns what the device reads into the load at the tool point, in the platform's axes.
    pub matrix: Box<Matrix6<f64>>,
}

pub(super) fn plan(
    entry: &DeviceEntry,
    model: &BalanceProfile,
    sensors: &mut Vec<Sensor>,
) -> Result<DeviceSetup, DocumentError> {
    let keys: BalanceTable = entry.keys()?;
    let overload = entry.rig.balance_overload.ok_or_else(|| {
        entry.error("profile", "a balance needs its limits: add a [balance] table")
    })?;
    let matrix = keys.matrix.map_or(Matrix6::identity(), |rows| Matrix6::from(rows).transpose());
    if !matrix.determinant().is_normal() {
        return Err(entry.error("matrix", "this matrix has no inverse: check its six rows of six"));
    }
    let field = |object| entry.require(object, "inputs", &entry.profile.inputs);
    let codec = BalanceCodec {
        first_sensor: sensors.len(),
        first_sample: sensors.last().map_or(0, |sensor| sensor.range().end),
        loads: model.loads.into_iter().map(field).collect::<Result<_, _>>()?,
        status: field(model.status)?,
        counter: field(model.counter)?,
        masks: [model.saturated_mask, model.error_mask],
        scale_objects: [model.counts_per_force, model.counts_per_torque],
        matrix: Box::new(matrix),
        counter_repeats: RepeatCounter::default(),
        load_repeats: Default::default(),
    };
    let mut calibration = vec![("terminal".to_owned(), entry.profile.name.clone())];
    calibration.extend(keys.serial.map(|serial| ("serial".to_owned(), serial)));
    calibration.extend(keys.calibrated.map(|date| {
        ("calibrated".to_owned(), date.as_str().map_or_else(|| date.to_string(), str::to_owned))
    }));
    sensors.extend(BALANCE_CHANNELS.iter().enumerate().map(|(component, name)| {
        Sensor {
            full_scale: overload[component],
            calibration: [
                &calibration[..],
                &[(
                    "matrix_row".to_owned(),
                    format!("{:?}", matrix.row(component).iter().collect::<Vec<_>>()),
                )],
            ]
            .concat(),
            ..Sensor::derived(*name, wrench_unit(component), codec.first_sample + component)
        }
    }));
    Ok(DeviceSetup::new(
        entry.profile,
        DeviceWiring::Balance(BalanceWiring { matrix: Box::new(matrix) }),
        ProcessDataCodec::Balance(codec),
    ))
}

#[derive(Debug, Clone)]
pub(crate) struct BalanceCodec {
    first_sensor: usize,
    first_sample: usize,
    loads: Vec<PdoField>,
    status: PdoField,
    counter: PdoField,
    /// Of saturation, and of any fault.
    masks: [u32; 2],
    /// The objects that hold the counts in a newton and in a newton metre.
    pub scale_objects: [CoeObject; 2],
    /// Turns counts into loads, once [`Self::scale_by`] has been called.
    matrix: Box<Matrix6<f64>>,
    counter_repeats: RepeatCounter,
    load_repeats: [RepeatCounter; 6],
}

impl BalanceCodec {
    pub(crate) fn scale_by(&mut self, counts: [u32; 2]) {
        *self.matrix *= Matrix6::from_diagonal(&Vector6::from_fn(|component, _| {
            1.0 / f64::from(counts[component / 3])
        }));
    }

    pub(super) fn read(&mut self, data: &[u8], inputs: &mut Inputs) {
        let load = *self.matrix
            * Vector6::from_fn(|component, _| f64::from(self.loads[component].get(data) as i32));
        inputs.samples[self.first_sample..][..6].copy_from_slice(load.as_slice());
        self.counter_repeats.push(self.counter.get(data));
        let flags = self.masks.map(|mask| self.status.get(data) & mask != 0);
        let statuses = &mut inputs.sensor_status[self.first_sensor..][..6];
        for ((status, repeats), load) in
            statuses.iter_mut().zip(&mut self.load_repeats).zip(&self.loads)
        {
            repeats.push(load.get(data));
            *status = match flags {
                [true, _] => SensorStatus::Clipped,
                [_, true] => SensorStatus::Error,
                _ if self.counter_repeats.is_stale() => SensorStatus::Error,
                _ if repeats.is_frozen(1) => SensorStatus::Frozen,
                _ => SensorStatus::Good,
            };
        }
    }
}

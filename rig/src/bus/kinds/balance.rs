//! A six-axis balance that says itself what its counts are worth.

use nalgebra::Matrix6;
use serde::Deserialize;
use shakedown_base::document::DocumentError;

use super::{Entry, Field, Plan, Port, Wiring};
use crate::bus::profile::{BalanceFacts, Object};
use crate::{BALANCE_CHANNELS, Inputs, Sensor, SensorStatus, Wrench, wrench_unit};

/// A sample counter that stands still for this many cycles belongs to a dead balance.
const STALE_CYCLES: usize = 3;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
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
    entry: &Entry,
    facts: &BalanceFacts,
    sensors: &mut Vec<Sensor>,
) -> Result<Plan, DocumentError> {
    let keys: Keys = entry.keys()?;
    let limits = entry.rig.balance.ok_or_else(|| {
        entry.error("profile", "a balance needs its limits: add a [balance] table")
    })?;
    let matrix = keys.matrix.map_or(Matrix6::identity(), |rows| Matrix6::from(rows).transpose());
    if !matrix.determinant().is_normal() {
        return Err(entry.error("matrix", "this matrix has no inverse: check its six rows of six"));
    }
    let field = |object| entry.require(object, "inputs", &entry.profile.inputs);
    let port = BalancePort {
        first_sensor: sensors.len(),
        first_sample: sensors.last().map_or(0, |sensor| sensor.range().end),
        loads: facts.loads.into_iter().map(field).collect::<Result<_, _>>()?,
        status: field(facts.status)?,
        counter: field(facts.counter)?,
        masks: [facts.saturated_mask, facts.error_mask],
        scale_objects: [facts.counts_per_force, facts.counts_per_torque],
        matrix: Box::new(matrix),
        last_count: (0, 0),
    };
    let mut calibration = vec![("terminal".to_owned(), entry.profile.name.clone())];
    calibration.extend(keys.serial.map(|serial| ("serial".to_owned(), serial)));
    calibration.extend(keys.calibrated.map(|date| {
        ("calibrated".to_owned(), date.as_str().map_or_else(|| date.to_string(), str::to_owned))
    }));
    sensors.extend(BALANCE_CHANNELS.iter().enumerate().map(|(component, name)| {
        Sensor {
            full_scale: limits.overload[component],
            calibration: [
                &calibration[..],
                &[(
                    "matrix_row".to_owned(),
                    format!("{:?}", matrix.row(component).iter().collect::<Vec<_>>()),
                )],
            ]
            .concat(),
            ..Sensor::derived(*name, wrench_unit(component), port.first_sample + component)
        }
    }));
    Ok(Plan::new(
        entry.profile,
        Wiring::Balance(BalanceWiring { matrix: Box::new(matrix) }),
        Port::Balance(port),
    ))
}

#[derive(Debug, Clone)]
pub(in crate::bus) struct BalancePort {
    first_sensor: usize,
    first_sample: usize,
    loads: Vec<Field>,
    status: Field,
    counter: Field,
    /// Of saturation, and of any fault.
    masks: [u32; 2],
    /// The objects that hold the counts in a newton and in a newton metre.
    pub scale_objects: [Object; 2],
    /// Turns counts into loads, once [`Self::scale_by`] has been called.
    matrix: Box<Matrix6<f64>>,
    /// The sample counter, and the cycles for which it has stood there.
    last_count: (u32, usize),
}

impl BalancePort {
    pub(in crate::bus) fn scale_by(&mut self, counts: [u32; 2]) {
        *self.matrix *= Matrix6::from_diagonal(&Wrench::from_fn(|component, _| {
            1.0 / f64::from(counts[component / 3])
        }));
    }

    pub(super) fn read(&mut self, data: &[u8], inputs: &mut Inputs) {
        let load = *self.matrix
            * Wrench::from_fn(|component, _| f64::from(self.loads[component].get(data) as i32));
        inputs.samples[self.first_sample..][..6].copy_from_slice(load.as_slice());
        let (count, status) = (self.counter.get(data), self.status.get(data));
        self.last_count =
            (count, if count == self.last_count.0 { self.last_count.1 + 1 } else { 0 });
        inputs.sensor_status[self.first_sensor..][..6].fill(
            match self.masks.map(|mask| status & mask != 0) {
                [true, _] => SensorStatus::Clipped,
                [_, false] if self.last_count.1 < STALE_CYCLES => SensorStatus::Good,
                _ => SensorStatus::Error,
            },
        );
    }
}

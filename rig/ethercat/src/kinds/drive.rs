//! A CiA 402 servo drive in cyclic synchronous position.

use std::num::NonZeroU32;

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Length, Positive};

use super::cia402::{self, PowerState};
use super::{CountDirection, DeviceEntry, DeviceSetup, DeviceWiring, PdoField, ProcessDataCodec};
use crate::profile::{CoeObject, DriveProfile, SdoWrite};
use crate::{DriveRequest, DriveState, Inputs, Outputs};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DriveTable {
    axis: usize,
    counts_per_turn: NonZeroU32,
    #[serde(default)]
    direction: CountDirection,
    home_counts: i32,
    following_error_window: Option<Positive<Length>>,
}

/// How a drive's motor is mounted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DriveWiring {
    /// The slider it moves, from zero.
    pub axis: usize,
    /// The encoder's resolution.
    pub counts_per_turn: u32,
    /// 1 if the count rises as the slider moves forwards, otherwise -1.
    pub sign: f64,
    /// The count with the platform at home.
    pub home_counts: i32,
}

impl DriveWiring {
    /// The object that holds the count.
    pub(crate) const POSITION: CoeObject = cia402::POSITION;
}

pub(super) fn plan(
    entry: &DeviceEntry,
    model: &DriveProfile,
) -> Result<DeviceSetup, DocumentError> {
    let keys: DriveTable = entry.keys()?;
    let wiring = DriveWiring {
        axis: entry.index("axis", keys.axis, entry.rig.axes.len())?,
        counts_per_turn: keys.counts_per_turn.get(),
        sign: keys.direction.sign(),
        home_counts: keys.home_counts,
    };
    let resolutions = &model.counts_per_turn;
    if !resolutions.is_empty() && !resolutions.contains(&wiring.counts_per_turn) {
        let message = format!("this drive has no such encoder: write one of {resolutions:?}");
        return Err(entry.error("counts_per_turn", message));
    }
    let codec = DriveCodec::new(entry, wiring)?;

    let usual_m = entry.rig.axes[wiring.axis].following_error_window_m;
    let window_m = keys.following_error_window.map_or(usual_m, |window| window.si());
    let mut settings = vec![
        cia402::MODE.set_to(cia402::CYCLIC_SYNCHRONOUS_POSITION),
        cia402::FOLLOWING_ERROR_WINDOW.set_to((window_m / codec.metres_per_count.abs()) as i32),
    ];
    settings.extend(interpolation_period(entry.rig.cycle_s).ok_or_else(|| {
        let message =
            "drives cannot be told this cycle: write a round one, such as 1, 0.5 or 0.25 ms";
        entry.rig.document.error("cycle", message)
    })?);
    Ok(DeviceSetup {
        settings,
        ..DeviceSetup::new(
            entry.profile,
            DeviceWiring::Drive(wiring),
            ProcessDataCodec::Drive(codec),
        )
    })
}

/// The cycle as object 0x60C2 has it: one byte times a power of ten.
fn interpolation_period(cycle_s: f64) -> Option<[SdoWrite; 2]> {
    (-6..=-3).rev().find_map(|exponent| {
        let value = cycle_s / 10f64.powi(exponent);
        ((value - value.round()).abs() < 1e-6 && value < 255.5).then(|| {
            [
                cia402::PERIOD_VALUE.set_to(value.round() as u8),
                cia402::PERIOD_EXPONENT.set_to(exponent),
            ]
        })
    })
}

#[derive(Debug, Clone)]
pub(crate) struct DriveCodec {
    axis: usize,
    home_counts: i32,
    home_m: f64,
    /// Both scales are negative for a reversed drive.
    metres_per_count: f64,
    newton_metres_per_count: f64,
    controlword: PdoField,
    target: PdoField,
    torque_offset: Option<PdoField>,
    /// Outputs that never change. Left at zero, they would select no mode and allow no torque.
    constants: Vec<(PdoField, u32)>,
    statusword: PdoField,
    position: PdoField,
    torque: PdoField,
    error_code: Option<PdoField>,
    state: PowerState,
    /// Counts from home. The drive's own 32 bits wrap; these do not.
    actual_counts: i64,
    target_counts: i64,
}

impl DriveCodec {
    fn new(entry: &DeviceEntry, wiring: DriveWiring) -> Result<Self, DocumentError> {
        let (outputs, inputs) = (&entry.profile.outputs, &entry.profile.inputs);
        let axis = entry.rig.axes[wiring.axis];
        let torque_count_nm = axis.rated_torque_nm / cia402::COUNTS_PER_RATED_TORQUE;
        let peak_counts = u32::from((axis.peak_torque_nm / torque_count_nm).ceil() as u16);
        let constants = [
            (cia402::MODE, cia402::CYCLIC_SYNCHRONOUS_POSITION.into()),
            (cia402::TORQUE_LIMITS[0], peak_counts),
            (cia402::TORQUE_LIMITS[1], peak_counts),
        ];
        Ok(Self {
            axis: wiring.axis,
            home_counts: wiring.home_counts,
            home_m: axis.home_m,
            metres_per_count: wiring.sign * axis.travel_per_turn_m
                / f64::from(wiring.counts_per_turn),
            newton_metres_per_count: wiring.sign * torque_count_nm,
            controlword: entry.require(cia402::CONTROLWORD, "outputs", outputs)?,
            target: entry.require(cia402::TARGET_POSITION, "outputs", outputs)?,
            torque_offset: PdoField::find(cia402::TORQUE_OFFSET, outputs),
            constants: constants
                .into_iter()
                .filter_map(|(object, value)| Some((PdoField::find(object, outputs)?, value)))
                .collect(),
            statusword: entry.require(cia402::STATUSWORD, "inputs", inputs)?,
            position: entry.require(cia402::POSITION, "inputs", inputs)?,
            torque: entry.require(cia402::TORQUE, "inputs", inputs)?,
            error_code: PdoField::find(cia402::ERROR_CODE, inputs),
            state: PowerState::Off,
            actual_counts: 0,
            target_counts: 0,
        })
    }

    pub(super) fn write(&mut self, outputs: &Outputs, data: &mut [u8]) {
        let target_m = outputs.target_m[self.axis];
        match self.state {
            PowerState::Following
                if outputs.request == DriveRequest::Enable && target_m.is_finite() =>
            {
                self.target_counts =
                    ((target_m - self.home_m) / self.metres_per_count).round() as i64;
            }
            PowerState::Following => {}
            // Otherwise the axis would leap to a stale target as it is enabled.
            _ => self.target_counts = self.actual_counts,
        }
        self.controlword.set(data, self.state.command(outputs.request) as u32);
        self.target.set(data, self.on_wire(self.target_counts) as u32);
        if let Some(field) = self.torque_offset {
            let counts = outputs.torque_offset_nm[self.axis] / self.newton_metres_per_count;
            field.set(data, counts.round() as i16 as u32);
        }
        for (field, value) in &self.constants {
            field.set(data, *value);
        }
    }

    pub(super) fn read(&mut self, data: &[u8], inputs: &mut Inputs) {
        let step = (self.position.get(data) as i32).wrapping_sub(self.on_wire(self.actual_counts));
        self.actual_counts += i64::from(step);
        self.state = PowerState::of(self.statusword.get(data) as u16);

        let axis = &mut inputs.axes[self.axis];
        axis.position_m = self.home_m + self.actual_counts as f64 * self.metres_per_count;
        axis.torque_nm = f64::from(self.torque.get(data) as i16) * self.newton_metres_per_count;
        axis.state = match self.state {
            PowerState::Following => DriveState::Enabled,
            PowerState::Fault => DriveState::Fault {
                code: self.error_code.map_or(0, |field| field.get(data) as u16),
            },
            _ => DriveState::Disabled,
        };
    }

    fn on_wire(&self, counts_from_home: i64) -> i32 {
        self.home_counts.wrapping_add(counts_from_home as i32)
    }
}

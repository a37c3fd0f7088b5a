//! A CiA 402 servo drive in cyclic synchronous position.

use std::num::NonZeroU32;

use serde::Deserialize;
use shakedown_base::document::DocumentError;
use shakedown_base::units::{Length, Positive, Time, Torque, readable};

use super::cia402::{self, PowerState};
use super::homing::{DriveHoming, HomingKeys, HomingProgress};
use super::{CountDirection, DeviceEntry, DeviceSetup, DeviceWiring, PdoField, ProcessDataCodec};
use crate::profile::{CoeObject, DriveProfile, ScaleObjects, SdoWrite};
use crate::{AxisSettings, DriveRequest, DriveState, Inputs, Outputs};

/// A drive that has been enabled for this long, and has never set statusword bit 12, is one of
/// those that do not use the bit. Whether it follows is then left to the check on following error.
const FOLLOWING_BIT_TIMEOUT_S: f64 = 0.5;
/// Drives have 3 s to enable, and as long to disable.
const MAX_BRAKE_S: f64 = 2.0;
/// A drive's reference torque is within this factor of its motor's rating, or else it is misread.
const MAX_TORQUE_RATIO: f64 = 10.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DriveTable {
    axis: usize,
    counts_per_turn: NonZeroU32,
    #[serde(default)]
    direction: CountDirection,
    home_counts: i32,
    following_error_window: Option<Positive<Length>>,
    reference_torque: Option<Positive<Torque>>,
    brake_opening: Option<Positive<Time>>,
    brake_closing: Option<Positive<Time>>,
    homing: Option<HomingKeys>,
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
    let can_be_scaled = model.position_scale.is_some();
    if !can_be_scaled && !resolutions.is_empty() && !resolutions.contains(&wiring.counts_per_turn) {
        let message = format!("this drive has no such encoder: write one of {resolutions:?}");
        return Err(entry.error("counts_per_turn", message));
    }
    for (key, time) in
        [("brake_opening", keys.brake_opening), ("brake_closing", keys.brake_closing)]
    {
        if time.is_some_and(|time| time.si() > MAX_BRAKE_S) {
            return Err(entry.error(key, format!("write at most {MAX_BRAKE_S} s")));
        }
    }
    let codec = DriveCodec::new(entry, model, &keys, wiring)?;

    let usual_m = entry.rig.axes[wiring.axis].following_error_window_m;
    let window_m = keys.following_error_window.map_or(usual_m, |window| window.si());
    let mut settings = vec![
        cia402::MODE.set_to(cia402::CYCLIC_SYNCHRONOUS_POSITION),
        cia402::FOLLOWING_ERROR_WINDOW
            .set_to((window_m / codec.metres_per_count.abs()) as i32)
            .optional(),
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
            ProcessDataCodec::Drive(Box::new(codec)),
        )
    })
}

/// The cycle as object 0x60C2 has it: one byte times a power of ten.
fn interpolation_period(cycle_s: f64) -> Option<[SdoWrite; 2]> {
    (-6..=-3).rev().find_map(|exponent| {
        let value = cycle_s / 10f64.powi(exponent);
        ((value - value.round()).abs() < 1e-6 && value < 255.5).then(|| {
            [
                cia402::PERIOD_VALUE.set_to(value.round() as u8).optional(),
                cia402::PERIOD_EXPONENT.set_to(exponent).optional(),
            ]
        })
    })
}

#[derive(Debug, Clone)]
pub(crate) struct DriveCodec {
    pub wiring: DriveWiring,
    axis: AxisSettings,
    /// The objects in which the drive has its scales, where start-up is to read them.
    pub position_scale: Option<ScaleObjects>,
    pub torque_scale: Option<ScaleObjects>,
    /// Both scales are negative for a reversed drive.
    metres_per_count: f64,
    newton_metres_per_count: f64,
    controlword: PdoField,
    target: PdoField,
    torque_offset: Option<PdoField>,
    /// Left at zero, these outputs would select no mode and allow no torque.
    mode: Option<PdoField>,
    torque_limits: Vec<PdoField>,
    statusword: PdoField,
    position: PdoField,
    torque: PdoField,
    error_code: Option<PdoField>,
    state: PowerState,
    cycle_s: f64,
    brake_opening_s: f64,
    /// How long the motor is to hold the axis after the request for it has ended, and how much of that is left.
    brake_closing_s: f64,
    holding_s: f64,
    pub homing: Option<DriveHoming>,
    /// It is in homing mode, and it is told to search.
    pub is_homing: bool,
    pub searches: bool,
    last_statusword: u16,
    /// How long the drive has been in operation enabled at the master's request.
    enabled_s: f64,
    is_wanted: bool,
    uses_following_bit: bool,
    /// Counts from home. The drive's own 32 bits wrap; these do not.
    actual_counts: i64,
    target_counts: i64,
}

impl DriveCodec {
    fn new(
        entry: &DeviceEntry,
        model: &DriveProfile,
        keys: &DriveTable,
        wiring: DriveWiring,
    ) -> Result<Self, DocumentError> {
        let (outputs, inputs) = (&entry.profile.outputs, &entry.profile.inputs);
        let axis = entry.rig.axes[wiring.axis];
        let reference_nm = keys.reference_torque.map_or(axis.rated_torque_nm, |torque| torque.si());
        let metres_per_count =
            wiring.sign * axis.travel_per_turn_m / f64::from(wiring.counts_per_turn);
        let homing = keys
            .homing
            .as_ref()
            .map(|it| DriveHoming::plan(entry, it, axis.stroke_m, metres_per_count));
        Ok(Self {
            brake_closing_s: keys.brake_closing.map_or(0.0, |time| time.si()),
            holding_s: 0.0,
            homing: homing.transpose()?,
            is_homing: false,
            searches: false,
            last_statusword: 0,
            wiring,
            axis,
            position_scale: model.position_scale.clone(),
            torque_scale: model.torque_scale.clone().filter(|_| keys.reference_torque.is_none()),
            metres_per_count,
            newton_metres_per_count: wiring.sign * reference_nm / cia402::COUNTS_PER_RATED_TORQUE,
            controlword: entry.require(cia402::CONTROLWORD, "outputs", outputs)?,
            target: entry.require(cia402::TARGET_POSITION, "outputs", outputs)?,
            torque_offset: PdoField::find(cia402::TORQUE_OFFSET, outputs),
            mode: PdoField::find(cia402::MODE, outputs),
            torque_limits: (cia402::TORQUE_LIMITS.into_iter())
                .filter_map(|object| PdoField::find(object, outputs))
                .collect(),
            statusword: entry.require(cia402::STATUSWORD, "inputs", inputs)?,
            position: entry.require(cia402::POSITION, "inputs", inputs)?,
            torque: entry.require(cia402::TORQUE, "inputs", inputs)?,
            error_code: PdoField::find(cia402::ERROR_CODE, inputs),
            state: PowerState::Off,
            cycle_s: entry.rig.cycle_s,
            brake_opening_s: keys.brake_opening.map_or(0.0, |time| time.si()),
            enabled_s: 0.0,
            is_wanted: false,
            uses_following_bit: false,
            actual_counts: 0,
            target_counts: 0,
        })
    }

    /// Takes the torque that the drive says it counts in thousandths of, or says what is wrong with it.
    pub(crate) fn set_reference_torque(&mut self, torque_nm: f64) -> Result<(), String> {
        let rated_nm = self.axis.rated_torque_nm;
        if !(rated_nm / MAX_TORQUE_RATIO..=rated_nm * MAX_TORQUE_RATIO).contains(&torque_nm) {
            return Err(format!(
                "counts torque in thousandths of {}, for a motor rated at {}: correct the motor's \
                 data in the drive, or write the true `reference_torque` in the rig file",
                readable(torque_nm, "N m"),
                readable(rated_nm, "N m")
            ));
        }
        self.newton_metres_per_count =
            self.wiring.sign * torque_nm / cia402::COUNTS_PER_RATED_TORQUE;
        Ok(())
    }

    /// Whether the motor has power, by the last statusword.
    pub(crate) fn is_energised(&self) -> bool {
        matches!(self.state, PowerState::Energised | PowerState::Following)
    }

    /// Whether the motor holds the axis and is asked to go on, so that its brake may be open.
    pub(crate) fn holds_axis(&self, request: DriveRequest) -> bool {
        self.is_energised() && request == DriveRequest::Enable
    }

    /// Whether it has been enabled for long enough for its brake to be open.
    pub(crate) fn is_free(&self) -> bool {
        self.enabled_s >= self.brake_opening_s.max(FOLLOWING_BIT_TIMEOUT_S)
    }

    pub(crate) fn homing_progress(&self) -> HomingProgress {
        DriveHoming::progress(self.last_statusword)
    }

    /// Whether the drive is in fault, and its process data does not say which.
    pub(crate) fn has_unnamed_fault(&self) -> bool {
        self.state == PowerState::Fault && self.error_code.is_none()
    }

    pub(super) fn write(&mut self, outputs: &Outputs, data: &mut [u8]) {
        let target_m = outputs.target_m[self.wiring.axis];
        self.is_wanted = outputs.request == DriveRequest::Enable;
        match self.state {
            PowerState::Following
                if outputs.request == DriveRequest::Enable && target_m.is_finite() =>
            {
                self.target_counts =
                    ((target_m - self.axis.home_m) / self.metres_per_count).round() as i64;
            }
            // A target that went on copying the position would let the axis sink as its brake opens.
            PowerState::Following | PowerState::Energised => {}
            // Otherwise the axis would leap to a stale target as it is enabled.
            _ => self.target_counts = self.actual_counts,
        }
        self.holding_s = match (self.is_energised(), self.is_wanted) {
            (true, true) => self.brake_closing_s,
            (true, false) => self.holding_s - self.cycle_s,
            (false, _) => 0.0,
        };
        let request = if self.holding_s > 0.0 { DriveRequest::Enable } else { outputs.request };
        let search = if self.searches && self.is_wanted { DriveHoming::START } else { 0 };
        self.controlword.set(data, self.state.command(request) as u32 | search);
        self.target.set(data, self.on_wire(self.target_counts) as u32);
        if let Some(field) = self.torque_offset {
            let counts = outputs.torque_offset_nm[self.wiring.axis] / self.newton_metres_per_count;
            field.set(data, counts.round() as i16 as u32);
        }
        if let Some(field) = self.mode {
            let mode = if self.is_homing {
                DriveHoming::MODE
            } else {
                cia402::CYCLIC_SYNCHRONOUS_POSITION
            };
            field.set(data, mode.into());
        }
        let peak_counts = (self.axis.peak_torque_nm / self.newton_metres_per_count.abs()).ceil();
        self.torque_limits.iter().for_each(|field| field.set(data, u32::from(peak_counts as u16)));
    }

    pub(super) fn read(&mut self, data: &[u8], inputs: &mut Inputs) {
        let step = (self.position.get(data) as i32).wrapping_sub(self.on_wire(self.actual_counts));
        self.actual_counts += i64::from(step);
        self.last_statusword = self.statusword.get(data) as u16;
        self.take_state(PowerState::of(self.last_statusword));

        let axis = &mut inputs.axes[self.wiring.axis];
        axis.position_m = self.axis.home_m + self.actual_counts as f64 * self.metres_per_count;
        axis.torque_nm = f64::from(self.torque.get(data) as i16) * self.newton_metres_per_count;
        axis.state = match self.state {
            PowerState::Following => DriveState::Enabled,
            PowerState::Fault => DriveState::Fault {
                code: self.error_code.map_or(0, |field| field.get(data) as u16),
            },
            _ => DriveState::Disabled,
        };
    }

    /// A drive counts as following once its brake is open and it says so, if it is one that does.
    fn take_state(&mut self, shown: PowerState) {
        self.state = shown;
        self.uses_following_bit |= shown == PowerState::Following;
        let is_enabled = self.is_energised() && self.is_wanted;
        self.enabled_s = if is_enabled { self.enabled_s + self.cycle_s } else { 0.0 };
        if self.is_energised() && self.enabled_s < self.brake_opening_s {
            self.state = PowerState::Energised;
        } else if !self.uses_following_bit && self.enabled_s >= FOLLOWING_BIT_TIMEOUT_S {
            self.state = PowerState::Following;
        }
    }

    fn on_wire(&self, counts_from_home: i64) -> i32 {
        self.wiring.home_counts.wrapping_add(counts_from_home as i32)
    }
}

//! A CiA 402 servo drive in cyclic synchronous position, with its encoder.

use std::f64::consts::TAU;

use shakedown_ethercat::DriveWiring;
use shakedown_rig::Drivetrain;

use super::drive_models::{DriveModel, ErrorCodes};
use super::homing::{self, Homing, HomingStep};
use super::power::{Controlword, PowerState};
use super::{DeviceParts, DeviceSettings};
use crate::fault::{FaultKind, InjectedFault};
use crate::firmware::model::PdoMapping;
use crate::firmware::{AlCode, DeviceBehaviour, ObjectAccess, ObjectDictionary, ObjectSlot};
use crate::machine::EmulatedMachine;
use crate::plant::MotorDemand;

const CYCLIC_SYNCHRONOUS_POSITION: u32 = 8;
const VOLTAGE_PRESENT: u32 = 1 << 4;
const REMOTE: u32 = 1 << 9;
const FOLLOWING_TARGET: u32 = 1 << 12;
const FOLLOWING_ERROR: u32 = 1 << 13;
/// An injected encoder jump is this fraction of a turn.
const JUMP_FRACTION: u32 = 16;
/// The error code of an injected emergency message: the device is too warm.
const TEMPERATURE_WARNING: u16 = 0x4210;
/// An AKD's continuous current is above its motor's, which is this share of it. Both this and the
/// motor's torque constant are assumed.
const AKD_MOTOR_SHARE: f64 = 0.82;
const AKD_MILLINEWTON_METRES_PER_AMPERE: u32 = 1500;

/// The objects of CiA 402 that the drive acts on or fills.
struct DriveObjects {
    controlword: ObjectSlot,
    target: ObjectSlot,
    torque_offset: ObjectSlot,
    torque_limits: [ObjectSlot; 2],
    mode: ObjectSlot,
    following_window: ObjectSlot,
    statusword: ObjectSlot,
    error_code: ObjectSlot,
    mode_display: ObjectSlot,
    position: ObjectSlot,
    torque: ObjectSlot,
    following_error: ObjectSlot,
}

impl DriveObjects {
    fn define(objects: &mut ObjectDictionary, following_window_counts: u32) -> Self {
        use ObjectAccess::{OneOf, ReadOnly, ReadWrite};
        let mut object = |entry, access, value| objects.define(PdoMapping(entry), access, value);
        // The gear ratio, of which only 1:1 is emulated.
        object(0x6091_0120, OneOf(&[1]), 1);
        object(0x6091_0220, OneOf(&[1]), 1);
        // The device type: a servo drive of profile 402.
        object(0x1000_0020, ReadOnly, 0x0002_0192);
        Self {
            controlword: object(0x6040_0010, ReadWrite, 0),
            target: object(0x607A_0020, ReadWrite, 0),
            torque_offset: object(0x60B2_0010, ReadWrite, 0),
            torque_limits: [0x60E0_0010, 0x60E1_0010].map(|entry| object(entry, ReadWrite, 5000)),
            mode: object(0x6060_0008, OneOf(&[0, homing::MODE, CYCLIC_SYNCHRONOUS_POSITION]), 0),
            following_window: object(0x6065_0020, ReadWrite, following_window_counts),
            statusword: object(0x6041_0010, ReadOnly, 0),
            error_code: object(0x603F_0010, ReadOnly, 0),
            mode_display: object(0x6061_0008, ReadOnly, 0),
            position: object(0x6064_0020, ReadOnly, 0),
            torque: object(0x6077_0010, ReadOnly, 0),
            following_error: object(0x60F4_0020, ReadOnly, 0),
        }
    }
}

pub(super) fn build(
    spec: DriveModel,
    wiring: DriveWiring,
    drivetrain: &Drivetrain,
    home_m: f64,
    settings: DeviceSettings,
    machine: &mut EmulatedMachine,
) -> DeviceParts {
    let encoder_counts = spec.counts_per_turn.unwrap_or(wiring.counts_per_turn);
    machine.plant.set_encoder_step(wiring.axis, TAU / f64::from(encoder_counts));
    let mut objects = ObjectDictionary::of(&spec.model);
    let mut define = |entry, access, value| objects.define(PdoMapping(entry), access, value);
    if spec.has_period {
        define(0x60C2_0108, ObjectAccess::ReadWrite, 1);
        define(0x60C2_0208, ObjectAccess::ReadWrite, u32::from(-3_i8 as u8));
    }
    let (mut counts_per_turn, mut reference_nm) = (encoder_counts, drivetrain.rated_torque_nm);
    if spec.has_akd_scales {
        let torque_constant = AKD_MILLINEWTON_METRES_PER_AMPERE;
        let current_ma =
            (1e6 * reference_nm / AKD_MOTOR_SHARE / f64::from(torque_constant)).round();
        (counts_per_turn, reference_nm) =
            (wiring.counts_per_turn, 1e-6 * current_ma * f64::from(torque_constant));
        // UNIT.PIN and UNIT.POUT, which only the rig as it is built can change; DRV.ICONT and MOTOR.KT.
        define(0x6092_0120, ObjectAccess::ReadOnly, counts_per_turn);
        define(0x6092_0220, ObjectAccess::ReadOnly, 1);
        define(0x5083_0020, ObjectAccess::ReadOnly, current_ma as u32);
        define(0x3593_0020, ObjectAccess::ReadOnly, torque_constant);
    } else {
        define(0x6076_0020, ObjectAccess::ReadOnly, (1e3 * reference_nm).round() as u32);
    }
    let step_rad = TAU / f64::from(counts_per_turn);
    let drive = Drive {
        slots: DriveObjects::define(&mut objects, spec.following_window_counts),
        errors: spec.errors,
        axis: wiring.axis,
        counts_per_turn,
        rad_per_count: wiring.sign * step_rad,
        newton_metres_per_count: wiring.sign * reference_nm / 1000.0,
        home_rad: home_m / drivetrain.travel_per_rad_m(),
        // An incremental encoder counts from wherever it is switched on.
        home_counts: if settings.are_homed { wiring.home_counts } else { 0 },
        homing: Homing::new(&mut objects, settings.are_homed),
        homing_target: None,
        counts: 0,
        power: PowerState::SwitchOnDisabled,
        last_command: Controlword::default(),
        error: 0,
        is_following: false,
        settings,
        closing_s: 0.0,
        emergency: None,
    };
    (spec.model, objects, Box::new(drive))
}

struct Drive {
    slots: DriveObjects,
    errors: ErrorCodes,
    axis: usize,
    counts_per_turn: u32,
    /// Both scales are negative for a motor that is mounted in reverse.
    rad_per_count: f64,
    newton_metres_per_count: f64,
    home_rad: f64,
    home_counts: i32,
    /// From home, and without the wrap that the 32 bits on the wire have.
    counts: i64,
    power: PowerState,
    last_command: Controlword,
    error: u16,
    is_following: bool,
    settings: DeviceSettings,
    /// How long the brake has been closing while the motor holds the axis.
    closing_s: f64,
    emergency: Option<u16>,
    homing: Homing,
    /// The drive's own target while it is enabled in homing mode, in counts from home.
    homing_target: Option<f64>,
}

impl Drive {
    fn trip(&mut self, error: u16) {
        if !matches!(self.power, PowerState::FaultReaction | PowerState::Fault) {
            (self.power, self.error, self.is_following) = (PowerState::FaultReaction, error, false);
            self.emergency = Some(error);
        }
    }

    fn position(&self) -> i32 {
        self.home_counts.wrapping_add(self.counts as i32)
    }

    fn home(&mut self, objects: &ObjectDictionary, machine: &mut EmulatedMachine) -> MotorDemand {
        let is_on_switch =
            |is_highest| machine.is_on_switch(self.axis, is_highest == (self.rad_per_count > 0.0));
        let mut target = self.homing_target.unwrap_or(self.counts as f64);
        match self.homing.step(objects, objects[self.slots.controlword], is_on_switch) {
            HomingStep::Move(counts_per_s) => target += counts_per_s * machine.cycle_s(),
            HomingStep::SetZero => {
                (self.home_counts, target) =
                    ((self.counts as i32).wrapping_neg(), self.counts as f64);
                machine.has_homed = true;
            }
        }
        self.homing_target = Some(target);
        MotorDemand::Position {
            target_rad: self.home_rad + target * self.rad_per_count,
            torque_offset_nm: 0.0,
        }
    }

    fn statusword(&self, objects: &ObjectDictionary) -> u32 {
        let flag = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
        let of_mode = if objects[self.slots.mode] == homing::MODE {
            self.homing.status()
        } else {
            flag(self.is_following && self.settings.has_following_bit, FOLLOWING_TARGET)
                | flag(self.error == self.errors.following, FOLLOWING_ERROR)
        };
        self.power as u32 | VOLTAGE_PRESENT | REMOTE | of_mode
    }

    /// A target means the nearest position that has its 32 bits.
    fn demand(&self, objects: &ObjectDictionary) -> MotorDemand {
        let ahead = (objects[self.slots.target] as i32).wrapping_sub(self.position());
        let torque_counts = objects[self.slots.torque_offset] as i16;
        MotorDemand::Position {
            target_rad: self.home_rad
                + (self.counts + i64::from(ahead)) as f64 * self.rad_per_count,
            torque_offset_nm: f64::from(torque_counts) * self.newton_metres_per_count,
        }
    }
}

impl DeviceBehaviour for Drive {
    fn configure(&mut self, objects: &mut ObjectDictionary) {
        objects[self.slots.mode_display] = objects[self.slots.mode];
        objects[self.slots.statusword] = self.statusword(objects);
    }

    fn start(
        &mut self,
        objects: &ObjectDictionary,
        machine: &mut EmulatedMachine,
    ) -> Result<(), AlCode> {
        let [Some(value), Some(exponent)] =
            [1, 2].map(|subindex| objects.lookup((0x60C2, subindex)))
        else {
            return Ok(());
        };
        let period_s = f64::from(objects[value]) * 10f64.powi(i32::from(objects[exponent] as i8));
        if (period_s - machine.cycle_s()).abs() < 1e-9 {
            Ok(())
        } else {
            Err(AlCode::InvalidSyncCycle)
        }
    }

    fn actuate(
        &mut self,
        objects: &ObjectDictionary,
        operational: bool,
        machine: &mut EmulatedMachine,
    ) {
        let is_heeded = operational && !machine.torque_off;
        let command = Controlword::of(if is_heeded { objects[self.slots.controlword] } else { 0 });
        if self.power == PowerState::OperationEnabled && !is_heeded {
            self.trip(if operational { self.errors.torque_off } else { self.errors.communication });
        } else {
            let next = self.power.next(command, self.last_command);
            // Disabling operation closes the brake first, and the motor holds the axis meanwhile.
            let is_closing = (self.power, next)
                == (PowerState::OperationEnabled, PowerState::SwitchedOn)
                && self.closing_s < self.settings.brake_closing_s;
            self.closing_s = if is_closing { self.closing_s + machine.cycle_s() } else { 0.0 };
            if is_closing {
                // CiA 402 stops the motor first: it holds where it is, and seeks its target no more.
                if self.is_following
                    && let MotorDemand::Position { target_rad, .. } =
                        &mut machine.demands[self.axis]
                {
                    *target_rad = machine.plant.motor(self.axis).angle_rad;
                }
                (self.last_command, self.is_following) = (command, false);
                return;
            }
            self.power = next;
        }
        self.last_command = command;
        if self.power == PowerState::SwitchOnDisabled && self.error != 0 {
            (self.error, self.emergency) = (0, Some(0));
        }
        self.is_following = self.power == PowerState::OperationEnabled
            && objects[self.slots.mode] == CYCLIC_SYNCHRONOUS_POSITION;
        // Of the torque limits only the worst case is emulated: at zero, the motor cannot move.
        let has_torque = self.slots.torque_limits.iter().all(|limit| objects[*limit] > 0);
        machine.demands[self.axis] = if self.is_following && has_torque {
            self.demand(objects)
        } else if self.power == PowerState::OperationEnabled
            && objects[self.slots.mode] == homing::MODE
        {
            self.home(objects, machine)
        } else {
            self.homing_target = None;
            MotorDemand::Braked
        };
    }

    fn sense(&mut self, objects: &mut ObjectDictionary, machine: &EmulatedMachine) {
        let motor = machine.plant.motor(self.axis);
        self.counts = ((motor.angle_rad - self.home_rad) / self.rad_per_count).round() as i64;
        let following_error = (motor.following_error_rad / self.rad_per_count) as i32;
        let window = objects[self.slots.following_window];
        if self.is_following && window != 0 && following_error.unsigned_abs() > window {
            self.trip(self.errors.following);
        }
        objects[self.slots.error_code] = self.error.into();
        objects[self.slots.position] = self.position() as u32;
        objects[self.slots.following_error] = following_error as u32;
        let torque = (motor.torque_nm / self.newton_metres_per_count).round() as i16;
        objects[self.slots.torque] = u32::from(torque as u16);
        self.configure(objects);
    }

    fn take_emergency(&mut self) -> Option<u16> {
        self.emergency.take()
    }

    fn inject(&mut self, fault: &InjectedFault) {
        match fault.kind() {
            _ if fault.axis() != Some(self.axis) => {}
            FaultKind::DriveFault => self.trip(self.errors.overcurrent),
            FaultKind::DriveWarning => self.emergency = Some(TEMPERATURE_WARNING),
            // The drive believes its encoder, so its loop moves the motor by the same amount.
            FaultKind::EncoderJump => {
                let jump = (self.counts_per_turn / JUMP_FRACTION) as i32;
                self.home_counts = self.home_counts.wrapping_add(jump);
            }
            _ => {}
        }
    }
}

//! A CiA 402 servo drive in cyclic synchronous position, with its encoder.

use std::f64::consts::TAU;

use shakedown_ethercat::DriveWiring;
use shakedown_rig::Drivetrain;

use super::DeviceParts;
use super::drive_models::{DriveModel, ErrorCodes};
use super::power::{Controlword, PowerState};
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

/// The objects of CiA 402 that the drive acts on or fills.
struct DriveObjects {
    controlword: ObjectSlot,
    target: ObjectSlot,
    torque_offset: ObjectSlot,
    torque_limits: [ObjectSlot; 2],
    mode: ObjectSlot,
    following_window: ObjectSlot,
    period_value: ObjectSlot,
    period_exponent: ObjectSlot,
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
            mode: object(0x6060_0008, OneOf(&[0, CYCLIC_SYNCHRONOUS_POSITION]), 0),
            following_window: object(0x6065_0020, ReadWrite, following_window_counts),
            period_value: object(0x60C2_0108, ReadWrite, 1),
            period_exponent: object(0x60C2_0208, ReadWrite, u32::from(-3_i8 as u8)),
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
    machine: &mut EmulatedMachine,
) -> DeviceParts {
    let counts_per_turn = spec.counts_per_turn.unwrap_or(wiring.counts_per_turn);
    let step_rad = TAU / f64::from(counts_per_turn);
    machine.plant.set_encoder_step(wiring.axis, step_rad);
    let mut objects = ObjectDictionary::of(&spec.model);
    let drive = Drive {
        slots: DriveObjects::define(&mut objects, spec.following_window_counts),
        errors: spec.errors,
        axis: wiring.axis,
        counts_per_turn,
        rad_per_count: wiring.sign * step_rad,
        newton_metres_per_count: wiring.sign * drivetrain.rated_torque_nm / 1000.0,
        home_rad: home_m / drivetrain.travel_per_rad_m(),
        home_counts: wiring.home_counts,
        counts: 0,
        power: PowerState::SwitchOnDisabled,
        last_command: Controlword::default(),
        error: 0,
        is_following: false,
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
}

impl Drive {
    fn trip(&mut self, error: u16) {
        if !matches!(self.power, PowerState::FaultReaction | PowerState::Fault) {
            (self.power, self.error, self.is_following) = (PowerState::FaultReaction, error, false);
        }
    }

    fn position(&self) -> i32 {
        self.home_counts.wrapping_add(self.counts as i32)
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
    }

    fn start(
        &mut self,
        objects: &ObjectDictionary,
        machine: &mut EmulatedMachine,
    ) -> Result<(), AlCode> {
        let exponent = i32::from(objects[self.slots.period_exponent] as i8);
        let period_s = f64::from(objects[self.slots.period_value]) * 10f64.powi(exponent);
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
            self.power = self.power.next(command, self.last_command);
        }
        self.last_command = command;
        if self.power == PowerState::SwitchOnDisabled {
            self.error = 0;
        }
        self.is_following = self.power == PowerState::OperationEnabled
            && objects[self.slots.mode] == CYCLIC_SYNCHRONOUS_POSITION;
        // Of the torque limits only the worst case is emulated: at zero, the motor cannot move.
        let has_torque = self.slots.torque_limits.iter().all(|limit| objects[*limit] > 0);
        machine.demands[self.axis] = if self.is_following && has_torque {
            self.demand(objects)
        } else {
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
        let flag = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
        objects[self.slots.statusword] = self.power as u32
            | VOLTAGE_PRESENT
            | REMOTE
            | flag(self.is_following, FOLLOWING_TARGET)
            | flag(self.error == self.errors.following, FOLLOWING_ERROR);
        objects[self.slots.error_code] = self.error.into();
        objects[self.slots.position] = self.position() as u32;
        objects[self.slots.following_error] = following_error as u32;
        let torque = (motor.torque_nm / self.newton_metres_per_count).round() as i16;
        objects[self.slots.torque] = u32::from(torque as u16);
        self.configure(objects);
    }

    fn inject(&mut self, fault: &InjectedFault) {
        match fault.kind() {
            _ if fault.axis() != Some(self.axis) => {}
            FaultKind::DriveFault => self.trip(self.errors.overcurrent),
            // The drive believes its encoder, so its loop moves the motor by the same amount.
            FaultKind::EncoderJump => {
                let jump = (self.counts_per_turn / JUMP_FRACTION) as i32;
                self.home_counts = self.home_counts.wrapping_add(jump);
            }
            _ => {}
        }
    }
}

//! The kinds of device. Each module reads its keys of the rig file, says what to write to the
//! device at start-up, and translates its process data on every cycle.

mod analog;
mod analog_port;
mod balance;
mod cia402;
mod digital;
mod drive;
mod position;
mod repeats;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use shakedown_base::document::{Document, DocumentError};

pub use self::analog::ChannelWiring;
pub use self::balance::BalanceWiring;
pub use self::digital::{InputLines, OutputLines};
pub use self::drive::DriveWiring;
pub use self::position::PositionWiring;
use super::profile::{Kind, Object, Pdo, Profile, Setting};
use crate::{BALANCE_CHANNELS, Inputs, Outputs, Pose, Rig, Sensor};

/// What is connected to a device.
#[derive(Debug, Clone, PartialEq)]
pub enum Wiring {
    /// Nothing: the device only passes frames on.
    Coupler,
    /// A motor.
    Drive(DriveWiring),
    /// A magnet on a slider.
    PositionSensor(PositionWiring),
    /// Sensors.
    Analog(Vec<ChannelWiring>),
    /// A model.
    Balance(BalanceWiring),
    /// Safety contacts.
    DigitalInputs(InputLines),
    /// Lamp, trigger and fan.
    DigitalOutputs(OutputLines),
}

impl Wiring {
    /// The parts of a rig that this device serves, in words. No two devices may share one.
    pub(super) fn roles(&self) -> Vec<String> {
        let wired = |lines: &[(&str, Option<u8>)]| {
            lines.iter().filter(|line| line.1.is_some()).map(|line| line.0.to_owned()).collect()
        };
        match self {
            Self::Coupler => Vec::new(),
            Self::Drive(drive) => vec![drive_role(drive.axis)],
            Self::PositionSensor(sensor) => {
                vec![format!("the position sensor of axis {}", sensor.axis + 1)]
            }
            Self::Analog(channels) => {
                channels.iter().map(|channel| format!("the channel `{}`", channel.name)).collect()
            }
            Self::Balance(_) => {
                BALANCE_CHANNELS.iter().map(|name| format!("the channel `{name}`")).collect()
            }
            Self::DigitalInputs(lines) => {
                wired(&[(EMERGENCY_STOP, lines.emergency_stop), ("`guard`", lines.guard)])
            }
            Self::DigitalOutputs(lines) => wired(&[
                ("`lamp`", lines.lamp),
                ("`trigger`", lines.trigger),
                ("`wind`", lines.wind),
            ]),
        }
    }

    pub(super) fn required_roles(axis_count: usize) -> impl Iterator<Item = String> {
        (0..axis_count).map(drive_role).chain([EMERGENCY_STOP.to_owned()])
    }
}

const EMERGENCY_STOP: &str = "`emergency_stop`";

fn drive_role(axis: usize) -> String {
    format!("the drive of axis {}", axis + 1)
}

/// A device's translator between process data and the rig's inputs and outputs.
#[derive(Debug, Clone)]
pub(super) enum Port {
    Silent,
    Drive(drive::DrivePort),
    PositionSensor(position::PositionPort),
    Analog(analog_port::AnalogPort),
    Balance(balance::BalancePort),
    DigitalInputs(InputLines),
    DigitalOutputs(OutputLines),
}

impl Port {
    pub(super) fn has_outputs(&self) -> bool {
        matches!(self, Self::Drive(_) | Self::DigitalOutputs(_))
    }

    pub(super) fn write(&mut self, outputs: &Outputs, data: &mut [u8]) {
        match self {
            Self::Drive(port) => port.write(outputs, data),
            Self::DigitalOutputs(lines) => lines.write(outputs, data),
            _ => {}
        }
    }

    pub(super) fn read(&mut self, data: &[u8], inputs: &mut Inputs) {
        match self {
            Self::Drive(port) => port.read(data, inputs),
            Self::PositionSensor(port) => port.read(data, inputs),
            Self::Analog(port) => port.read(data, inputs),
            Self::Balance(port) => port.read(data, inputs),
            Self::DigitalInputs(lines) => lines.read(data, inputs),
            Self::Silent | Self::DigitalOutputs(_) => {}
        }
    }
}

/// How to set one device up and talk to it.
#[derive(Debug, Clone)]
pub(super) struct Plan {
    pub wiring: Wiring,
    pub port: Port,
    /// The PDOs to assign; none for a device without a mailbox.
    pub outputs: Vec<Pdo>,
    pub inputs: Vec<Pdo>,
    pub output_bytes: usize,
    pub input_bytes: usize,
    pub settings: Vec<Setting>,
}

impl Plan {
    /// A plan with the PDOs that the profile lists.
    fn new(profile: &Profile, wiring: Wiring, port: Port) -> Self {
        let bytes =
            |pdos: &[Pdo]| pdos.iter().flat_map(|pdo| &pdo.entries).map(|e| e.bytes()).sum();
        Self {
            wiring,
            port,
            outputs: profile.outputs.clone(),
            inputs: profile.inputs.clone(),
            output_bytes: bytes(&profile.outputs),
            input_bytes: bytes(&profile.inputs),
            settings: Vec::new(),
        }
    }
}

/// Plans the device of `entry`, adding its analogue channels to `sensors`.
pub(super) fn plan(entry: &Entry, sensors: &mut Vec<Sensor>) -> Result<Plan, DocumentError> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct NoKeys {}

    match &entry.profile.kind {
        Kind::Coupler => {
            entry.keys().map(|NoKeys {}| Plan::new(entry.profile, Wiring::Coupler, Port::Silent))
        }
        Kind::Drive(facts) => drive::plan(entry, facts),
        Kind::PositionSensor(facts) => position::plan(entry, facts),
        Kind::Analog(facts) => analog::plan(entry, facts, sensors),
        Kind::Balance(facts) => balance::plan(entry, facts, sensors),
        Kind::DigitalInputs(facts) => digital::plan_inputs(entry, facts),
        Kind::DigitalOutputs(facts) => digital::plan_outputs(entry, facts),
    }
}

/// One `[[bus.device]]` of a rig file, with its profile.
pub(super) struct Entry<'a> {
    pub rig: &'a Rig,
    pub key: String,
    pub profile: &'a Profile,
    pub profile_file: &'a Document,
}

impl Entry<'_> {
    pub(super) fn error(&self, key: &str, message: impl Into<String>) -> DocumentError {
        self.rig.document.error(&format!("{}.{key}", self.key), message)
    }

    /// The keys that belong to the device's kind.
    fn keys<T: DeserializeOwned>(&self) -> Result<T, DocumentError> {
        self.rig.document.section(&self.key, &["profile", "vendor", "product", "startup"])
    }

    /// Turns the `number` at `key`, which counts from 1 to `count`, into an index.
    fn index(&self, key: &str, number: usize, count: usize) -> Result<usize, DocumentError> {
        let message = || format!("there is no number {number}: write one from 1 to {count}");
        number
            .checked_sub(1)
            .filter(|index| *index < count)
            .ok_or_else(|| self.error(key, message()))
    }

    /// Where a slider is with the platform at home, which the rig file is checked to reach.
    fn home_m(&self, axis: usize) -> f64 {
        self.rig.mechanism.inverse(&Pose::zeros()).map_or(0.0, |sliders| sliders[axis])
    }

    /// The place of an object that the profile's PDOs under `key` must carry.
    fn require(&self, object: Object, key: &str, pdos: &[Pdo]) -> Result<Field, DocumentError> {
        Field::find(object, pdos).ok_or_else(|| {
            let message = format!("the {key} lack {object} of {} bits: add it", object.bits);
            self.profile_file.error(key, message)
        })
    }
}

/// Whether a device counts up or down as its slider moves forwards.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Direction {
    #[default]
    Forward,
    Reverse,
}

impl Direction {
    fn sign(self) -> f64 {
        match self {
            Self::Forward => 1.0,
            Self::Reverse => -1.0,
        }
    }
}

/// The place of one object in a device's process data, whose length start-up has checked.
#[derive(Debug, Clone, Copy)]
struct Field {
    offset: usize,
    bytes: usize,
}

impl Field {
    fn find(object: Object, pdos: &[Pdo]) -> Option<Self> {
        let entries = || pdos.iter().flat_map(|pdo| &pdo.entries);
        let position = entries().position(|entry| *entry == object)?;
        let offset = entries().take(position).map(|entry| entry.bytes()).sum();
        Some(Self { offset, bytes: object.bytes() })
    }

    fn get(self, data: &[u8]) -> u32 {
        let bytes = data.iter().skip(self.offset).take(self.bytes);
        bytes.rev().fold(0, |value, byte| value << 8 | u32::from(*byte))
    }

    fn set(self, data: &mut [u8], value: u32) {
        let bytes = data.iter_mut().skip(self.offset).take(self.bytes);
        bytes.zip(value.to_le_bytes()).for_each(|(byte, value)| *byte = value);
    }
}

//! The kinds of device. Each module reads its keys of the rig file, says what to write to the
//! device at start-up, and translates its process data on every cycle.

mod analog;
mod analog_codec;
mod analog_output;
mod axis_lines;
mod balance;
mod channel;
mod cia402;
mod digital;
mod drive;
mod field;
mod generic;
mod homing;
mod position;
mod repeats;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use shakedown_base::channel::BALANCE_CHANNELS;
use shakedown_base::document::{Document, DocumentError};

pub use self::analog_output::{RotorOutput, RotorOutputs, RotorSignal};
pub use self::axis_lines::{AxisLine, AxisLineUse, LimitSwitches};
pub use self::balance::BalanceWiring;
pub use self::channel::ChannelWiring;
pub(crate) use self::cia402::{CYCLIC_SYNCHRONOUS_POSITION, ERROR_CODE, MODE, STATUSWORD};
pub use self::digital::{InputLines, OutputLines};
pub use self::drive::DriveWiring;
use self::field::PdoField;
pub(crate) use self::homing::{DriveHoming, HomingProgress};
pub use self::position::PositionWiring;
use crate::io::{Inputs, Outputs, Sensor};
use crate::machine::BusSettings;
use crate::profile::{CoeObject, DeviceKind, DeviceProfile, Pdo, SdoWrite};

/// What is connected to a device.
#[derive(Debug, Clone, PartialEq)]
pub enum DeviceWiring {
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

impl DeviceWiring {
    /// The parts of a rig that this device serves, in words. No two devices may share one.
    pub(crate) fn roles(&self) -> Vec<String> {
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

    pub(crate) fn required_roles(axis_count: usize) -> impl Iterator<Item = String> {
        (0..axis_count).map(drive_role).chain([EMERGENCY_STOP.to_owned()])
    }
}

const EMERGENCY_STOP: &str = "`emergency_stop`";

fn drive_role(axis: usize) -> String {
    format!("the drive of axis {}", axis + 1)
}

/// A device's translator between process data and the rig's inputs and outputs.
#[derive(Debug, Clone)]
pub(crate) enum ProcessDataCodec {
    Silent,
    Drive(Box<drive::DriveCodec>),
    PositionSensor(position::PositionCodec),
    Analog(analog_codec::AnalogCodec),
    Generic(analog_codec::AnalogCodec, Vec<analog_output::OutputChannel>),
    Balance(balance::BalanceCodec),
    DigitalInputs(InputLines),
    DigitalOutputs(OutputLines),
}

impl ProcessDataCodec {
    pub(crate) fn has_outputs(&self) -> bool {
        matches!(self, Self::Drive(_) | Self::DigitalOutputs(_) | Self::Generic(..))
    }

    pub(crate) fn write(&mut self, outputs: &Outputs, rotor: &RotorOutputs, data: &mut [u8]) {
        match self {
            Self::Drive(codec) => codec.write(outputs, data),
            Self::DigitalOutputs(lines) => lines.write(outputs, data),
            Self::Generic(_, channels) => {
                channels.iter_mut().for_each(|channel| channel.write(outputs, rotor, data));
            }
            _ => {}
        }
    }

    pub(crate) fn read(&mut self, data: &[u8], inputs: &mut Inputs) {
        match self {
            Self::Drive(codec) => codec.read(data, inputs),
            Self::PositionSensor(codec) => codec.read(data, inputs),
            Self::Analog(codec) | Self::Generic(codec, _) => codec.read(data, inputs),
            Self::Balance(codec) => codec.read(data, inputs),
            Self::DigitalInputs(lines) => lines.read(data, inputs),
            Self::Silent | Self::DigitalOutputs(_) => {}
        }
    }
}

/// How to set one device up and talk to it.
#[derive(Debug, Clone)]
pub(crate) struct DeviceSetup {
    pub wiring: DeviceWiring,
    pub codec: ProcessDataCodec,
    /// The PDOs to assign. A device without a mailbox has its own assignment.
    pub outputs: Vec<Pdo>,
    pub inputs: Vec<Pdo>,
    pub output_bytes: usize,
    pub input_bytes: usize,
    pub settings: Vec<SdoWrite>,
    /// The SYNC0 pulses in one cycle: more than one for a device that takes a sample on each.
    pub pulses_per_cycle: u8,
    pub axis_lines: Vec<AxisLine>,
}

impl DeviceSetup {
    /// A plan with the PDOs that the profile lists.
    fn new(profile: &DeviceProfile, wiring: DeviceWiring, codec: ProcessDataCodec) -> Self {
        Self {
            wiring,
            codec,
            outputs: profile.outputs.clone(),
            inputs: profile.inputs.clone(),
            output_bytes: field::length_of(&profile.outputs),
            input_bytes: field::length_of(&profile.inputs),
            settings: Vec::new(),
            pulses_per_cycle: 1,
            axis_lines: Vec::new(),
        }
    }
}

/// Plans the device of `entry`, adding its analogue channels to `sensors`.
pub(crate) fn plan(
    entry: &DeviceEntry,
    sensors: &mut Vec<Sensor>,
) -> Result<DeviceSetup, DocumentError> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct NoKeys {}

    match &entry.profile.kind {
        DeviceKind::Coupler => entry.keys().map(|NoKeys {}| {
            DeviceSetup::new(entry.profile, DeviceWiring::Coupler, ProcessDataCodec::Silent)
        }),
        DeviceKind::Drive(model) => drive::plan(entry, model),
        DeviceKind::PositionSensor(model) => position::plan(entry, model),
        DeviceKind::Analog(model) => analog::plan(entry, model, sensors),
        DeviceKind::Generic(model) => generic::plan(entry, model, sensors),
        DeviceKind::Balance(model) => balance::plan(entry, model, sensors),
        DeviceKind::DigitalInputs(model) => digital::plan_inputs(entry, model),
        DeviceKind::DigitalOutputs(model) => digital::plan_outputs(entry, model),
    }
}

/// One `[[bus.device]]` of a rig file, with its profile.
pub(crate) struct DeviceEntry<'a> {
    pub rig: &'a BusSettings,
    pub key: String,
    pub profile: &'a DeviceProfile,
    pub profile_file: &'a Document,
}

impl DeviceEntry<'_> {
    pub(crate) fn error(&self, key: &str, message: impl Into<String>) -> DocumentError {
        self.rig.document.error(&format!("{}.{key}", self.key), message)
    }

    /// The keys that belong to the device's kind.
    fn keys<T: DeserializeOwned>(&self) -> Result<T, DocumentError> {
        self.rig.document.section(&self.key, &["profile", "model", "vendor", "product", "startup"])
    }

    /// Turns the `number` at `key`, which counts from 1 to `count`, into an index.
    fn index(&self, key: &str, number: usize, count: usize) -> Result<usize, DocumentError> {
        let message = || format!("there is no number {number}: write one from 1 to {count}");
        number
            .checked_sub(1)
            .filter(|index| *index < count)
            .ok_or_else(|| self.error(key, message()))
    }

    /// The place of an object that the profile's PDOs under `key` must carry.
    fn require(
        &self,
        object: CoeObject,
        key: &str,
        pdos: &[Pdo],
    ) -> Result<PdoField, DocumentError> {
        PdoField::find(object, pdos).ok_or_else(|| {
            let message = match object.bits {
                bits @ ..=32 => format!("the {key} lack {object} of {bits} bits: add it"),
                _ => format!("{object} has more than 32 bits, which is not supported"),
            };
            self.profile_file.error(key, message)
        })
    }
}

/// Whether a device counts up or down as its slider moves forwards.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum CountDirection {
    #[default]
    Forward,
    Reverse,
}

impl CountDirection {
    fn sign(self) -> f64 {
        match self {
            Self::Forward => 1.0,
            Self::Reverse => -1.0,
        }
    }
}

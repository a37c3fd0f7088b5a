//! The kinds of device. Each module reads its keys of the rig file, says what to write to the
//! device at start-up, and translates its process data on every cycle.

mod analog;
mod analog_codec;
mod balance;
mod cia402;
mod digital;
mod drive;
mod position;
mod repeats;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use shakedown_base::channel::BALANCE_CHANNELS;
use shakedown_base::document::{Document, DocumentError};

pub use self::analog::ChannelWiring;
pub use self::balance::BalanceWiring;
pub use self::digital::{InputLines, OutputLines};
pub use self::drive::DriveWiring;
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
    Drive(drive::DriveCodec),
    PositionSensor(position::PositionCodec),
    Analog(analog_codec::AnalogCodec),
    Balance(balance::BalanceCodec),
    DigitalInputs(InputLines),
    DigitalOutputs(OutputLines),
}

impl ProcessDataCodec {
    pub(crate) fn has_outputs(&self) -> bool {
        matches!(self, Self::Drive(_) | Self::DigitalOutputs(_))
    }

    pub(crate) fn write(&mut self, outputs: &Outputs, data: &mut [u8]) {
        match self {
            Self::Drive(codec) => codec.write(outputs, data),
            Self::DigitalOutputs(lines) => lines.write(outputs, data),
            _ => {}
        }
    }

    pub(crate) fn read(&mut self, data: &[u8], inputs: &mut Inputs) {
        match self {
            Self::Drive(codec) => codec.read(data, inputs),
            Self::PositionSensor(codec) => codec.read(data, inputs),
            Self::Analog(codec) => codec.read(data, inputs),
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
    /// The PDOs to assign; none for a device without a mailbox.
    pub outputs: Vec<Pdo>,
    pub inputs: Vec<Pdo>,
    pub output_bytes: usize,
    pub input_bytes: usize,
    pub settings: Vec<SdoWrite>,
}

impl DeviceSetup {
    /// A plan with the PDOs that the profile lists.
    fn new(profile: &DeviceProfile, wiring: DeviceWiring, codec: ProcessDataCodec) -> Self {
        let bytes =
            |pdos: &[Pdo]| pdos.iter().flat_map(|pdo| &pdo.entries).map(|e| e.bytes()).sum();
        Self {
            wiring,
            codec,
            outputs: profile.outputs.clone(),
            inputs: profile.inputs.clone(),
            output_bytes: bytes(&profile.outputs),
            input_bytes: bytes(&profile.inputs),
            settings: Vec::new(),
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

    /// The place of an object that the profile's PDOs under `key` must carry.
    fn require(
        &self,
        object: CoeObject,
        key: &str,
        pdos: &[Pdo],
    ) -> Result<PdoField, DocumentError> {
        PdoField::find(object, pdos).ok_or_else(|| {
            let message = format!("the {key} lack {object} of {} bits: add it", object.bits);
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

/// The place of one object in a device's process data, whose length start-up has checked.
#[derive(Debug, Clone, Copy)]
struct PdoField {
    offset: usize,
    bytes: usize,
}

impl PdoField {
    fn find(object: CoeObject, pdos: &[Pdo]) -> Option<Self> {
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

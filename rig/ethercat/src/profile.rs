//! Device profiles: a device's identity, PDO layout and start-up writes, as data.

use std::fmt;

use serde::Deserialize;
use shakedown_base::document::{Document, Library};
use shakedown_base::units::{Frequency, Length, Positive, Quantity, Time};

use crate::identity::DeviceIdentity;

/// The built-in device profiles.
pub const DEVICE_PROFILES: Library = &[
    ("akd.toml", include_str!("../devices/akd.toml")),
    ("ati.toml", include_str!("../devices/ati.toml")),
    ("cia402.toml", include_str!("../devices/cia402.toml")),
    ("ek1100.toml", include_str!("../devices/ek1100.toml")),
    ("el1008.toml", include_str!("../devices/el1008.toml")),
    ("el2008.toml", include_str!("../devices/el2008.toml")),
    ("el3104.toml", include_str!("../devices/el3104.toml")),
    ("el3632.toml", include_str!("../devices/el3632.toml")),
    ("el4732.toml", include_str!("../devices/el4732.toml")),
    ("elm3504.toml", include_str!("../devices/elm3504.toml")),
    ("elm3604.toml", include_str!("../devices/elm3604.toml")),
    ("elmo.toml", include_str!("../devices/elmo.toml")),
    ("omron-1s.toml", include_str!("../devices/omron-1s.toml")),
    ("omron-g5.toml", include_str!("../devices/omron-g5.toml")),
    ("sv660.toml", include_str!("../devices/sv660.toml")),
    ("temposonics.toml", include_str!("../devices/temposonics.toml")),
];

/// An entry of an object dictionary, written as in a PDO mapping: `0x6064_00_20` is index 0x6064,
/// subindex 0, 32 bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(try_from = "u32")]
pub(crate) struct CoeObject {
    pub index: u16,
    pub subindex: u8,
    pub bits: u8,
}

impl CoeObject {
    pub(crate) const fn new(index: u16, subindex: u8, bits: u8) -> Self {
        Self { index, subindex, bits }
    }

    pub(crate) fn bytes(self) -> usize {
        usize::from(self.bits.div_ceil(8))
    }

    pub(crate) fn mapping(self) -> u32 {
        u32::from(self.index) << 16 | u32::from(self.subindex) << 8 | u32::from(self.bits)
    }

    pub(crate) fn set_to(self, value: impl Into<i64>) -> SdoWrite {
        SdoWrite { object: self, value: value.into(), optional: false }
    }
}

impl TryFrom<u32> for CoeObject {
    type Error = String;

    fn try_from(mapping: u32) -> Result<Self, String> {
        match Self::new((mapping >> 16) as u16, (mapping >> 8) as u8, mapping as u8) {
            // Index 0 is a gap in a PDO, of any length.
            object @ (Self { index: 1.., bits: 1..=64, .. }
            | Self { index: 0, subindex: 0, bits: 1.. }) => Ok(object),
            _ => Err(format!(
                "{mapping:#X} is not an object: write index, subindex and a length of 0x01 to 0x40 \
                 bits, as in 0x6064_00_20"
            )),
        }
    }
}

impl fmt::Display for CoeObject {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:#06X}:{:02X}", self.index, self.subindex)
    }
}

/// A value for an object, signed or not.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SdoWrite {
    pub object: CoeObject,
    pub value: i64,
    /// A device that lacks the object, or does not let it be written, may go without it.
    #[serde(default)]
    pub optional: bool,
}

impl SdoWrite {
    pub(crate) fn fits(self) -> bool {
        let bits = self.object.bits;
        bits <= 32 && (-(1 << (bits - 1))..1 << bits).contains(&self.value)
    }

    pub(crate) fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    /// The value as it is on the wire.
    pub(crate) fn raw(self) -> u32 {
        (self.value & ((1 << self.object.bits) - 1)) as u32
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DeviceProfile {
    pub name: String,
    /// A generic profile leaves vendor and product to the rig file.
    pub vendor: Option<u32>,
    pub product: Option<u32>,
    pub kind: DeviceKind,
    #[serde(default)]
    pub sync: SyncMode,
    /// How long after the start of a cycle SYNC0 fires, and how long after that SYNC1.
    pub sync0_shift: Option<Time>,
    pub sync1_shift: Option<Time>,
    /// The word for register 0x0980, where the device wants more in it than `sync` sets.
    pub assign_activate: Option<u16>,
    /// The ESI file and the model in it, from which the emulator builds the device.
    pub esi: Option<String>,
    pub model: Option<String>,
    #[serde(default)]
    pub outputs: Vec<Pdo>,
    #[serde(default)]
    pub inputs: Vec<Pdo>,
    /// Written in PRE-OP.
    #[serde(default)]
    pub startup: Vec<SdoWrite>,
    /// Read after the writes, and required.
    #[serde(default)]
    pub confirm: Vec<SdoWrite>,
}

impl DeviceProfile {
    /// The built-in profile of a device, and its name.
    pub(crate) fn built_in(identity: DeviceIdentity) -> Option<(&'static str, Self)> {
        DEVICE_PROFILES.iter().find_map(|(file, text)| {
            let profile: Self = Document::from_text(*file, *text).parse().ok()?;
            ((profile.vendor, profile.product) == (Some(identity.vendor), Some(identity.product)))
                .then(|| (file.trim_end_matches(".toml"), profile))
        })
    }

    /// Takes what this profile leaves unsaid from the built-in one for the same device. So a copy
    /// that an earlier version wrote out still gets the settings that the device cannot do without.
    pub(crate) fn complete(&mut self, identity: DeviceIdentity) {
        let Some((_, built_in)) = Self::built_in(identity) else { return };
        self.sync1_shift = self.sync1_shift.or(built_in.sync1_shift);
        match (&mut self.kind, built_in.kind) {
            (DeviceKind::Drive(own), DeviceKind::Drive(known)) => {
                own.position_scale = own.position_scale.take().or(known.position_scale);
                own.torque_scale = own.torque_scale.take().or(known.torque_scale);
            }
            (DeviceKind::Analog(own), DeviceKind::Analog(known)) => {
                own.bridge_supply = own.bridge_supply.take().or(known.bridge_supply);
            }
            _ => {}
        }
    }
}

/// Which distributed-clock pulses a device runs on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
pub(crate) enum SyncMode {
    #[default]
    #[serde(rename = "none")]
    FreeRun,
    #[serde(rename = "sync0")]
    Sync0,
    #[serde(rename = "sync0+sync1")]
    Sync0AndSync1,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pdo {
    pub pdo: u16,
    /// With none, only the length of the whole process data is checked.
    pub entries: Vec<CoeObject>,
    /// The entries are written to the device; otherwise they are checked against it.
    #[serde(default)]
    pub remap: bool,
    /// The device may name the entries differently, so only their total length is checked.
    #[serde(default)]
    pub length_only: bool,
    /// It holds one sample, and the PDOs that follow it in number hold the cycle's later samples.
    #[serde(default)]
    pub oversampled: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DeviceKind {
    Coupler,
    Drive(DriveProfile),
    PositionSensor(PositionSensorProfile),
    Analog(AnalogProfile),
    Generic(GenericProfile),
    Balance(BalanceProfile),
    DigitalInputs(DigitalProfile),
    DigitalOutputs(DigitalProfile),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DriveProfile {
    /// The resolutions that this drive can have; any, if none is listed.
    #[serde(default)]
    pub counts_per_turn: Vec<u32>,
    /// Gives the counts in one turn of the motor.
    pub position_scale: Option<ScaleObjects>,
    /// Gives the torque, in N m, that the drive counts in thousandths of.
    pub torque_scale: Option<ScaleObjects>,
}

/// A scale that a device holds in its objects: `factor` times some, divided by the others.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ScaleObjects {
    pub multiply: Vec<CoeObject>,
    #[serde(default)]
    pub divide: Vec<CoeObject>,
    pub factor: Option<f64>,
}

/// A device whose inputs and outputs are entries of the PDOs that its profile lists.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct GenericProfile {
    /// The numbers of samples in a cycle that its oversampled PDOs allow.
    #[serde(default)]
    pub samples_per_cycle: Vec<u8>,
    pub max_sample_rate: Option<Positive<Frequency>>,
    #[serde(default)]
    pub inputs: Vec<GenericSignal>,
    #[serde(default)]
    pub outputs: Vec<GenericSignal>,
}

/// One input or output of a generic device.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct GenericSignal {
    pub value: CoeObject,
    #[serde(default, rename = "type")]
    pub number: NumberType,
    /// The signal at `full_scale_counts`, which is by default the type's largest number.
    pub range: Option<Quantity>,
    pub full_scale_counts: Option<std::num::NonZeroU32>,
    /// The signal at a count of zero, such as 4 mA.
    pub zero: Option<Quantity>,
    /// Entries that are not zero while the sample is beyond the range, faulty or invalid.
    #[serde(default)]
    pub clipped: Vec<CoeObject>,
    #[serde(default)]
    pub error: Vec<CoeObject>,
    #[serde(default)]
    pub invalid: Vec<CoeObject>,
    /// An entry that changes with every cycle.
    pub counter: Option<CoeObject>,
    /// The write that gives an IEPE sensor its current.
    pub iepe: Option<SdoWrite>,
    /// The corner of a high-pass filter that is always on.
    pub ac_coupling: Option<Quantity>,
}

/// How the bits of a PDO entry are read as a number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum NumberType {
    #[default]
    Signed,
    Unsigned,
    Float,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PositionSensorProfile {
    pub position: CoeObject,
    pub resolution: Positive<Length>,
    pub status: CoeObject,
    /// The status bits that make a reading invalid.
    pub error_mask: u16,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BalanceProfile {
    pub loads: [CoeObject; 6],
    pub status: CoeObject,
    pub counter: CoeObject,
    pub saturated_mask: u32,
    pub error_mask: u32,
    pub counts_per_force: CoeObject,
    pub counts_per_torque: CoeObject,
}

/// An oversampling terminal. Each channel has a status PDO, which the PDOs for each number of
/// samples follow in order, and an object that holds its settings.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct AnalogProfile {
    pub status_pdos: Vec<u16>,
    pub samples_per_cycle: Vec<u8>,
    pub max_sample_rate: Positive<Frequency>,
    pub full_scale_counts: std::num::NonZeroU32,
    pub settings: Vec<u16>,
    pub range: ChoiceSetting,
    pub ac_coupling: Option<ChoiceSetting>,
    pub iepe: Option<SwitchSetting>,
    pub bridge_supply: Option<ChoiceSetting>,
}

/// A 16-bit channel setting that selects one of several quantities.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ChoiceSetting {
    pub subindex: u8,
    pub codes: Vec<(Quantity, u16)>,
}

/// A channel setting that is on or off.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SwitchSetting {
    pub subindex: u8,
    /// Four unless it is given, which is the width of an ELM3604's supply current.
    pub bits: Option<std::num::NonZeroU8>,
    pub off: u16,
    pub on: u16,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DigitalProfile {
    pub lines: u8,
}

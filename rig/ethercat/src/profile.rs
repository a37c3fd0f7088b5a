//! Device profiles: a device's identity, PDO layout and start-up writes, as data.

use std::fmt;

use serde::Deserialize;
use shakedown_base::document::Library;
use shakedown_base::units::{Frequency, Length, Positive, Quantity};

/// The built-in device profiles.
pub const DEVICE_PROFILES: Library = &[
    ("akd.toml", include_str!("../devices/akd.toml")),
    ("ati.toml", include_str!("../devices/ati.toml")),
    ("cia402.toml", include_str!("../devices/cia402.toml")),
    ("ek1100.toml", include_str!("../devices/ek1100.toml")),
    ("el1008.toml", include_str!("../devices/el1008.toml")),
    ("el2008.toml", include_str!("../devices/el2008.toml")),
    ("elm3504.toml", include_str!("../devices/elm3504.toml")),
    ("elm3604.toml", include_str!("../devices/elm3604.toml")),
    ("omron-1s.toml", include_str!("../devices/omron-1s.toml")),
    ("omron-g5.toml", include_str!("../devices/omron-g5.toml")),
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
        usize::from(self.bits / 8)
    }

    pub(crate) fn mapping(self) -> u32 {
        u32::from(self.index) << 16 | u32::from(self.subindex) << 8 | u32::from(self.bits)
    }

    pub(crate) fn set_to(self, value: impl Into<i64>) -> SdoWrite {
        SdoWrite { object: self, value: value.into() }
    }
}

impl TryFrom<u32> for CoeObject {
    type Error = String;

    fn try_from(mapping: u32) -> Result<Self, String> {
        match Self::new((mapping >> 16) as u16, (mapping >> 8) as u8, mapping as u8) {
            object @ Self { bits: 8 | 16 | 24 | 32, .. } => Ok(object),
            _ => Err(format!(
                "{mapping:#X} is not an object: write index, subindex and a length of 0x08, 0x10, \
                 0x18 or 0x20 bits, as in 0x6064_00_20"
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
}

impl SdoWrite {
    pub(crate) fn fits(self) -> bool {
        (-(1 << (self.object.bits - 1))..1 << self.object.bits).contains(&self.value)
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

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pdo {
    pub pdo: u16,
    /// With none, only the length of the whole process data is checked.
    pub entries: Vec<CoeObject>,
    /// The entries are written to the device; otherwise they are checked against it.
    #[serde(default)]
    pub remap: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DeviceKind {
    Coupler,
    Drive(DriveProfile),
    PositionSensor(PositionSensorProfile),
    Analog(AnalogProfile),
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
}

/// A 16-bit channel setting that selects one of several quantities.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ChoiceSetting {
    pub subindex: u8,
    pub codes: Vec<(Quantity, u16)>,
}

/// A 16-bit channel setting that is on or off.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SwitchSetting {
    pub subindex: u8,
    pub off: u16,
    pub on: u16,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DigitalProfile {
    pub lines: u8,
}

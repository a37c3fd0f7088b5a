//! How a device identifies itself on the wire.

use std::fmt;

/// The serial number of every emulated device, by which the master knows it: "EMUL" in ASCII.
pub const EMULATOR_SERIAL: u32 = u32::from_le_bytes(*b"EMUL");

/// What tells one model of device from every other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DeviceIdentity {
    /// The maker's number.
    pub vendor: u32,
    /// The maker's number for the model.
    pub product: u32,
}

impl fmt::Display for DeviceIdentity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "vendor {:#X}, product {:#X}", self.vendor, self.product)
    }
}

/// A device on the wire, as it describes itself.
#[derive(Debug, Clone, PartialEq)]
pub struct FoundDevice {
    /// The name in its EEPROM.
    pub name: String,
    /// Its vendor and product.
    pub identity: DeviceIdentity,
    /// Its revision.
    pub revision: u32,
    /// Its serial number; many devices have none, and give zero.
    pub serial: u32,
    /// The width of its distributed clock, if it has one.
    pub clock_bits: Option<u8>,
    /// Where it stands, if it is known to be a drive or a position sensor and it would say.
    pub reading: Option<ScannedPosition>,
}

impl FoundDevice {
    /// Whether the emulator is answering for it.
    pub fn is_emulated(&self) -> bool {
        self.serial == EMULATOR_SERIAL
    }
}

/// A raw position, in the form that the rig file takes as a home offset.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ScannedPosition {
    /// A drive's count.
    Counts(i32),
    /// A position sensor's reading.
    Metres(f64),
}

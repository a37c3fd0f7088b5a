//! What devices report of their own accord, and what their codes mean.

use std::fmt::Display;

use crate::error::explain;

/// Something that a device has reported during the cycles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DeviceEvent {
    /// The device's place on the segment, from zero.
    pub position: usize,
    /// What it said.
    pub report: DeviceReport,
}

/// What a device can report.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeviceReport {
    /// It has left OP.
    LeftOperation {
        /// The state that it is in, from register 0x0130.
        state: u8,
        /// The AL status code, from register 0x0134.
        code: u16,
    },
    /// It has sent an emergency message.
    Emergency {
        /// The error code, or zero when its errors have been cleared.
        code: u16,
        /// Its error register, object 0x1001.
        register: u8,
        /// Bytes whose meaning the maker defines.
        data: [u8; 5],
    },
    /// A drive in fault has this error code in object 0x603F.
    Fault {
        /// The error code.
        code: u16,
    },
}

impl DeviceReport {
    /// The report as a sentence about `device`.
    pub fn describe(self, device: impl Display) -> String {
        match self {
            Self::LeftOperation { state, code } => {
                let state = match state {
                    1 => "INIT",
                    2 => "PRE-OP",
                    4 => "SAFE-OP",
                    _ => "an unknown state",
                };
                format!("{device} fell from OP to {state} with code {}", explain(code))
            }
            Self::Emergency { code: 0, .. } => format!("{device} has cleared its errors"),
            Self::Emergency { code, register, data } => format!(
                "{device} sent the emergency message {}, with error register {register:#04X} and \
                 data {data:02X?}",
                describe_error_code(code)
            ),
            Self::Fault { code } => {
                format!("{device} has the error code {}", describe_error_code(code))
            }
        }
    }
}

/// An error code of CiA 301 or CiA 402, followed by its meaning or that of its group.
pub fn describe_error_code(code: u16) -> String {
    let meaning = match code {
        0x0000 => "no error",
        0x2000..=0x2FFF => "overcurrent, or a short circuit",
        0x3130..=0x313F => "a phase of the mains has failed",
        0x3110..=0x311F | 0x3210..=0x321F => "overvoltage",
        0x3120..=0x312F | 0x3220..=0x322F => "undervoltage",
        0x3000..=0x3FFF => "a voltage is out of range",
        0x4000..=0x4FFF => "a temperature is out of range",
        0x5000..=0x5FFF => "a fault in the device's hardware",
        0x6000..=0x6FFF => "a fault in the device's software or parameters",
        0x7110..=0x711F => "a fault in the brake chopper",
        0x7120..=0x712F => "the motor is blocked or faulty",
        0x7300..=0x73FF => "a fault in the encoder or another sensor",
        0x7500..=0x75FF | 0x8100..=0x82FF => "a fault in communication",
        0x8300..=0x83FF => "a fault in torque control",
        0x8400..=0x84FF => "overspeed, or a fault in speed control",
        0x8611 => "the following error is too large",
        0x8500..=0x86FF => "a fault in position control",
        0x8700..=0x87FF => "synchronisation is lost",
        0x9000..=0x9FFF => "an external fault",
        0xFF00.. => return format!("{code:#06X} (the maker's own error number {})", code & 0xFF),
        _ => "a code that only the device's manual explains",
    };
    format!("{code:#06X} ({meaning})")
}

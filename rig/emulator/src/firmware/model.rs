//! The facts that make a device the model it is, as its data sheet would give them.

use crate::esc::ClockWidth;

/// An object's index and subindex.
pub(crate) type Address = (u16, u8);

/// One entry of a PDO, in the form of a mapping object: index, subindex, length in bits.
#[derive(Clone, Copy)]
pub(crate) struct PdoMapping(pub u32);

impl PdoMapping {
    pub(crate) const fn new((index, subindex): Address, bits: u8) -> Self {
        Self((index as u32) << 16 | (subindex as u32) << 8 | bits as u32)
    }

    pub(crate) const fn address(self) -> Address {
        ((self.0 >> 16) as u16, (self.0 >> 8) as u8)
    }

    pub(crate) const fn bits(self) -> u8 {
        self.0 as u8
    }
}

#[derive(Clone)]
pub(crate) struct Pdo {
    pub index: u16,
    pub entries: Vec<PdoMapping>,
    /// Part of the process data at power-up.
    pub assigned: bool,
    /// The master may rewrite its entries.
    pub variable: bool,
    /// The PDOs that cannot be assigned together with it.
    pub excludes: Vec<u16>,
}

impl Pdo {
    /// A PDO with fixed entries that is not assigned at power-up.
    pub(crate) fn fixed(index: u16, entries: impl IntoIterator<Item = PdoMapping>) -> Self {
        Self {
            index,
            entries: entries.into_iter().collect(),
            assigned: false,
            variable: false,
            excludes: Vec::new(),
        }
    }

    pub(crate) fn assigned(self) -> Self {
        Self { assigned: true, ..self }
    }

    pub(crate) fn variable(self) -> Self {
        Self { variable: true, ..self }
    }
}

/// One direction of process data: its sync manager and the PDOs on offer.
pub(crate) struct ProcessData {
    pub channel: usize,
    pub start: u16,
    /// The sync manager's control byte, as the EEPROM recommends it.
    pub control: u8,
    pub pdos: Vec<Pdo>,
}

impl ProcessData {
    /// Outputs where a device with a mailbox has them, and with the watchdog on.
    pub(crate) fn outputs(start: u16, pdos: Vec<Pdo>) -> Self {
        Self { channel: 2, start, control: 0x64, pdos }
    }

    /// Inputs where a device with a mailbox has them.
    pub(crate) fn inputs(start: u16, pdos: Vec<Pdo>) -> Self {
        Self { channel: 3, start, control: 0x20, pdos }
    }
}

/// A CoE mailbox, on sync managers 0 and 1.
#[derive(Clone, Copy)]
pub(crate) struct MailboxLayout {
    pub request_start: u16,
    pub reply_start: u16,
    pub length: u16,
    /// Frames that pass before an SDO write is answered.
    pub write_delay_frames: u32,
}

impl MailboxLayout {
    pub(crate) const SMALL: Self =
        Self { request_start: 0x1000, reply_start: 0x1080, length: 128, write_delay_frames: 0 };
}

/// What a device asks of the distributed clock.
#[derive(Clone, Copy)]
pub(crate) struct SyncRequirements {
    /// Bits that must be set in register 0x0981.
    pub activation: u8,
    /// How many SYNC0 pulses in a row without new outputs make it drop out of OP.
    pub missed_cycles: Option<u64>,
    /// It can also run without the clock.
    pub is_optional: bool,
}

impl SyncRequirements {
    pub(crate) const SYNC0: u8 = 0x03;
    pub(crate) const SYNC0_AND_SYNC1: u8 = 0x07;
}

/// How a device is joined to the one before it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Housing {
    /// By a cable.
    Box,
    /// By a cable, and it has a row of terminals.
    Coupler,
    /// By the contacts of a coupler's row.
    Terminal,
}

pub(crate) struct DeviceModel {
    pub name: String,
    pub housing: Housing,
    /// Register 0x0008, if it is not that of a controller with every feature of its clock.
    pub features: Option<u16>,
    /// It has no processor, so its status register copies the master's acknowledgement as an error flag.
    pub copies_acknowledgement: bool,
    pub vendor: u32,
    pub product: u32,
    pub clock: Option<ClockWidth>,
    pub sync: Option<SyncRequirements>,
    pub mailbox: Option<MailboxLayout>,
    pub outputs: Option<ProcessData>,
    pub inputs: Option<ProcessData>,
    /// The further sync managers of a device without a mailbox.
    pub more_outputs: Vec<ProcessData>,
    /// Inputs that are read straight from the controller's registers.
    pub register_inputs: Option<ProcessData>,
    /// Process data of an odd number of bytes is refused.
    pub even_lengths_only: bool,
}

impl DeviceModel {
    /// A device with neither clock, mailbox nor process data, for others to build on.
    pub(crate) fn bare(name: &str, (vendor, product): (u32, u32)) -> Self {
        Self {
            name: name.to_owned(),
            housing: Housing::Box,
            features: None,
            copies_acknowledgement: false,
            vendor,
            product,
            clock: None,
            sync: None,
            mailbox: None,
            outputs: None,
            inputs: None,
            more_outputs: Vec::new(),
            register_inputs: None,
            even_lengths_only: false,
        }
    }
}

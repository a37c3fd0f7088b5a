//! The register map of an EtherCAT slave controller, after ETG.1000.4 and the ET1100 data sheet.

use std::ops::Range;

use ethercrab_wire::{EtherCrabWireRead, EtherCrabWireReadWrite, EtherCrabWireWrite};

pub(super) const INFORMATION: usize = 0x0000;
pub(super) const FEATURES: usize = 0x0008;
pub(super) const STATION_ADDRESS: usize = 0x0010;
pub(super) const DL_CONTROL: usize = 0x0100;
pub(super) const DL_STATUS: usize = 0x0110;
pub(super) const AL_CONTROL: usize = 0x0120;
pub(super) const AL_STATUS: usize = 0x0130;
pub(super) const AL_STATUS_CODE: usize = 0x0134;
pub(super) const PDI_CONTROL: usize = 0x0140;
pub(super) const EVENT_MASK: usize = 0x0200;
pub(super) const ERROR_COUNTERS: usize = 0x0300;
pub(super) const WATCHDOG_DIVIDER: usize = 0x0400;
pub(super) const WATCHDOG_TIME: usize = 0x0420;
pub(super) const EEPROM_OWNER: usize = 0x0500;
pub(super) const EEPROM_CONTROL: usize = 0x0502;
pub(super) const EEPROM_ADDRESS: usize = 0x0504;
pub(super) const EEPROM_DATA: usize = 0x0508;
pub(super) const FMMUS: Range<usize> = 0x0600..0x0680;
pub(super) const SYNC_MANAGERS: Range<usize> = 0x0800..0x0840;
pub(super) const CLOCK: Range<usize> = 0x0900..0x0A00;
pub(super) const PORT0_RECEIVE_TIME: usize = 0x0900;
pub(super) const PORT1_RECEIVE_TIME: usize = 0x0904;
pub(super) const PORT2_RECEIVE_TIME: usize = 0x0908;
pub(super) const SYSTEM_TIME: usize = 0x0910;
pub(super) const UNIT_RECEIVE_TIME: usize = 0x0918;
pub(super) const SYSTEM_TIME_OFFSET: usize = 0x0920;
pub(super) const SYSTEM_TIME_DELAY: usize = 0x0928;
pub(super) const SYSTEM_TIME_DIFFERENCE: usize = 0x092C;
pub(super) const SPEED_COUNTER_START: usize = 0x0930;
pub(super) const CYCLIC_UNIT_CONTROL: usize = 0x0980;
pub(super) const SYNC_ACTIVATION: usize = 0x0981;
pub(super) const SYNC_START_TIME: usize = 0x0990;
pub(super) const SYNC0_CYCLE: usize = 0x09A0;
pub(super) const SYNC1_CYCLE: usize = 0x09A4;
/// Digital outputs, user RAM and process RAM: what sync managers can guard.
pub(super) const RAM: Range<usize> = 0x0F00..0x3000;

/// The registers in which a master's write is stored. The others ignore it or only react to it.
pub(super) const WRITABLE: [Range<usize>; 14] = [
    STATION_ADDRESS..STATION_ADDRESS + 2,
    DL_CONTROL..DL_CONTROL + 4,
    AL_CONTROL..AL_CONTROL + 2,
    EVENT_MASK..EVENT_MASK + 2,
    WATCHDOG_DIVIDER..WATCHDOG_DIVIDER + 2,
    WATCHDOG_TIME..WATCHDOG_TIME + 2,
    EEPROM_OWNER..EEPROM_OWNER + 1,
    EEPROM_CONTROL..EEPROM_DATA + 8,
    FMMUS,
    SYNC_MANAGERS,
    SYSTEM_TIME_OFFSET..SYSTEM_TIME_DIFFERENCE,
    SPEED_COUNTER_START..SPEED_COUNTER_START + 6,
    CYCLIC_UNIT_CONTROL..SYNC_ACTIVATION + 1,
    SYNC_START_TIME..SYNC0_CYCLE + 8,
];

/// Registers 0x0000 to 0x0009: what the controller is and has.
#[derive(EtherCrabWireWrite)]
#[wire(bytes = 10)]
pub(super) struct EscInformation {
    #[wire(bytes = 1, post_skip_bytes = 3)]
    pub chip: u8,
    pub fmmus: u8,
    pub sync_managers: u8,
    pub ram_kib: u8,
    pub ports: u8,
    #[wire(pre_skip = 2, bits = 1)]
    pub clock: bool,
    #[wire(bits = 1, post_skip = 4)]
    pub clock_64_bit: bool,
    #[wire(bits = 1, post_skip = 7)]
    pub enhanced_sync_activation: bool,
}

/// Register 0x0110: which ports have a neighbour. A port without one loops frames back.
#[derive(EtherCrabWireWrite)]
#[wire(bytes = 2)]
pub(super) struct DlStatus {
    #[wire(bits = 1)]
    pub eeprom_loaded: bool,
    #[wire(bits = 1, post_skip = 2)]
    pub pdi_watchdog_reloaded: bool,
    /// One bit a port.
    #[wire(bits = 4)]
    pub links: u8,
    #[wire(bits = 2)]
    pub port0: u8,
    #[wire(bits = 2)]
    pub port1: u8,
    #[wire(bits = 2)]
    pub port2: u8,
    #[wire(bits = 2)]
    pub port3: u8,
}

impl DlStatus {
    /// Port 0 faces the master, and ports 1 and 2 may each lead to more devices.
    pub(super) fn of([has_port1, has_port2]: [bool; 2]) -> Self {
        const LOOP_CLOSED: u8 = 0b01;
        const COMMUNICATING: u8 = 0b10;
        Self {
            eeprom_loaded: true,
            pdi_watchdog_reloaded: true,
            links: 1 | u8::from(has_port1) << 1 | u8::from(has_port2) << 2,
            port0: COMMUNICATING,
            port1: if has_port1 { COMMUNICATING } else { LOOP_CLOSED },
            port2: if has_port2 { COMMUNICATING } else { LOOP_CLOSED },
            port3: LOOP_CLOSED,
        }
    }
}

/// Registers 0x0120 and 0x0130. The flag acknowledges an error in one and shows it in the other.
#[derive(Clone, Copy, Default, EtherCrabWireReadWrite)]
#[wire(bytes = 2)]
pub(crate) struct AlWord {
    #[wire(bits = 4)]
    pub state: u8,
    #[wire(bits = 1, post_skip = 11)]
    pub error: bool,
}

/// Register 0x0502.
#[derive(Default, EtherCrabWireReadWrite)]
#[wire(bytes = 2)]
pub(super) struct EepromControl {
    #[wire(pre_skip = 6, bits = 1, post_skip = 1)]
    pub reads_eight_bytes: bool,
    #[wire(bits = 1)]
    pub read: bool,
    #[wire(bits = 1, post_skip = 3)]
    pub write: bool,
    #[wire(bits = 1, post_skip = 1)]
    pub command_error: bool,
    #[wire(bits = 1)]
    pub busy: bool,
}

/// One FMMU: a window from the segment's logical addresses onto this controller's memory.
/// Every emulated device has whole bytes of process data, so the bit positions are passed over.
#[derive(Clone, Copy, Default, EtherCrabWireRead)]
#[wire(bytes = 16)]
pub(super) struct Fmmu {
    pub logical_start: u32,
    #[wire(bytes = 2, post_skip_bytes = 2)]
    pub length: u16,
    #[wire(bytes = 2, post_skip_bytes = 1)]
    pub physical_start: u16,
    #[wire(bits = 1)]
    pub reads: bool,
    #[wire(bits = 1, post_skip = 6)]
    pub writes: bool,
    #[wire(bits = 1, post_skip = 31)]
    pub enabled: bool,
}

/// One sync manager as the master set it up.
#[derive(Clone, Copy, Default, EtherCrabWireRead)]
#[wire(bytes = 8)]
pub(crate) struct SyncManager {
    pub start: u16,
    pub length: u16,
    #[wire(pre_skip = 1, bits = 1)]
    pub is_mailbox: bool,
    #[wire(bits = 1, post_skip = 3)]
    pub master_writes: bool,
    #[wire(bits = 1, post_skip = 9)]
    pub feeds_watchdog: bool,
    #[wire(bits = 1)]
    pub enabled: bool,
    /// A change of this bit asks for the last reply again.
    #[wire(bits = 1, post_skip = 14)]
    pub repeat_request: bool,
}

impl SyncManager {
    /// Where the status byte is among a sync manager's eight, and its "mailbox full" bit.
    pub(super) const STATUS: usize = 5;
    pub(super) const MAILBOX_FULL: u8 = 1 << 3;
    /// The byte in whose second bit the device acknowledges a repeat request.
    pub(super) const PDI_CONTROL: usize = 7;

    pub(super) fn area(&self) -> Range<usize> {
        usize::from(self.start)..usize::from(self.start) + usize::from(self.length)
    }
}

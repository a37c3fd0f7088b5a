//! The EtherCAT slave controller: the chip in every device. The master reaches its registers and
//! RAM with datagrams; the device's firmware reaches them from the other side.

mod clock;
mod memory;
mod registers;

use std::ops::Range;

use ethercrab_wire::EtherCrabWireSized;

use self::clock::DistributedClock;
pub(crate) use self::clock::{ClockWidth, Crystal, FramePassage, SyncSetup};
use self::memory::{EscMemory, overlap};
use self::registers::{self as reg, DlStatus, EepromControl, EscInformation, Fmmu};
pub(crate) use self::registers::{AlWord, SyncManager};

/// FMMUs and sync managers in each controller, as in an ET1100.
const CHANNELS: usize = 8;
const ET1100: u8 = 0x11;
/// Ports 0 and 1 are Ethernet; 2 and 3 are not fitted.
const TWO_MII_PORTS: u8 = 0b1111;
/// The watchdog counts in ticks of the divider plus two periods of the 25 MHz clock.
const CLOCK_PERIOD_NS: u64 = 40;
/// 100 µs a tick and 1000 ticks: 100 ms.
const DEFAULT_WATCHDOG: (u16, u16) = (2498, 1000);

/// One sync manager: the master's settings and the state of its buffer.
#[derive(Clone, Copy, Default)]
struct SyncManagerState {
    setup: SyncManager,
    /// The firmware lets the master use it.
    open: bool,
    /// Written to its last byte, and not yet taken by the other side.
    full: bool,
}

/// When a frame reaches a controller and comes back in at its ports 1 and 2, counted from when it
/// reaches the first device. A port without a cable has no time.
#[derive(Clone, Copy, Default)]
pub(crate) struct CableDelays {
    pub outbound_ns: u64,
    pub return_ns: [Option<u64>; 2],
}

pub(crate) struct Esc {
    delays: CableDelays,
    memory: EscMemory,
    eeprom: Vec<u8>,
    clock: Option<DistributedClock>,
    /// The enabled FMMUs, decoded when written so that a cycle need not.
    fmmus: Vec<Fmmu>,
    channels: [SyncManagerState; CHANNELS],
    station_address: u16,
    state_request: Option<AlWord>,
}

/// The master's side.
impl Esc {
    pub(crate) fn new(eeprom: Vec<u8>, clock: Option<ClockWidth>, crystal: Crystal) -> Self {
        let mut memory = EscMemory::new();
        let information = EscInformation {
            chip: ET1100,
            fmmus: CHANNELS as u8,
            sync_managers: CHANNELS as u8,
            ram_kib: 8,
            ports: TWO_MII_PORTS,
            clock: clock.is_some(),
            clock_64_bit: clock == Some(ClockWidth::Bits64),
            enhanced_sync_activation: clock.is_some(),
        };
        memory.set(reg::INFORMATION, information);
        memory.set(reg::PDI_CONTROL, eeprom.get(..2).unwrap_or_default());
        memory.set(reg::WATCHDOG_DIVIDER, DEFAULT_WATCHDOG.0);
        memory.set(reg::WATCHDOG_TIME, DEFAULT_WATCHDOG.1);
        memory.set(reg::EEPROM_CONTROL, idle_eeprom());
        Self {
            delays: CableDelays::default(),
            memory,
            eeprom,
            clock: clock.map(|width| DistributedClock::new(width, crystal)),
            fmmus: Vec::with_capacity(CHANNELS),
            channels: [SyncManagerState::default(); CHANNELS],
            station_address: 0,
            state_request: None,
        }
    }

    pub(crate) fn station_address(&self) -> u16 {
        self.station_address
    }

    /// Plugs or unplugs the cables to the devices that follow.
    pub(crate) fn set_cables(&mut self, delays: CableDelays) {
        self.delays = delays;
        self.memory.set(reg::DL_STATUS, DlStatus::of(delays.return_ns.map(|time| time.is_some())));
    }

    /// When a frame passes that has reached the first device at `now_ns`.
    pub(crate) fn passage(&self, now_ns: u64) -> FramePassage {
        let CableDelays { outbound_ns, return_ns } = self.delays;
        let return_ns = return_ns.map(|delay_ns| now_ns + delay_ns.unwrap_or(outbound_ns));
        FramePassage { outbound_ns: now_ns + outbound_ns, return_ns }
    }

    pub(crate) fn set_features(&mut self, features: u16) {
        self.memory.set(reg::FEATURES, features);
    }

    /// Reads `length` bytes at `address`, unless the controller denies it.
    pub(crate) fn read(
        &mut self,
        address: u16,
        length: usize,
        passage: FramePassage,
    ) -> Option<&[u8]> {
        let span = usize::from(address)..usize::from(address) + length;
        if !self.exists(&span) || !self.pass_sync_managers(&span, false) {
            return None;
        }
        if let Some(clock) = &self.clock
            && overlap(&span, &reg::CLOCK).is_some()
        {
            let time_ns = clock.system_time_ns(&self.memory, passage.outbound_ns);
            self.memory.set(reg::SYSTEM_TIME, time_ns);
        }
        Some(self.memory.bytes(span))
    }

    /// Writes `data` at `address`, and says whether the controller took it.
    pub(crate) fn write(&mut self, address: u16, data: &[u8], passage: FramePassage) -> bool {
        let span = usize::from(address)..usize::from(address) + data.len();
        if !self.exists(&span) || !self.pass_sync_managers(&span, true) {
            return false;
        }
        if span.start >= reg::RAM.start {
            self.memory.bytes_mut(span).copy_from_slice(data);
            return true;
        }
        let stored = span.start != reg::SYSTEM_TIME && self.write_registers(&span, data);
        if let Some(clock) = &mut self.clock
            && reg::CLOCK.contains(&span.start)
        {
            clock.written(&mut self.memory, &span, data, passage);
            return true;
        }
        // Writing clears the error counters, which an emulated cable never raises.
        stored || span.contains(&reg::ERROR_COUNTERS)
    }

    /// Exchanges the part of `data` that the FMMUs map, and says whether it read and wrote.
    pub(crate) fn exchange_logical(
        &mut self,
        address: u32,
        data: &mut [u8],
        (may_read, may_write): (bool, bool),
        passage: FramePassage,
    ) -> (bool, bool) {
        let span = address as usize..address as usize + data.len();
        let (mut read, mut wrote) = (false, false);
        // Writes go first: a master may map inputs and outputs onto the same addresses.
        for writing in [true, false] {
            for index in 0..self.fmmus.len() {
                let Some(&fmmu) = self.fmmus.get(index) else { break };
                if !if writing { may_write && fmmu.writes } else { may_read && fmmu.reads } {
                    continue;
                }
                let start = fmmu.logical_start as usize;
                let window = start..start + usize::from(fmmu.length);
                let Some(shared) = overlap(&span, &window) else { continue };
                let physical = fmmu.physical_start.wrapping_add((shared.start - start) as u16);
                let part = &mut data[shared.start - span.start..shared.end - span.start];
                if writing {
                    wrote |= self.write(physical, part, passage);
                } else if let Some(bytes) = self.read(physical, part.len(), passage) {
                    part.copy_from_slice(bytes);
                    read = true;
                }
            }
        }
        (read, wrote)
    }

    fn exists(&self, span: &Range<usize>) -> bool {
        !span.is_empty()
            && span.end <= reg::RAM.end
            && (self.clock.is_some() || !reg::CLOCK.contains(&span.start))
    }

    /// Applies the rules of the sync manager that guards `span`, if one does.
    fn pass_sync_managers(&mut self, span: &Range<usize>, writing: bool) -> bool {
        if span.end <= reg::RAM.start {
            return true;
        }
        let guards =
            |c: &SyncManagerState| c.setup.enabled && overlap(span, &c.setup.area()).is_some();
        let Some(index) = self.channels.iter().position(guards) else { return true };
        let SyncManagerState { setup, open, full } = self.channels[index];
        if !open || setup.master_writes != writing || (setup.is_mailbox && full == writing) {
            return false;
        }
        if span.end >= setup.area().end {
            self.set_full(index, writing);
        }
        true
    }

    fn write_registers(&mut self, span: &Range<usize>, data: &[u8]) -> bool {
        let mut stored = false;
        for part in reg::WRITABLE.iter().filter_map(|writable| overlap(span, writable)) {
            let source = &data[part.start - span.start..part.end - span.start];
            self.memory.bytes_mut(part).copy_from_slice(source);
            stored = true;
        }
        self.station_address = self.memory.get(reg::STATION_ADDRESS);
        if span.contains(&reg::AL_CONTROL) {
            self.state_request = Some(self.memory.get(reg::AL_CONTROL));
        }
        if overlap(span, &(reg::EEPROM_CONTROL..reg::EEPROM_ADDRESS)).is_some() {
            self.run_eeprom_command();
        }
        if overlap(span, &reg::FMMUS).is_some() {
            let all = reg::FMMUS.step_by(Fmmu::PACKED_LEN).map(|at| self.memory.get::<Fmmu>(at));
            self.fmmus.clear();
            self.fmmus.extend(all.filter(|fmmu| fmmu.enabled));
        }
        if overlap(span, &reg::SYNC_MANAGERS).is_some() {
            for (index, at) in reg::SYNC_MANAGERS.step_by(SyncManager::PACKED_LEN).enumerate() {
                let channel = &mut self.channels[index];
                let before = std::mem::replace(&mut channel.setup, self.memory.get(at));
                let SyncManager { enabled, is_mailbox, master_writes, repeat_request, .. } =
                    channel.setup;
                // The last reply is still in the mailbox's memory.
                let repeats = is_mailbox
                    && !master_writes
                    && before.enabled
                    && repeat_request != before.repeat_request;
                let full = (channel.full || repeats && channel.open) && enabled;
                self.memory.set(at + SyncManager::PDI_CONTROL, u8::from(repeat_request) << 1);
                self.set_full(index, full);
            }
        }
        stored
    }

    /// The EEPROM is write-protected, and reads as erased beyond its content.
    fn run_eeprom_command(&mut self) {
        let command: EepromControl = self.memory.get(reg::EEPROM_CONTROL);
        if command.read {
            let start = 2 * usize::from(self.memory.get::<u16>(reg::EEPROM_ADDRESS));
            let data = self.memory.bytes_mut(reg::EEPROM_DATA..reg::EEPROM_DATA + 8);
            for (offset, byte) in data.iter_mut().enumerate() {
                *byte = self.eeprom.get(start + offset).copied().unwrap_or(0xFF);
            }
        }
        let status = EepromControl { command_error: command.write, ..idle_eeprom() };
        self.memory.set(reg::EEPROM_CONTROL, status);
    }

    fn set_full(&mut self, index: usize, full: bool) {
        let channel = &mut self.channels[index];
        channel.full = full;
        let status = if full && channel.setup.is_mailbox { SyncManager::MAILBOX_FULL } else { 0 };
        let registers = reg::SYNC_MANAGERS.start + index * SyncManager::PACKED_LEN;
        self.memory.set(registers + SyncManager::STATUS, status);
    }
}

/// The firmware's side. A channel is the number of a sync manager.
impl Esc {
    pub(crate) fn take_state_request(&mut self) -> Option<AlWord> {
        self.state_request.take()
    }

    pub(crate) fn show_state(&mut self, status: AlWord, code: u16) {
        self.memory.set(reg::AL_STATUS, status);
        self.memory.set(reg::AL_STATUS_CODE, code);
    }

    pub(crate) fn sync_manager(&self, channel: usize) -> SyncManager {
        self.channels[channel].setup
    }

    /// Lets the master use a channel, or locks it out and empties the channel.
    pub(crate) fn set_open(&mut self, channel: usize, open: bool) {
        self.channels[channel].open = open;
        if !open {
            self.set_full(channel, false);
        }
    }

    pub(crate) fn is_full(&self, channel: usize) -> bool {
        self.channels[channel].full
    }

    /// What the master wrote to a channel since the last call, if it wrote.
    pub(crate) fn take(&mut self, channel: usize) -> Option<&[u8]> {
        if !self.is_full(channel) {
            return None;
        }
        self.set_full(channel, false);
        Some(self.memory.bytes(self.channels[channel].setup.area()))
    }

    /// A channel's buffer, to be filled for the master to read.
    pub(crate) fn fill(&mut self, channel: usize) -> &mut [u8] {
        self.set_full(channel, true);
        self.memory.bytes_mut(self.channels[channel].setup.area())
    }

    /// How long a channel's outputs may stay away, if its watchdog is on.
    pub(crate) fn watchdog_ns(&self, channel: usize) -> Option<u64> {
        let divider = u64::from(self.memory.get::<u16>(reg::WATCHDOG_DIVIDER));
        let ticks = u64::from(self.memory.get::<u16>(reg::WATCHDOG_TIME));
        (self.channels[channel].setup.feeds_watchdog && ticks > 0)
            .then_some(ticks * (divider + 2) * CLOCK_PERIOD_NS)
    }

    pub(crate) fn sync_setup(&self) -> SyncSetup {
        self.clock.as_ref().map(|clock| clock.sync_setup(&self.memory)).unwrap_or_default()
    }

    pub(crate) fn system_time_ns(&self, true_ns: u64) -> Option<u64> {
        self.clock.as_ref().map(|clock| clock.system_time_ns(&self.memory, true_ns))
    }
}

fn idle_eeprom() -> EepromControl {
    EepromControl { reads_eight_bytes: true, ..EepromControl::default() }
}

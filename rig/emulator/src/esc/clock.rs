//! A controller's distributed clock: receive-time latches, system time and the SYNC0 unit.

use std::ops::Range;

use super::memory::EscMemory;
use super::registers as reg;

/// The most that one comparison with the reference clock moves this one.
const MAX_TRIM_NS: f64 = 10.0;
/// Each comparison also changes the clock's rate by this much for each nanosecond of difference,
/// of which it counts no more than the second number.
const RATE_GAIN: f64 = 1e-8;
const MAX_COUNTED_NS: f64 = 20.0;
const MAX_RATE_TRIM: f64 = 1e-3;
/// Sign bit of the time difference register: this clock is behind the reference.
const BEHIND: u32 = 1 << 31;

/// How many bits of system time a controller keeps.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ClockWidth {
    Bits32,
    Bits64,
}

/// When a frame passes a device, in the segment's true time.
#[derive(Clone, Copy)]
pub(crate) struct FramePassage {
    pub outbound_ns: u64,
    /// When it comes back in at ports 1 and 2.
    pub return_ns: [u64; 2],
}

/// How a device's clock differs from the segment's true time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Crystal {
    /// Local time at true time zero: devices do not power up together.
    pub head_start_ns: u64,
    /// The share by which it runs fast.
    pub drift: f64,
}

/// The SYNC unit as the master set it up.
#[derive(Clone, Copy, Default)]
pub(crate) struct SyncSetup {
    /// Register 0x0981: bit 0 cyclic operation, bit 1 SYNC0, bit 2 SYNC1.
    pub activation: u8,
    pub cycle_ns: u32,
    /// The delay of SYNC1 after a SYNC0.
    pub sync1_delay_ns: u32,
    /// True time of the first pulse; never, if the start time had already passed.
    pub first_pulse_ns: Option<u64>,
}

pub(super) struct DistributedClock {
    width: ClockWidth,
    crystal: Crystal,
    /// What drift and steering had added by the true time `steered_ns`, and the steering's rate since.
    gained_ns: f64,
    steered_ns: u64,
    rate_trim: f64,
    first_pulse_ns: Option<u64>,
}

impl DistributedClock {
    pub(super) fn new(width: ClockWidth, crystal: Crystal) -> Self {
        Self { width, crystal, gained_ns: 0.0, steered_ns: 0, rate_trim: 0.0, first_pulse_ns: None }
    }

    pub(super) fn system_time_ns(&self, memory: &EscMemory, true_ns: u64) -> u64 {
        self.truncate(self.local_ns(true_ns).wrapping_add(memory.get(reg::SYSTEM_TIME_OFFSET)))
    }

    pub(super) fn sync_setup(&self, memory: &EscMemory) -> SyncSetup {
        SyncSetup {
            activation: memory.get(reg::SYNC_ACTIVATION),
            cycle_ns: memory.get(reg::SYNC0_CYCLE),
            sync1_delay_ns: memory.get(reg::SYNC1_CYCLE),
            first_pulse_ns: self.first_pulse_ns,
        }
    }

    /// Reacts to a write of `data` to the registers in `span`.
    pub(super) fn written(
        &mut self,
        memory: &mut EscMemory,
        span: &Range<usize>,
        data: &[u8],
        passage: FramePassage,
    ) {
        if span.contains(&reg::PORT0_RECEIVE_TIME) {
            let outbound_ns = self.local_ns(passage.outbound_ns);
            memory.set(reg::PORT0_RECEIVE_TIME, outbound_ns as u32);
            memory.set(reg::PORT1_RECEIVE_TIME, self.local_ns(passage.return_ns[0]) as u32);
            memory.set(reg::PORT2_RECEIVE_TIME, self.local_ns(passage.return_ns[1]) as u32);
            memory.set(reg::UNIT_RECEIVE_TIME, self.truncate(outbound_ns));
        }
        if let (reg::SYSTEM_TIME, Some(reference)) = (span.start, data.first_chunk()) {
            self.compare(memory, u32::from_le_bytes(*reference), passage.outbound_ns);
        }
        // As in the chip, this write resets the control loop.
        if span.contains(&reg::SPEED_COUNTER_START) {
            self.gained_ns = self.gain_ns(passage.outbound_ns);
            (self.steered_ns, self.rate_trim) = (passage.outbound_ns, 0.0);
        }
        if span.contains(&reg::SYNC_ACTIVATION) {
            let start_ns: u64 = memory.get(reg::SYNC_START_TIME);
            let now_ns = self.system_time_ns(memory, passage.outbound_ns);
            let wait_ns = match self.width {
                ClockWidth::Bits32 => i64::from(start_ns.wrapping_sub(now_ns) as i32),
                ClockWidth::Bits64 => start_ns.wrapping_sub(now_ns) as i64,
            };
            self.first_pulse_ns =
                u64::try_from(wait_ns).ok().map(|wait| passage.outbound_ns.saturating_add(wait));
        }
    }

    /// Steers towards the reference clock. As in the chip, only the low 32 bits are compared.
    fn compare(&mut self, memory: &mut EscMemory, reference_ns: u32, true_ns: u64) {
        let expected_ns = reference_ns.wrapping_add(memory.get(reg::SYSTEM_TIME_DELAY));
        let ahead_ns =
            (self.system_time_ns(memory, true_ns) as u32).wrapping_sub(expected_ns) as i32;
        let limited_ns = |limit_ns: f64| f64::from(ahead_ns).clamp(-limit_ns, limit_ns);
        self.gained_ns = self.gain_ns(true_ns) - limited_ns(MAX_TRIM_NS);
        self.steered_ns = true_ns;
        self.rate_trim = (self.rate_trim - RATE_GAIN * limited_ns(MAX_COUNTED_NS))
            .clamp(-MAX_RATE_TRIM, MAX_RATE_TRIM);
        let sign = if ahead_ns < 0 { BEHIND } else { 0 };
        memory.set(reg::SYSTEM_TIME_DIFFERENCE, sign | ahead_ns.unsigned_abs());
    }

    fn local_ns(&self, true_ns: u64) -> u64 {
        true_ns
            .wrapping_add(self.crystal.head_start_ns)
            .wrapping_add_signed(self.gain_ns(true_ns) as i64)
    }

    fn gain_ns(&self, true_ns: u64) -> f64 {
        let elapsed_ns = true_ns.wrapping_sub(self.steered_ns) as i64;
        self.gained_ns + elapsed_ns as f64 * (self.crystal.drift + self.rate_trim)
    }

    fn truncate(&self, time_ns: u64) -> u64 {
        match self.width {
            ClockWidth::Bits32 => u64::from(time_ns as u32),
            ClockWidth::Bits64 => time_ns,
        }
    }
}

//! Finds a converter or a cycle counter that has stopped, from values that no longer change.

/// A cycle counter that stands still for this many cycles belongs to a device that has stopped.
/// Two lost frames in a row, which the supervisor tolerates, repeat it twice.
const STALE_CYCLES: usize = 3;

/// Noise moves a working converter's count on almost every sample, and never rests this many cycles.
const FROZEN_CYCLES: usize = 16;

/// Counts how often a value has been the same as the one before it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct RepeatCounter {
    last: u32,
    repeats: usize,
}

impl RepeatCounter {
    pub(super) fn push(&mut self, value: u32) {
        self.repeats = if value == self.last { self.repeats.saturating_add(1) } else { 0 };
        self.last = value;
    }

    /// Whether the values are those of a cycle counter that has stopped.
    pub(super) fn is_stale(self) -> bool {
        self.repeats >= STALE_CYCLES
    }

    /// Whether the values are those of a converter that has stopped.
    pub(super) fn is_frozen(self, samples_per_cycle: usize) -> bool {
        self.repeats >= FROZEN_CYCLES * samples_per_cycle
    }
}

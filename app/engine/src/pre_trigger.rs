//! Holds the latest rows back from the recording while a test waits for its trigger.

use std::collections::VecDeque;

#[derive(Debug)]
pub(super) struct PreTriggerBuffer {
    rows: VecDeque<f64>,
    width: usize,
    kept_cycles: u64,
    /// The cycle of the oldest row.
    first_cycle: u64,
}

impl PreTriggerBuffer {
    /// Keeps `kept_cycles` rows of `width` numbers before the trigger.
    pub(super) fn new(width: usize, kept_cycles: usize) -> Self {
        Self { rows: VecDeque::new(), width, kept_cycles: kept_cycles as u64, first_cycle: 0 }
    }

    pub(super) fn extend(&mut self, rows: &[f64]) {
        self.rows.extend(rows);
    }

    /// Drops the rows that a trigger on `cycle`, or on any later cycle, does not need.
    pub(super) fn trim_for(&mut self, cycle: u64) {
        let unneeded = cycle.saturating_sub(self.kept_cycles + self.first_cycle) as usize;
        let dropped = unneeded.min(self.rows.len() / self.width);
        self.rows.drain(..dropped * self.width);
        self.first_cycle += dropped as u64;
    }

    /// The cycle of the first row, and the rows.
    pub(super) fn into_rows(self) -> (u64, Vec<f64>) {
        (self.first_cycle, self.rows.into())
    }
}

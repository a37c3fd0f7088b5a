//! Logs the start and the end of the span at full level, which a recording stores as `test_start_s`
//! and `test_end_s`.

use crate::LogEntry;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TestSpanMarker {
    open: bool,
}

impl TestSpanMarker {
    /// Takes whether this cycle counts, and returns whether that has just changed.
    pub(crate) fn follow(&mut self, counts: bool, log: &mut Vec<LogEntry>) -> bool {
        let changed = std::mem::replace(&mut self.open, counts) != counts;
        log.extend(changed.then_some(if counts {
            LogEntry::TestStarts
        } else {
            LogEntry::TestEnds
        }));
        changed
    }
}

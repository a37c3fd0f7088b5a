//! Absolute deadlines on the host's clock, steered to follow the segment's distributed clock.

use std::time::Duration;

use nix::errno::Errno;
use nix::time::{ClockId, ClockNanosleepFlags, clock_gettime, clock_nanosleep};

/// Each cycle mends this fraction of the phase error, so wake-up jitter is averaged, not chased.
/// Crystals 100 ppm apart leave an error of 0.16 % of a cycle.
const SMOOTHING: i64 = 16;
/// No cycle is stretched or shortened by more than this fraction.
const MAX_SLEW: i64 = 100;

/// Wakes a thread once a cycle.
pub struct CycleTimer {
    cycle_ns: i64,
    /// The last deadline; none before the first wait.
    deadline_ns: Option<i64>,
    correction_ns: i64,
}

impl CycleTimer {
    /// A pacer that runs on the host's clock until it is steered.
    pub fn new(cycle: Duration) -> Self {
        Self { cycle_ns: (cycle.as_nanos() as i64).max(1), deadline_ns: None, correction_ns: 0 }
    }

    /// Sleeps until the next cycle is due, and says how late it woke.
    pub fn wait(&mut self) -> Duration {
        let deadline_ns = self.next_deadline(monotonic_ns());
        let deadline = Duration::from_nanos(deadline_ns as u64).into();
        let flags = ClockNanosleepFlags::TIMER_ABSTIME;
        while clock_nanosleep(ClockId::CLOCK_MONOTONIC, flags, &deadline) == Err(Errno::EINTR) {}
        Duration::from_nanos(self.woke(monotonic_ns()) as u64)
    }

    /// Takes the system time at which a frame reached the segment. SYNC0 fires at whole cycles,
    /// and frames are steered to midway, as far as can be from the pulse before and the one after.
    pub(crate) fn steer(&mut self, system_time_ns: u64) {
        let late_ns = (system_time_ns % self.cycle_ns as u64) as i64 - self.cycle_ns / 2;
        let limit_ns = self.cycle_ns / MAX_SLEW;
        self.correction_ns = (-late_ns / SMOOTHING).clamp(-limit_ns, limit_ns);
    }

    fn next_deadline(&mut self, now_ns: i64) -> i64 {
        let step_ns = self.cycle_ns + std::mem::take(&mut self.correction_ns);
        *self.deadline_ns.insert(self.deadline_ns.unwrap_or(now_ns) + step_ns)
    }

    /// Cycles missed in a stall are skipped: a burst of frames would reach a drive as one step.
    fn woke(&mut self, now_ns: i64) -> i64 {
        let deadline_ns = self.deadline_ns.get_or_insert(now_ns);
        let late_ns = (now_ns - *deadline_ns).max(0);
        *deadline_ns += (late_ns + self.cycle_ns / 2) / self.cycle_ns * self.cycle_ns;
        late_ns
    }
}

fn monotonic_ns() -> i64 {
    clock_gettime(ClockId::CLOCK_MONOTONIC).map_or(0, |now| Duration::from(now).as_nanos() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CYCLE_NS: i64 = 1_000_000;

    #[test]
    fn frames_settle_midway_between_the_pulses_of_a_drifting_clock() {
        for (drift, offset_ns) in [(1e-4, 10_000.0), (-1e-4, 990_000.0), (0.0, 499_000.0)] {
            let mut pacer = CycleTimer::new(Duration::from_millis(1));
            // An hour of cycles.
            for cycle in 0..3_600_000 {
                let jitter_ns = cycle * 7919 % 40_000;
                let sent_ns = pacer.next_deadline(0) + jitter_ns;
                pacer.woke(sent_ns);
                let system_ns = (sent_ns as f64 * (1.0 + drift) + offset_ns) as i64;
                pacer.steer(system_ns as u64);
                let error_ns = system_ns % CYCLE_NS - CYCLE_NS / 2;
                assert!(cycle < 200 || error_ns.abs() < 40_000, "{error_ns} ns in cycle {cycle}");
            }
        }
    }

    #[test]
    fn a_stall_is_reported_and_its_cycles_are_skipped_in_phase() {
        let mut pacer = CycleTimer::new(Duration::from_millis(1));
        assert_eq!(pacer.next_deadline(0), CYCLE_NS);
        assert_eq!(pacer.woke(31_200_000), 30_200_000);
        assert_eq!(pacer.next_deadline(31_300_000), 32 * CYCLE_NS);
    }
}

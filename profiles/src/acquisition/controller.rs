//! Waits for the trigger, and counts the time after it.

use shakedown_base::units::readable;
use shakedown_rig::Sensor;

use super::settings::{Acquisition, TriggerSlope, TriggerTable};
use crate::{CycleInput, CycleOutput, SetpointSource, Setup, Unsuitable};

struct LevelTrigger {
    sensor: Sensor,
    level: f64,
    /// One for a rising slope, and minus one for a falling slope.
    sign: f64,
    /// The cycles that must still pass before the time ahead of a trigger is there to be kept.
    filling_cycles: usize,
    /// Whether the last sample had yet to reach the level.
    is_armed: bool,
}

impl LevelTrigger {
    fn new(table: &TriggerTable, setup: &Setup) -> Result<Self, Unsuitable> {
        let sensor = setup.require_sensor(&table.channel)?.clone();
        let level = table.level.value_in(&sensor.unit);
        let level = level.filter(|level| level.abs() < sensor.full_scale).ok_or_else(|| {
            let range = readable(sensor.full_scale, &sensor.unit);
            Unsuitable(format!(
                "{} can never cross the trigger level {}: write a level within ±{range}",
                sensor.name, table.level
            ))
        })?;
        let sign = if table.slope == TriggerSlope::Rising { 1.0 } else { -1.0 };
        let filling_cycles = setup.rig.cycles(table.pre_trigger.si());
        Ok(Self { sensor, level, sign, filling_cycles, is_armed: false })
    }

    fn fires(&mut self, samples: &[f64]) -> bool {
        let mut has_crossed = false;
        for sample in &samples[self.sensor.range()] {
            let is_short = self.sign * (sample - self.level) < 0.0;
            has_crossed |= std::mem::replace(&mut self.is_armed, is_short) && !is_short;
        }
        let is_full = self.filling_cycles == 0;
        self.filling_cycles = self.filling_cycles.saturating_sub(1);
        has_crossed && is_full
    }
}

/// The cycle and the evaluator each have one. Both see the same samples, so they agree.
pub(super) struct AcquisitionController {
    trigger: Option<LevelTrigger>,
    cycles: usize,
    /// The cycles since the trigger, the last one included.
    recorded_cycles: usize,
}

impl AcquisitionController {
    pub(super) fn new(acquisition: &Acquisition, setup: &Setup) -> Result<Self, Unsuitable> {
        let trigger = acquisition.trigger.as_ref().map(|table| LevelTrigger::new(table, setup));
        let cycles = setup.rig.cycles(acquisition.duration_s).max(1);
        Ok(Self { trigger: trigger.transpose()?, cycles, recorded_cycles: 0 })
    }

    pub(super) fn has_begun(&self) -> bool {
        self.recorded_cycles > 0
    }

    pub(super) fn is_done(&self) -> bool {
        self.recorded_cycles > self.cycles
    }

    pub(super) fn share_done(&self) -> f64 {
        self.recorded_cycles as f64 / self.cycles as f64
    }
}

impl SetpointSource for AcquisitionController {
    fn step(&mut self, frame: &CycleInput) -> CycleOutput {
        if self.has_begun() || self.trigger.as_mut().is_none_or(|it| it.fires(frame.samples)) {
            self.recorded_cycles += 1;
        }
        if self.is_done() { CycleOutput::Done } else { CycleOutput::Run(frame.command) }
    }

    fn triggers(&self) -> bool {
        self.has_begun()
    }
}

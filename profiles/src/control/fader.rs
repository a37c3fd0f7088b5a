//! A gain that follows the test and the operator without a step in velocity or acceleration.

use shakedown_rig::Pose;

use super::smooth_step;
use crate::{Controls, CycleOutput};

/// The gain on one cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct FaderGain {
    pub value: f64,
    /// Whether the gain has reached its target, so that this cycle counts towards the test.
    pub steady: bool,
    paused: bool,
}

impl FaderGain {
    /// The step that plays `pose` at this gain.
    pub(crate) fn play(self, pose: Pose) -> CycleOutput {
        self.step_to(self.value * pose)
    }

    /// The step to a pose that already allows for this gain.
    pub(crate) fn step_to(self, pose: Pose) -> CycleOutput {
        if self.paused { CycleOutput::Pause(pose) } else { CycleOutput::Run(pose) }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Fader {
    from: f64,
    to: f64,
    cycle: usize,
    cycles: usize,
}

impl Fader {
    /// A fader at zero, whose every move takes `cycles`.
    pub(crate) fn new(cycles: usize) -> Self {
        let cycles = cycles.max(1);
        Self { from: 0.0, to: 0.0, cycle: cycles, cycles }
    }

    /// The same fader at a gain of one.
    pub(crate) fn opened(self) -> Self {
        Self { from: 1.0, to: 1.0, cycle: self.cycles, ..self }
    }

    /// The gain on the next cycle. A move that has begun ends before the next one starts.
    pub(crate) fn step(&mut self, level: f64, controls: &Controls) -> FaderGain {
        let wanted = if controls.paused { 0.0 } else { level * controls.level };
        if self.cycle == self.cycles && wanted != self.to {
            (self.from, self.to, self.cycle) = (self.to, wanted, 0);
        }
        self.cycle = (self.cycle + 1).min(self.cycles);
        if self.cycle == self.cycles {
            let arrived = self.to == wanted;
            return FaderGain {
                value: self.to,
                steady: arrived && !controls.paused,
                paused: arrived && controls.paused,
            };
        }
        let value =
            self.from + (self.to - self.from) * smooth_step(self.cycle as f64 / self.cycles as f64);
        FaderGain { value, steady: false, paused: false }
    }
}

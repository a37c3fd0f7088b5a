//! Tests that are planned half a second ahead, outside the cycle, and streamed into it.
//!
//! One step is planned for each cycle observed, so the signal depends on the samples alone and
//! never on how the threads were scheduled.

use std::collections::VecDeque;

use rtrb::{Consumer, Producer, RingBuffer};
use shakedown_rig::Rig;

use crate::{
    Controls, CycleInput, CycleOutput, LEAD_S, LogEntry, OuterLoop, SetpointSource, StartedTest,
    TestProgress, TestResults,
};

/// A controller that plans its set-points half a second ahead, outside the cycle. It may therefore
/// allocate and take its time.
pub(crate) trait BufferedController: Send + 'static {
    /// What the controller needs to know about a planned step when its measurement comes back.
    type Planned: Send;

    /// The next step.
    fn plan(&mut self, controls: &Controls) -> (CycleOutput, Self::Planned);

    /// Whether a step sets the trigger output.
    fn triggers(&self, _cue: &Self::Planned) -> bool {
        false
    }

    /// Takes the measurements of the cycle on which a planned step was played.
    fn observe(&mut self, planned_step: Self::Planned, frame: &CycleInput, log: &mut Vec<LogEntry>);

    fn progress(&self) -> TestProgress;

    fn findings(&self) -> TestResults;
}

/// Runs a controller as a test's outer loop, with a queue that carries its set-points into the
/// cycle.
pub(crate) fn start_buffered(controller: impl BufferedController, rig: &Rig) -> StartedTest {
    let lead = rig.cycles(LEAD_S);
    let (steps, player) = RingBuffer::new(lead + 1);
    let mut analyst = BufferedOuterLoop { controller, steps, planned: VecDeque::new() };
    (0..lead).for_each(|_| analyst.plan(&Controls::default()));
    StartedTest {
        player: Box::new(BufferedSource { steps: player, triggers: false }),
        analyst: Box::new(analyst),
        derived: Vec::new(),
    }
}

struct BufferedSource {
    steps: Consumer<(CycleOutput, bool)>,
    triggers: bool,
}

impl SetpointSource for BufferedSource {
    fn step(&mut self, _frame: &CycleInput) -> CycleOutput {
        let step;
        (step, self.triggers) = self.steps.pop().unwrap_or((CycleOutput::Starved, false));
        step
    }

    fn triggers(&self) -> bool {
        self.triggers
    }
}

struct BufferedOuterLoop<S: BufferedController> {
    controller: S,
    steps: Producer<(CycleOutput, bool)>,
    planned: VecDeque<S::Planned>,
}

impl<S: BufferedController> BufferedOuterLoop<S> {
    fn plan(&mut self, controls: &Controls) {
        let (step, planned_step) = self.controller.plan(controls);
        // There is always room: the set-point source took a step for each cycle that came back.
        if self.steps.push((step, self.controller.triggers(&planned_step))).is_ok() {
            self.planned.push_back(planned_step);
        }
    }
}

impl<S: BufferedController> OuterLoop for BufferedOuterLoop<S> {
    fn observe(&mut self, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        if let Some(planned_step) = self.planned.pop_front() {
            self.controller.observe(planned_step, frame, log);
        }
        self.plan(&frame.controls);
    }

    fn progress(&self) -> TestProgress {
        self.controller.progress()
    }

    fn findings(&self) -> TestResults {
        self.controller.findings()
    }
}

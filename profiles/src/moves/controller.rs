//! Plays the moves in turn, open loop. A pause takes effect between two moves.

use shakedown_rig::{Pose, Rig};

use super::evaluation::MoveEvaluator;
use super::settings::Move;
use crate::control::{BufferedController, TestSpanMarker};
use crate::{Controls, CycleInput, CycleOutput, LogEntry, TestProgress, TestResults};

pub(super) struct MoveController {
    rig: Rig,
    moves: Vec<Move>,
    /// The move that is being planned, and the cycle within it.
    index: usize,
    cycle: usize,
    span: TestSpanMarker,
    evaluator: MoveEvaluator,
}

impl MoveController {
    pub(super) fn new(rig: &Rig, moves: Vec<Move>) -> Self {
        let (span, evaluator) = Default::default();
        Self { rig: rig.clone(), moves, index: 0, cycle: 0, span, evaluator }
    }
}

impl BufferedController for MoveController {
    /// The goal of a move whose dwell ends on this cycle.
    type Planned = Option<Pose>;

    fn plan(&mut self, controls: &Controls) -> (CycleOutput, Option<Pose>) {
        let Some(&step) = self.moves.get(self.index) else { return (CycleOutput::Done, None) };
        if controls.paused && self.cycle == 0 {
            return (CycleOutput::Pause(step.from), None);
        }
        self.cycle += 1;
        let pose = step.pose(self.cycle as f64 * self.rig.cycle_s);
        let arrives = self.cycle >= step.cycles(&self.rig);
        if arrives {
            (self.index, self.cycle) = (self.index + 1, 0);
        }
        (CycleOutput::Run(pose), arrives.then_some(step.to))
    }

    fn observe(&mut self, goal: Option<Pose>, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        let finished = self.evaluator.push(frame, goal);
        self.span.follow(finished < self.moves.len(), log);
        log.extend(goal.map(|_| LogEntry::Level(format!("move {finished} done"))));
    }

    fn progress(&self) -> TestProgress {
        let cycles = |moves: &[Move]| moves.iter().map(|m| m.cycles(&self.rig)).sum::<usize>();
        let (count, played) = (self.moves.len(), cycles(&self.moves[..self.index]) + self.cycle);
        let stage = format!("move {} of {count}", (self.index + 1).min(count));
        TestProgress::new(stage, played as f64 / cycles(&self.moves) as f64)
    }

    fn findings(&self) -> TestResults {
        self.evaluator.findings(&self.rig, &self.moves)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use crate::control::test_plant::TestPlant;

    const KEYS: &str = "law = 'cycloidal'\nmove = [{ to = { z = '10 mm' }, duration = '1 s' }]";

    #[test]
    fn a_cycloidal_move_peaks_at_twice_its_mean_speed() {
        let run = TestPlant::nominal("shaker").run("move", KEYS).passed();
        assert_relative_eq!(run.peak(|motion| motion.velocity.z), 0.02, max_relative = 0.005);
    }

    #[test]
    fn a_plant_that_falls_short_fails_by_that_distance() {
        let run = TestPlant::weak().run("move", KEYS);
        assert_eq!(run.results.verdict.word(), "fail");
        assert_relative_eq!(run.figure("arrival_error_z"), 3e-3, max_relative = 1e-3);
    }
}

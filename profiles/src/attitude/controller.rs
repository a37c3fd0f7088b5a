//! Moves from attitude to attitude, open loop, and waits at each while the loads are averaged.

use shakedown_rig::Rig;

use super::evaluation::AttitudeEvaluator;
use super::settings::Attitude;
use crate::control::{BufferedController, TestSpanMarker};
use crate::tunnel::MeanLoads;
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, MotionLaw, Setup, TestProgress, TestResults,
};

pub(super) struct AttitudeController {
    test: Attitude,
    rig: Rig,
    law: MotionLaw,
    /// The attitude that is being planned, and the cycle since the move to it began.
    index: usize,
    cycle: usize,
    span: TestSpanMarker,
    evaluator: AttitudeEvaluator,
}

impl AttitudeController {
    pub(super) fn new(test: &Attitude, setup: &Setup, law: MotionLaw) -> Self {
        let (span, evaluator) = (TestSpanMarker::default(), AttitudeEvaluator::new(test, setup));
        Self {
            test: test.clone(),
            rig: setup.rig.clone(),
            law,
            index: 0,
            cycle: 0,
            span,
            evaluator,
        }
    }
}

impl BufferedController for AttitudeController {
    /// Whether loads are being averaged.
    type Planned = bool;

    fn plan(&mut self, controls: &Controls) -> (CycleOutput, bool) {
        let Attitude { attitudes, move_s, settle_s, average_s, .. } = &self.test;
        if controls.paused && self.cycle == 0 {
            return (CycleOutput::Pause(self.test.pose(&self.law, self.index, 0.0)), false);
        }
        self.cycle += 1;
        let settled = self.rig.cycles(move_s + settle_s);
        let (pose, averaging) = (
            self.test.pose(&self.law, self.index, self.cycle as f64 * self.rig.cycle_s),
            self.cycle > settled,
        );
        if averaging && self.index == attitudes.len() {
            return (CycleOutput::Done, false);
        }
        if self.cycle >= settled + self.rig.cycles(*average_s).max(1) {
            (self.index, self.cycle) = (self.index + 1, 0);
        }
        (CycleOutput::Run(pose), averaging)
    }

    fn triggers(&self, averaging: &bool) -> bool {
        *averaging
    }

    fn observe(&mut self, averaging: bool, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        if self.span.follow(averaging, log) && averaging {
            self.evaluator.means.push(MeanLoads::default());
            log.push(LogEntry::Level(self.progress().stage));
        }
        if averaging {
            self.evaluator.push(frame.samples);
        }
    }

    fn progress(&self) -> TestProgress {
        let count = self.test.attitudes.len();
        TestProgress::new(
            format!(
                "attitude {} of {count}",
                (self.index + 1).min(count).min(self.evaluator.means.len().max(1))
            ),
            self.index as f64 / count as f64,
        )
    }

    fn findings(&self) -> TestResults {
        self.evaluator.findings(self.index >= self.test.attitudes.len())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use crate::control::test_plant::TestPlant;

    #[test]
    fn the_platform_rests_at_each_attitude_for_the_time_of_the_average() {
        let keys = "average = '1 s'\naxis.yaw = { from = '-4 deg', to = '4 deg', step = '4 deg' }";
        let run = TestPlant::nominal("hexafloat").run("attitude", keys);
        assert_eq!(run.motions.len(), 3000);
        for (cycle, motion) in run.motions.iter().enumerate() {
            let yaw_deg = [-4.0, 0.0, 4.0][cycle / 1000];
            assert_relative_eq!(motion.pose[5].to_degrees(), yaw_deg, epsilon = 1e-6);
        }
    }
}

//! Plays the motion, collects what the balance reads, and fits the model at the end.

use shakedown_base::units::readable;
use shakedown_rig::{
    IdentificationSample, LoadModel, MotionEstimator, Rig, Sensor, WrenchChannels, identify,
};

use super::evaluation;
use super::settings::{DURATION_S, pose_at};
use crate::control::{BufferedController, TestSpanMarker};
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, Setup, TestProgress, TestResults, Verdict,
};

/// More wind than this would be taken for part of the model.
const MAX_WIND_M_S: f64 = 0.5;

pub(super) struct IdentificationController {
    rig: Rig,
    level: f64,
    balance: WrenchChannels,
    wind: Option<Sensor>,
    feeler: MotionEstimator,
    planned: usize,
    span: TestSpanMarker,
    run: Vec<IdentificationSample>,
    model: Option<LoadModel>,
    verdict: Verdict,
}

impl IdentificationController {
    pub(super) fn new(setup: &Setup, balance: WrenchChannels, level: f64) -> Self {
        Self {
            rig: setup.rig.clone(),
            level,
            balance,
            wind: setup.wind_sensor().cloned(),
            feeler: MotionEstimator::new(&setup.rig, &setup.specimen, &setup.sensors),
            planned: 0,
            span: TestSpanMarker::default(),
            run: Vec::new(),
            model: None,
            verdict: Verdict::Pending,
        }
    }
}

impl BufferedController for IdentificationController {
    /// Whether the platform is moving.
    type Planned = bool;

    fn plan(&mut self, _controls: &Controls) -> (CycleOutput, bool) {
        self.planned += 1;
        match (&self.verdict, self.planned <= self.rig.cycles(DURATION_S)) {
            (Verdict::Abort(_), _) => (CycleOutput::GiveUp, false),
            (_, true) => (CycleOutput::Run(pose_at(&self.rig, self.level, self.planned)), true),
            (_, false) => (CycleOutput::Done, false),
        }
    }

    fn observe(&mut self, moving: bool, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        self.span.follow(moving, log);
        if let Some(wind_m_s) = self
            .wind
            .as_ref()
            .map(|wind| wind.mean(frame.samples))
            .filter(|&wind_m_s| wind_m_s > MAX_WIND_M_S)
        {
            self.verdict = Verdict::Abort(format!(
                "the wind is {}, and loads are identified in still air: stop the tunnel",
                readable(wind_m_s, "m/s")
            ));
        }
        if moving {
            self.run.push(IdentificationSample {
                felt: self.feeler.step(frame.pose, frame.samples),
                reading: self.balance.read(frame.samples),
                pose: frame.pose,
                command: frame.command,
            });
        } else if self.verdict == Verdict::Pending {
            self.model = identify(&self.rig, &self.run);
            self.verdict = evaluation::verdict(self.model);
        }
    }

    fn progress(&self) -> TestProgress {
        TestProgress::new(
            "shaking the model",
            self.run.len() as f64 * self.rig.cycle_s / DURATION_S,
        )
    }

    fn findings(&self) -> TestResults {
        evaluation::findings(self.model, &self.verdict)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use crate::control::test_plant::TestPlant;

    #[test]
    fn a_balance_that_reads_nothing_gives_no_model() {
        let mut plant = TestPlant::nominal("hexafloat");
        plant.setup.specimen.body.mass_kg = 10.0;
        let run = plant.run("identification", "");
        assert_relative_eq!(run.motions.len() as f64, 20_000.0);
        assert_eq!((run.results.verdict.word(), run.results.loads), ("fail", None));
    }
}

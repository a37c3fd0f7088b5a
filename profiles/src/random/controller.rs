//! The loop of a random test: plays the schedule, and passes the samples to the equaliser and the
//! evaluator.

use shakedown_rig::Pose;

use super::equaliser::{DriveMatrix, Equaliser};
use super::evaluation::RandomEvaluator;
use super::schedule::{RandomStage, StagePurpose, stages};
use super::settings::Random;
use super::synthesis::Synthesiser;
use crate::control::{BufferedController, Fader, FaderGain, TestSpanMarker, TransmissibilityMeter};
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, Setup, TestProgress, TestResults, Unsuitable,
    Verdict,
};

/// How strongly a shortfall in the measured kurtosis is made up for, and by how much at most.
const KURTOSIS_FEEDBACK: f64 = 2.0;
const MAX_KURTOSIS_BOOST: f64 = 0.4;

pub(super) struct Planned {
    stage: usize,
    gain: FaderGain,
    drive: Pose,
}

pub(super) struct RandomController {
    random: Random,
    stages: Vec<RandomStage>,

    fader: Fader,
    synthesiser: Synthesiser,
    planned_stage: usize,
    planned_cycles: usize,

    equaliser: Equaliser,
    correction: DriveMatrix,
    evaluator: RandomEvaluator,
    transmissibility: Vec<TransmissibilityMeter>,
    span: TestSpanMarker,
    /// The stage that was played last.
    stage: Option<usize>,
    cycles: usize,
    /// Whether the evaluator is averaging the test itself, rather than the pre-test or a step up.
    testing: bool,
    /// The verdict on the levels that are over.
    verdict: Verdict,
}

impl RandomController {
    pub(super) fn new(random: &Random, setup: &Setup, seed: u64) -> Result<Self, Unsuitable> {
        let rig = &setup.rig;
        let inputs: Vec<_> =
            random.axes.iter().map(|axis| (axis.dof, axis.spectrum.band_hz())).collect();
        let stages = stages(random, rig);
        let mut evaluator = RandomEvaluator::new(random, setup)?;
        evaluator.restart(stages[0].gain());
        Ok(Self {
            random: random.clone(),
            stages,
            fader: Fader::new(rig.cycles(random.fade_s())),
            synthesiser: Synthesiser::new(random, setup, seed, 1.0),
            planned_stage: 0,
            planned_cycles: 0,
            equaliser: Equaliser::new(random, setup)?,
            correction: DriveMatrix::none(random),
            evaluator,
            transmissibility: TransmissibilityMeter::all(
                setup,
                &random.between,
                &inputs,
                rig.cycles(1.0 / random.resolution_hz),
            ),
            span: TestSpanMarker::default(),
            stage: None,
            cycles: 0,
            testing: false,
            verdict: Verdict::Pending,
        })
    }

    fn enter(&mut self, stage: usize, log: &mut Vec<LogEntry>) {
        log.push(LogEntry::Level(self.stages[stage].describe()));
        if self
            .stage
            .replace(stage)
            .is_some_and(|last| self.stages[last].purpose == StagePurpose::Pretest)
        {
            let correction = self.equaliser.correction();
            if let Some(axis) =
                self.random.axes.iter().find(|axis| !correction.covers(axis.spectrum.band_hz()))
            {
                self.verdict = Verdict::Abort(format!(
                    "the pre-test could not measure the rig's response in {}. Possible causes are a \
                     loose or disconnected accelerometer, a wrong sensitivity, or a level below the noise",
                    axis.dof
                ));
            }
        }
    }

    fn measure(&mut self, gain: f64, testing: bool, samples: &[f64]) {
        if gain != self.evaluator.gain() || testing != self.testing {
            self.verdict = self.verdict_so_far();
            self.evaluator.restart(gain);
        }
        for meter in &mut self.transmissibility {
            if testing && !self.testing {
                meter.restart();
            }
            meter.push(samples);
        }
        self.testing = testing;
        let averages = self.evaluator.averages();
        self.evaluator.push(samples);
        if testing
            && self.evaluator.averages() > averages
            && let Some(why) = self.evaluator.abort(&self.correction)
        {
            self.verdict = Verdict::Abort(why);
        }
    }

    fn verdict_so_far(&self) -> Verdict {
        match self.testing {
            true => self.verdict.clone().and(self.evaluator.verdict(&self.correction)),
            false => self.verdict.clone(),
        }
    }
}

impl BufferedController for RandomController {
    type Planned = Planned;

    fn plan(&mut self, controls: &Controls) -> (CycleOutput, Planned) {
        let stage = self.stages.get(self.planned_stage).copied();
        let gain = self.fader.step(stage.unwrap_or(RandomStage::END).gain(), controls);
        let sample = self.synthesiser.next(|| {
            self.correction = self.equaliser.correction();
            let wanted = self.random.kurtosis;
            for (axis, kurtosis) in self.correction.kurtosis.iter_mut().enumerate() {
                if wanted > 3.0 && self.evaluator.averages() >= 4 {
                    let most = MAX_KURTOSIS_BOOST * (wanted - 3.0);
                    *kurtosis += (KURTOSIS_FEEDBACK * (wanted - self.evaluator.kurtosis(axis)))
                        .clamp(-most, most);
                }
            }
            self.correction.clone()
        });
        let planned_step = Planned {
            stage: self.planned_stage.min(self.stages.len() - 1),
            gain,
            drive: gain.value * sample.drive,
        };
        let Some(stage) = stage else { return (CycleOutput::Done, planned_step) };
        self.planned_cycles += usize::from(gain.steady);
        if self.planned_cycles >= stage.cycles {
            (self.planned_stage, self.planned_cycles) = (self.planned_stage + 1, 0);
        }
        (
            if matches!(self.verdict, Verdict::Abort(_)) {
                CycleOutput::GiveUp
            } else {
                gain.play(sample.drive)
            },
            planned_step,
        )
    }

    fn observe(
        &mut self,
        Planned { stage, gain, drive }: Planned,
        frame: &CycleInput,
        log: &mut Vec<LogEntry>,
    ) {
        if self.stage != Some(stage) {
            self.enter(stage, log);
        }
        self.equaliser.push(drive, frame.samples);
        self.evaluator.push_at_any_level(gain.value, frame.samples);
        self.cycles += usize::from(gain.steady);
        let testing = self.stages[stage].purpose == StagePurpose::Test;
        self.span.follow(testing && gain.steady, log);
        if gain.steady && gain.value > 0.0 {
            self.measure(gain.value, testing, frame.samples);
        } else {
            self.evaluator.interrupt();
            self.transmissibility.iter_mut().for_each(TransmissibilityMeter::interrupt);
        }
    }

    fn progress(&self) -> TestProgress {
        let total: usize = self.stages.iter().map(|stage| stage.cycles).sum();
        let stage = self.stage.map_or(String::new(), |stage| self.stages[stage].describe());
        TestProgress::new(stage, self.cycles as f64 / total as f64)
    }

    fn findings(&self) -> TestResults {
        let is_over =
            self.stage == Some(self.stages.len() - 1) || matches!(self.verdict, Verdict::Abort(_));
        let verdict = if is_over { self.verdict_so_far() } else { Verdict::Pending };
        let mut findings = TestResults { verdict, ..TestResults::default() };
        self.evaluator.report(&self.correction, &mut findings);
        self.transmissibility.iter().for_each(|meter| meter.report(&mut findings));
        findings
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use nalgebra::Matrix6;

    use crate::control::test_plant::TestPlant;

    #[test]
    fn both_axes_of_a_weak_and_coupled_plant_get_their_own_rms() {
        let mut gain = Matrix6::identity() * 0.7;
        gain[(0, 2)] = 0.2;
        let keys = "duration = '60 s'\nresolution = '1 Hz'\n\
                    axis.x = { band = ['4 Hz', '25 Hz'], rms = '0.2 m/s^2' }\n\
                    axis.z = { band = ['4 Hz', '25 Hz'], rms = '1 m/s^2' }";
        let run = TestPlant::new("shaker", gain, 0.016).run("random", keys).passed();
        // Uncorrected, the coupling alone would give x more than its whole target.
        assert_relative_eq!(run.rms(|motion| motion.acceleration.x), 0.2, max_relative = 0.03);
        assert_relative_eq!(run.rms(|motion| motion.acceleration.z), 1.0, max_relative = 0.03);
    }
}

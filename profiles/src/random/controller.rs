//! The loop of a random test: plays the schedule, and feeds what comes back to those who measure it.

use shakedown_rig::Pose;

use super::Random;
use super::equaliser::{Correction, Equaliser};
use super::judge::Judge;
use super::schedule::{Purpose, Stage, stages};
use super::synthesis::Synthesiser;
use crate::control::{Fader, Gain, Script, Span, TransmissibilityMeter};
use crate::{Controls, Entry, Findings, Frame, Progress, Setup, Step, Unsuitable, Verdict};

/// How strongly a shortfall in the measured kurtosis is made up for, and by how much at most.
const KURTOSIS_FEEDBACK: f64 = 2.0;
const MOST_KURTOSIS_BOOST: f64 = 0.4;

pub(super) struct Cue {
    stage: usize,
    gain: Gain,
    drive: Pose,
}

pub(super) struct Controller {
    random: Random,
    stages: Vec<Stage>,

    fader: Fader,
    synthesiser: Synthesiser,
    planned_stage: usize,
    planned_cycles: usize,

    equaliser: Equaliser,
    correction: Correction,
    judge: Judge,
    transmissibility: Option<TransmissibilityMeter>,
    span: Span,
    /// The stage that was played last.
    stage: Option<usize>,
    cycles: usize,
    /// Whether the judge's averages are of the test proper.
    testing: bool,
    /// The verdict on the levels that are over.
    verdict: Verdict,
}

impl Controller {
    pub(super) fn new(random: &Random, setup: &Setup, seed: u64) -> Result<Self, Unsuitable> {
        let rig = &setup.rig;
        let inputs = random.axes.iter().map(|axis| (axis.dof, axis.spectrum.band_hz())).collect();
        let stages = stages(random, rig);
        let mut judge = Judge::new(random, setup)?;
        judge.restart(stages[0].gain());
        Ok(Self {
            random: random.clone(),
            stages,
            fader: Fader::new(rig.cycles(random.fade_s())),
            synthesiser: Synthesiser::new(random, setup, seed, 1.0),
            planned_stage: 0,
            planned_cycles: 0,
            equaliser: Equaliser::new(random, setup)?,
            correction: Correction::none(random),
            judge,
            transmissibility: TransmissibilityMeter::new(
                setup,
                inputs,
                rig.cycles(1.0 / random.resolution_hz),
            ),
            span: Span::default(),
            stage: None,
            cycles: 0,
            testing: false,
            verdict: Verdict::Pending,
        })
    }

    fn enter(&mut self, stage: usize, log: &mut Vec<Entry>) {
        log.push(Entry::Level(self.stages[stage].describe()));
        if self
            .stage
            .replace(stage)
            .is_some_and(|last| self.stages[last].purpose == Purpose::Pretest)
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
        if gain != self.judge.gain() || testing != self.testing {
            self.verdict = self.verdict_so_far();
            self.judge.restart(gain);
        }
        if let Some(meter) = &mut self.transmissibility {
            if testing && !self.testing {
                meter.restart();
            }
            meter.push(samples);
        }
        self.testing = testing;
        let averages = self.judge.averages();
        self.judge.push(samples);
        if testing
            && self.judge.averages() > averages
            && let Some(why) = self.judge.abort(&self.correction)
        {
            self.verdict = Verdict::Abort(why);
        }
    }

    fn verdict_so_far(&self) -> Verdict {
        match self.testing {
            true => self.verdict.clone().and(self.judge.verdict(&self.correction)),
            false => self.verdict.clone(),
        }
    }
}

impl Script for Controller {
    type Cue = Cue;

    fn plan(&mut self, controls: &Controls) -> (Step, Cue) {
        let stage = self.stages.get(self.planned_stage).copied();
        let gain = self.fader.step(stage.unwrap_or(Stage::END).gain(), controls);
        let sample = self.synthesiser.next(|| {
            self.correction = self.equaliser.correction();
            let wanted = self.random.kurtosis;
            for (axis, kurtosis) in self.correction.kurtosis.iter_mut().enumerate() {
                if wanted > 3.0 && self.judge.averages() >= 4 {
                    let most = MOST_KURTOSIS_BOOST * (wanted - 3.0);
                    *kurtosis += (KURTOSIS_FEEDBACK * (wanted - self.judge.kurtosis(axis)))
                        .clamp(-most, most);
                }
            }
            self.correction.clone()
        });
        let cue = Cue {
            stage: self.planned_stage.min(self.stages.len() - 1),
            gain,
            drive: gain.value * sample.drive,
        };
        let Some(stage) = stage else { return (Step::Done, cue) };
        self.planned_cycles += usize::from(gain.steady);
        if self.planned_cycles >= stage.cycles {
            (self.planned_stage, self.planned_cycles) = (self.planned_stage + 1, 0);
        }
        (
            if matches!(self.verdict, Verdict::Abort(_)) {
                Step::GiveUp
            } else {
                gain.play(sample.drive)
            },
            cue,
        )
    }

    fn observe(&mut self, Cue { stage, gain, drive }: Cue, frame: &Frame, log: &mut Vec<Entry>) {
        if self.stage != Some(stage) {
            self.enter(stage, log);
        }
        self.equaliser.push(drive, frame.samples);
        self.cycles += usize::from(gain.steady);
        let testing = self.stages[stage].purpose == Purpose::Test;
        self.span.follow(testing && gain.steady, log);
        if gain.steady && gain.value > 0.0 {
            self.measure(gain.value, testing, frame.samples);
        } else {
            self.judge.interrupt();
            self.transmissibility.iter_mut().for_each(TransmissibilityMeter::interrupt);
        }
    }

    fn progress(&self) -> Progress {
        let total: usize = self.stages.iter().map(|stage| stage.cycles).sum();
        let stage = self.stage.map_or(String::new(), |stage| self.stages[stage].describe());
        Progress::new(stage, self.cycles as f64 / total as f64)
    }

    fn findings(&self) -> Findings {
        let is_over =
            self.stage == Some(self.stages.len() - 1) || matches!(self.verdict, Verdict::Abort(_));
        let verdict = if is_over { self.verdict_so_far() } else { Verdict::Pending };
        let mut findings = Findings { verdict, ..Findings::default() };
        self.judge.report(&self.correction, &mut findings);
        self.transmissibility.iter().for_each(|meter| meter.report(&mut findings));
        findings
    }
}

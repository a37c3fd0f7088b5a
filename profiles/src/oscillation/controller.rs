//! The loop of an oscillation: each wave is scaled and shifted until its fundamental is right.

use std::f64::consts::TAU;

use shakedown_rig::{Pose, Rig};

use super::evaluation::OscillationEvaluator;
use super::settings::{Oscillation, PROBE_S, Trigger};
use crate::control::{
    BufferedController, DriveCorrection, Fader, FaderGain, PROBE_GAIN, TestSpanMarker,
    TrackingFilter, nominal_response, smooth_step,
};
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, Setup, TestProgress, TestResults, Verdict,
};

/// The time constant with which the drive follows a new estimate.
const TRIM_LAG_S: f64 = 0.2;

/// The width of a trigger pulse, and the cycles that the output takes to reach its terminal.
const PULSE_S: f64 = 0.01;
const OUTPUT_CYCLES: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum OscillationStage {
    Approach,
    Probe,
    Settle,
    Test,
    Fade,
    Return,
    Done,
}

pub(super) struct Planned {
    stage: OscillationStage,
    time_s: f64,
    gain: FaderGain,
    drive: Pose,
}

/// The loop of one wave. Its tracking filter follows the drive, the wanted and the measured motion,
/// and six loads.
struct WaveLoop {
    trim: DriveCorrection,
    tracker: TrackingFilter,
}

pub(super) struct OscillationController {
    test: Oscillation,
    rig: Rig,
    channels: Vec<WaveLoop>,
    fader: Fader,
    stage: OscillationStage,
    stage_cycles: usize,
    cycles: u64,
    span: TestSpanMarker,
    played: OscillationStage,
    counted_s: f64,
    evaluator: OscillationEvaluator,
    abort: Option<Verdict>,
}

impl OscillationController {
    pub(super) fn new(test: Oscillation, setup: &Setup) -> Self {
        let rig = &setup.rig;
        let channel = |_| WaveLoop {
            trim: DriveCorrection::new(rig.cycle_s, TRIM_LAG_S),
            tracker: TrackingFilter::new(9, rig.cycle_s),
        };
        Self {
            channels: test.waves.iter().map(channel).collect(),
            fader: Fader::new(rig.cycles(test.fade_s())),
            evaluator: OscillationEvaluator::new(&test, setup),
            test,
            rig: rig.clone(),
            stage: OscillationStage::Approach,
            stage_cycles: 0,
            cycles: 0,
            span: TestSpanMarker::default(),
            played: OscillationStage::Approach,
            counted_s: 0.0,
            abort: None,
        }
    }

    /// The present stage's length, and the stage after it.
    fn schedule(&self) -> (f64, OscillationStage) {
        let approach_s = self.test.approach_s();
        match self.stage {
            OscillationStage::Approach if self.test.needs_probe() => {
                (approach_s, OscillationStage::Probe)
            }
            OscillationStage::Approach => (approach_s, OscillationStage::Settle),
            OscillationStage::Probe => (PROBE_S, OscillationStage::Settle),
            OscillationStage::Settle => (self.test.settling_s(), OscillationStage::Test),
            OscillationStage::Test => (self.test.duration_s, OscillationStage::Fade),
            OscillationStage::Fade => (0.0, OscillationStage::Return),
            OscillationStage::Return | OscillationStage::Done => {
                (approach_s, OscillationStage::Done)
            }
        }
    }
}

impl BufferedController for OscillationController {
    type Planned = Planned;

    fn plan(&mut self, controls: &Controls) -> (CycleOutput, Planned) {
        let (stage, (duration_s, next)) = (self.stage, self.schedule());
        let waving = matches!(stage, OscillationStage::Settle | OscillationStage::Test);
        let travelling = matches!(stage, OscillationStage::Approach | OscillationStage::Return);
        // The way to and from the offsets is not interrupted.
        let gain = self.fader.step(
            if stage == OscillationStage::Probe { PROBE_GAIN } else { f64::from(waving) },
            &Controls { paused: controls.paused && !travelling, ..*controls },
        );
        self.stage_cycles += usize::from(gain.steady);
        self.cycles += 1;
        let way = smooth_step(self.stage_cycles as f64 / self.rig.cycles(duration_s).max(1) as f64);
        let offset = self.test.offset
            * match stage {
                OscillationStage::Approach => way,
                OscillationStage::Return => 1.0 - way,
                _ => 1.0,
            };
        if gain.steady && self.stage_cycles >= self.rig.cycles(duration_s) {
            (self.stage, self.stage_cycles) = (next, 0);
        }

        let time_s = self.cycles as f64 * self.rig.cycle_s;
        let waves = self.test.waves.iter().zip(&mut self.channels);
        let drives = waves.map(|(wave, channel)| {
            wave.dof.pose(wave.drive(&self.rig, time_s, channel.trim.step()))
        });
        let drive = gain.value * drives.sum::<Pose>();
        let step = match stage {
            _ if self.abort.is_some() => CycleOutput::GiveUp,
            OscillationStage::Done => CycleOutput::Done,
            _ => gain.step_to(self.test.centre.to_platform(offset + drive)),
        };
        (step, Planned { stage, time_s, gain, drive })
    }

    /// Throughout the test, or in a pulse at one phase of each period.
    fn triggers(&self, planned_step: &Planned) -> bool {
        let at_phase = |trigger: Trigger| {
            self.test.waves.iter().filter(|wave| wave.dof == trigger.axis).any(|wave| {
                let turns = wave.hz * (planned_step.time_s + OUTPUT_CYCLES * self.rig.cycle_s)
                    + wave.phase_turns;
                (turns - trigger.phase.si() / TAU).rem_euclid(1.0) < PULSE_S * wave.hz
            })
        };
        planned_step.stage == OscillationStage::Test
            && planned_step.gain.steady
            && self.test.trigger.is_none_or(at_phase)
    }

    fn observe(
        &mut self,
        Planned { stage, time_s, gain, drive }: Planned,
        frame: &CycleInput,
        log: &mut Vec<LogEntry>,
    ) {
        self.played = stage;
        let counts = stage == OscillationStage::Test && gain.steady;
        if self.span.follow(counts, log) && counts {
            log.push(LogEntry::Level("full level".into()));
            self.evaluator.recent.clear();
        }
        let wanted = gain.value * self.test.sum(&|wave| wave.at(time_s));
        let pose = self.test.centre.of_platform(frame.pose);
        let measured = pose - self.test.offset;
        let load = self
            .evaluator
            .aerodynamics
            .as_ref()
            .map(|(channels, _)| channels.load(frame.samples))
            .unwrap_or_default();
        let waving = gain.steady && gain.value > 0.0;
        for (index, (wave, channel)) in self.test.waves.iter().zip(&mut self.channels).enumerate() {
            let motions = [drive, wanted, measured].map(|pose| pose[wave.dof.index()]);
            let values = [&motions[..], load.as_slice()].concat();
            let reading =
                channel.tracker.push(TAU * (wave.hz * time_s).fract(), wave.hz, waving, &values);
            let Some(reading) = reading.filter(|reading| reading.counts) else { continue };
            let [drive, wanted, measured] =
                [0, 1, 2].map(|signal| reading.signals[signal].fundamental());
            let response = measured / (drive * nominal_response(&self.rig, wave.hz));
            if !channel.trim.correct_for(response) {
                self.abort = Some(Verdict::Abort(format!(
                    "the encoders show {:.2} times the expected motion in {}, which the controller \
                     cannot correct. Possible causes are a resonance of the load, friction at a \
                     very small amplitude, or a wrong `lag` in the rig file",
                    response.norm(),
                    wave.dof
                )));
            }
            if counts {
                self.evaluator.add(index, [wanted, measured], &reading.signals[3..]);
            }
        }
        if counts {
            self.counted_s += self.rig.cycle_s;
            self.evaluator.push((frame.time_s, wanted + self.test.offset, pose), frame.samples);
        }
    }

    fn progress(&self) -> TestProgress {
        let stage = [
            "going to the offsets",
            "pre-test",
            "settling",
            "full level",
            "fading out",
            "going home",
            "done",
        ];
        TestProgress::new(stage[self.played as usize], self.counted_s / self.test.duration_s)
    }

    fn findings(&self) -> TestResults {
        let ended = (self.played > OscillationStage::Test).then(|| self.evaluator.verdict());
        self.evaluator.findings(self.abort.clone().or(ended).unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use crate::control::test_plant::TestPlant;

    #[test]
    fn a_weak_and_slow_plant_reaches_the_amplitude_and_the_phase() {
        let keys = "duration = '4 s'\naxis.x = { amplitude = '2 mm', frequency = '5 Hz' }\n\
                    axis.y = { amplitude = '2 mm', frequency = '5 Hz', phase = '90 deg' }";
        for motion in TestPlant::weak().run("oscillation", keys).passed().motions {
            assert_relative_eq!(motion.pose.xy().norm(), 2e-3, max_relative = 0.005);
        }
    }
}

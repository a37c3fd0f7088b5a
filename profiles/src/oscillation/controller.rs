//! The loop of an oscillation: each wave is scaled and shifted until its fundamental is right.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use num_complex::Complex64;
use shakedown_rig::{LoadCorrection, LoadModel, Pose, Rig};

use super::{Oscillation, PROBE_S, Trigger, Wave, WaveShape};
use crate::control::{
    BufferedController, DriveCorrection, Fader, FaderGain, PROBE_GAIN, TestSpanMarker,
    TrackingFilter, nominal_response, smooth_step,
};
use crate::tunnel::{LoadChannels, MeanLoads, report_derivatives};
use crate::{
    Controls, CycleInput, CycleOutput, LogEntry, PlotScale, SeriesRole, Setup, TestPlot,
    TestProgress, TestResults, Verdict,
};

/// The share by which a wave's fundamental may miss its amplitude.
const TOLERANCE: f64 = 0.02;

/// The time constant with which the drive follows a new estimate.
const TRIM_LAG_S: f64 = 0.2;

/// The plot shows two periods, within these bounds.
const SHOWN_S: [f64; 2] = [0.2, 10.0];

/// The width of a trigger pulse, and the cycles that the output takes to reach its terminal.
const PULSE_S: f64 = 0.01;
const OUTPUT_CYCLES: f64 = 2.0;

/// How long the loop gets before the test counts. A slow wave needs no correction to wait for.
pub(super) fn settling_s(test: &Oscillation) -> f64 {
    2.0 + (2.0 * test.longest_period_s()).min(4.0)
}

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

/// The loop of one wave. Its tracker follows the drive, the wanted and the measured motion, and six loads.
struct WaveLoop {
    trim: DriveCorrection,
    tracker: TrackingFilter,
    /// The measured fundamental over the wanted one, summed over the test's readings, and their count.
    tally: (Complex64, f64),
    /// Each load's fundamental over the motion's, summed likewise.
    loads: [Complex64; 6],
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
    /// Time, wanted pose and measured pose, over the test's last periods.
    recent: VecDeque<(f64, Pose, Pose)>,
    aerodynamics: Option<(LoadChannels, LoadModel)>,
    means: MeanLoads,
    abort: Option<Verdict>,
}

impl OscillationController {
    pub(super) fn new(test: Oscillation, setup: &Setup) -> Self {
        let rig = &setup.rig;
        let channel = |_| WaveLoop {
            trim: DriveCorrection::new(rig.cycle_s, TRIM_LAG_S),
            tracker: TrackingFilter::new(9, rig.cycle_s),
            tally: Default::default(),
            loads: Default::default(),
        };
        Self {
            channels: test.waves.iter().map(channel).collect(),
            fader: Fader::new(rig.cycles(test.fade_s())),
            test,
            rig: rig.clone(),
            stage: OscillationStage::Approach,
            stage_cycles: 0,
            cycles: 0,
            span: TestSpanMarker::default(),
            played: OscillationStage::Approach,
            counted_s: 0.0,
            recent: VecDeque::new(),
            aerodynamics: LoadChannels::of(setup).zip(setup.loads),
            means: MeanLoads::default(),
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
            OscillationStage::Settle => (settling_s(&self.test), OscillationStage::Test),
            OscillationStage::Test => (self.test.duration_s, OscillationStage::Fade),
            OscillationStage::Fade => (0.0, OscillationStage::Return),
            OscillationStage::Return | OscillationStage::Done => {
                (approach_s, OscillationStage::Done)
            }
        }
    }

    /// Each wave with its mean fundamental over the wanted one, once that has been measured.
    fn achieved(&self) -> impl Iterator<Item = (&Wave, Complex64)> {
        let measured =
            self.test.waves.iter().zip(&self.channels).filter(|(_, channel)| channel.tally.1 > 0.0);
        measured.map(|(wave, channel)| (wave, channel.tally.0 / channel.tally.1))
    }

    /// Only for waves with a frequency of their own: the loads of two that share one cannot be told apart.
    fn report_aerodynamics(&self, findings: &mut TestResults) {
        let Some((_, model)) = &self.aerodynamics else { return };
        self.means.report(findings);
        for (wave, channel) in self.test.waves.iter().zip(&self.channels) {
            if channel.tally.1 > 0.0
                && self.test.waves.iter().filter(|other| other.hz == wave.hz).count() == 1
            {
                let as_measured =
                    LoadCorrection::response(&self.rig, model, wave.hz) * channel.tally.1;
                report_derivatives(
                    wave.dof,
                    wave.hz,
                    &channel.loads.map(|sum| sum / as_measured),
                    findings,
                );
            }
        }
    }

    fn verdict(&self) -> Verdict {
        let error =
            self.achieved().map(|(_, ratio)| (ratio.norm() - 1.0).abs()).fold(0.0, f64::max);
        match self.achieved().count() {
            _ if self.test.waves.is_empty() => Verdict::Pass("the offsets were held".into()),
            measured if measured < self.test.waves.len() => {
                Verdict::Inconclusive("the test was too short to measure a whole period".into())
            }
            _ => Verdict::on(
                error <= TOLERANCE,
                format!(
                    "the amplitudes were at worst {:.2} % from the request; the tolerance is {:.0} %",
                    (1e4 * error).ceil() / 100.0,
                    100.0 * TOLERANCE
                ),
            ),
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
            self.recent.clear();
        }
        let wanted = gain.value * self.test.sum(&|wave| wave.at(time_s));
        let pose = self.test.centre.of_platform(frame.pose);
        let measured = pose - self.test.offset;
        let load = self
            .aerodynamics
            .as_ref()
            .map(|(channels, _)| channels.load(frame.samples))
            .unwrap_or_default();
        let waving = gain.steady && gain.value > 0.0;
        for (wave, channel) in self.test.waves.iter().zip(&mut self.channels) {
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
                channel.tally = (channel.tally.0 + measured / wanted, channel.tally.1 + 1.0);
                channel
                    .loads
                    .iter_mut()
                    .zip(&reading.signals[3..])
                    .for_each(|(sum, load)| *sum += load.fundamental() / measured);
            }
        }
        if counts {
            self.counted_s += self.rig.cycle_s;
            self.recent.push_back((frame.time_s, wanted + self.test.offset, pose));
            self.aerodynamics
                .iter()
                .for_each(|(channels, _)| self.means.add(channels, frame.samples));
            if self.recent.len()
                > self
                    .rig
                    .cycles((2.0 * self.test.longest_period_s()).clamp(SHOWN_S[0], SHOWN_S[1]))
            {
                self.recent.pop_front();
            }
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
        let ended = (self.played > OscillationStage::Test).then(|| self.verdict());
        let mut findings = TestResults {
            verdict: self.abort.clone().or(ended).unwrap_or_default(),
            ..TestResults::default()
        };
        for &dof in &self.test.dofs {
            let scales = [PlotScale::TIME, PlotScale::linear("position", dof.unit())];
            let mut plot = TestPlot::new(
                "Motion",
                format!("position_{dof}"),
                scales,
                self.recent.iter().map(|row| row.0).collect(),
            );
            plot.add(
                "target",
                SeriesRole::Target,
                dof,
                self.recent.iter().map(|row| row.1[dof.index()]),
            );
            plot.add(
                "measured",
                SeriesRole::Measured,
                dof,
                self.recent.iter().map(|row| row.2[dof.index()]),
            );
            findings.plots.push(plot);
        }
        for (wave, ratio) in self.achieved() {
            findings.figure(
                format!("amplitude_{}", wave.dof),
                ratio.norm() * wave.amplitude,
                wave.dof.unit(),
            );
            findings.figure(format!("phase_error_{}", wave.dof), ratio.arg(), "rad");
            if wave.shape != WaveShape::Sine {
                findings.figure(format!("corner_time_{}", wave.dof), wave.rounding / wave.hz, "s");
            }
        }
        self.report_aerodynamics(&mut findings);
        findings
    }
}

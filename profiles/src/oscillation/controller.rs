//! The loop of an oscillation: each wave is scaled and shifted until its fundamental is right.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use num_complex::Complex64;
use shakedown_rig::{LoadCorrection, LoadModel, Pose, Rig};

use super::{Oscillation, PROBE_S, Shape, Trigger, Wave};
use crate::control::{
    Fader, Gain, PROBE_GAIN, Script, Span, Tracker, Trim, nominal_response, smooth_step,
};
use crate::tunnel::{LoadChannels, MeanLoads, report_derivatives};
use crate::{
    Controls, Entry, Findings, Frame, Plot, Progress, Scale, SeriesRole, Setup, Step, Verdict,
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
enum Stage {
    Approach,
    Probe,
    Settle,
    Test,
    Fade,
    Return,
    Done,
}

pub(super) struct Cue {
    stage: Stage,
    time_s: f64,
    gain: Gain,
    drive: Pose,
}

/// The loop of one wave. Its tracker follows the drive, the wanted and the measured motion, and six loads.
struct Channel {
    trim: Trim,
    tracker: Tracker,
    /// The measured fundamental over the wanted one, summed over the test's readings, and their count.
    tally: (Complex64, f64),
    /// Each load's fundamental over the motion's, summed likewise.
    loads: [Complex64; 6],
}

pub(super) struct Controller {
    test: Oscillation,
    rig: Rig,
    channels: Vec<Channel>,
    fader: Fader,
    stage: Stage,
    stage_cycles: usize,
    cycles: u64,
    span: Span,
    played: Stage,
    counted_s: f64,
    /// Time, wanted pose and measured pose, over the test's last periods.
    recent: VecDeque<(f64, Pose, Pose)>,
    aerodynamics: Option<(LoadChannels, LoadModel)>,
    means: MeanLoads,
    abort: Option<Verdict>,
}

impl Controller {
    pub(super) fn new(test: Oscillation, setup: &Setup) -> Self {
        let rig = &setup.rig;
        let channel = |_| Channel {
            trim: Trim::new(rig.cycle_s, TRIM_LAG_S),
            tracker: Tracker::new(9, rig.cycle_s),
            tally: Default::default(),
            loads: Default::default(),
        };
        Self {
            channels: test.waves.iter().map(channel).collect(),
            fader: Fader::new(rig.cycles(test.fade_s())),
            test,
            rig: rig.clone(),
            stage: Stage::Approach,
            stage_cycles: 0,
            cycles: 0,
            span: Span::default(),
            played: Stage::Approach,
            counted_s: 0.0,
            recent: VecDeque::new(),
            aerodynamics: LoadChannels::of(setup).zip(setup.loads),
            means: MeanLoads::default(),
            abort: None,
        }
    }

    /// The present stage's length, and the stage after it.
    fn timetable(&self) -> (f64, Stage) {
        let approach_s = self.test.approach_s();
        match self.stage {
            Stage::Approach if self.test.needs_probe() => (approach_s, Stage::Probe),
            Stage::Approach => (approach_s, Stage::Settle),
            Stage::Probe => (PROBE_S, Stage::Settle),
            Stage::Settle => (settling_s(&self.test), Stage::Test),
            Stage::Test => (self.test.duration_s, Stage::Fade),
            Stage::Fade => (0.0, Stage::Return),
            Stage::Return | Stage::Done => (approach_s, Stage::Done),
        }
    }

    /// Each wave with its mean fundamental over the wanted one, once that has been measured.
    fn achieved(&self) -> impl Iterator<Item = (&Wave, Complex64)> {
        let measured =
            self.test.waves.iter().zip(&self.channels).filter(|(_, channel)| channel.tally.1 > 0.0);
        measured.map(|(wave, channel)| (wave, channel.tally.0 / channel.tally.1))
    }

    /// Only for waves with a frequency of their own: the loads of two that share one cannot be told apart.
    fn report_aerodynamics(&self, findings: &mut Findings) {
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

impl Script for Controller {
    type Cue = Cue;

    fn plan(&mut self, controls: &Controls) -> (Step, Cue) {
        let (stage, (duration_s, next)) = (self.stage, self.timetable());
        let waving = matches!(stage, Stage::Settle | Stage::Test);
        let travelling = matches!(stage, Stage::Approach | Stage::Return);
        // The way to and from the offsets is not interrupted.
        let gain = self.fader.step(
            if stage == Stage::Probe { PROBE_GAIN } else { f64::from(waving) },
            &Controls { paused: controls.paused && !travelling, ..*controls },
        );
        self.stage_cycles += usize::from(gain.steady);
        self.cycles += 1;
        let way = smooth_step(self.stage_cycles as f64 / self.rig.cycles(duration_s).max(1) as f64);
        let offset = self.test.offset
            * match stage {
                Stage::Approach => way,
                Stage::Return => 1.0 - way,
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
            _ if self.abort.is_some() => Step::GiveUp,
            Stage::Done => Step::Done,
            _ => gain.step_to(self.test.centre.to_platform(offset + drive)),
        };
        (step, Cue { stage, time_s, gain, drive })
    }

    /// Throughout the test, or in a pulse at one phase of each period.
    fn triggers(&self, cue: &Cue) -> bool {
        let at_phase = |trigger: Trigger| {
            self.test.waves.iter().filter(|wave| wave.dof == trigger.axis).any(|wave| {
                let turns =
                    wave.hz * (cue.time_s + OUTPUT_CYCLES * self.rig.cycle_s) + wave.phase_turns;
                (turns - trigger.phase.si() / TAU).rem_euclid(1.0) < PULSE_S * wave.hz
            })
        };
        cue.stage == Stage::Test && cue.gain.steady && self.test.trigger.is_none_or(at_phase)
    }

    fn observe(
        &mut self,
        Cue { stage, time_s, gain, drive }: Cue,
        frame: &Frame,
        log: &mut Vec<Entry>,
    ) {
        self.played = stage;
        let counts = stage == Stage::Test && gain.steady;
        if self.span.follow(counts, log) && counts {
            log.push(Entry::Level("full level".into()));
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

    fn progress(&self) -> Progress {
        let stage = [
            "going to the offsets",
            "pre-test",
            "settling",
            "full level",
            "fading out",
            "going home",
            "done",
        ];
        Progress::new(stage[self.played as usize], self.counted_s / self.test.duration_s)
    }

    fn findings(&self) -> Findings {
        let ended = (self.played > Stage::Test).then(|| self.verdict());
        let mut findings = Findings {
            verdict: self.abort.clone().or(ended).unwrap_or_default(),
            ..Findings::default()
        };
        for &dof in &self.test.dofs {
            let scales = [Scale::TIME, Scale::linear("position", dof.unit())];
            let mut plot = Plot::new(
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
            if wave.shape != Shape::Sine {
                findings.figure(format!("corner_time_{}", wave.dof), wave.rounding / wave.hz, "s");
            }
        }
        self.report_aerodynamics(&mut findings);
        findings
    }
}

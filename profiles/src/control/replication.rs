//! Waveform replication: one waveform is played repeatedly and its drive is corrected each time.
//! Trials at a low level come first, and then the repetitions at full level.

use std::ops::Range;

use shakedown_base::channel::ChannelTable;
use shakedown_base::units::{db_of_gain, gain_of_db};
use shakedown_rig::{Dof, Pose, Rehearsal, Rig, Sensor};

use super::{BufferedController, Fader, IterativeLearning, TestSpanMarker, implausible_response};
use crate::{
    Controls, CycleInput, CycleOutput, LEAD_S, LogEntry, Setup, TestProgress, TestResults,
    Unsuitable, Verdict,
};

/// How a waveform is to be played.
#[derive(Debug, Clone)]
pub(crate) struct ReplicationSchedule {
    /// What one repetition is called.
    pub noun: &'static str,
    /// The levels of the trials, which serve only to correct the drive.
    pub trials_db: &'static [f64],
    /// An rms error and a count. The last trial is repeated until its error is below the first, but
    /// no more often than the second.
    pub good_enough: (f64, usize),
    /// The repetitions at full level.
    pub count: usize,
    /// The cycles from the start of one repetition at full level to the next. A repetition is never
    /// cut short.
    pub period: usize,
    /// The cycles of a repetition that the recording marks as the test.
    pub marked: Range<usize>,
    /// Whether the operator's pause and level act within a repetition. A pulse is too short for
    /// that.
    pub fades: bool,
}

/// What one axis's accelerometers gave during one repetition, at their own rate, referred to full
/// level.
#[derive(Debug, Clone, Default)]
pub(crate) struct MeasuredWaveform {
    pub platform: Vec<f64>,
    /// Each response location, with its samples.
    pub responses: Vec<(String, Vec<f64>)>,
    /// The rms error within the band, over the rms wanted.
    pub error: f64,
}

impl MeasuredWaveform {
    /// The platform's mean on each of the repetition's `cycles`.
    pub(crate) fn cycle_means(&self, cycles: usize) -> Vec<f64> {
        let per_cycle = self.platform.len() / cycles;
        self.platform
            .chunks(per_cycle)
            .map(|cycle| cycle.iter().sum::<f64>() / per_cycle as f64)
            .collect()
    }
}

/// Judges the repetitions of one kind of test.
pub(crate) trait ReplicationEvaluator: Send + 'static {
    /// Takes each axis's measurement of one repetition. A trial has no effect on the verdict.
    fn evaluate(&mut self, captures: Vec<MeasuredWaveform>, is_trial: bool);

    /// The results so far, with the verdict on the repetitions so far.
    fn findings(&self) -> TestResults;
}

/// A repetition's level and purpose.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Repetition {
    gain: f64,
    /// The operator's level when it began.
    level: f64,
    /// Its number among the repetitions at full level, from 1; zero for a trial.
    number: usize,
}

/// A repetition, the cycle within it, and whether the operator has neither paused nor changed the
/// level.
type Planned = Option<(Repetition, usize, bool)>;

struct ReplicatedAxis {
    dof: Dof,
    learning_loop: IterativeLearning,
    platform: Sensor,
    responses: Vec<(String, Sensor)>,
    drive: Vec<f64>,
}

pub(crate) struct WaveformReplication<C> {
    axes: Vec<ReplicatedAxis>,
    schedule: ReplicationSchedule,
    evaluator: C,
    length: usize,
    lead: usize,

    fader: Fader,
    /// The repetition that is being planned.
    current: Planned,
    rest: usize,
    trials: usize,
    played: usize,

    captures: Vec<MeasuredWaveform>,
    error: f64,
    span: TestSpanMarker,
    stage: String,
    judged: usize,
    abort: Option<Verdict>,
}

impl<C: ReplicationEvaluator> WaveformReplication<C> {
    pub(crate) fn new(
        setup: &Setup,
        learning: Vec<(Dof, IterativeLearning)>,
        schedule: ReplicationSchedule,
        evaluator: C,
    ) -> Result<Self, Unsuitable> {
        let axis = |(dof, learning_loop): (Dof, IterativeLearning)| {
            let responses = setup.sensors.responses(dof).into_iter();
            Ok(ReplicatedAxis {
                dof,
                drive: learning_loop.drive(),
                learning_loop,
                platform: setup.control_sensor(dof)?.clone(),
                responses: responses.map(|(location, sensor)| (location, sensor.clone())).collect(),
            })
        };
        let axes: Vec<ReplicatedAxis> =
            learning.into_iter().map(axis).collect::<Result<_, Unsuitable>>()?;
        Ok(Self {
            length: axes.first().map_or(0, |axis| axis.drive.len()),
            captures: Vec::new(),
            axes,
            schedule,
            evaluator,
            lead: setup.rig.cycles(LEAD_S),
            fader: Fader::new(setup.rig.cycles(1.0)),
            current: None,
            rest: 0,
            trials: 0,
            played: 0,
            error: f64::INFINITY,
            span: TestSpanMarker::default(),
            stage: String::new(),
            judged: 0,
            abort: None,
        })
    }

    /// The repetition to start now, if any is left.
    fn next_repetition(&mut self, level: f64) -> Option<Repetition> {
        let ReplicationSchedule { trials_db, good_enough: (error, extra), count, .. } =
            self.schedule;
        let needs_more =
            self.played == 0 && self.error > error && self.trials < trials_db.len() + extra;
        let repetition =
            match trials_db.get(self.trials).or(trials_db.last().filter(|_| needs_more)) {
                Some(&db) => Repetition { gain: level * gain_of_db(db), level, number: 0 },
                None if self.played < count => {
                    Repetition { gain: level, level, number: self.played + 1 }
                }
                None => return None,
            };
        for axis in &mut self.axes {
            axis.drive = axis.learning_loop.drive();
        }
        Some(repetition)
    }

    /// Counts a repetition that has been planned to its end. One that the operator disturbed is
    /// played again.
    fn finish_repetition(&mut self, repetition: Repetition, undisturbed: bool) {
        *(if repetition.number == 0 { &mut self.trials } else { &mut self.played }) +=
            usize::from(undisturbed);
        // The measurement of a trial must have arrived before the next repetition is planned.
        self.rest = if repetition.number == 0 {
            self.lead
        } else {
            self.schedule.period.saturating_sub(self.length)
        };
    }

    fn evaluate(&mut self, repetition: Repetition) {
        self.error = 0.0;
        for (axis, capture) in self.axes.iter_mut().zip(&mut self.captures) {
            let means = capture.cycle_means(self.length);
            // If the next repetition has been planned already, its drive cannot change. A copy then
            // measures the error, and nothing is learnt.
            let mut spare = (repetition.number > 0
                && self.schedule.period < self.length + self.lead)
                .then(|| axis.learning_loop.clone());
            match spare.as_mut().unwrap_or(&mut axis.learning_loop).learn(&means, repetition.gain) {
                Ok(error) => capture.error = error,
                Err(gain) => self.abort = Some(implausible_response(axis.dof, gain)),
            }
            self.error = self.error.max(capture.error);
        }
        self.judged += usize::from(repetition.number > 0);
        self.evaluator.evaluate(std::mem::take(&mut self.captures), repetition.number == 0);
    }
}

impl<C: ReplicationEvaluator> BufferedController for WaveformReplication<C> {
    type Planned = Planned;

    fn plan(&mut self, controls: &Controls) -> (CycleOutput, Planned) {
        if self.abort.is_some() {
            return (CycleOutput::GiveUp, None);
        }
        if self.current.is_none() {
            if self.rest > 0 || controls.paused {
                self.rest = self.rest.saturating_sub(1);
                return (
                    (if controls.paused { CycleOutput::Pause } else { CycleOutput::Run })(
                        Pose::zeros(),
                    ),
                    None,
                );
            }
            self.current =
                self.next_repetition(controls.level).map(|repetition| (repetition, 0, true));
            self.fader = self.fader.opened();
        }
        let Some((repetition, cycle, undisturbed)) = self.current else {
            return (CycleOutput::Done, None);
        };
        let disturbed = self.schedule.fades
            && (!undisturbed || controls.paused || controls.level != repetition.level);
        let fade = self.fader.step(f64::from(!disturbed), &Controls::default()).value;
        let pose: Pose = self
            .axes
            .iter()
            .map(|axis| axis.dof.pose(fade * repetition.gain * axis.drive[cycle]))
            .sum();
        self.current = Some((repetition, cycle + 1, !disturbed));
        if cycle + 1 == self.length || fade == 0.0 {
            self.current = None;
            self.finish_repetition(repetition, !disturbed);
        }
        (CycleOutput::Run(pose), Some((repetition, cycle, !disturbed)))
    }

    fn observe(&mut self, planned_step: Planned, frame: &CycleInput, log: &mut Vec<LogEntry>) {
        let planned_step = planned_step.filter(|&(.., undisturbed)| undisturbed);
        self.span.follow(
            planned_step.is_some_and(|(repetition, cycle, _)| {
                repetition.number > 0 && self.schedule.marked.contains(&cycle)
            }),
            log,
        );
        let Some((repetition, cycle, _)) = planned_step else { return };
        if cycle == 0 {
            let empty = |axis: &ReplicatedAxis| MeasuredWaveform {
                responses: axis.responses.iter().map(|it| (it.0.clone(), Vec::new())).collect(),
                ..MeasuredWaveform::default()
            };
            self.captures = self.axes.iter().map(empty).collect();
        }
        if cycle == self.schedule.marked.start {
            let ReplicationSchedule { noun, count, .. } = self.schedule;
            self.stage = match repetition.number {
                0 => format!("trial {noun} at {:.0} dB", db_of_gain(repetition.gain)),
                number => format!("{noun} {number} of {count}"),
            };
            log.push(LogEntry::Level(self.stage.clone()));
        }
        for (axis, capture) in self.axes.iter().zip(&mut self.captures) {
            let referred = |sensor: &Sensor| {
                frame.samples[sensor.range()].iter().map(|sample| sample / repetition.gain)
            };
            capture.platform.extend(referred(&axis.platform));
            for ((_, samples), (_, sensor)) in capture.responses.iter_mut().zip(&axis.responses) {
                samples.extend(referred(sensor));
            }
        }
        if cycle + 1 == self.length {
            self.evaluate(repetition);
        }
    }

    fn progress(&self) -> TestProgress {
        let within = self.current.map_or(0.0, |(_, cycle, _)| cycle as f64 / self.length as f64);
        let repetitions = self.trials.max(self.schedule.trials_db.len()) + self.schedule.count;
        TestProgress::new(
            &self.stage,
            ((self.trials + self.played) as f64 + within) / repetitions as f64,
        )
    }

    fn findings(&self) -> TestResults {
        let findings = self.evaluator.findings();
        let verdict =
            if self.judged == self.schedule.count { findings.verdict } else { Verdict::Pending };
        TestResults { verdict: self.abort.clone().unwrap_or(verdict), ..findings }
    }
}

impl ReplicationSchedule {
    /// Plays the uncorrected waveform into a rehearsal. One repetition at full level stands for
    /// all.
    pub(crate) fn rehearse(
        &self,
        rig: &Rig,
        learning: &[(Dof, IterativeLearning)],
        level: f64,
        rehearsal: &mut Rehearsal,
    ) {
        let tracks: Vec<_> = learning
            .iter()
            .map(|(dof, learning_loop)| (dof, [learning_loop.motion(), learning_loop.drive()]))
            .collect();
        let length = tracks.first().map_or(0, |track| track.1[0].len());
        let play = |gain: f64, rest: usize, rehearsal: &mut Rehearsal| {
            for cycle in 0..length {
                let pose = |which: usize| {
                    tracks
                        .iter()
                        .map(|(dof, track)| dof.pose(level * gain * track[which][cycle]))
                        .sum()
                };
                rehearsal.play_commanded(pose(0), pose(1));
            }
            (0..rest.min(length)).for_each(|_| rehearsal.play(Pose::zeros()));
        };
        self.trials_db.iter().for_each(|&db| play(gain_of_db(db), rig.cycles(LEAD_S), rehearsal));
        let rest = self.period.saturating_sub(length);
        rehearsal.weighted(self.count as f64, |rehearsal| play(1.0, rest, rehearsal));
        rehearsal.weighted((self.count * rest.saturating_sub(length)) as f64, |rehearsal| {
            rehearsal.play(Pose::zeros());
        });
    }
}

//! Tests that play one waveform again and again, correcting it each time: first weakly, then in earnest.

use std::ops::Range;

use shakedown_base::units::{db_of_gain, gain_of_db};
use shakedown_rig::{Dof, Pose, Rehearsal, Rig, Sensor};

use super::{Fader, Learner, Script, Span, implausible_response};
use crate::{Controls, Entry, Findings, Frame, LEAD_S, Progress, Setup, Step, Unsuitable, Verdict};

/// How a waveform is to be played.
#[derive(Debug, Clone)]
pub(crate) struct Timetable {
    /// What one playing is called.
    pub noun: &'static str,
    /// The levels of the playings that only teach.
    pub trials_db: &'static [f64],
    /// The last of those is repeated until its rms error is below this, or this many more times.
    pub good_enough: (f64, usize),
    /// The playings at full level.
    pub count: usize,
    /// The cycles from the start of one of those to the next; it is never shorter than a playing.
    pub period: usize,
    /// The cycles of a playing that the recording marks as the test.
    pub marked: Range<usize>,
    /// Whether the operator's pause and level act within a playing. A pulse is too short for that.
    pub fades: bool,
}

/// What one axis's accelerometers gave during one playing, at their own rate, referred to full level.
#[derive(Debug, Clone, Default)]
pub(crate) struct Capture {
    pub platform: Vec<f64>,
    /// Empty without an accelerometer on the specimen.
    pub specimen: Vec<f64>,
    /// The rms error within the band, over the rms wanted.
    pub error: f64,
}

impl Capture {
    /// The platform's mean on each of the playing's `cycles`.
    pub(crate) fn cycle_means(&self, cycles: usize) -> Vec<f64> {
        let per_cycle = self.platform.len() / cycles;
        self.platform
            .chunks(per_cycle)
            .map(|cycle| cycle.iter().sum::<f64>() / per_cycle as f64)
            .collect()
    }
}

/// Judges the playings of one kind of test.
pub(crate) trait Critic: Send + 'static {
    /// Takes each axis's capture of a playing. A trial only teaches, and is not judged.
    fn review(&mut self, captures: Vec<Capture>, is_trial: bool);

    /// The verdict is that on the playings so far.
    fn findings(&self) -> Findings;
}

/// A playing's level and purpose.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Take {
    gain: f64,
    /// The operator's level when it began.
    level: f64,
    /// Its number among the playings at full level, from 1; zero for a trial.
    number: usize,
}

/// A take, the cycle within it, and whether the operator has left its level alone so far.
type Cue = Option<(Take, usize, bool)>;

struct Axis {
    dof: Dof,
    learner: Learner,
    platform: Sensor,
    specimen: Option<Sensor>,
    drive: Vec<f64>,
}

pub(crate) struct Takes<C> {
    axes: Vec<Axis>,
    timetable: Timetable,
    critic: C,
    length: usize,
    lead: usize,

    fader: Fader,
    /// The take that is being planned, the cycle within it, and whether it is still undisturbed.
    current: Cue,
    rest: usize,
    trials: usize,
    played: usize,

    captures: Vec<Capture>,
    error: f64,
    span: Span,
    stage: String,
    judged: usize,
    abort: Option<Verdict>,
}

impl<C: Critic> Takes<C> {
    pub(crate) fn new(
        setup: &Setup,
        learners: Vec<(Dof, Learner)>,
        timetable: Timetable,
        critic: C,
    ) -> Result<Self, Unsuitable> {
        let axis = |(dof, learner): (Dof, Learner)| {
            let (platform, specimen) = (
                setup.control_sensor(dof)?.clone(),
                setup.sensor(&dof.specimen_channel()).cloned(),
            );
            Ok(Axis { dof, drive: learner.drive(), learner, platform, specimen })
        };
        let axes: Vec<Axis> = learners.into_iter().map(axis).collect::<Result<_, Unsuitable>>()?;
        Ok(Self {
            length: axes.first().map_or(0, |axis| axis.drive.len()),
            captures: Vec::new(),
            axes,
            timetable,
            critic,
            lead: setup.rig.cycles(LEAD_S),
            fader: Fader::new(setup.rig.cycles(1.0)),
            current: None,
            rest: 0,
            trials: 0,
            played: 0,
            error: f64::INFINITY,
            span: Span::default(),
            stage: String::new(),
            judged: 0,
            abort: None,
        })
    }

    /// The take to start now, if any is left.
    fn next_take(&mut self, level: f64) -> Option<Take> {
        let Timetable { trials_db, good_enough: (error, extra), count, .. } = self.timetable;
        let needs_more =
            self.played == 0 && self.error > error && self.trials < trials_db.len() + extra;
        let take = match trials_db.get(self.trials).or(trials_db.last().filter(|_| needs_more)) {
            Some(&db) => Take { gain: level * gain_of_db(db), level, number: 0 },
            None if self.played < count => Take { gain: level, level, number: self.played + 1 },
            None => return None,
        };
        for axis in &mut self.axes {
            axis.drive = axis.learner.drive();
        }
        Some(take)
    }

    /// Books a take that has been planned to its end. One that the operator disturbed is played again.
    fn finish_take(&mut self, take: Take, undisturbed: bool) {
        *(if take.number == 0 { &mut self.trials } else { &mut self.played }) +=
            usize::from(undisturbed);
        // What a trial teaches must be in before the next take is planned.
        self.rest = if take.number == 0 {
            self.lead
        } else {
            self.timetable.period.saturating_sub(self.length)
        };
    }

    fn review(&mut self, take: Take) {
        self.error = 0.0;
        for (axis, capture) in self.axes.iter_mut().zip(&mut self.captures) {
            let means = capture.cycle_means(self.length);
            // Takes at full level can follow too closely to learn from: their drive was fixed earlier.
            let mut spare = (take.number > 0 && self.timetable.period < self.length + self.lead)
                .then(|| axis.learner.clone());
            match spare.as_mut().unwrap_or(&mut axis.learner).learn(&means, take.gain) {
                Ok(error) => capture.error = error,
                Err(gain) => self.abort = Some(implausible_response(axis.dof, gain)),
            }
            self.error = self.error.max(capture.error);
        }
        self.judged += usize::from(take.number > 0);
        self.critic.review(std::mem::take(&mut self.captures), take.number == 0);
    }
}

impl<C: Critic> Script for Takes<C> {
    type Cue = Cue;

    fn plan(&mut self, controls: &Controls) -> (Step, Cue) {
        if self.abort.is_some() {
            return (Step::GiveUp, None);
        }
        if self.current.is_none() {
            if self.rest > 0 || controls.paused {
                self.rest = self.rest.saturating_sub(1);
                return (
                    (if controls.paused { Step::Pause } else { Step::Run })(Pose::zeros()),
                    None,
                );
            }
            self.current = self.next_take(controls.level).map(|take| (take, 0, true));
            self.fader = self.fader.opened();
        }
        let Some((take, cycle, undisturbed)) = self.current else { return (Step::Done, None) };
        let disturbed = self.timetable.fades
            && (!undisturbed || controls.paused || controls.level != take.level);
        let fade = self.fader.step(f64::from(!disturbed), &Controls::default()).value;
        let pose: Pose =
            self.axes.iter().map(|axis| axis.dof.pose(fade * take.gain * axis.drive[cycle])).sum();
        self.current = Some((take, cycle + 1, !disturbed));
        if cycle + 1 == self.length || fade == 0.0 {
            self.current = None;
            self.finish_take(take, !disturbed);
        }
        (Step::Run(pose), Some((take, cycle, !disturbed)))
    }

    fn observe(&mut self, cue: Cue, frame: &Frame, log: &mut Vec<Entry>) {
        let cue = cue.filter(|&(.., undisturbed)| undisturbed);
        self.span.follow(
            cue.is_some_and(|(take, cycle, _)| {
                take.number > 0 && self.timetable.marked.contains(&cycle)
            }),
            log,
        );
        let Some((take, cycle, _)) = cue else { return };
        if cycle == 0 {
            self.captures = vec![Capture::default(); self.axes.len()];
        }
        if cycle == self.timetable.marked.start {
            let Timetable { noun, count, .. } = self.timetable;
            self.stage = match take.number {
                0 => format!("trial {noun} at {:.0} dB", db_of_gain(take.gain)),
                number => format!("{noun} {number} of {count}"),
            };
            log.push(Entry::Level(self.stage.clone()));
        }
        for (axis, capture) in self.axes.iter().zip(&mut self.captures) {
            let referred = |sensor: &Sensor| {
                frame.samples[sensor.range()].iter().map(|sample| sample / take.gain)
            };
            capture.platform.extend(referred(&axis.platform));
            capture.specimen.extend(axis.specimen.iter().flat_map(referred));
        }
        if cycle + 1 == self.length {
            self.review(take);
        }
    }

    fn progress(&self) -> Progress {
        let within = self.current.map_or(0.0, |(_, cycle, _)| cycle as f64 / self.length as f64);
        let takes = self.trials.max(self.timetable.trials_db.len()) + self.timetable.count;
        Progress::new(&self.stage, ((self.trials + self.played) as f64 + within) / takes as f64)
    }

    fn findings(&self) -> Findings {
        let findings = self.critic.findings();
        let verdict =
            if self.judged == self.timetable.count { findings.verdict } else { Verdict::Pending };
        Findings { verdict: self.abort.clone().unwrap_or(verdict), ..findings }
    }
}

impl Timetable {
    /// Plays the uncorrected takes into a rehearsal. One at full level stands for all.
    pub(crate) fn rehearse(
        &self,
        rig: &Rig,
        learners: &[(Dof, Learner)],
        level: f64,
        rehearsal: &mut Rehearsal,
    ) {
        let tracks: Vec<_> = learners
            .iter()
            .map(|(dof, learner)| (dof, [learner.motion(), learner.drive()]))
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

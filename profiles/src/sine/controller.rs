//! The loop of a sine test. Each reading of the tracking filter gives the rig's response, and the
//! drive glides to its inverse. Nothing is integrated, so the half second of lead cannot upset it.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use num_complex::Complex64;
use shakedown_base::units::readable;
use shakedown_rig::{Pose, Rig, Sensor};

use super::Sine;
use super::programme::{Leg, Motion};
use super::survey::{Point, Resonance, Survey};
use crate::control::{
    Fader, Reading, Script, Span, Tracker, Trim, implausible_response, nominal_response,
};
use crate::{Controls, Entry, Findings, Frame, Progress, Setup, Step, Unsuitable, Verdict};

/// The time constants with which the drive, and a dwell's frequency, follow new estimates.
const TRIM_LAG_S: f64 = 0.15;
const DWELL_LAG_S: f64 = 1.0;

/// The time in which a dwell catches up with its resonance before it counts.
const SEEKING_S: f64 = 5.0 * DWELL_LAG_S;

/// Readings weaker than this share of the level are not used to correct the drive.
const LEAST_GAIN: f64 = 0.05;

/// For each axis the tracker follows: the drive, the encoders, the platform and the specimen.
const SIGNALS: usize = 4;

pub(super) struct Cue {
    phase_rad: f64,
    hz: f64,
    gain: f64,
    steady: bool,
    /// `None` during the last fade.
    leg: Option<Leg>,
    drive: Pose,
}

pub(super) struct Controller {
    sine: Sine,
    rig: Rig,
    /// Each axis's accelerometers: the platform's, and the specimen's if there is one.
    sensors: Vec<(Sensor, Option<Sensor>)>,

    legs: VecDeque<Leg>,
    leg_s: f64,
    played_s: f64,
    fader: Fader,
    trims: Vec<Trim>,
    phase_rad: f64,
    hz: f64,
    /// The resonance that a dwell follows, at the frequency where it is now thought to be.
    resonance: Option<Resonance>,

    tracker: Tracker,
    /// The leg of the last frame.
    last_leg: Option<Leg>,
    span: Span,
    survey: Survey,
    abort: Option<Verdict>,
}

impl Controller {
    pub(super) fn new(sine: &Sine, setup: &Setup) -> Result<Self, Unsuitable> {
        let rig = &setup.rig;
        let sensors = sine.axes.iter().map(|axis| {
            Ok((
                setup.control_sensor(axis.dof)?.clone(),
                setup.sensor(&axis.dof.specimen_channel()).cloned(),
            ))
        });
        let mut legs = VecDeque::from(sine.programme.legs.clone());
        // The search's last readings must be in before the dwell can be planned.
        legs.extend(sine.dwell.map(|_| Leg::settling(sine.programme.end_hz())));
        Ok(Self {
            sine: sine.clone(),
            rig: rig.clone(),
            sensors: sensors.collect::<Result<_, Unsuitable>>()?,
            hz: legs[0].range_hz[0],
            last_leg: Some(legs[0]),
            legs,
            leg_s: 0.0,
            played_s: 0.0,
            fader: Fader::new(rig.cycles(sine.fade_s())),
            trims: vec![Trim::new(rig.cycle_s, TRIM_LAG_S); sine.axes.len()],
            phase_rad: 0.0,
            resonance: None,
            tracker: Tracker::new(SIGNALS * sine.axes.len(), rig.cycle_s),
            span: Span::default(),
            survey: Survey::new(sine),
            abort: None,
        })
    }

    /// Moves along the programme by one cycle.
    fn advance(&mut self, leg: Leg) {
        self.leg_s += self.rig.cycle_s;
        self.played_s += self.rig.cycle_s;
        self.hz = match self.resonance.filter(|_| leg.motion.follows_resonance()) {
            Some(resonance) => self.hz + (resonance.hz - self.hz) * self.rig.cycle_s / DWELL_LAG_S,
            None => leg.hz(self.leg_s / leg.duration_s),
        };
        if self.leg_s >= leg.duration_s {
            self.legs.pop_front();
            self.leg_s = 0.0;
        }
        if let Some(dwell) =
            self.sine.dwell.filter(|_| self.legs.is_empty() && self.resonance.is_none())
        {
            self.resonance = self.survey.resonance(dwell.axis);
            if let Some(Resonance { hz, .. }) = self.resonance {
                self.legs.extend(Leg::approach([self.hz, hz]));
                self.legs.push_back(Leg::at(Motion::Seek, hz, SEEKING_S));
                self.legs.push_back(Leg::at(Motion::Dwell, hz, dwell.duration_s));
            }
        }
    }

    fn digest(&mut self, reading: &Reading, cue: &Cue, time_s: f64) {
        let to_acceleration = -(TAU * reading.hz).powi(2);
        let nominal = nominal_response(&self.rig, reading.hz) * to_acceleration;
        let mut points = Vec::new();
        for (index, [drive, encoders, platform, specimen]) in
            reading.signals.as_chunks::<SIGNALS>().0.iter().enumerate()
        {
            let axis = &self.sine.axes[index];
            let point = Point {
                level: platform.fundamental().norm() / cue.gain,
                transmissibility: specimen.fundamental() / platform.fundamental(),
                distortion: platform.distortion(),
                sensor_gain: (platform.fundamental() / (encoders.fundamental() * to_acceleration))
                    .norm(),
            };
            // While the level or the frequency glides, a reading is too rough to abort on.
            let response = platform.fundamental() / (drive.fundamental() * nominal);
            if cue.gain >= LEAST_GAIN
                && cue.steady
                && !self.trims[index].correct_for(response)
                && reading.counts
            {
                self.abort = Some(match point.resonance_advice(reading.hz) {
                    Some(advice) => Verdict::Abort(format!(
                        "the platform moves {:.2} times as much as expected in {}, which the \
                         controller cannot correct. {advice}",
                        response.norm(),
                        axis.dof
                    )),
                    None => implausible_response(axis.dof, response.norm()),
                });
            }
            points.push(point);
        }
        let motion = cue.leg.map(|leg| leg.motion);
        let following = reading.counts && motion == Some(Motion::Dwell)
            || cue.steady && motion == Some(Motion::Seek);
        if let (true, Some(resonance), Some(dwell)) =
            (following, &mut self.resonance, self.sine.dwell)
        {
            resonance.follow(
                reading.hz,
                points[dwell.axis].transmissibility,
                self.sine.programme.band_hz(),
            );
        }
        if reading.counts {
            self.survey.add(time_s, reading.hz, points, motion == Some(Motion::Dwell));
            self.abort = self.abort.take().or(self.survey.abort());
        }
    }
}

impl Script for Controller {
    type Cue = Cue;

    fn plan(&mut self, controls: &Controls) -> (Step, Cue) {
        let leg = self.legs.front().copied();
        let gain = self.fader.step(leg.map_or(0.0, |leg| leg.motion.gain()), controls);
        if let Some(leg) = leg.filter(|_| gain.steady) {
            self.advance(leg);
        }
        self.phase_rad = (self.phase_rad + TAU * self.hz * self.rig.cycle_s) % TAU;
        let phasor = Complex64::from_polar(gain.value, self.phase_rad)
            / nominal_response(&self.rig, self.hz);
        let axes = self.sine.axes.iter().zip(&mut self.trims);
        let drive = axes
            .map(|(axis, trim)| axis.dof.pose((axis.position(self.hz) * trim.step() * phasor).re))
            .sum();
        let step = match (&self.abort, leg) {
            (Some(_), _) => Step::GiveUp,
            (None, None) if gain.value == 0.0 => Step::Done,
            _ => gain.step_to(drive),
        };
        (
            step,
            Cue {
                phase_rad: self.phase_rad,
                hz: self.hz,
                gain: gain.value,
                steady: gain.steady,
                leg,
                drive,
            },
        )
    }

    fn observe(&mut self, cue: Cue, frame: &Frame, log: &mut Vec<Entry>) {
        let changed = std::mem::replace(&mut self.last_leg, cue.leg) != cue.leg;
        log.extend(cue.leg.filter(|_| changed).and_then(|leg| leg.describe()).map(Entry::Level));
        let counts = cue.steady && cue.leg.is_some_and(|leg| leg.motion.counts());
        self.span.follow(counts, log);
        let values =
            self.sine.axes.iter().zip(&self.sensors).flat_map(|(axis, (platform, specimen))| {
                let specimen =
                    specimen.as_ref().map_or(f64::NAN, |sensor| sensor.mean(frame.samples));
                let index = axis.dof.index();
                [cue.drive[index], frame.pose[index], platform.mean(frame.samples), specimen]
            });
        let values: Vec<f64> = values.collect();
        if let Some(reading) = self.tracker.push(cue.phase_rad, cue.hz, counts, &values) {
            self.digest(&reading, &cue, frame.time_s);
        }
    }

    fn progress(&self) -> Progress {
        let total_s = self.sine.programme.duration_s()
            + self.sine.dwell.map_or(0.0, |dwell| dwell.duration_s);
        let doing = match self.last_leg.map(|leg| leg.motion) {
            Some(Motion::Sweep(_)) => "sweeping",
            Some(Motion::Hold) => "holding",
            Some(Motion::Dwell) => "dwelling",
            Some(Motion::Glide | Motion::Seek) => "settling",
            Some(Motion::Probe) => "pre-test",
            None => "fading out",
        };
        Progress::new(format!("{doing} at {}", readable(self.hz, "Hz")), self.played_s / total_s)
    }

    fn findings(&self) -> Findings {
        let mut findings = self.survey.findings();
        let no_resonance = self.sine.dwell.is_some() && self.resonance.is_none();
        findings.verdict = match (&self.abort, self.last_leg) {
            (Some(abort), _) => abort.clone(),
            (None, Some(_)) => Verdict::Pending,
            (None, None) if no_resonance => {
                Verdict::Fail("there is no resonance to dwell on: widen the search".into())
            }
            (None, None) => self.survey.verdict(),
        };
        findings
    }
}

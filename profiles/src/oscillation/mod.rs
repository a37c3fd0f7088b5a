//! Motion defined by position: sine, triangle and square waves on any mix of axes, closed on the encoders.

mod controller;
mod wave;

use std::f64::consts::TAU;

use num_complex::Complex64;
use serde::Deserialize;
use shakedown_base::document::{Document, DocumentError};
use shakedown_base::units::{Angle, Frequency, Kind, Length, Positive, Time, readable};
use shakedown_rig::{ByDof, DailyDose, Dof, Limit, Pose, Rehearsal, Rig};

use crate::check::at_most;
use crate::control::{PROBE_GAIN, smooth_step, start_buffered};
use crate::profile::{ensure_axes, ensure_duration, own_keys};
use crate::tunnel::RotationCentre;
use crate::{Setup, StartedTest, Test, Unsuitable};
use controller::OscillationController;
use wave::WaveShape;

/// The time to reach the offsets, and to come back.
const APPROACH_S: f64 = 3.0;

/// Waves above this frequency are first played weakly, for this long.
const PROBED_HZ: f64 = 2.0;
const PROBE_S: f64 = 1.5;

/// Corners are rounded until no dynamic limit is used beyond this share.
const CORNER_SHARE: f64 = 0.8;

/// A rehearsal plays this much, or three periods if they are longer.
const REHEARSED_S: f64 = 30.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OscillationFile {
    duration: Positive<Time>,
    #[serde(default)]
    centre: RotationCentre,
    trigger: Option<Trigger>,
    #[serde(default)]
    axis: ByDof<AxisTable<Length>, AxisTable<Angle>>,
}

/// A pulse on the trigger output each time that a wave passes a phase.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Trigger {
    axis: Dof,
    phase: Angle,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "K: Kind + Deserialize<'de>")]
struct AxisTable<K> {
    shape: Option<WaveShape>,
    amplitude: Option<Positive<K>>,
    frequency: Option<Positive<Frequency>>,
    phase: Option<Angle>,
    offset: Option<K>,
}

impl<K: Kind> AxisTable<K> {
    /// The offset and the wave; an error if only part of a wave is given.
    fn split(self) -> Result<(f64, Option<Wave>), ()> {
        let offset = self.offset.map_or(0.0, |offset| offset.value());
        match (self.amplitude, self.frequency) {
            (Some(amplitude), Some(hz)) => {
                let (shape, phase_turns) =
                    (self.shape.unwrap_or_default(), self.phase.unwrap_or_default().si() / TAU);
                Ok((
                    offset,
                    Some(Wave {
                        dof: Dof::Z,
                        shape,
                        amplitude: amplitude.value(),
                        hz: hz.si(),
                        phase_turns,
                        rounding: 0.5,
                    }),
                ))
            }
            (None, None) if self.shape.is_none() && self.phase.is_none() => Ok((offset, None)),
            _ => Err(()),
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Wave {
    dof: Dof,
    shape: WaveShape,
    amplitude: f64,
    hz: f64,
    phase_turns: f64,
    /// The share of a period that a corner takes.
    rounding: f64,
}

impl Wave {
    fn at(&self, time_s: f64) -> f64 {
        self.amplitude * self.shape.at(self.hz * time_s + self.phase_turns, self.rounding)
    }

    /// The set-point that gives this wave on a rig that lags as its file says, times `trim`.
    fn drive(&self, rig: &Rig, time_s: f64, trim: Complex64) -> f64 {
        let time_s = time_s + rig.drivetrain.delay_s + trim.arg() / (TAU * self.hz);
        let speed =
            (self.at(time_s + rig.cycle_s) - self.at(time_s - rig.cycle_s)) / (2.0 * rig.cycle_s);
        trim.norm() * (self.at(time_s) + rig.drivetrain.lag_s * speed)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Oscillation {
    duration_s: f64,
    dofs: Vec<Dof>,
    offset: Pose,
    waves: Vec<Wave>,
    centre: RotationCentre,
    trigger: Option<Trigger>,
}

impl Oscillation {
    pub(crate) fn read(document: &Document) -> Result<Self, DocumentError> {
        let file: OscillationFile = own_keys(document)?;
        ensure_duration(document, "duration", file.duration.si())?;
        let tables = file.axis.entries(AxisTable::split, AxisTable::split);
        ensure_axes(document, &tables)?;
        let mut test = Self {
            duration_s: file.duration.si(),
            dofs: Vec::new(),
            offset: Pose::zeros(),
            waves: Vec::new(),
            centre: file.centre,
            trigger: file.trigger,
        };
        for (dof, table) in tables {
            let key = format!("axis.{dof}");
            let (offset, wave) = table.map_err(|()| {
                document.error(&key, "a wave needs both `amplitude` and `frequency`: add them")
            })?;
            document.ensure(
                wave.is_none_or(|wave| wave.hz >= 0.01),
                &format!("{key}.frequency"),
                "write at least 0.01 Hz",
            )?;
            test.dofs.push(dof);
            test.offset[dof.index()] = offset;
            test.waves.extend(wave.map(|wave| Wave { dof, ..wave }));
        }
        let has_wave = test
            .trigger
            .is_none_or(|trigger| test.waves.iter().any(|wave| wave.dof == trigger.axis));
        document.ensure(has_wave, "trigger", "this axis has no wave: name one that has")?;
        Ok(test)
    }

    fn longest_period_s(&self) -> f64 {
        self.waves.iter().map(|wave| 1.0 / wave.hz).fold(0.0, f64::max)
    }

    fn approach_s(&self) -> f64 {
        if self.offset == Pose::zeros() { 0.0 } else { APPROACH_S }
    }

    fn needs_probe(&self) -> bool {
        self.waves.iter().any(|wave| wave.hz > PROBED_HZ)
    }

    fn fade_s(&self) -> f64 {
        (2.0 * self.longest_period_s()).clamp(1.0, 5.0)
    }

    /// The test at `level`, with corners as sharp as this set-up allows.
    fn on(&self, setup: &Setup, level: f64) -> Result<Self, Unsuitable> {
        self.dofs.iter().try_for_each(|&dof| setup.require_dof(dof))?;
        self.waves.iter().try_for_each(|wave| setup.require_band(wave.hz))?;
        let mut corner_s = 1.5 / setup.rig.band_hz;
        loop {
            let round = |wave: &Wave| Wave {
                amplitude: level * wave.amplitude,
                rounding: (corner_s * wave.hz).min(0.5),
                ..*wave
            };
            let test = Self { waves: self.waves.iter().map(round).collect(), ..self.clone() };
            let can_round =
                test.waves.iter().any(|wave| wave.shape != WaveShape::Sine && wave.rounding < 0.5);
            if !can_round || test.corners_fit(setup) {
                return Ok(test);
            }
            corner_s *= 1.15;
        }
    }

    fn corners_fit(&self, setup: &Setup) -> bool {
        let mut rehearsal = Rehearsal::new(&setup.rig, &setup.specimen);
        self.play(&setup.rig, 2.0 * self.longest_period_s(), &mut rehearsal);
        let needs = rehearsal.finish(DailyDose::default()).needs;
        needs.iter().all(|need| match need.limit {
            // Rounding helps with room to stop, but cannot shorten the stroke itself.
            Limit::Workspace(_) | Limit::Travel(_) => need.fits(),
            Limit::JointAngle(_)
            | Limit::LinkClearance(..)
            | Limit::RailClearance(_)
            | Limit::Singularity(_) => true,
            _ => need.share() <= CORNER_SHARE,
        })
    }

    /// Plays the whole test, with `played_s` of waves standing for all of them.
    fn play(&self, rig: &Rig, played_s: f64, rehearsal: &mut Rehearsal) {
        let mut time_s = 0.0;
        let mut stretch =
            |duration_s: f64, shares: &dyn Fn(f64) -> [f64; 2], rehearsal: &mut Rehearsal| {
                let cycles = rig.cycles(duration_s);
                for cycle in 1..=cycles {
                    time_s += rig.cycle_s;
                    let [offset, gain] = shares(smooth_step(cycle as f64 / cycles as f64));
                    let pose = |value: &dyn Fn(&Wave) -> f64| {
                        self.centre.to_platform(offset * self.offset + gain * self.sum(value))
                    };
                    rehearsal.play_commanded(
                        pose(&|wave| wave.at(time_s)),
                        pose(&|wave| wave.drive(rig, time_s, Complex64::ONE)),
                    );
                }
            };
        stretch(self.approach_s(), &|u| [u, 0.0], rehearsal);
        let probe = if self.needs_probe() { PROBE_GAIN } else { 0.0 };
        if self.needs_probe() {
            stretch(self.fade_s() + PROBE_S, &|u| [1.0, probe * u], rehearsal);
        }
        stretch(self.fade_s(), &|u| [1.0, probe + (1.0 - probe) * u], rehearsal);
        let weight = (self.duration_s + controller::settling_s(self)) / played_s;
        rehearsal.weighted(weight, |rehearsal| stretch(played_s, &|_| [1.0; 2], rehearsal));
        stretch(self.fade_s(), &|u| [1.0, 1.0 - u], rehearsal);
        stretch(self.approach_s(), &|u| [1.0 - u, 0.0], rehearsal);
    }

    fn sum(&self, value: &dyn Fn(&Wave) -> f64) -> Pose {
        self.waves.iter().map(|wave| wave.dof.pose(value(wave))).sum()
    }
}

impl Test for Oscillation {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let whole_s = self.duration_s + controller::settling_s(self);
        self.on(setup, level)?.play(
            &setup.rig,
            whole_s.min(REHEARSED_S.max(3.0 * self.longest_period_s())),
            rehearsal,
        );
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        Ok(start_buffered(OscillationController::new(self.on(setup, 1.0)?, setup), &setup.rig))
    }

    fn is_aerodynamic(&self) -> bool {
        true
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        let amplitude = |wave: &Wave| {
            format!("{} in {}", at_most(level * wave.amplitude, wave.dof.unit()), wave.dof)
        };
        format!(
            "lower the amplitude to {}",
            self.waves.iter().map(amplitude).collect::<Vec<_>>().join(", ")
        )
    }

    fn remarks(&self, setup: &Setup) -> Vec<String> {
        let waves = self.on(setup, 1.0).map(|test| test.waves).unwrap_or_default();
        let remark = |wave: &Wave| {
            let corner = if wave.shape == WaveShape::Square {
                "edge of the square"
            } else {
                "corner of the triangle"
            };
            let (time, share) = (readable(wave.rounding / wave.hz, "s"), 100.0 * wave.rounding);
            format!(
                "each {corner} in {} is rounded over {time}, which is {share:.1} % of a period; the amplitude is kept",
                wave.dof
            )
        };
        waves.iter().filter(|wave| wave.shape != WaveShape::Sine).map(remark).collect()
    }
}

//! Motion defined by position: sine, triangle and square waves on any mix of axes, closed on the encoders.

mod controller;
mod evaluation;
mod settings;
mod wave;

use std::sync::Arc;

use controller::OscillationController;
use num_complex::Complex64;
use settings::{Oscillation, OscillationFile, PROBE_S};
use shakedown_base::units::readable;
use shakedown_rig::{DailyDose, Limit, Rehearsal, Rig};
use wave::{Wave, WaveShape};

use crate::check::at_most;
use crate::control::{PROBE_GAIN, smooth_step, start_buffered};
use crate::kind::TestKind;
use crate::{Setup, StartedTest, Test, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "oscillation",
    keys: &[OscillationFile::KEYS, crate::kind::WindKeys::KEYS],
    read: |document| Ok(Arc::new(Oscillation::read(document)?)),
};

/// Corners are rounded until no dynamic limit is used beyond this share.
const CORNER_SHARE: f64 = 0.8;

/// A rehearsal plays this much, or three periods if they are longer.
const REHEARSED_S: f64 = 30.0;

impl Oscillation {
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
        let weight = (self.duration_s + self.settling_s()) / played_s;
        rehearsal.weighted(weight, |rehearsal| stretch(played_s, &|_| [1.0; 2], rehearsal));
        stretch(self.fade_s(), &|u| [1.0, 1.0 - u], rehearsal);
        stretch(self.approach_s(), &|u| [1.0 - u, 0.0], rehearsal);
    }
}

impl Test for Oscillation {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        let whole_s = self.duration_s + self.settling_s();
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

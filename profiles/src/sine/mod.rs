//! Sine tests, closed on the platform's accelerometer through a tracking filter: swept, stepped,
//! fixed, and dwelling on a resonance.

mod controller;
mod evaluation;
mod schedule;
mod settings;

use std::f64::consts::TAU;
use std::sync::Arc;

use controller::SineController;
use num_complex::Complex64;
use schedule::{SegmentKind, SweepSegment};
use settings::{Sine, SineAxis, SineFile};
use shakedown_base::channel::ChannelTable;
use shakedown_base::units::{db_of_gain, gain_of_db};
use shakedown_rig::{Pose, Rehearsal};

use crate::check::at_most;
use crate::control::{
    Fader, LocationPair, nominal_response, start_buffered, with_centre_of_pressure,
};
use crate::kind::TestKind;
use crate::{Controls, PlotScale, Setup, StartedTest, Test, TestPlot, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "sine",
    keys: &[SineFile::KEYS],
    read: |document| Ok(Arc::new(Sine::read(document)?)),
};

/// A rehearsal compresses a longer schedule into about this time.
const REHEARSED_S: f64 = 150.0;

/// A rehearsal leaves the loop room to ask for this many times the nominal drive.
const HEADROOM: f64 = 1.05;

impl Sine {
    fn admit(&self, setup: &Setup) -> Result<(), Unsuitable> {
        self.axes.iter().try_for_each(|axis| setup.control_sensor(axis.dof).map(drop))?;
        if let Some(dwell) = self.dwell {
            let dof = self.axes[dwell.axis].dof;
            if setup.sensors.responses(dof).is_empty() {
                return Err(Unsuitable::without_channel(&dof.specimen_channel()));
            }
        }
        let driven: Vec<_> = self.axes.iter().map(|axis| axis.dof).collect();
        LocationPair::admit(&self.between, setup, &driven)?;
        setup.require_band(self.schedule.band_hz()[1])
    }
}

impl Test for Sine {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        self.admit(setup)?;
        let (rig, schedule) = (&setup.rig, &self.schedule);
        let (mut fader, mut phase_rad) = (Fader::new(rig.cycles(self.fade_s())), 0.0);
        let mut play = |segment: &SweepSegment,
                        gain: f64,
                        cycles: usize,
                        rehearsal: &mut Rehearsal| {
            for cycle in 1..=cycles {
                let hz = segment.hz(cycle as f64 / cycles as f64);
                phase_rad += TAU * hz * rig.cycle_s;
                let phasor =
                    Complex64::from_polar(fader.step(gain, &Controls::default()).value, phase_rad);
                let pose = |phasor: Complex64| -> Pose {
                    self.axes
                        .iter()
                        .map(|axis| axis.dof.pose((axis.position(hz) * phasor).re))
                        .sum()
                };
                let drive = HEADROOM * phasor / nominal_response(rig, hz);
                rehearsal.play_commanded(pose(phasor), pose(drive));
            }
        };
        let fade = |hz| SweepSegment::at(SegmentKind::Glide, hz, self.fade_s());
        let mut gain = 0.0;
        // The resonance is not known yet, so the dwell is rehearsed as a longer sweep.
        let stretch =
            1.0 + self.dwell.map_or(0.0, |dwell| dwell.duration_s) / schedule.duration_s();
        let hurry = (REHEARSED_S / schedule.duration_s()).min(1.0);
        for segment in &schedule.segments {
            if std::mem::replace(&mut gain, level * segment.motion.gain()) != gain {
                play(&fade(segment.range_hz[0]), gain, rig.cycles(self.fade_s()), rehearsal);
            }
            let min_s = segment
                .duration_s
                .min(if matches!(segment.motion, SegmentKind::Sweep(_)) { 20.0 } else { 4.0 });
            let cycles = rig.cycles((hurry * segment.duration_s).max(min_s)).max(1);
            let weight = stretch * segment.duration_s / rig.cycle_s / cycles as f64;
            rehearsal.weighted(weight, |rehearsal| play(segment, gain, cycles, rehearsal));
        }
        play(&fade(schedule.end_hz()), 0.0, rig.cycles(self.fade_s()), rehearsal);
        Ok(())
    }

    fn start(&self, setup: &Setup, _seed: u64) -> Result<StartedTest, Unsuitable> {
        self.admit(setup)?;
        let started = start_buffered(SineController::new(self, setup)?, &setup.rig);
        Ok(with_centre_of_pressure(started, setup))
    }

    fn targets(&self) -> Vec<TestPlot> {
        let (y, band) =
            (PlotScale::log("peak acceleration", "m/s^2"), gain_of_db(self.bands.tolerance_db));
        let [low_hz, high_hz] = self.schedule.band_hz();
        let plot = |axis: &SineAxis| {
            let corners = axis.levels.points().iter().map(|point| point[0].clamp(low_hz, high_hz));
            let all_hz = [low_hz].into_iter().chain(corners).chain([high_hz]);
            let points: Vec<_> = all_hz.map(|hz| [hz, axis.levels.near(hz)]).collect();
            TestPlot::of_target("level", y, axis.dof, &points, band)
        };
        self.axes.iter().filter(|_| low_hz < high_hz).map(plot).collect()
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        let hz = self.schedule.band_hz()[0];
        let example = |axis: &SineAxis| {
            let (acceleration, travel) =
                (level * axis.levels.near(hz), level * axis.position(hz).norm());
            format!(
                "{} or {} in {}",
                at_most(acceleration, "m/s^2"),
                at_most(travel, "m"),
                axis.dof
            )
        };
        let examples: Vec<_> = self.axes.iter().map(example).collect();
        format!(
            "lower the level to {} ({:.1} dB), which at {hz} Hz is {}",
            at_most(100.0 * level, "%"),
            db_of_gain(level),
            examples.join(", ")
        )
    }
}

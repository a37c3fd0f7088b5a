//! Random vibration on one to three uncorrelated axes, closed on the platform's accelerometer.
//!
//! Blocks of noise with the target's magnitudes and random phases pass through the inverse of the
//! rig's measured response, and are overlapped into one stream of positions.

mod controller;
mod equaliser;
mod evaluation;
mod noise;
mod schedule;
mod settings;
mod spectrum;
mod synthesis;

use std::sync::Arc;

use controller::RandomController;
use equaliser::DriveMatrix;
use settings::{Notch, PSD_UNIT, Random, RandomAxis, RandomFile};
use shakedown_base::format::duration;
use shakedown_base::units::gain_of_db;
use shakedown_rig::Rehearsal;
use synthesis::Synthesiser;

use crate::check::at_most;
use crate::control::{Fader, LocationPair, start_buffered, with_centre_of_pressure};
use crate::kind::TestKind;
use crate::{Controls, PlotScale, Setup, StartedTest, Test, TestPlot, Unsuitable};

pub(crate) const KIND: TestKind = TestKind {
    name: "random",
    keys: &[RandomFile::KEYS],
    read: |document| Ok(Arc::new(Random::read(document)?)),
};

/// A rehearsal plays this much of the signal, which holds a few thousand peaks.
const REHEARSED_S: f64 = 120.0;

impl Random {
    fn admit(&self, setup: &Setup) -> Result<(), Unsuitable> {
        self.axes.iter().try_for_each(|axis| setup.control_sensor(axis.dof).map(drop))?;
        for Notch { channel, unit, .. } in &self.notches {
            let is_like = setup.require_sensor(channel)?.unit == *unit;
            Unsuitable::unless(is_like, || {
                format!("the notch on {channel} has the unit of another quantity")
            })?;
        }
        let driven: Vec<_> = self.axes.iter().map(|axis| axis.dof).collect();
        LocationPair::admit(&self.between, setup, &driven)?;
        setup.require_band(self.band_hz()[1])
    }
}

impl Test for Random {
    fn rehearse(
        &self,
        setup: &Setup,
        level: f64,
        rehearsal: &mut Rehearsal,
    ) -> Result<(), Unsuitable> {
        self.admit(setup)?;
        let rig = &setup.rig;
        let mut synthesiser = Synthesiser::new(self, setup, 0, level).unguarded();
        let uncorrected = DriveMatrix::none(self);
        let mut fader = Fader::new(rig.cycles(self.fade_s()));
        let mut play = |gain: f64, cycles: usize, rehearsal: &mut Rehearsal| {
            for _ in 0..cycles {
                let gain = fader.step(gain, &Controls::default()).value;
                let sample = synthesiser.next(|| uncorrected.clone());
                rehearsal.play_commanded(gain * sample.motion, gain * sample.drive);
            }
        };
        let fade = rig.cycles(self.fade_s());
        for (gain, duration_s) in schedule::time_at_each_level(self, rig) {
            let cycles = rig.cycles(duration_s.min(REHEARSED_S * gain * gain).max(1.0));
            play(gain, fade, rehearsal);
            rehearsal.weighted(duration_s / rig.cycle_s / cycles as f64, |rehearsal| {
                play(gain, cycles, rehearsal);
            });
        }
        play(0.0, fade, rehearsal);
        Ok(())
    }

    fn start(&self, setup: &Setup, seed: u64) -> Result<StartedTest, Unsuitable> {
        self.admit(setup)?;
        let started = start_buffered(RandomController::new(self, setup, seed)?, &setup.rig);
        Ok(with_centre_of_pressure(started, setup))
    }

    fn time_to_judge_s(&self) -> Option<f64> {
        Some(evaluation::time_to_judge_s(self))
    }

    fn remarks(&self, _setup: &Setup) -> Vec<String> {
        let needed_s = evaluation::time_to_judge_s(self);
        let shortest_s = self.levels.iter().map(|level| level.duration_s).fold(needed_s, f64::min);
        Vec::from_iter((shortest_s < needed_s).then(|| {
            format!(
                "a level of {} is too short to be judged, so the test cannot pass: lengthen it to \
                 {}, coarsen the resolution or widen the tolerance",
                duration(shortest_s),
                duration(needed_s)
            )
        }))
    }

    fn targets(&self) -> Vec<TestPlot> {
        let (y, band) =
            (PlotScale::log("PSD", PSD_UNIT), gain_of_db(self.bands.tolerance_db).powi(2));
        let plot = |axis: &RandomAxis| {
            TestPlot::of_target("psd", y, axis.dof, axis.spectrum.points(), band)
        };
        self.axes.iter().map(plot).collect()
    }

    fn advise(&self, _setup: &Setup, level: f64) -> String {
        let rms = |axis: &RandomAxis| {
            format!("{} in {}", at_most(level * spectrum::rms(&axis.spectrum), "m/s^2"), axis.dof)
        };
        let tones = if self.axes.iter().any(|axis| !axis.tones.is_empty()) {
            ", and the tones alike"
        } else {
            ""
        };
        format!(
            "lower the rms to {}{tones}",
            self.axes.iter().map(rms).collect::<Vec<_>>().join(", ")
        )
    }
}

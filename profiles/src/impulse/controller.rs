//! Sets up the waveform replication that plays and corrects the pulses.

use std::f64::consts::TAU;

use shakedown_base::units::readable;
use shakedown_rig::Dof;

use super::settings::Impulse;
use crate::control::{
    FourierTransform, IterativeLearning, LocationPair, Passband, ReplicationSchedule, peak,
};
use crate::{Setup, Unsuitable};

const TRIALS_DB: &[f64] = &[-12.0, -12.0, -6.0, -6.0, -3.0];

/// The stillness either side of the motion, in which corrections die away.
const MARGIN_S: f64 = 0.15;

/// Errors below these frequencies come from the accelerometer's AC coupling, and are not corrected.
const UNCORRECTED_HZ: [f64; 2] = [2.0, 6.0];

/// The share of the tolerance that the rig's bandwidth alone may use up.
const BANDWIDTH_SHARE: f64 = 0.8;

impl Impulse {
    /// Each axis's uncorrected drive, with all pulses starting together, and when to play them.
    pub(super) fn on(
        &self,
        setup: &Setup,
    ) -> Result<(Vec<(Dof, IterativeLearning)>, ReplicationSchedule), Unsuitable> {
        setup.require_nobody("impulse")?;
        let driven: Vec<_> = self.pulses.iter().map(|pulse| pulse.dof).collect();
        LocationPair::admit(&self.between, setup, &driven)?;
        let rig = &setup.rig;
        let paths: Vec<_> =
            self.pulses.iter().map(|pulse| pulse.path(self.compensation, rig.cycle_s)).collect();
        let margin = rig.cycles(MARGIN_S);
        let onset = margin + paths.iter().map(|path| path.onset).max().unwrap_or_default();
        let after =
            paths.iter().map(|path| path.positions_m.len() - path.onset).max().unwrap_or_default();
        let fourier = FourierTransform::new((onset + after + margin).next_multiple_of(2));
        let band = Passband {
            rising_hz: UNCORRECTED_HZ,
            falling_hz: [1.0, 2.0].map(|edge| edge * rig.pulse_band_hz),
        };
        let low_pass = Passband { rising_hz: [-2.0, -1.0], ..band };

        let mut learning = Vec::new();
        for (pulse, path) in self.pulses.iter().zip(paths) {
            setup.control_sensor(pulse.dof)?;
            let mut lines = band.lines(
                &fourier,
                rig.rate_hz(),
                &[vec![0.0; onset - path.onset], path.positions_m].concat(),
            );
            for (hz, line) in &mut lines {
                // A second difference, which undoes the sums that made the path.
                *line *= -low_pass.gain(*hz)
                    * (2.0 * (TAU * *hz * rig.cycle_s / 2.0).sin() / rig.cycle_s).powi(2);
            }
            let learner = IterativeLearning::new(rig, &fourier, &lines, band, margin / 2);
            let wanted = learner.wanted();
            let during = (0..=rig.cycles(pulse.width_s) + 1)
                .map(|n| wanted[onset + n] - pulse.at(n as f64 * rig.cycle_s));
            let miss = peak(&during.collect::<Vec<_>>()) / pulse.peak_m_s2.abs();
            Unsuitable::unless(
                miss <= BANDWIDTH_SHARE * self.tolerance && pulse.width_s >= 4.0 * rig.cycle_s,
                || {
                    let band = readable(rig.pulse_band_hz, "Hz");
                    format!(
                        "the pulse in {} is too short for a rig whose band ends at {band}: widen it, or its tolerance",
                        pulse.dof
                    )
                },
            )?;
            learning.push((pulse.dof, learner));
        }

        let min_s = fourier.length() as f64 * rig.cycle_s;
        let interval_s = self.interval_s.unwrap_or(min_s + 1.0);
        Unsuitable::unless(interval_s >= min_s, || {
            format!(
                "a pulse takes {min_s:.3} s with its run-up: lengthen the interval, or raise the compensation"
            )
        })?;
        let width =
            self.pulses.iter().map(|pulse| rig.cycles(pulse.width_s)).max().unwrap_or_default();
        let schedule = ReplicationSchedule {
            noun: "pulse",
            trials_db: TRIALS_DB,
            good_enough: (0.05, 3),
            count: self.count,
            period: rig.cycles(interval_s),
            marked: onset..onset + width,
            fades: false,
        };
        Ok((learning, schedule))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use crate::control::test_plant::TestPlant;

    #[test]
    fn a_slow_plant_gives_the_half_sine_after_the_trial_pulses() {
        let keys = "axis.z = { shape = 'half-sine', peak = '20 m/s^2', width = '40 ms' }";
        // The plant has twice the lag that its rig file states.
        let run = TestPlant::new("shaker", nalgebra::Matrix6::identity(), 0.02)
            .run("impulse", keys)
            .passed();
        assert_relative_eq!(run.peak(|motion| motion.acceleration.z), 20.0, max_relative = 0.03);
        let change_m_s = run.motions.iter().map(|motion| motion.acceleration.z * 1e-3).sum::<f64>();
        assert_relative_eq!(
            change_m_s,
            2.0 / std::f64::consts::PI * 20.0 * 0.04,
            max_relative = 0.03
        );
    }
}

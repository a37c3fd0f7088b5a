//! Corrects one axis's drive from one repetition of a waveform to the next.
//!
//! The error of each repetition passes through the inverse of the rig's response and is added to
//! the drive. The response is measured from the same repetitions, and smoothed over frequency.

use std::f64::consts::TAU;

use num_complex::Complex64;
use shakedown_rig::Rig;

use super::{FourierTransform, is_plausible, nominal_response, smooth_step};

/// The response on a line is averaged over this share of its frequency either side, and at least these lines.
const SMOOTHING: f64 = 0.1;
const MIN_SMOOTHING_LINES: usize = 4;

/// Frequencies that pass whole, between two edges that fade to nothing.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Passband {
    pub rising_hz: [f64; 2],
    pub falling_hz: [f64; 2],
}

impl Passband {
    pub(crate) fn gain(&self, hz: f64) -> f64 {
        let edge = |[from_hz, to_hz]: [f64; 2]| smooth_step((hz - from_hz) / (to_hz - from_hz));
        edge(self.rising_hz) * (1.0 - edge(self.falling_hz))
    }

    /// The lines of `samples` up to the band's end, each with its frequency.
    pub(crate) fn lines(
        &self,
        fourier: &FourierTransform,
        rate_hz: f64,
        samples: &[f64],
    ) -> Vec<(f64, Complex64)> {
        let spacing_hz = rate_hz / fourier.length() as f64;
        let lines = fourier.lines(samples, (self.falling_hz[1] / spacing_hz) as usize + 1);
        lines
            .into_iter()
            .enumerate()
            .map(|(line, value)| (line as f64 * spacing_hz, value))
            .collect()
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct LearningLine {
    hz: f64,
    wanted: Complex64,
    /// The acceleration that the drive would give on the nominal rig.
    drive: Complex64,
    cross_power: Complex64,
    drive_power: f64,
}

#[derive(Clone)]
pub(crate) struct IterativeLearning {
    rig: Rig,
    fourier: FourierTransform,
    band: Passband,
    lines: Vec<LearningLine>,
    /// The cycles at either end over which positions are brought to zero.
    margin: usize,
}

impl IterativeLearning {
    /// `wanted` holds lines of acceleration, as [`Passband::lines`] gives them. Errors are corrected within `band`.
    pub(crate) fn new(
        rig: &Rig,
        fourier: &FourierTransform,
        wanted: &[(f64, Complex64)],
        band: Passband,
        margin: usize,
    ) -> Self {
        let lines = wanted.iter().map(|&(hz, wanted)| LearningLine {
            hz,
            wanted,
            drive: wanted,
            ..LearningLine::default()
        });
        Self { rig: rig.clone(), fourier: fourier.clone(), band, lines: lines.collect(), margin }
    }

    /// The wanted acceleration on each cycle.
    pub(crate) fn wanted(&self) -> Vec<f64> {
        self.fourier.samples(self.lines.iter().map(|line| line.wanted))
    }

    /// The positions that have that acceleration.
    pub(crate) fn motion(&self) -> Vec<f64> {
        self.positions(|line| line.wanted)
    }

    /// The set-points that should give it, from rest at zero to rest at zero.
    pub(crate) fn drive(&self) -> Vec<f64> {
        self.positions(|line| line.drive / nominal_response(&self.rig, line.hz))
    }

    fn positions(&self, acceleration: impl Fn(&LearningLine) -> Complex64) -> Vec<f64> {
        let positions = self
            .fourier
            .samples(self.lines.iter().map(|line| acceleration(line) / -(TAU * line.hz).powi(2)));
        let fade =
            |n: usize| smooth_step(n.min(positions.len() - 1 - n) as f64 / self.margin as f64);
        positions
            .iter()
            .enumerate()
            .map(|(n, position)| (position - positions[0]) * fade(n))
            .collect()
    }

    /// Learns from the acceleration measured when the drive was played at `gain`, and divided by it.
    ///
    /// Returns the rms error in the band over the rms wanted, or else the gain if that is implausible.
    pub(crate) fn learn(&mut self, measured: &[f64], gain: f64) -> Result<f64, f64> {
        let measured = self.fourier.lines(measured, self.lines.len());
        let (mut power_out, mut power_in) = (0.0, 0.0);
        // Running sums, from which the sum over any run of lines is one difference.
        let mut sums = vec![(Complex64::ZERO, 0.0)];
        for (index, (line, measured)) in self.lines.iter_mut().zip(&measured).enumerate() {
            let (played, weight) = (line.drive, self.band.gain(line.hz));
            line.cross_power += gain * gain * played.conj() * measured;
            line.drive_power += gain * gain * played.norm_sqr();
            power_in += weight * played.norm_sqr();
            power_out += weight * measured.norm_sqr();
            sums.push((sums[index].0 + line.cross_power, sums[index].1 + line.drive_power));
        }
        let overall_gain = (power_out / power_in).sqrt();
        if !is_plausible(overall_gain.into()) {
            return Err(overall_gain);
        }

        let (mut error_power, mut wanted_power) = (0.0, 0.0);
        for (index, (line, measured)) in self.lines.iter_mut().zip(&measured).enumerate() {
            let reach = ((SMOOTHING * index as f64) as usize).max(MIN_SMOOTHING_LINES);
            let (below, above) =
                (sums[index.saturating_sub(reach)], sums[(index + reach + 1).min(sums.len() - 1)]);
            let response = (above.0 - below.0) / (above.1 - below.1);
            let error = self.band.gain(line.hz) * (line.wanted - measured);
            if is_plausible(response) {
                line.drive += error / response;
            }
            error_power += error.norm_sqr();
            wanted_power += line.wanted.norm_sqr();
        }
        Ok((error_power / wanted_power).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Matrix6;
    use shakedown_rig::Dof;

    use super::*;
    use crate::control::test_plant::TestPlant;

    /// What each of five repetitions of a burst at 12 Hz returns, on a plant of this gain.
    fn errors(gain: f64) -> Vec<Result<f64, f64>> {
        let mut plant = TestPlant::new("shaker", Matrix6::identity() * gain, 0.016);
        let burst = |t: f64| (TAU * 12.0 * t).sin() * (-(t / 0.15).powi(2)).exp();
        let samples: Vec<f64> = (-1000..1000).map(|cycle| burst(f64::from(cycle) * 1e-3)).collect();
        let fourier = FourierTransform::new(samples.len());
        let band = Passband { rising_hz: [1.0, 2.0], falling_hz: [30.0, 36.0] };
        let lines = band.lines(&fourier, 1000.0, &samples);
        let mut learning = IterativeLearning::new(&plant.setup.rig, &fourier, &lines, band, 200);
        let mut repeat = |_| {
            let mut play = |position: &f64| {
                let before = plant.motion.acceleration.z;
                plant.step(Dof::Z.pose(*position));
                before
            };
            let measured: Vec<f64> = learning.drive().iter().map(&mut play).collect();
            learning.learn(&measured, 1.0)
        };
        (0..5).map(&mut repeat).collect()
    }

    #[test]
    fn the_error_on_a_linear_plant_falls_with_each_repetition() {
        let errors: Vec<f64> = errors(0.7).into_iter().map(Result::unwrap).collect();
        assert!(errors[0] > 0.4 && errors[1] < 0.03 && errors[4] < 0.002, "{errors:?}");
    }

    #[test]
    fn nothing_is_learnt_from_a_plant_that_hardly_moves() {
        // At 12 Hz, a lag of 16 ms passes 0.8 times as much as the rig file's 10 ms.
        for gain in errors(0.2).into_iter().map(Result::unwrap_err) {
            assert!((gain - 0.2 * 0.8).abs() < 0.005, "{gain}");
        }
    }
}

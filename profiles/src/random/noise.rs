//! One axis's noise, block by block: exact magnitudes, with phases that give the wanted peaks.
//!
//! Peaks are never clipped, which would spread power outside the band. A block with a peak that is
//! too high is thrown away, and another is drawn.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use num_complex::Complex64;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::control::{FourierTransform, peak};

const MAX_DRAWS: usize = 300;
const MAX_SHAPING_PASSES: usize = 80;

/// The least peak factor that a limit on the drive may force. Below it the signal is not Gaussian.
const MIN_PEAK_FACTOR: f64 = 3.0;

/// Overlapping two blocks keeps this share of their excess kurtosis: the mean of `2 w⁴`.
const KURTOSIS_KEPT: f64 = 0.83;

/// A window whose square adds to one at half overlap, and that starts with no slope.
pub(super) fn window(length: usize) -> Vec<f64> {
    (0..length).map(|n| (FRAC_PI_2 * (PI * n as f64 / length as f64).sin().powi(2)).sin()).collect()
}

/// Windows a block and adds the second half of the block before it.
pub(super) fn overlap(mut block: Vec<f64>, window: &[f64], previous: &[f64]) -> Vec<f64> {
    block.iter_mut().zip(window).for_each(|(sample, weight)| *sample *= weight);
    block
        .iter_mut()
        .zip(&previous[previous.len() / 2..])
        .for_each(|(sample, tail)| *sample += tail);
    block
}

/// What a block should be like.
pub(super) struct NoiseSpectrum<'a> {
    /// The peak amplitude of each line of the platform's acceleration.
    pub amplitudes: &'a [f64],
    /// The drive's acceleration over the platform's, on each line.
    pub drive_gain: &'a [Complex64],
    pub kurtosis: f64,
    pub peak_factor: f64,
    /// The most that the drive's acceleration may reach.
    pub drive_cap: f64,
}

/// One block, with its accelerations as they will be once overlapped.
#[derive(Default)]
pub(super) struct NoiseBlock {
    pub lines: Vec<Complex64>,
    motion: Vec<f64>,
    drive: Vec<f64>,
}

pub(super) struct NoiseGenerator {
    generator: ChaCha8Rng,
    fourier: FourierTransform,
    window: Vec<f64>,
    previous: NoiseBlock,
}

impl NoiseGenerator {
    /// Each `stream` of a seed is independent of the others.
    pub(super) fn new(seed: u64, stream: u64, fourier: &FourierTransform) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream);
        Self {
            generator,
            fourier: fourier.clone(),
            window: window(fourier.length()),
            previous: NoiseBlock::default(),
        }
    }

    /// A block whose peaks are within the limits of `target`, or else the nearest of many tries.
    pub(super) fn draw(&mut self, target: &NoiseSpectrum) -> NoiseBlock {
        let rms_of = |squares: f64| (squares / 2.0).sqrt();
        let rms = rms_of(target.amplitudes.iter().map(|a| a * a).sum());
        let drive_rms = rms_of(
            target
                .amplitudes
                .iter()
                .zip(target.drive_gain)
                .map(|(a, z)| a * a * z.norm_sqr())
                .sum(),
        );
        let min_factor =
            MIN_PEAK_FACTOR.max(target.peak_factor * f64::from(target.kurtosis > 3.0) * 1.2);
        let limits = [target.peak_factor * rms, target.drive_cap.max(min_factor * drive_rms)];

        let mut best = (f64::INFINITY, NoiseBlock::default());
        for _ in 0..MAX_DRAWS {
            let block = self.candidate(target, rms);
            let share = (peak(&block.motion) / limits[0]).max(peak(&block.drive) / limits[1]);
            if share < best.0 || best.1.lines.is_empty() {
                best = (share, block);
            }
            if share <= 1.0 || !share.is_finite() {
                break;
            }
        }
        best.1
    }

    /// Makes `block` the one that the next overlaps.
    pub(super) fn keep(&mut self, block: NoiseBlock) {
        self.previous = block;
    }

    fn candidate(&mut self, target: &NoiseSpectrum, rms: f64) -> NoiseBlock {
        let random_phase =
            |&amplitude| Complex64::from_polar(amplitude, self.generator.random_range(0.0..TAU));
        let mut lines: Vec<_> = target.amplitudes.iter().map(random_phase).collect();
        if target.kurtosis > 3.0 {
            self.raise_kurtosis(&mut lines, target, rms);
        }
        let drive = self
            .fourier
            .samples(lines.iter().zip(target.drive_gain).map(|(line, gain)| line * gain));
        NoiseBlock {
            motion: overlap(
                self.fourier.samples(lines.iter().copied()),
                &self.window,
                &self.previous.motion,
            ),
            drive: overlap(drive, &self.window, &self.previous.drive),
            lines,
        }
    }

    /// Stretches the peaks a little and restores the magnitudes, until the phases hold the kurtosis.
    fn raise_kurtosis(&self, lines: &mut [Complex64], target: &NoiseSpectrum, rms: f64) {
        let wanted = 3.0 + (target.kurtosis - 3.0) / KURTOSIS_KEPT;
        let ceiling = 0.85 * target.peak_factor;
        for _ in 0..MAX_SHAPING_PASSES {
            let mut samples = self.fourier.samples(lines.iter().map(|line| line / rms));
            if samples.iter().map(|x| x.powi(4)).sum::<f64>() >= wanted * samples.len() as f64 {
                return;
            }
            for x in &mut samples {
                *x = (*x * (1.0 + 0.03 * (*x * *x).min(9.0))).clamp(-1.1 * ceiling, 1.1 * ceiling);
            }
            let stretched = self.fourier.lines(&samples, lines.len());
            for (line, stretched) in lines.iter_mut().zip(stretched) {
                *line = Complex64::from_polar(line.norm(), stretched.arg());
            }
        }
    }
}

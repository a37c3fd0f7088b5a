//! Turns each axis's noise and tones into one stream of positions that the rig can follow.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;
use shakedown_rig::{MotionEnvelope, Pose, Rig};

use super::equaliser::DriveMatrix;
use super::noise::{NoiseBlock, NoiseGenerator, NoiseSpectrum, overlap, window};
use super::settings::Random;
use crate::Setup;
use crate::control::{FourierTransform, nominal_response, smooth_step};

/// Blocks must fit the envelope even when this much larger, which leaves room for fades.
const RESERVE: f64 = 1.03;

/// After this many blocks that do not fit the rig's limits, the last one is scaled down until it
/// fits.
const MAX_BLOCKS: usize = 20;

/// One cycle at full level.
#[derive(Debug, Clone, Copy)]
pub(super) struct DriveSample {
    /// Where the platform should be.
    pub motion: Pose,
    /// What the drives are given to put it there.
    pub drive: Pose,
}

/// Overlapped blocks of one quantity: the first half is ready to play, the second awaits the next block.
type Track = Vec<Vec<f64>>;

pub(super) struct Synthesiser {
    random: Random,
    rig: Rig,
    envelope: MotionEnvelope,
    /// Whether a block that exceeds the rig's limits is replaced. A rehearsal keeps such blocks, to
    /// report them.
    guarded: bool,
    level: f64,
    fourier: FourierTransform,
    window: Vec<f64>,
    noises: Vec<NoiseGenerator>,
    motion: Track,
    drive: Track,
    /// Each tone's drive on every axis, as it was at the end of the last hop.
    tone_drives: Vec<DVector<Complex64>>,
    hop: Vec<DriveSample>,
    cycle: usize,
}

impl Synthesiser {
    pub(super) fn new(random: &Random, setup: &Setup, seed: u64, level: f64) -> Self {
        let fourier = FourierTransform::new(2 * setup.rig.cycles(random.block_s() / 2.0));
        let silence = vec![Vec::new(); random.axes.len()];
        Self {
            random: random.clone(),
            rig: setup.rig.clone(),
            envelope: MotionEnvelope::new(&setup.rig, &setup.specimen),
            guarded: true,
            level,
            window: window(fourier.length()),
            noises: random
                .axes
                .iter()
                .map(|axis| NoiseGenerator::new(seed, axis.dof.index() as u64, &fourier))
                .collect(),
            fourier,
            motion: silence.clone(),
            drive: silence,
            tone_drives: Vec::new(),
            hop: Vec::new(),
            cycle: 0,
        }
    }

    pub(super) fn unguarded(self) -> Self {
        Self { guarded: false, ..self }
    }

    /// The next sample. `correction` is asked for whenever a new block is due.
    pub(super) fn next(&mut self, correction: impl FnOnce() -> DriveMatrix) -> DriveSample {
        let index = self.cycle % (self.fourier.length() / 2);
        if index == 0 {
            self.make_hop(&correction());
        }
        self.cycle += 1;
        self.hop[index]
    }

    fn make_hop(&mut self, correction: &DriveMatrix) {
        let spacing_hz = self.rig.rate_hz() / self.fourier.length() as f64;
        let lines_hz: Vec<f64> = (0..=(self.random.band_hz()[1] / spacing_hz) as usize + 1)
            .map(|line| line as f64 * spacing_hz)
            .collect();
        let inverses: Vec<_> = lines_hz.iter().map(|&hz| self.inverse(correction, hz)).collect();
        let tones = self.tones(correction);
        let mut strength = 1.0;
        for attempt in 1.. {
            let blocks: Vec<NoiseBlock> = (0..self.noises.len())
                .map(|axis| self.draw(axis, &lines_hz, &inverses, correction))
                .collect();
            let wanted = |line: usize| {
                DVector::from_fn(blocks.len(), |axis, _| blocks[axis].lines[line] * strength)
            };
            let motion = self.positions(&lines_hz, &self.motion, wanted);
            let drive =
                self.positions(&lines_hz, &self.drive, |line| &inverses[line] * wanted(line));
            let with_tones = |n: usize| DriveSample {
                motion: self.pose(&motion, n) + tones[n].motion,
                drive: self.pose(&drive, n) + tones[n].drive,
            };
            let samples: Vec<DriveSample> = (0..self.fourier.length()).map(with_tones).collect();
            let fits = || self.envelope.admits(samples.iter().map(|sample| RESERVE * sample.drive));
            if !self.guarded || strength < 0.1 || fits() {
                self.noises.iter_mut().zip(blocks).for_each(|(noise, block)| noise.keep(block));
                (self.motion, self.drive, self.hop) = (motion, drive, samples);
                return;
            }
            strength *= if attempt < MAX_BLOCKS { 1.0 } else { 0.9 };
        }
    }

    /// The drive on every axis (rows) for unit motion on each (columns).
    fn inverse(&self, correction: &DriveMatrix, hz: f64) -> DMatrix<Complex64> {
        correction.inverse(hz) / nominal_response(&self.rig, hz)
    }

    fn draw(
        &mut self,
        index: usize,
        lines_hz: &[f64],
        inverses: &[DMatrix<Complex64>],
        correction: &DriveMatrix,
    ) -> NoiseBlock {
        let (axis, half_hz) = (&self.random.axes[index], lines_hz[1] / 2.0);
        let amplitude = |&hz: &f64| {
            self.level
                * (2.0
                    * axis.spectrum.area(hz - half_hz, hz + half_hz)
                    * correction.power_share(index, hz))
                .sqrt()
        };
        let tone_drive = axis
            .tones
            .iter()
            .map(|tone| self.level * tone.peak_m_s2 / nominal_response(&self.rig, tone.hz).norm());
        let target = NoiseSpectrum {
            amplitudes: &lines_hz.iter().map(amplitude).collect::<Vec<_>>(),
            drive_gain: &inverses.iter().map(|inverse| inverse[(index, index)]).collect::<Vec<_>>(),
            kurtosis: correction.kurtosis[index],
            peak_factor: self.random.peak_factor,
            drive_cap: self.envelope.acceleration_cap(axis.dof) / (RESERVE * RESERVE)
                - tone_drive.sum::<f64>(),
        };
        self.noises[index].draw(&target)
    }

    /// Integrates lines of acceleration twice, and overlaps the block with the track so far.
    fn positions(
        &self,
        lines_hz: &[f64],
        before: &Track,
        accelerations: impl Fn(usize) -> DVector<Complex64>,
    ) -> Track {
        let lines: Vec<_> = (0..lines_hz.len()).map(accelerations).collect();
        let axis = |(axis, before): (usize, &Vec<f64>)| {
            let positions =
                lines.iter().zip(lines_hz).map(|(line, hz)| line[axis] / -(TAU * hz).powi(2));
            overlap(self.fourier.samples(positions), &self.window, before)
        };
        before.iter().enumerate().map(axis).collect()
    }

    fn pose(&self, track: &Track, n: usize) -> Pose {
        self.random.axes.iter().zip(track).map(|(axis, samples)| axis.dof.pose(samples[n])).sum()
    }

    /// The tones over the coming block. Their drive glides to the new correction within its first half.
    fn tones(&mut self, correction: &DriveMatrix) -> Vec<DriveSample> {
        let length = self.fourier.length();
        let mut samples = vec![DriveSample { motion: Pose::zeros(), drive: Pose::zeros() }; length];
        let axes = &self.random.axes;
        let mut drives = Vec::new();
        for (index, tone) in axes
            .iter()
            .enumerate()
            .flat_map(|(index, axis)| axis.tones.iter().map(move |tone| (index, tone)))
        {
            let amplitude_m = self.level * tone.peak_m_s2 / (TAU * tone.hz).powi(2);
            let to = self.inverse(correction, tone.hz).column(index).scale(amplitude_m);
            let from = self.tone_drives.get(drives.len()).unwrap_or(&to);
            for (n, sample) in samples.iter_mut().enumerate() {
                let phasor =
                    Complex64::cis(TAU * tone.hz * (self.cycle + n) as f64 * self.rig.cycle_s);
                let glide = smooth_step(2.0 * n as f64 / length as f64);
                sample.motion[axes[index].dof.index()] += amplitude_m * phasor.re;
                for (row, axis) in axes.iter().enumerate() {
                    sample.drive[axis.dof.index()] +=
                        ((from[row] + (to[row] - from[row]) * glide) * phasor).re;
                }
            }
            drives.push(to);
        }
        self.tone_drives = drives;
        samples
    }
}

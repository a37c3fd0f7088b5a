//! Raises a stream's sample rate by a whole factor, by band-limited interpolation.

use std::f64::consts::PI;

use crate::Window;

/// Input samples used on each side of an output sample.
const REACH: usize = 32;

/// Windowed-sinc interpolation, flat within 0.1 % up to 0.45 of the input's sample rate.
///
/// The output starts at the same instant as the input. The signal is taken as zero outside
/// the record, so remove any offset first.
#[derive(Clone, Debug)]
pub struct Upsampler {
    /// For each position between two input samples, the weight of each of `recent`.
    phases: Vec<[f64; 2 * REACH]>,
    /// The latest input, oldest first.
    recent: [f64; 2 * REACH],
    /// Input samples still to come before the first output is known.
    lead_in: usize,
}

impl Upsampler {
    /// Gives `factor` samples for each that it takes.
    pub fn new(factor: usize) -> Self {
        let taps = |phase: usize| {
            std::array::from_fn(|tap| {
                let offset = tap as f64 - (REACH - 1) as f64 - phase as f64 / factor as f64;
                let sinc = if offset == 0.0 { 1.0 } else { (PI * offset).sin() / (PI * offset) };
                sinc * Window::Blackman.at(0.5 + offset / (2 * REACH) as f64)
            })
        };
        Self { phases: (0..factor).map(taps).collect(), recent: [0.0; 2 * REACH], lead_in: REACH }
    }

    /// Takes one sample, and hands `output` the samples that are now known.
    pub fn step(&mut self, sample: f64, mut output: impl FnMut(f64)) {
        self.recent.copy_within(1.., 0);
        self.recent[2 * REACH - 1] = sample;
        if self.lead_in > 0 {
            self.lead_in -= 1;
            return;
        }
        for taps in &self.phases {
            output(taps.iter().zip(&self.recent).map(|(tap, sample)| tap * sample).sum());
        }
    }

    /// Hands `output` the samples that remain at the end of the record.
    pub fn finish(mut self, mut output: impl FnMut(f64)) {
        for _ in 0..REACH {
            self.step(0.0, &mut output);
        }
    }
}

//! The shock response spectrum: the peak that a pulse causes in each of a row of oscillators.

use std::f64::consts::TAU;

use crate::Biquad;

/// The maximax spectrum of absolute acceleration, in the unit of `samples`, with the free ringing
/// after the record included. See [`ShockResponse`] for what the arguments may be.
pub fn shock_response_spectrum(
    samples: &[f64],
    rate_hz: f64,
    frequencies_hz: &[f64],
    q: f64,
) -> Vec<f64> {
    let mut response = ShockResponse::new(rate_hz, frequencies_hz, q);
    response.push(samples);
    response.spectrum()
}

/// [`shock_response_spectrum`] for a record that comes in pieces.
///
/// Peaks are read at the samples, so they can be 5 % low at a tenth of the sample rate.
#[derive(Clone, Debug)]
pub struct ShockResponse {
    oscillators: Vec<Oscillator>,
}

impl ShockResponse {
    /// Oscillators at rest, with natural frequencies above zero and a quality factor `q = 1 / 2ζ`
    /// above 0.5. Any other gives NaN.
    pub fn new(rate_hz: f64, frequencies_hz: &[f64], q: f64) -> Self {
        let oscillator = |natural_hz: &f64| Oscillator::new(natural_hz / rate_hz, 0.5 / q);
        Self { oscillators: frequencies_hz.iter().map(oscillator).collect() }
    }

    /// Takes the next samples of base acceleration.
    pub fn push(&mut self, samples: &[f64]) {
        for &sample in samples {
            self.oscillators.iter_mut().for_each(|oscillator| oscillator.step(sample));
        }
    }

    /// Each oscillator's largest response, including its free ringing after the last sample.
    pub fn spectrum(&self) -> Vec<f64> {
        self.oscillators.iter().copied().map(Oscillator::ring_down).collect()
    }
}

#[derive(Clone, Copy, Debug)]
struct Oscillator {
    filter: Biquad,
    period_samples: usize,
    peak: f64,
}

impl Oscillator {
    /// Smallwood's ramp-invariant filter, exact for an input that is straight between samples.
    fn new(cycles_per_sample: f64, damping_ratio: f64) -> Self {
        let natural = TAU * cycles_per_sample;
        let damped = natural * (1.0 - damping_ratio * damping_ratio).sqrt();
        let decay = (-damping_ratio * natural).exp();
        let (cosine, sinc) = (decay * damped.cos(), decay * damped.sin() / damped);
        let b = [1.0 - sinc, 2.0 * (sinc - cosine), decay * decay - sinc];
        let a = [1.0, -2.0 * cosine, decay * decay];
        let oscillates = damped > 0.0 && damping_ratio >= 0.0;
        Self {
            filter: Biquad::from_digital(b, a),
            period_samples: if oscillates { (1.0 / cycles_per_sample).ceil() as usize } else { 0 },
            peak: if oscillates { 0.0 } else { f64::NAN },
        }
    }

    fn step(&mut self, base: f64) {
        let response = self.filter.step(base).abs();
        if response > self.peak || response.is_nan() {
            self.peak = response;
        }
    }

    /// Free ringing only decays, so its largest peak comes within one period.
    fn ring_down(mut self) -> f64 {
        for _ in 0..=self.period_samples {
            self.step(0.0);
        }
        self.peak
    }
}

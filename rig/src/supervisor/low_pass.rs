//! The filter that takes the encoders' steps out of an acceleration worked out from them.

use shakedown_dsp::Biquad;

/// The damping ratios of a fourth-order Butterworth filter's two sections.
const BUTTERWORTH: [f64; 2] = [0.923_879_532_511, 0.382_683_432_365];

/// A fourth-order Butterworth low-pass filter.
#[derive(Debug, Clone, Copy)]
pub(super) struct LowPass([Biquad; 2]);

impl LowPass {
    pub(super) fn new(corner_hz: f64, rate_hz: f64) -> Self {
        Self(BUTTERWORTH.map(|damping| Biquad::low_pass(corner_hz, damping, rate_hz)))
    }

    pub(super) fn step(&mut self, input: f64) -> f64 {
        self.0.iter_mut().fold(input, |value, section| section.step(value))
    }
}

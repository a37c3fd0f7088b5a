//! Forward and inverse transforms of real blocks of one length.

use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// Lines hold peak amplitudes: line `k` with value `c` is `Re(c exp(2πi k n / N))`.
#[derive(Clone)]
pub(crate) struct FourierTransform {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
}

impl FourierTransform {
    pub(crate) fn new(length: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        Self {
            forward: planner.plan_fft_forward(length),
            inverse: planner.plan_fft_inverse(length),
        }
    }

    pub(crate) fn length(&self) -> usize {
        self.forward.len()
    }

    /// The first `count` lines of `samples`, which are cut or padded with zeros to the length.
    pub(crate) fn lines(&self, samples: &[f64], count: usize) -> Vec<Complex64> {
        let (mut input, mut lines) = (samples.to_vec(), self.forward.make_output_vec());
        input.resize(self.length(), 0.0);
        // It fails only on buffers of the wrong length.
        let _ = self.forward.process(&mut input, &mut lines);
        lines.iter().take(count).map(|line| line * (2.0 / self.length() as f64)).collect()
    }

    /// The block that has these first lines and no others. The line at zero is left out.
    pub(crate) fn samples(&self, lines: impl IntoIterator<Item = Complex64>) -> Vec<f64> {
        let (mut input, mut samples) =
            (self.inverse.make_input_vec(), self.inverse.make_output_vec());
        let below_nyquist = input.len() - 1;
        for (slot, line) in input.iter_mut().zip(lines).take(below_nyquist).skip(1) {
            *slot = line / 2.0;
        }
        // It fails only on buffers of the wrong length, or an imaginary part at either end.
        let _ = self.inverse.process(&mut input, &mut samples);
        samples
    }
}

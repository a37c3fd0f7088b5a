//! The spectral core: Welch's averaged auto- and cross-spectra of streamed channels.
//!
//! Conventions are those of `scipy.signal.csd`: the mean is removed from each segment, densities
//! are one-sided, and the cross-spectrum of A and B is `conj(A)·B`.

use std::fmt;
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{RealFftPlanner, RealToComplex};

use crate::Segmentation;
use crate::averaging::Averaging;
use crate::moments::sum;

/// Running spectral averages of channels that share a sample rate.
///
/// Channels are numbered from 0. Every spectrum is zero until the first segment is complete.
#[derive(Clone)]
pub struct Welch {
    sample_rate_hz: f64,
    segmentation: Segmentation,
    lines: usize,
    transform: SegmentTransform,
    averaging: Averaging,
    /// The segment being gathered, by channel.
    pending: Vec<Vec<f64>>,
    /// The latest segment's whole spectrum, by channel.
    latest: Vec<Vec<Complex64>>,
    /// `Σ |A|²` by channel.
    auto_sums: Vec<Vec<f64>>,
    /// `Σ conj(A)·B` at `[b][a]`, for `a < b`.
    cross_sums: Option<Vec<Vec<Vec<Complex64>>>>,
}

impl Welch {
    /// Averages every line up to half the sample rate, for every channel and pair of channels.
    pub fn new(channels: usize, sample_rate_hz: f64, segmentation: Segmentation) -> Self {
        let lines = segmentation.length() / 2 + 1;
        Self {
            sample_rate_hz,
            segmentation,
            lines,
            transform: SegmentTransform::new(segmentation),
            averaging: Averaging::default(),
            pending: vec![Vec::new(); channels],
            latest: vec![Vec::new(); channels],
            auto_sums: vec![Vec::new(); channels],
            cross_sums: Some((0..channels).map(|b| vec![Vec::new(); b]).collect()),
        }
    }

    /// Keeps only the lines up to and including `frequency_hz`, which makes cross-spectra cheap.
    #[must_use]
    pub fn up_to_hz(mut self, frequency_hz: f64) -> Self {
        // The margin keeps a line that exceeds the limit only through rounding.
        let last_line = (frequency_hz / self.resolution_hz() + 1e-9) as usize;
        self.lines = self.lines.min(last_line.saturating_add(1));
        self
    }

    /// Averages no pairs of channels; [`Self::csd`] of two different channels is then NaN.
    #[must_use]
    pub fn without_cross_spectra(mut self) -> Self {
        self.cross_sums = None;
        self
    }

    /// Takes the next samples of every channel. How a signal is cut into chunks has no effect.
    ///
    /// # Panics
    /// Unless there is one chunk for each channel and all are equally long.
    pub fn push(&mut self, chunks: &[&[f64]]) {
        let length = chunks.first().map_or(0, |chunk| chunk.len());
        assert_eq!(chunks.len(), self.channels(), "one chunk for each channel");
        assert!(chunks.iter().all(|chunk| chunk.len() == length), "equally long chunks");
        let mut taken = 0;
        while taken < length {
            let missing = self.segmentation.length() - self.pending[0].len();
            let take = missing.min(length - taken);
            for (pending, chunk) in self.pending.iter_mut().zip(chunks) {
                pending.extend_from_slice(&chunk[taken..taken + take]);
            }
            taken += take;
            if take == missing {
                self.average_segment();
            }
        }
    }

    /// Takes over the averages of `later`, whose first segment is the one that would have come next
    /// here. This lets pieces of a long signal be averaged in parallel. Neither may have had its
    /// weights scaled.
    pub fn append(&mut self, later: &Self) {
        fn add<T: Copy + Default + std::ops::AddAssign>(sums: &mut Vec<T>, more: &[T]) {
            sums.resize(sums.len().max(more.len()), T::default());
            sums.iter_mut().zip(more).for_each(|(sum, &term)| *sum += term);
        }
        self.auto_sums.iter_mut().zip(&later.auto_sums).for_each(|(sums, more)| add(sums, more));
        let pairs = self.cross_sums.iter_mut().flatten().flatten();
        pairs.zip(later.cross_sums.iter().flatten().flatten()).for_each(|(a, b)| add(a, b));
        for _ in 0..later.averages() {
            self.averaging.add(&self.transform.taper, self.segmentation.hop());
        }
        self.pending.clone_from(&later.pending);
    }

    /// Discards the partial segment and keeps the averages: for a gap in the signal.
    pub fn break_segment(&mut self) {
        self.pending.iter_mut().for_each(Vec::clear);
        self.averaging.interrupt();
    }

    /// Discards the partial segment and the averages.
    pub fn reset(&mut self) {
        self.break_segment();
        self.averaging = Averaging::default();
        self.auto_sums.iter_mut().for_each(Vec::clear);
        self.cross_sums.iter_mut().flatten().flatten().for_each(Vec::clear);
    }

    /// Scales the weight of all that has been averaged by `factor`, from 0 to 1.
    /// Doing so after each segment gives exponential averaging.
    pub fn forget(&mut self, factor: f64) {
        self.averaging.scale(factor);
        self.auto_sums.iter_mut().flatten().for_each(|sum| *sum *= factor);
        self.cross_sums.iter_mut().flatten().flatten().flatten().for_each(|sum| *sum *= factor);
    }

    /// How many channels are averaged.
    pub fn channels(&self) -> usize {
        self.pending.len()
    }

    /// How the signals are cut up.
    pub fn segmentation(&self) -> Segmentation {
        self.segmentation
    }

    /// Segments averaged since the last reset, whatever weight they have left.
    pub fn averages(&self) -> usize {
        self.averaging.count()
    }

    /// How many independent segments would give the same variance, allowing for overlap,
    /// window and [`Self::forget`].
    pub fn independent_averages(&self) -> f64 {
        self.averaging.independent()
    }

    /// Degrees of freedom of the χ² distribution of one line of a PSD.
    pub fn degrees_of_freedom(&self) -> f64 {
        2.0 * self.independent_averages()
    }

    /// The spacing of the lines.
    pub fn resolution_hz(&self) -> f64 {
        self.sample_rate_hz / self.segmentation.length() as f64
    }

    /// The frequency of each line, from 0 Hz.
    pub fn frequencies_hz(&self) -> Vec<f64> {
        (0..self.lines).map(|line| line as f64 * self.resolution_hz()).collect()
    }

    /// Power spectral density, in the channel's unit squared per hertz.
    pub fn psd(&self, channel: usize) -> Vec<f64> {
        self.density(&self.auto_sums[channel])
    }

    /// Cross-spectral density `conj(A)·B`: its phase is negative where `b` lags `a`.
    pub fn csd(&self, a: usize, b: usize) -> Vec<Complex64> {
        match &self.cross_sums {
            _ if a == b => self.psd(a).into_iter().map(Complex64::from).collect(),
            Some(sums) if a < b => self.density(&sums[b][a]),
            Some(sums) => self.density(&sums[a][b]).iter().map(Complex64::conj).collect(),
            None => vec![Complex64::new(f64::NAN, f64::NAN); self.lines],
        }
    }

    fn average_segment(&mut self) {
        let hop = self.segmentation.hop();
        for (pending, latest) in self.pending.iter_mut().zip(&mut self.latest) {
            self.transform.spectrum(pending, latest);
            pending.drain(..hop);
        }
        for (sums, spectrum) in self.auto_sums.iter_mut().zip(&self.latest) {
            sums.resize(self.lines, 0.0);
            sums.iter_mut().zip(spectrum).for_each(|(sum, a)| *sum += a.norm_sqr());
        }
        for (pairs, spectrum_b) in self.cross_sums.iter_mut().flatten().zip(&self.latest) {
            for (sums, spectrum_a) in pairs.iter_mut().zip(&self.latest) {
                sums.resize(self.lines, Complex64::ZERO);
                for ((sum, a), b) in sums.iter_mut().zip(spectrum_a).zip(spectrum_b) {
                    *sum += a.conj() * b;
                }
            }
        }
        self.averaging.add(&self.transform.taper, hop);
    }

    fn density<T>(&self, sums: &[T]) -> Vec<T>
    where
        T: Copy + Default + std::ops::Mul<f64, Output = T>,
    {
        if self.averaging.weight() <= 0.0 {
            return vec![T::default(); self.lines];
        }
        let scale =
            1.0 / (self.sample_rate_hz * self.transform.taper_energy * self.averaging.weight());
        // A one-sided density doubles every line but 0 Hz and the Nyquist line, which only even
        // lengths have.
        let sides =
            |line| if line == 0 || 2 * line == self.segmentation.length() { 1.0 } else { 2.0 };
        (0..self.lines).zip(sums).map(|(line, &sum)| sum * (sides(line) * scale)).collect()
    }
}

impl fmt::Debug for Welch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Welch")
            .field("channels", &self.channels())
            .field("sample_rate_hz", &self.sample_rate_hz)
            .field("segmentation", &self.segmentation)
            .field("averages", &self.averages())
            .finish_non_exhaustive()
    }
}

/// Removes a segment's mean, tapers it and transforms it, in buffers that are used again.
#[derive(Clone)]
struct SegmentTransform {
    fft: Arc<dyn RealToComplex<f64>>,
    taper: Vec<f64>,
    taper_energy: f64,
    input: Vec<f64>,
    scratch: Vec<Complex64>,
}

impl SegmentTransform {
    fn new(segmentation: Segmentation) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(segmentation.length());
        let taper = segmentation.window().samples(segmentation.length());
        Self {
            taper_energy: taper.iter().map(|w| w * w).sum(),
            taper,
            input: fft.make_input_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
        }
    }

    fn spectrum(&mut self, segment: &[f64], output: &mut Vec<Complex64>) {
        let mean = sum(segment) / segment.len() as f64;
        for ((input, sample), w) in self.input.iter_mut().zip(segment).zip(&self.taper) {
            *input = (sample - mean) * w;
        }
        output.resize(self.fft.complex_len(), Complex64::ZERO);
        let outcome = self.fft.process_with_scratch(&mut self.input, output, &mut self.scratch);
        debug_assert!(outcome.is_ok(), "the plan made these buffers, so their lengths suit it");
    }
}

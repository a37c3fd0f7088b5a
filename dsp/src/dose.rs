//! A person's vibration dose on one axis, by ISO 2631-1.

use crate::{Biquad, Weighting};

const WORKING_DAY_S: f64 = 8.0 * 3600.0;

/// Measures of weighted acceleration, without the factor 1.4 for horizontal axes.
///
/// After a sample that is not finite they are all NaN, so compare them in a way that NaN fails.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Dose {
    /// Root mean square, in m/s².
    pub rms: f64,
    /// Vibration dose value, `(∫ a⁴ dt)^¼`, in m/s^1.75.
    pub vdv: f64,
    /// Maximum transient vibration value: the largest rms of any one second, in m/s².
    pub mtvv: f64,
    /// How long the exposure lasted.
    pub duration_s: f64,
}

impl Dose {
    /// Daily exposure `k · rms · √(T / 8 h)` in m/s², where `k` is [`Weighting::health_factor`].
    pub fn a8(&self, k: f64) -> f64 {
        k * self.rms * (self.duration_s / WORKING_DAY_S).sqrt()
    }
}

/// Weights acceleration and accumulates its [`Dose`], in constant time and without allocating.
#[derive(Clone, Debug)]
pub struct DoseMeter {
    rate_hz: f64,
    filters: Vec<Biquad>,
    samples: u64,
    sum_of_squares: f64,
    sum_of_fourths: f64,
    /// What `sum_of_squares` was at each sample of the last second, as a ring.
    earlier_sums: Vec<f64>,
    oldest: usize,
    largest_second: f64,
}

impl DoseMeter {
    /// From this rate up, the weighting is within 1 % of the standard's up to 31.6 Hz.
    /// Pass slower signals through an [`Upsampler`](crate::Upsampler).
    pub const MIN_RATE_HZ: f64 = 1000.0;

    /// A meter at rest, for samples that come at `rate_hz`.
    pub fn new(weighting: Weighting, rate_hz: f64) -> Self {
        Self {
            rate_hz,
            filters: weighting.filters(rate_hz),
            samples: 0,
            sum_of_squares: 0.0,
            sum_of_fourths: 0.0,
            earlier_sums: vec![0.0; (rate_hz.round() as usize).max(1)],
            oldest: 0,
            largest_second: 0.0,
        }
    }

    /// Takes one sample of unweighted acceleration.
    pub fn step(&mut self, acceleration_m_s2: f64) {
        let weighted = self.filters.iter_mut().fold(acceleration_m_s2, |x, filter| filter.step(x));
        let square = weighted * weighted;
        self.samples += 1;
        self.sum_of_squares += square;
        self.sum_of_fourths += square * square;

        let second_ago =
            std::mem::replace(&mut self.earlier_sums[self.oldest], self.sum_of_squares);
        self.oldest = (self.oldest + 1) % self.earlier_sums.len();
        self.largest_second = self.largest_second.max(self.sum_of_squares - second_ago);
    }

    /// The dose so far.
    pub fn dose(&self) -> Dose {
        let duration_s = self.samples as f64 / self.rate_hz;
        if !self.sum_of_squares.is_finite() {
            return Dose { rms: f64::NAN, vdv: f64::NAN, mtvv: f64::NAN, duration_s };
        }
        Dose {
            rms: (self.sum_of_squares / self.samples.max(1) as f64).sqrt(),
            vdv: (self.sum_of_fourths / self.rate_hz).sqrt().sqrt(),
            mtvv: (self.largest_second / self.earlier_sums.len() as f64).sqrt(),
            duration_s,
        }
    }
}

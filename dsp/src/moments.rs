//! The statistics of a signal that is seen a block at a time.

/// Sums run in this many lanes, so that each addition need not wait for the one before.
const LANES: usize = 16;

pub(crate) fn sum(values: &[f64]) -> f64 {
    let (groups, rest) = values.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for group in groups {
        for lane in 0..LANES {
            lanes[lane] += group[lane];
        }
    }
    lanes.iter().chain(rest).sum()
}

/// Where the first NaN or infinity is.
pub fn first_not_finite(samples: &[f64]) -> Option<usize> {
    // A finite sum shows that every sample is finite, and is faster than testing each one.
    if sum(samples).is_finite() { None } else { samples.iter().position(|s| !s.is_finite()) }
}

/// The extremes and first four moments of some samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments {
    /// How many samples there are.
    pub count: usize,
    /// Their mean.
    pub mean: f64,
    /// The lowest.
    pub min: f64,
    /// The highest.
    pub max: f64,
    /// `Σ (x − mean)ⁿ` for n of 2, 3 and 4.
    central: [f64; 3],
}

impl Moments {
    /// The moments of one block, which must not be empty.
    pub fn of(samples: &[f64]) -> Self {
        let mean = sum(samples) / samples.len() as f64;
        let (mut min, mut max, mut central) = (f64::INFINITY, f64::NEG_INFINITY, [0.0; 3]);
        for &sample in samples {
            let d = sample - mean;
            (min, max) = (min.min(sample), max.max(sample));
            central = [central[0] + d * d, central[1] + d * d * d, central[2] + d * d * d * d];
        }
        Self { count: samples.len(), mean, min, max, central }
    }

    /// The moments of both sets of samples together.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        let count = self.count + other.count;
        let mean = self.mean + (other.mean - self.mean) * other.count as f64 / count as f64;
        // The binomial theorem moves each set's sums to the common mean.
        let [a, b] = [self, other].map(|part| {
            let (n, d, [m2, m3, m4]) = (part.count as f64, part.mean - mean, part.central);
            [
                m2 + n * d.powi(2),
                m3 + 3.0 * d * m2 + n * d.powi(3),
                m4 + 4.0 * d * m3 + 6.0 * d * d * m2 + n * d.powi(4),
            ]
        });
        let (min, max) = (self.min.min(other.min), self.max.max(other.max));
        Self { count, mean, min, max, central: std::array::from_fn(|n| a[n] + b[n]) }
    }

    /// The rms about the mean.
    pub fn deviation(&self) -> f64 {
        (self.central[0] / self.count as f64).sqrt()
    }

    /// The rms about zero.
    pub fn rms(&self) -> f64 {
        self.deviation().hypot(self.mean)
    }

    /// The largest distance of a sample from the mean, divided by the standard deviation.
    pub fn crest_factor(&self) -> f64 {
        (self.max - self.mean).max(self.mean - self.min) / self.deviation()
    }

    /// Zero for a symmetric distribution.
    pub fn skewness(&self) -> f64 {
        self.central[1] / self.count as f64 / self.deviation().powi(3)
    }

    /// Three for Gaussian noise.
    pub fn kurtosis(&self) -> f64 {
        self.central[2] / self.count as f64 / self.deviation().powi(4)
    }
}

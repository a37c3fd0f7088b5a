//! Percentiles of a duration that is measured on every cycle, in fixed memory.

use std::time::Duration;

/// The histogram resolves a tenth of a microsecond, up to two milliseconds.
const BINS_PER_US: f64 = 10.0;
const BINS: usize = 20_000;

/// The spread of a duration, in microseconds.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize)]
pub struct Percentiles {
    /// The median.
    pub p50: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The 99.9th percentile.
    pub p999: f64,
    /// The longest.
    pub max: f64,
}

#[derive(Debug)]
pub(super) struct Histogram {
    counts: Vec<u64>,
    longest: Duration,
}

impl Histogram {
    pub(super) fn new() -> Self {
        Self { counts: vec![0; BINS], longest: Duration::ZERO }
    }

    pub(super) fn add(&mut self, duration: Duration) {
        let bin = (duration.as_secs_f64() * 1e6 * BINS_PER_US).round() as usize;
        if let Some(count) = self.counts.get_mut(bin.min(BINS - 1)) {
            *count += 1;
        }
        self.longest = self.longest.max(duration);
    }

    /// A percentile beyond the histogram's range is given as the maximum.
    pub(super) fn percentiles(&self) -> Percentiles {
        let max = self.longest.as_nanos() as f64 / 1e3;
        let total = self.counts.iter().sum::<u64>() as f64;
        let at = |share: f64| {
            let mut below = 0;
            let bin = self.counts[..BINS - 1].iter().position(|count| {
                below += count;
                below as f64 >= share * total
            });
            bin.map_or(max, |bin| (bin as f64 / BINS_PER_US).min(max))
        };
        Percentiles { p50: at(0.5), p99: at(0.99), p999: at(0.999), max }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_of_an_even_spread_are_its_fractions() {
        let mut histogram = Histogram::new();
        (1..=1000).for_each(|us| histogram.add(Duration::from_micros(us)));
        let expected = Percentiles { p50: 500.0, p99: 990.0, p999: 999.0, max: 1000.0 };
        assert_eq!(histogram.percentiles(), expected);
    }
}

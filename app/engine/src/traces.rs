//! The last few seconds of each channel, thinned as they arrive so that a watcher copies little.

use std::collections::VecDeque;

use shakedown_recordings::ChannelSpec;

/// How much of each channel is kept, and the spans that this is cut into.
const TRACE_S: f64 = 5.0;
const SPANS: usize = 400;

/// The time over which a level is taken.
const LEVEL_S: f64 = 0.5;

/// The last few seconds of a channel.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Trace {
    /// The channel's name.
    pub name: String,
    /// Its SI unit.
    pub unit: String,
    /// The time and value of each span's lowest and highest sample, oldest first.
    pub points: Vec<[f64; 2]>,
}

/// A channel over the last half second.
#[derive(Debug, Clone, PartialEq)]
pub struct Level {
    /// The channel's name.
    pub name: String,
    /// Its mean.
    pub mean: f64,
    extremes: [f64; 2],
}

impl Level {
    /// Its furthest distance from `zero`.
    pub fn peak_from(&self, zero: f64) -> f64 {
        (zero - self.extremes[0]).max(self.extremes[1] - zero)
    }
}

#[derive(Debug, Clone, Copy)]
struct Span {
    /// Each as time and value.
    low: [f64; 2],
    high: [f64; 2],
    sum: f64,
    count: usize,
}

#[derive(Debug)]
pub(super) struct Tracer {
    channel: ChannelSpec,
    span_samples: usize,
    samples: u64,
    spans: VecDeque<Span>,
}

impl Tracer {
    pub(super) fn new(channel: &ChannelSpec) -> Self {
        let span_samples = ((TRACE_S * channel.sample_rate_hz) as usize).div_ceil(SPANS).max(1);
        Self { channel: channel.clone(), span_samples, samples: 0, spans: VecDeque::new() }
    }

    pub(super) fn name(&self) -> &str {
        &self.channel.name
    }

    pub(super) fn extend(&mut self, samples: &[f64]) {
        for &value in samples {
            let point = [self.samples as f64 / self.channel.sample_rate_hz, value];
            self.samples += 1;
            match self.spans.back_mut().filter(|span| span.count < self.span_samples) {
                Some(span) => {
                    span.low = if value < span.low[1] { point } else { span.low };
                    span.high = if value > span.high[1] { point } else { span.high };
                    (span.sum, span.count) = (span.sum + value, span.count + 1);
                }
                None => {
                    self.spans.push_back(Span { low: point, high: point, sum: value, count: 1 });
                }
            }
        }
        self.spans.drain(..self.spans.len().saturating_sub(SPANS));
    }

    pub(super) fn trace(&self) -> Trace {
        let in_order = |&Span { low, high, .. }: &Span| {
            if low[0] < high[0] { [low, high] } else { [high, low] }
        };
        let ChannelSpec { name, unit, .. } = self.channel.clone();
        Trace { name, unit, points: self.spans.iter().flat_map(in_order).collect() }
    }

    pub(super) fn level(&self) -> Option<Level> {
        let recent = self.spans.iter().rev().take((LEVEL_S / TRACE_S * SPANS as f64) as usize);
        let all = recent.copied().reduce(|a, b| Span {
            low: [0.0, a.low[1].min(b.low[1])],
            high: [0.0, a.high[1].max(b.high[1])],
            sum: a.sum + b.sum,
            count: a.count + b.count,
        })?;
        let (name, mean) = (self.channel.name.clone(), all.sum / all.count as f64);
        Some(Level { name, mean, extremes: [all.low[1], all.high[1]] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_single_sample_peaks_at_their_times() {
        let mut tracer = Tracer::new(&ChannelSpec::new("force", "N", 4000.0));
        let mut samples = vec![0.0; 28_000];
        (samples[100], samples[12_001], samples[27_999]) = (9.0, 7.0, -3.0);
        samples.chunks(333).for_each(|chunk| tracer.extend(chunk));
        let points = tracer.trace().points;
        assert!(points.len() == 2 * SPANS && points.is_sorted_by_key(|point| point[0]));
        let peaks: Vec<_> = points.into_iter().filter(|point| point[1] != 0.0).collect();
        assert_eq!(peaks, [[12_001.0 / 4000.0, 7.0], [27_999.0 / 4000.0, -3.0]]);
        let level = tracer.level().unwrap();
        assert_eq!((level.mean, level.peak_from(1.0)), (-3.0 / 2000.0, 4.0));
    }
}

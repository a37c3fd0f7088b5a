//! The last few seconds of each channel, thinned as they arrive so that a watcher copies little.

use std::collections::VecDeque;

use shakedown_dsp::Extremes;
use shakedown_recordings::ChannelSpec;

/// How much of each channel is kept, and the spans that this is cut into.
const TRACE_S: f64 = 5.0;
const SPANS: usize = 400;

/// The time over which a level is taken.
const LEVEL_S: f64 = 0.5;

/// The last few seconds of a channel.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LiveTrace {
    /// The channel's name.
    pub name: String,
    /// Its SI unit.
    pub unit: String,
    /// The time and value of each span's lowest and highest sample, oldest first.
    pub points: Vec<[f64; 2]>,
}

/// A channel over the last half second.
#[derive(Debug, Clone, PartialEq)]
pub struct ChannelLevel {
    /// The channel's name.
    pub name: String,
    /// Its mean.
    pub mean: f64,
    extremes: [f64; 2],
}

impl ChannelLevel {
    /// Its furthest distance from `zero`.
    pub fn peak_from(&self, zero: f64) -> f64 {
        (zero - self.extremes[0]).max(self.extremes[1] - zero)
    }
}

#[derive(Debug, Default)]
struct SampleSpan {
    extremes: Extremes,
    sum: f64,
    count: usize,
}

#[derive(Debug)]
pub(super) struct TraceBuffer {
    channel: ChannelSpec,
    span_samples: usize,
    samples: usize,
    spans: VecDeque<SampleSpan>,
}

impl TraceBuffer {
    pub(super) fn new(channel: &ChannelSpec) -> Self {
        let span_samples = ((TRACE_S * channel.sample_rate_hz) as usize).div_ceil(SPANS).max(1);
        Self { channel: channel.clone(), span_samples, samples: 0, spans: VecDeque::new() }
    }

    pub(super) fn name(&self) -> &str {
        &self.channel.name
    }

    pub(super) fn extend(&mut self, samples: &[f64]) {
        for &value in samples {
            if self.samples.is_multiple_of(self.span_samples) {
                self.spans.push_back(SampleSpan::default());
            }
            if let Some(span) = self.spans.back_mut() {
                span.extremes.extend(self.samples, [value]);
                (span.sum, span.count) = (span.sum + value, span.count + 1);
            }
            self.samples += 1;
        }
        self.spans.drain(..self.spans.len().saturating_sub(SPANS));
    }

    pub(super) fn trace(&self) -> LiveTrace {
        let timed = |(index, value)| [index as f64 / self.channel.sample_rate_hz, value];
        // A span gives two points even if its samples are all equal.
        let points = |span: &SampleSpan| {
            let own = span.extremes.points();
            own.chain(span.extremes.points()).take(span.extremes.points().count().max(2)).map(timed)
        };
        let ChannelSpec { name, unit, .. } = self.channel.clone();
        LiveTrace { name, unit, points: self.spans.iter().flat_map(points).collect() }
    }

    pub(super) fn level(&self) -> Option<ChannelLevel> {
        let recent = self.spans.iter().rev().take((LEVEL_S / TRACE_S * SPANS as f64) as usize);
        let ranges = recent.clone().filter_map(|span| span.extremes.range());
        let extremes = Extremes::of(ranges.flatten()).range().unwrap_or([f64::NAN; 2]);
        let (sum, count) =
            recent.map(|span| (span.sum, span.count)).reduce(|a, b| (a.0 + b.0, a.1 + b.1))?;
        Some(ChannelLevel { name: self.channel.name.clone(), mean: sum / count as f64, extremes })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_single_sample_peaks_at_their_times() {
        let mut buffer = TraceBuffer::new(&ChannelSpec::new("force", "N", 4000.0));
        let mut samples = vec![0.0; 28_000];
        (samples[100], samples[12_001], samples[27_999]) = (9.0, 7.0, -3.0);
        samples.chunks(333).for_each(|chunk| buffer.extend(chunk));
        let points = buffer.trace().points;
        assert!(points.len() == 2 * SPANS && points.is_sorted_by_key(|point| point[0]));
        let peaks: Vec<_> = points.into_iter().filter(|point| point[1] != 0.0).collect();
        assert_eq!(peaks, [[12_001.0 / 4000.0, 7.0], [27_999.0 / 4000.0, -3.0]]);
        let level = buffer.level().unwrap();
        assert_eq!((level.mean, level.peak_from(1.0)), (-3.0 / 2000.0, 4.0));
    }
}

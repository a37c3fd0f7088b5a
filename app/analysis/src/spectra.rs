//! What spectral analyses share: the options that cut up a signal, and the pass through the file.

use std::ops::Range;

use shakedown_dsp::{Segmentation, Welch, Window};

use super::error::within;
use super::parallel::{cores, in_parallel};
use super::source::SignalSpan;
use super::{AnalysisError, AnalysisOutput, SignalSource};

/// The default segment gives lines 0.25 Hz apart...
const DEFAULT_SEGMENT_S: f64 = 4.0;
/// ...unless the signal is shorter than this many segments, end to end.
const MIN_SEGMENTS: usize = 4;
/// All spectra are held in memory.
const MAX_LINES: f64 = (1 << 26) as f64;
/// A signal is averaged in at most this many pieces, whatever the cores, so that its spectrum is
/// the same on every computer...
const MAX_PIECES: usize = 16;
/// ...and in fewer where the pieces would be shorter than this, or their segments together longer.
const PIECE_SAMPLES: usize = 1 << 18;

/// The default segment for a floater's motions at full scale.
const SEA_SEGMENT_S: f64 = 200.0;

/// How signals are cut into segments. The default is SciPy's, but for the length.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct SegmentOptions {
    /// Samples in each segment [default: 4 s, 200 s for a sea at full scale, or a quarter of a shorter signal]
    #[arg(long, value_name = "SAMPLES")]
    pub segment: Option<usize>,
    /// How much segments share: a fraction (0.5), a percentage (50%) or a count of samples (512)
    #[arg(long, default_value = "0.5", value_parser = parse_overlap)]
    pub overlap: Overlap,
    /// hann, boxcar, hamming, blackman or flattop
    #[arg(long, default_value_t)]
    pub window: Window,
}

/// How much of a segment the next one shares.
#[derive(Clone, Copy, Debug)]
pub enum Overlap {
    /// A share from 0 to below 1.
    Fraction(f64),
    /// A count of samples.
    Samples(usize),
}

impl Default for Overlap {
    fn default() -> Self {
        Self::Fraction(0.5)
    }
}

fn parse_overlap(text: &str) -> Result<Overlap, std::num::ParseFloatError> {
    match (text.parse(), text.strip_suffix('%')) {
        // A bare 1 is more likely meant as the whole segment, which is refused.
        (Ok(samples @ 2..), _) => Ok(Overlap::Samples(samples)),
        (_, Some(percent)) => Ok(Overlap::Fraction(percent.trim().parse::<f64>()? / 100.0)),
        _ => text.parse().map(Overlap::Fraction),
    }
}

impl SegmentOptions {
    /// The segmentation for signals that must share a rate and each hold a whole segment.
    pub(super) fn fit(&self, signals: &[SignalSpan]) -> Result<Segmentation, AnalysisError> {
        self.fit_near(DEFAULT_SEGMENT_S, signals)
    }

    /// The same, for an analysis whose default segment is `usual_s` long.
    pub(super) fn fit_near(
        &self,
        usual_s: f64,
        signals: &[SignalSpan],
    ) -> Result<Segmentation, AnalysisError> {
        let shortest = signals.iter().min_by_key(|signal| signal.samples());
        let shortest = shortest.ok_or(AnalysisError::NoChannels)?;
        let (channel, rate_hz, samples) =
            (shortest.name.clone(), shortest.rate_hz, shortest.samples());
        if let Some(other) = signals.iter().find(|signal| signal.rate_hz != rate_hz) {
            return Err(AnalysisError::MixedRates(
                channel,
                rate_hz,
                other.name.clone(),
                other.rate_hz,
            ));
        }
        let usual_s = if shortest.is_slow { SEA_SEGMENT_S } else { usual_s };
        let usual = ((usual_s * rate_hz).round() as usize).min(samples / MIN_SEGMENTS);
        let segment = self.segment.unwrap_or(usual.clamp(2, Segmentation::MAX_LENGTH));
        if segment > samples {
            return Err(AnalysisError::ShortSignal { channel, segment, samples });
        }
        within("--segment times the channels", (segment * signals.len()) as f64, 0.0..=MAX_LINES)?;
        let fraction = match self.overlap {
            Overlap::Fraction(fraction) => fraction,
            Overlap::Samples(count) => {
                let count = within("--overlap", count as f64, 0.0..=segment as f64 - 1.0)?;
                // The half sample survives rounding down.
                (count + 0.5) / segment as f64
            }
        };
        Ok(Segmentation::new(segment, fraction, self.window)?)
    }
}

/// How many whole segments a signal holds.
pub(super) fn count(signal: &SignalSpan, segmentation: Segmentation) -> usize {
    (signal.samples() - segmentation.overlap()) / segmentation.hop()
}

/// Adds some of the segments of equally long signals to `welch`.
pub(super) fn feed(
    welch: &mut Welch,
    signals: &[SignalSpan],
    segments: Range<usize>,
) -> Result<(), AnalysisError> {
    let (hop, overlap) = (welch.segmentation().hop(), welch.segmentation().overlap());
    let samples = segments.start * hop..segments.end * hop + overlap;
    let mut streams: Vec<_> = signals.iter().map(|s| s.blocks_within(samples.clone())).collect();
    while let Some(blocks) = streams.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>() {
        let blocks = blocks.into_iter().collect::<Result<Vec<_>, _>>()?;
        welch.push(&blocks.iter().map(Vec::as_slice).collect::<Vec<_>>());
    }
    Ok(())
}

/// Averages equally long signals of one rate, as the channels of the result, on all cores.
pub(super) fn average(
    signals: &[SignalSpan],
    segmentation: Segmentation,
) -> Result<Welch, AnalysisError> {
    let mut averages = average_sets(&[signals], segmentation)?;
    averages.pop().ok_or(AnalysisError::NoChannels)
}

/// Averages each of some signals of one rate by itself.
pub(super) fn average_each(
    source: &SignalSource,
    signals: &[SignalSpan],
    segmentation: Segmentation,
) -> Result<Vec<Welch>, AnalysisError> {
    source.expect(signals);
    let sets: Vec<_> = signals.chunks(1).collect();
    let rounds = sets.chunks(cores()).map(|sets| average_sets(sets, segmentation));
    Ok(rounds.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

/// Averages each set in pieces, in parallel. All sets have the same number of signals.
fn average_sets(
    sets: &[&[SignalSpan]],
    segmentation: Segmentation,
) -> Result<Vec<Welch>, AnalysisError> {
    let (channels, rate_hz) = (sets[0].len(), sets[0][0].rate_hz);
    let blank = Welch::new(channels, rate_hz, segmentation);
    let affordable = MAX_PIECES * PIECE_SAMPLES / (segmentation.length() * channels * channels);
    let mut pieces = Vec::new();
    for (set, signals) in sets.iter().enumerate() {
        let segments = count(&signals[0], segmentation);
        let parts = (signals[0].samples() / PIECE_SAMPLES).min(affordable).clamp(1, MAX_PIECES);
        pieces.extend((0..parts).map(|n| (set, segments * n / parts..segments * (n + 1) / parts)));
    }
    let averaged = in_parallel(&pieces, |(set, segments)| {
        let mut welch = blank.clone();
        feed(&mut welch, sets[*set], segments.clone()).map(|()| welch)
    })?;
    let mut averages: Vec<Welch> = Vec::new();
    for ((set, _), piece) in pieces.iter().zip(averaged) {
        match averages.get_mut(*set) {
            Some(earlier) => earlier.append(&piece),
            None => averages.push(piece),
        }
    }
    Ok(averages)
}

/// Starts an answer with the frequencies and how they were averaged, which is also noted.
pub(super) fn describe(source: &SignalSource, welch: &Welch) -> AnalysisOutput {
    let segmentation = welch.segmentation();
    source.note(format_args!(
        "{} segments of {} samples, overlapping by {}, {} window: {:.0} degrees of freedom",
        welch.averages(),
        segmentation.length(),
        segmentation.overlap(),
        segmentation.window(),
        welch.degrees_of_freedom(),
    ));
    AnalysisOutput::default()
        .with("segment", segmentation.length())
        .with("overlap", segmentation.overlap())
        .with("window", segmentation.window().name())
        .with("averages", welch.averages())
        .with("degrees_of_freedom", welch.degrees_of_freedom())
        .curve("frequency_hz", welch.frequencies_hz())
}

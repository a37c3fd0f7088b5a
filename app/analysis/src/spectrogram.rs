//! The power spectral density of one channel, slice by slice in time.

use shakedown_base::results::{Plot, PlotScale};
use shakedown_dsp::Welch;

use super::error::within;
use super::output::PLOT_GROUP;
use super::parallel::in_parallel;
use super::spectra::{self, SegmentOptions};
use super::{Analysis, AnalysisError, AnalysisKind, AnalysisOutput, SignalSource, in_unit};

const DEFAULT_SEGMENT_S: f64 = 1.0;
const DEFAULT_SLICES: usize = 500;
/// The whole picture is held in memory.
const MAX_CELLS: f64 = (1 << 23) as f64;

/// A spectrogram. Where there are more segments than slices, each slice averages several.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(mut_arg("segment", |arg| arg.help("Samples in each segment [default: 1 s, or a quarter of a shorter signal]")))]
pub struct SpectrogramOptions {
    /// The signal, by name or number from 1 [default: the only channel, or the platform's z]
    #[arg(long)]
    pub channel: Option<String>,
    /// The most slices of time [default: 500]
    #[arg(long)]
    pub slices: Option<std::num::NonZero<usize>>,
    /// The highest frequency to keep [default: half the sample rate]
    #[arg(long, value_name = "HZ", value_parser = in_unit("Hz"))]
    pub highest: Option<f64>,
    /// How the signal is cut up.
    #[command(flatten)]
    pub segments: SegmentOptions,
}

pub(super) const KIND: AnalysisKind =
    AnalysisKind::new::<SpectrogramOptions>("spectrogram", "Power spectral density against time");

impl Analysis for SpectrogramOptions {
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let signals = [source.signal(source.choose_one(self.channel.as_deref())?)?];
        let (signal, segmentation) =
            (&signals[0], self.segments.fit_near(DEFAULT_SEGMENT_S, &signals)?);
        let highest_hz =
            within("--highest", self.highest.unwrap_or(signal.rate_hz), 0.0..=f64::INFINITY)?;
        let blank = Welch::new(1, signal.rate_hz, segmentation).up_to_hz(highest_hz);
        let frequencies_hz = blank.frequencies_hz();

        let segments = spectra::count(signal, segmentation);
        let each = segments.div_ceil(self.slices.map_or(DEFAULT_SLICES, Into::into));
        let cells = segments.div_ceil(each) as f64 * frequencies_hz.len() as f64;
        within("--slices times the lines up to --highest", cells, 1.0..=MAX_CELLS)?;
        let slices: Vec<_> =
            (0..segments).step_by(each).map(|n| n..segments.min(n + each)).collect();
        source.expect(&signals);
        let psds = in_parallel(&slices, |slice| {
            let mut welch = blank.clone();
            spectra::feed(&mut welch, &signals, slice.clone()).map(|()| welch.psd(0))
        })?;
        let centre_s = |slice: &std::ops::Range<usize>| {
            let twice = (slice.start + slice.end) * segmentation.hop() + segmentation.overlap();
            signal.start_s() + 0.5 * twice as f64 / signal.rate_hz
        };
        let times_s: Vec<f64> = slices.iter().map(centre_s).collect();
        source.note(format_args!(
            "{} slices, each of up to {each} segments of {} samples",
            slices.len(),
            segmentation.length()
        ));

        let strongest_hz = |psd: &Vec<f64>| {
            let lines = psd.iter().zip(&frequencies_hz);
            lines.max_by(|a, b| a.0.total_cmp(b.0)).map_or(f64::NAN, |(_, &hz)| hz)
        };
        let scales = [PlotScale::TIME, PlotScale::linear("frequency", "Hz")];
        let ridge = Plot::new(PLOT_GROUP, "strongest_line", scales, times_s.clone());
        let lines = frequencies_hz.len();
        Ok(AnalysisOutput::default()
            .plot(ridge.with_curve(&signal.name, psds.iter().map(strongest_hz).collect()))
            .column("time_s", times_s.iter().flat_map(|&time_s| std::iter::repeat_n(time_s, lines)))
            .column("frequency_hz", frequencies_hz.repeat(slices.len()))
            .column(&signal.name, psds.concat())
            .with("channel", &*signal.name)
            .with("unit", &*signal.unit)
            .with("time_s", times_s)
            .with("frequency_hz", frequencies_hz)
            .with("psd", psds))
    }
}

//! The rms of each channel in one-third-octave bands.

use serde::Serialize;
use shakedown_base::results::PlotScale;
use shakedown_dsp::third_octaves;

use super::output::spectrum;
use super::spectra::{self, SegmentOptions};
use super::{Analysis, AnalysisError, AnalysisKind, AnalysisOutput, SignalSource};

/// Lines this close resolve the band at 1 Hz.
const DEFAULT_SEGMENT_S: f64 = 16.0;

/// The rms in one-third octaves.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(mut_arg("segment", |arg| arg.help("Samples in each segment [default: 16 s, or a quarter of a shorter signal]")))]
pub struct OctavesOptions {
    /// A channel, by name or number from 1; repeat for more [default: all at the highest rate]
    #[arg(long = "channel", value_name = "CHANNEL")]
    pub channels: Vec<String>,
    /// How the signals are cut up.
    #[command(flatten)]
    pub segments: SegmentOptions,
}

#[derive(Serialize)]
struct ChannelJson<'a> {
    name: &'a str,
    unit: &'a str,
    rms: Vec<f64>,
}

pub(super) const KIND: AnalysisKind =
    AnalysisKind::new::<OctavesOptions>("octaves", "Rms in one-third-octave bands")
        .in_window("One-third octaves", &[]);

impl Analysis for OctavesOptions {
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let signals = source.signals_of_one_rate(&self.channels)?;
        let segmentation = self.segments.fit_near(DEFAULT_SEGMENT_S, &signals)?;
        let averages = spectra::average_each(source, &signals, segmentation)?;
        let bands: Vec<_> =
            averages.iter().map(|w| third_octaves(&w.psd(0), w.resolution_hz())).collect();
        let centres_hz: Vec<f64> = bands[0].iter().map(|band| band.centre_hz).collect();
        if centres_hz.is_empty() {
            return Err(AnalysisError::NoBands);
        }

        let (mut answer, mut channels) =
            (AnalysisOutput::default().curve("frequency_hz", centres_hz.clone()), vec![]);
        for (signal, bands) in signals.iter().zip(bands) {
            let rms: Vec<f64> = bands.iter().map(|band| band.rms).collect();
            channels.push(ChannelJson { name: &signal.name, unit: &signal.unit, rms: rms.clone() });
            let name = format!("third_octaves_{}", signal.name);
            let plot = spectrum(&name, PlotScale::log("rms", &signal.unit), centres_hz.clone());
            answer =
                answer.plot(plot.with_curve(&signal.name, rms.clone())).column(&signal.name, rms);
        }
        Ok(answer.with("segment", segmentation.length()).with("channels", channels))
    }
}

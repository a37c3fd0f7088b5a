//! The power spectral density of each channel.

use serde::Serialize;
use shakedown_base::results::PlotScale;
use shakedown_dsp::psd_band95;

use super::output::spectrum;
use super::spectra::{self, SegmentOptions};
use super::{Analysis, AnalysisError, AnalysisKind, AnalysisOutput, SignalSource};

/// The power spectral density of channels.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct PsdOptions {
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
    rms: f64,
    band95: [f64; 2],
    psd: Vec<f64>,
}

pub(super) const KIND: AnalysisKind =
    AnalysisKind::new::<PsdOptions>("psd", "Power spectral density of channels")
        .in_window("PSD", &[]);

impl Analysis for PsdOptions {
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let signals = source.signals_of_one_rate(&self.channels)?;
        let averages = spectra::average_each(source, &signals, self.segments.fit(&signals)?)?;

        let (mut answer, mut channels) = (spectra::describe(source, &averages[0]), Vec::new());
        for (signal, welch) in signals.iter().zip(&averages) {
            let (psd, band95) = (welch.psd(0), psd_band95(welch.degrees_of_freedom()));
            let rms = (psd.iter().sum::<f64>() * welch.resolution_hz()).sqrt();
            channels.push(ChannelJson {
                name: &signal.name,
                unit: &signal.unit,
                rms,
                band95,
                psd: psd.clone(),
            });
            let [low, high] = band95.map(|factor| psd.iter().map(|line| line * factor).collect());
            let unit = density_unit(&signal.unit, &signal.unit);
            let y = PlotScale::log("PSD", &unit);
            let plot = spectrum(&format!("psd_{}", signal.name), y, welch.frequencies_hz());
            answer = answer
                .plot(plot.with_curve(&signal.name, psd.clone()).with_confidence(low, high))
                .column(&signal.name, psd);
        }
        Ok(answer.with("channels", channels))
    }
}

/// The unit of the cross-spectral density of two signals.
pub(super) fn density_unit(a: &str, b: &str) -> String {
    match (a, b) {
        ("", "") => "1/Hz".to_owned(),
        ("", unit) | (unit, "") => format!("({unit})/Hz"),
        _ if a != b => format!("({a}) ({b})/Hz"),
        _ if a.chars().all(char::is_alphabetic) => format!("{a}^2/Hz"),
        _ => format!("({a})^2/Hz"),
    }
}

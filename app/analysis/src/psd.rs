//! The power spectral density of each channel.

use serde_json::json;
use shakedown_dsp::psd_band95;

use super::plot::{Plot, Scale};
use super::spectra::{self, Segments};
use super::{AnalysisError, Answer, Source};

/// The power spectral density of channels.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Options {
    /// A channel, by name or number from 1; repeat for more [default: all at the highest rate]
    #[arg(long = "channel", value_name = "CHANNEL")]
    pub channels: Vec<String>,
    /// How the signals are cut up.
    #[command(flatten)]
    pub segments: Segments,
}

pub(super) fn analyse(source: &Source, options: &Options) -> Result<Answer, AnalysisError> {
    let signals = source.signals_of_one_rate(&options.channels)?;
    let averages = spectra::average_each(source, &signals, options.segments.fit(&signals)?)?;

    let (mut answer, mut channels) = (spectra::describe(source, &averages[0]), Vec::new());
    for (signal, welch) in signals.iter().zip(&averages) {
        let (psd, band95) = (welch.psd(0), psd_band95(welch.degrees_of_freedom()));
        let rms = (psd.iter().sum::<f64>() * welch.resolution_hz()).sqrt();
        channels.push(json!({
            "name": signal.name, "unit": signal.unit, "rms": rms, "band95": band95, "psd": psd,
        }));
        let [low, high] = band95.map(|factor| psd.iter().map(|line| line * factor).collect());
        let y = Scale::log("PSD", &density_unit(&signal.unit, &signal.unit));
        let plot = Plot::spectrum(&format!("psd_{}", signal.name), y, welch.frequencies_hz());
        answer = answer
            .plot(plot.curve(&signal.name, psd.clone()).band(low, high))
            .column(&signal.name, psd);
    }
    Ok(answer.with("channels", channels))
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

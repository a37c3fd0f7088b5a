//! The shock response spectrum of one channel.

use shakedown_base::results::PlotScale;
use shakedown_dsp::ShockResponse;

use super::error::within;
use super::output::spectrum;
use super::parallel::{cores, in_parallel};
use super::{
    Analysis, AnalysisError, AnalysisKind, AnalysisOutput, ChannelField, SignalSource, in_unit,
};

/// Below this share of the sample rate, rounding spoils the oscillators' filters.
const LOWEST_SHARE: f64 = 1e-6;
/// Above this share, peaks fall between the samples.
const DEFAULT_HIGHEST_SHARE: f64 = 0.1;

/// The shock response spectrum of one channel.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct SrsOptions {
    /// The acceleration, by name or number from 1 [default: the only channel, or the platform's z]
    #[arg(long)]
    pub channel: Option<String>,
    /// The oscillators' quality factor; 10 is 5 % damping [default: 10]
    #[arg(long)]
    pub q: Option<f64>,
    /// The lowest natural frequency [default: 1 Hz]
    #[arg(long, value_name = "HZ", value_parser = in_unit("Hz"))]
    pub lowest: Option<f64>,
    /// The highest natural frequency [default: a tenth of the sample rate]
    #[arg(long, value_name = "HZ", value_parser = in_unit("Hz"))]
    pub highest: Option<f64>,
    /// Natural frequencies in each octave [default: 12]
    #[arg(long)]
    pub per_octave: Option<u8>,
}

pub(super) const KIND: AnalysisKind =
    AnalysisKind::new::<SrsOptions>("srs", "Shock response spectrum of an acceleration").in_window(
        "Shock response",
        &[ChannelField::new("Channel", "channel", "the platform's z, or the only one")],
    );

impl Analysis for SrsOptions {
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let signal = source.signal(source.choose_one(self.channel.as_deref())?)?;
        let q = within("--q", self.q.unwrap_or(10.0), 1.0..=1e6)?;
        let frequencies_hz = frequencies_hz(self, signal.rate_hz)?;

        let shares: Vec<_> =
            frequencies_hz.chunks(frequencies_hz.len().div_ceil(cores())).collect();
        source.expect(shares.iter().map(|_| &signal));
        let spectra = in_parallel(&shares, |share_hz| {
            let mut response = ShockResponse::new(signal.rate_hz, share_hz, q);
            for block in signal.blocks() {
                response.push(&block?);
            }
            Ok(response.spectrum())
        });
        let maximax = spectra?.concat();
        let plot = spectrum("srs", PlotScale::log("maximax", &signal.unit), frequencies_hz.clone());
        Ok(AnalysisOutput::default()
            .plot(plot.with_curve(&signal.name, maximax.clone()))
            .curve("frequency_hz", frequencies_hz)
            .column(&signal.name, maximax.clone())
            .with("channel", signal.name)
            .with("unit", signal.unit)
            .with("q", q)
            .with("maximax", maximax))
    }
}

fn frequencies_hz(options: &SrsOptions, rate_hz: f64) -> Result<Vec<f64>, AnalysisError> {
    let floor_hz = LOWEST_SHARE * rate_hz;
    let highest_hz = options.highest.unwrap_or(DEFAULT_HIGHEST_SHARE * rate_hz);
    let highest_hz = within("--highest", highest_hz, floor_hz..=0.5 * rate_hz)?;
    let lowest_hz = options.lowest.unwrap_or(1.0_f64.clamp(floor_hz, highest_hz));
    let lowest_hz = within("--lowest", lowest_hz, floor_hz..=highest_hz)?;
    let per_octave =
        within("--per-octave", options.per_octave.map_or(12.0, f64::from), 1.0..=96.0)?;
    let step = |n: u32| lowest_hz * (f64::from(n) / per_octave).exp2();
    Ok((0..).map(step).take_while(|&hz| hz <= highest_hz).collect())
}

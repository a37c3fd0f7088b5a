//! The cross-spectral density of two channels.

use shakedown_base::results::PlotScale;

use super::frf::inputs_then_output;
use super::output::spectrum;
use super::psd::density_unit;
use super::source::overlap_in_time;
use super::spectra::{self, SegmentOptions};
use super::{Analysis, AnalysisError, AnalysisKind, AnalysisOutput, ChannelField, SignalSource};

/// The cross-spectral density `conj(input) · output`.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct CsdOptions {
    /// The first channel, by name or number from 1 [default: the platform]
    #[arg(long, value_name = "CHANNEL")]
    pub input: Option<String>,
    /// The second, whose lag gives a negative phase [default: the specimen]
    #[arg(long, value_name = "CHANNEL")]
    pub output: Option<String>,
    /// How the signals are cut up.
    #[command(flatten)]
    pub segments: SegmentOptions,
}

pub(super) const KIND: AnalysisKind =
    AnalysisKind::new::<CsdOptions>("csd", "Cross-spectral density of two channels").in_window(
        "Cross spectrum",
        &[
            ChannelField::new("Input", "input", "the platform's"),
            ChannelField::new("Output", "output", "the specimen's"),
        ],
    );

impl Analysis for CsdOptions {
    fn analyse(&self, source: &SignalSource) -> Result<AnalysisOutput, AnalysisError> {
        let mut signals =
            inputs_then_output(source, self.input.as_slice(), self.output.as_deref())?;
        overlap_in_time(&mut signals)?;
        source.expect(&signals);
        let welch = spectra::average(&signals, self.segments.fit(&signals)?)?;

        let (csd, unit) = (welch.csd(0, 1), density_unit(&signals[0].unit, &signals[1].unit));
        let autos = welch.psd(0).into_iter().zip(welch.psd(1));
        let magnitude: Vec<f64> = csd.iter().map(|g| g.norm()).collect();
        let plot = spectrum("csd", PlotScale::log("magnitude", &unit), welch.frequencies_hz());
        let plot = plot.with_curve(&signals[1].name, magnitude.clone());
        let columns = [
            ("magnitude", magnitude),
            ("phase_deg", csd.iter().map(|g| g.arg().to_degrees()).collect()),
            (
                "coherence",
                csd.iter().zip(autos).map(|(g, (gxx, gyy))| g.norm_sqr() / (gxx * gyy)).collect(),
            ),
            ("real", csd.iter().map(|g| g.re).collect()),
            ("imaginary", csd.iter().map(|g| g.im).collect()),
        ];
        let answer = spectra::describe(source, &welch).with("unit", &unit).plot(plot);
        Ok(columns.into_iter().fold(answer, |answer, (name, values)| answer.curve(name, values)))
    }
}

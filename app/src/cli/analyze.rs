//! `shakedown analyze`: one kind of offline analysis on one file.

use std::path::PathBuf;

use shakedown_analysis::{
    Analysis, Answer, crush, csd, decay, dose, frf, mass, octaves, psd, spectrogram, srs, stats,
};
use shakedown_recordings::Hints;

use super::reading::{self, Reading, Span, Terminal};
use crate::{Error, Exit};

#[derive(Debug, clap::Subcommand)]
pub(super) enum Args {
    /// Power spectral density of channels
    Psd(Request<psd::Options>),
    /// Cross-spectral density of two channels
    Csd(Request<csd::Options>),
    /// Frequency response from inputs to an output, with coherence and a 95 % band
    Frf(Request<frf::Options>),
    /// Apparent mass from the force plate, and where it peaks
    Mass(Request<mass::Options>),
    /// Rms in one-third-octave bands
    Octaves(Request<octaves::Options>),
    /// Power spectral density against time
    Spectrogram(Request<spectrogram::Options>),
    /// Mean, rms, extremes, crest factor, skewness and kurtosis
    Stats(Request<stats::Options>),
    /// Whole-body vibration dose by ISO 2631-1
    Dose(Request<dose::Options>),
    /// Shock response spectrum of an acceleration
    Srs(Request<srs::Options>),
    /// Energy and stiffness of each cycle of a crush test
    Crush(Request<crush::Options>),
    /// Period and linear and quadratic damping of a free decay
    Decay(Request<decay::Options>),
}

#[derive(Debug, clap::Args)]
pub(super) struct Request<Options: clap::Args> {
    /// A recording, or an HDF5, text, xlsx, UFF, LabVIEW or WAV file
    file: PathBuf,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    span: Span,
    #[command(flatten)]
    reading: Reading,
}

impl<Options: clap::Args> Request<Options> {
    fn apply(self, kind: fn(Options) -> Analysis) -> Result<Answer, Error> {
        let analysis = kind(self.options);
        // A press logs by force or travel as often as by time, and resampling would round its peak.
        let is_whole = self.span.from.or(self.span.to).is_none();
        let keep_rows = is_whole && matches!(analysis, Analysis::Crush(_));
        let hints = Hints { keep_rows, ..self.reading.hints() };
        let recording = reading::open(&self.file, &hints)?;
        analysis.run(&recording, &self.span.scope(&hints), &Terminal::new())
    }
}

pub(super) fn run(args: Args, json: bool) -> Result<Exit, Error> {
    let answer = match args {
        Args::Psd(request) => request.apply(Analysis::Psd),
        Args::Csd(request) => request.apply(Analysis::Csd),
        Args::Frf(request) => request.apply(Analysis::Frf),
        Args::Mass(request) => request.apply(Analysis::Mass),
        Args::Octaves(request) => request.apply(Analysis::Octaves),
        Args::Spectrogram(request) => request.apply(Analysis::Spectrogram),
        Args::Stats(request) => request.apply(Analysis::Stats),
        Args::Dose(request) => request.apply(Analysis::Dose),
        Args::Srs(request) => request.apply(Analysis::Srs),
        Args::Crush(request) => request.apply(Analysis::Crush),
        Args::Decay(request) => request.apply(Analysis::Decay),
    }?;
    reading::print_answer(&answer, json)
}

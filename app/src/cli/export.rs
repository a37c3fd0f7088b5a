//! `shakedown export`: channels or results as CSV, UFF 58b or MATLAB.

use std::path::PathBuf;

use shakedown_recordings::{ExportSelection, export};

use super::reading::{self, ImportOptions, SpanOptions, TerminalProgress};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct ExportArgs {
    /// A recording, or an HDF5, text, xlsx, UFF, LabVIEW or WAV file
    file: PathBuf,
    /// The file to write, which must not exist; it ends in .csv, .uff or .mat
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// A channel, by name or number from 1; repeat for more [default: all]
    #[arg(long = "channel", value_name = "CHANNEL")]
    channels: Vec<String>,
    /// Export the test's results in place of its channels
    #[arg(long, conflicts_with_all = ["channels", "from", "to"])]
    results: bool,
    #[command(flatten)]
    span: SpanOptions,
    #[command(flatten)]
    reading: ImportOptions,
}

pub(super) fn run(args: ExportArgs, json: bool) -> Result<Exit, Error> {
    let ExportArgs { file, out, channels, results, span, reading } = args;
    let recording = reading::open(&file, &reading.hints())?;
    let selection = ExportSelection { channels, from_s: span.from, to_s: span.to, results };
    let files = export(&recording, &selection, &out, &TerminalProgress::new())?;
    Ok(reading::print_files(&files, json))
}

//! `shakedown report`: one HTML, PDF or SVG file about a recording, or about several and how they compare.

use std::path::PathBuf;

use shakedown_analysis::CompareOptions;

use super::reading::{self, ImportOptions, TerminalProgress};
use crate::{Error, Exit};

#[derive(Debug, clap::Args)]
pub(super) struct ReportArgs {
    /// A recording or any readable file; several are compared, and SPECIMEN=FILE names a group
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The file to write, which must not exist: a report as .html or .pdf, or only the plots as .svg
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    #[command(flatten, next_help_heading = "Comparing")]
    comparing: CompareOptions,
    #[command(flatten)]
    reading: ImportOptions,
}

pub(super) fn run(args: ReportArgs, json: bool) -> Result<Exit, Error> {
    let runs = args.reading.runs(&args.files)?;
    shakedown_report::write(&runs, &args.comparing, &args.out, &TerminalProgress::new())?;
    Ok(reading::print_files(&[args.out], json))
}
